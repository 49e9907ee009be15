"""Arrays to and from the fields of our messages, whether rclpy or a bag reader made them."""

import array
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wec_estimation._errors import InputError
from wec_estimation._types import Array

NS = 1_000_000_000
START_UP = 1.5  # s from a bench's first sample, in which other drivers may still be connecting


def stamp_of(message: Any) -> int:
    """Return the header's stamp in nanoseconds."""
    stamp = message.header.stamp
    return int(stamp.sec * NS + stamp.nanosec)


def stamps_of(message: Any) -> NDArray[np.int64]:
    """Return the stamp in nanoseconds of each sample in a message."""
    offsets = getattr(message, "offsets", ())
    return np.array(offsets if len(offsets) else (0,), dtype=np.int64) + stamp_of(message)


def set_stamps(message: Any, stamps: int | ArrayLike) -> None:
    """Stamp a message with the time in nanoseconds of its sample, or of each of its samples."""
    if not isinstance(stamps, int):
        each = np.asarray(stamps, dtype=np.int64).ravel()
        stamps = int(each[0])
        if len(each) > 1:
            message.offsets = array.array("q", (each - stamps).tobytes())
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(stamps, NS)


def floats(values: ArrayLike) -> "array.array[float]":
    """Return values flattened into the type that a `float64[]` field takes without a check."""
    return array.array("d", np.asarray(values, dtype=np.float64).tobytes())


def pack(values: ArrayLike) -> tuple["array.array[float]", list[bool]]:
    """Return a field and its flags. What is not finite becomes zero, flagged as not valid."""
    flat = np.asarray(values, dtype=np.float64).ravel()
    valid = np.isfinite(flat)
    if valid.all():
        return floats(flat), []
    return floats(np.where(valid, flat, 0.0)), valid.tolist()


def unpack(message: Any, field: str, width: int) -> Array | None:
    """Return a field as (samples, width) with NaN where not valid, or None if it is empty."""
    values = getattr(message, field)
    if not len(values):
        return None
    flags = getattr(message, "valid" if field == "values" else f"{field}_valid", ())
    count = len(message.offsets) or 1
    if len(values) != count * width or len(flags) not in (0, len(values)):
        raise InputError(
            f"{len(values)} values and {len(flags)} flags for {count} samples of {width}",
            "correct the publisher",
            place=field,
        )
    result = np.array(values, dtype=np.float64)
    if len(flags):
        result[~np.asarray(flags, dtype=bool)] = np.nan
    return result.reshape(count, width)
