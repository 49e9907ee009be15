"""What a format's reader returns: channels as the file has them, before the channel map."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array

MAX_CHANNELS = 10_000
MAX_VALUES = 250_000_000  # held in memory at once: 2 GB


@dataclass(eq=False)
class Channel:
    """Numbers in `unit`, or text. `group` tells apart channels of one name.

    `fault` describes the first cell that is no number. It is an error if the channel is used.
    """

    name: str
    values: Array | list[str]
    unit: str = ""
    group: str = ""
    fault: InputError | None = None

    @property
    def full_name(self) -> str:
        return f"{self.group}/{self.name}" if self.group else self.name


@dataclass(eq=False)
class Table:
    """Channels sampled together. `time` is in seconds, where the format itself defines it.

    `lines` holds each row's line number, in a text file.
    """

    channels: list[Channel]
    time: Array | None = None
    lines: Sequence[int] | None = None

    def __len__(self) -> int:
        return len(self.channels[0].values)

    def place(self, row: int) -> str:
        return f"sample {row + 1}" if self.lines is None else f"line {self.lines[row]}"


class Remarks:
    """Notices about one file, gathered so that each kind is given once, with its count."""

    def __init__(self, file: str | Path) -> None:
        self._file = file
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def add(self, remark: str, place: str = "", count: int = 1) -> None:
        self._first.setdefault(remark, place)
        self._counts[remark] += count

    def give(self) -> None:
        for remark, place in self._first.items():
            more = self._counts[remark] - 1
            where = f"{place} and {more} more" if place and more else place
            notice(": ".join(str(part) for part in (self._file, where, remark) if part))


def check_size(values: float, channels: int = 1) -> None:
    """Refuse a table that is too large to hold."""
    if channels > MAX_CHANNELS:
        raise InputError(f"more than the limit of {MAX_CHANNELS:,} channels", "save fewer")
    if values > MAX_VALUES:
        raise InputError(
            f"more than the limit of {MAX_VALUES:,} values in memory",
            "name only the channels that you need, or split the file",
        )


@contextlib.contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Report whatever a library raises on a file of this kind as damage to the file."""
    try:
        yield
    except (InputError, PermissionError):
        raise
    except Exception as error:  # the libraries raise nearly every type on bad bytes
        raise InputError(
            f"this {kind} is cut short or damaged ({str(error)[:200] or type(error).__name__})",
            "copy or export it again",
        ) from error
