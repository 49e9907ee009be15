"""A table of samples in memory."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array, Mask


@dataclass(frozen=True, eq=False)
class Log:
    """Times in seconds and named columns in SI units. NaN means not measured.

    `source` names the file for error messages. `text` holds the columns that are not numbers.
    """

    time: Array
    columns: dict[str, Array]
    source: str = ""
    text: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise self._missing(f"'{name}'")
        return self.columns[name]

    def stack(self, names: Iterable[str]) -> Array:
        """Return the named columns side by side, with NaN for those that the log lacks."""
        absent = np.full(len(self), np.nan)
        return np.column_stack([self.columns.get(name, absent) for name in names])

    def rows(self, which: slice | Mask) -> "Log":
        """Return the rows that a slice or a mask picks."""
        columns = {name: values[which] for name, values in self.columns.items()}
        text = {name: np.array(cells, object)[which].tolist() for name, cells in self.text.items()}
        return Log(self.time[which], columns, self.source, text)

    def rising(self) -> "Log":
        """Return the log without the rows whose time does not rise."""
        keep = self.time > np.maximum.accumulate(np.append(-np.inf, self.time))[:-1]
        return self if keep.all() else self.rows(keep)

    def _missing(self, wanted: str) -> InputError:
        return InputError(
            f"no column {wanted} among {', '.join(['time', *self.columns])}",
            "add it, or name it in a channel map",
            file=self.source,
        )
