"""The recent samples, kept for learning."""

from typing import NamedTuple

import numpy as np

from wec_estimation._types import Array, Mask


class Recent(NamedTuple):
    """Rows of positions, velocities, accelerations and PTO forces, oldest first."""

    raw: Array  # as measured, spikes included
    used: Mask
    filled: Array  # at even intervals, with the filter's predictions where nothing was used
    estimates: Array  # force, its deviation, position and velocity


class History:
    """Holds at least the last `capacity` rows. `index` is the next row of each table.

    A settled step fills `raw` and `estimates` and counts `index` up; `add` is for the others.
    """

    def __init__(self, size: int, capacity: int) -> None:
        self.capacity, self.index, rows = capacity, 0, capacity + capacity // 4 + 1
        self.raw, self.estimates = np.full((2, rows, 4 * size), np.nan)
        self._expected = np.full((rows, 4 * size), np.nan)
        self._is_spike, self._steps = np.zeros((rows, 4 * size), dtype=bool), np.ones(rows)

    def add(
        self, raw: Array, is_spike: Mask, expected: Array, estimate: Array, steps: float
    ) -> None:
        row = self.index
        self.raw[row], self.estimates[row], self._expected[row] = raw, estimate, expected
        self._is_spike[row], self._steps[row] = is_spike, steps
        self.index += 1

    def make_room(self) -> int:
        """Drop the oldest rows if space is short, and return how many more fit."""
        if self.index > self.capacity + self.capacity // 8:
            self.keep(self.capacity)
        return len(self.raw) - self.index

    def keep(self, count: int) -> None:
        """Forget all but the last `count` rows."""
        count = min(count, self.index)
        for table in (self.raw, self.estimates, self._expected, self._is_spike, self._steps):
            table[:count] = table[self.index - count : self.index]
        self._expected[count:], self._is_spike[count:], self._steps[count:] = np.nan, False, 1.0
        self.index = count

    def recent(self, count: int) -> Recent:
        rows = slice(max(0, self.index - count), self.index)
        raw, steps = self.raw[rows], self._steps[rows]
        used = np.isfinite(raw) & ~self._is_spike[rows]
        filled, counts = np.where(used, raw, 0.0), used.sum(axis=0)
        for column in np.flatnonzero((counts > 0) & (counts < len(raw))):
            expected = self._expected[rows, column]
            filled[:, column] = _bridge(raw[:, column], used[:, column], expected)
        if (steps != 1).any():
            time = np.cumsum(steps)
            even = np.linspace(time[-1] - len(time) + 1, time[-1], len(time))
            for column in np.flatnonzero(counts):
                filled[:, column] = np.interp(even, time, filled[:, column])
        return Recent(raw, used, filled, self.estimates[rows])


def _bridge(values: Array, used: Mask, expected: Array) -> Array:
    """Return `values` with each gap filled by the prediction, bent to meet the gap's end."""
    known, gaps = np.flatnonzero(used), np.flatnonzero(~used)
    following = np.searchsorted(known, gaps)
    before, after = np.append(-1, known)[following], np.append(known, len(values))[following]
    miss = np.nan_to_num(np.append(values - expected, 0.0)[after])
    guess = expected[gaps] + miss * ((gaps - before) / (after - before)) ** 2
    result = values.copy()
    result[gaps] = np.where(np.isnan(guess), np.interp(gaps, known, values[known]), guess)
    return result
