"""Reading tether channels by name, from any vendor's `JointState` or from a `SampleBlock`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io._samples import unpack

_FIELDS = {"extension": ("position", "m"), "tension": ("effort", "N")}


def tether_values(message: Any, quantity: str, tethers: Sequence[str]) -> Array:
    """Return the extensions or tensions, shape (samples, tethers); NaN for one that is left out."""
    field, unit = _FIELDS[quantity]
    if hasattr(message, "offsets"):
        names, units = message.names, message.units
        values = unpack(message, "values", len(names))
        if any(given != unit for name, given in zip(names, units, strict=False) if name in tethers):
            raise InputError(f"the units are {', '.join(units)}", f"publish {unit}")
        if values is None:
            return np.full((len(message.offsets) or 1, len(tethers)), np.nan)
    else:
        names, values = message.name, np.array(getattr(message, field), ndmin=2)
        if values.size != len(names):
            cause = f"{len(names)} names but {values.size} values in `{field}`"
            raise InputError(cause, f"publish each tether's {quantity} there, in {unit}")
    if list(names) != list(tethers):
        if names and not set(names) & set(tethers):
            cause = f"none of {', '.join(names)} is a tether of the device"
            raise InputError(cause, f"name them {', '.join(tethers)}")
        padded = np.column_stack([values, np.full(len(values), np.nan)])
        values = padded[:, [names.index(name) if name in names else -1 for name in tethers]]
    return np.where(np.abs(values) < 1e15, values, np.nan)
