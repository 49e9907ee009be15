"""Bringing instruments with different clocks to one output rate, with true times."""

import math
from collections.abc import Sequence

import numpy as np

from wec_estimation._types import Array
from wec_estimation.drivers._source import NO_SAMPLES, Samples

_PATIENCE = 0.25  # s by which an instrument may lag before the others go on without it
_LONGEST = 5.0  # s of output from one call


class AntiAlias:
    """A linear-phase low-pass filter for decimating from `sample_rate` to `rate`.

    It spans six output periods. Each result carries the time of its middle sample, so the filter
    makes data three periods older but shifts nothing. The gain is within 0.4 % of one up to
    0.05·rate, and below 1 % from 0.55·rate. Columns in `unfiltered` are only delayed.
    """

    def __init__(self, sample_rate: float, rate: float, unfiltered: Sequence[int] = ()) -> None:
        self._half = round(3 * sample_rate / rate)
        lags = np.arange(-self._half, self._half + 1)
        taps = np.sinc(0.64 * rate / sample_rate * lags) * np.kaiser(len(lags), 4.5)
        self._taps = taps / taps.sum()
        self._gap = 1.5 / sample_rate + 0.001
        self._unfiltered = unfiltered
        self._times, self._values = NO_SAMPLES

    def step(self, times: Array, values: Array) -> Samples:
        if len(self._times) and times[0] - self._times[-1] < self._gap:
            times = np.concatenate([self._times, times])
            values = np.concatenate([self._values, values])
        half = self._half
        self._times, self._values = times[-2 * half :], values[-2 * half :]
        if len(times) <= 2 * half:
            return NO_SAMPLES
        columns = [
            column[half:-half]
            if at in self._unfiltered
            else np.convolve(column, self._taps, "valid")
            for at, column in enumerate(values.T)
        ]
        return times[half:-half], np.column_stack(columns)


class _Track:
    """The samples of one instrument that the grid still needs."""

    def __init__(self, columns: Sequence[int]) -> None:
        self.columns = list(columns)
        self.latest = -math.inf
        self._times: Array = np.zeros(0)
        self._values: Array = np.zeros((0, len(columns)))
        self._interval = 0.01

    def add(self, times: Array, values: Array) -> None:
        newest = float(times[-1])
        self._interval += 0.05 * (min((newest - self.latest) / len(times), 0.2) - self._interval)
        self.latest = newest
        self._times = np.concatenate([self._times, times])
        self._values = np.concatenate([self._values, values])

    def sample(self, grid: Array, out: Array) -> None:
        """Interpolate into `out`, but not across a gap, and forget what is then past."""
        times, values = self._times, self._values
        if len(times) < 2:
            return
        longest = max(0.035, 3.5 * self._interval)
        after = times.searchsorted(grid).clip(1, len(times) - 1)
        start = times[after - 1]
        span = times[after] - start
        share = (grid - start) / span
        share[(span > longest) | (share < 0) | (share > 1)] = np.nan
        low = values[after - 1]
        out[:, self.columns] = low + share[:, None] * (values[after] - low)
        self._times, self._values = times[after[-1] - 1 :], values[after[-1] - 1 :]


class Grid:
    """Interpolates instruments to the times that are whole multiples of 1/`rate`.

    Every node on a computer has the same grid, so extension and tension share their stamps.
    `columns` gives each instrument's places in a row; what is not known there is NaN.
    """

    def __init__(self, rate: float, columns: Sequence[Sequence[int]]) -> None:
        self._rate = rate
        self._tracks = [_Track(places) for places in columns]
        self._width = sum(len(places) for places in columns)
        self._next: int | None = None

    def step(self, instrument: int, times: Array, values: Array) -> Samples:
        """Take one instrument's samples, and return the rows that are now complete."""
        self._tracks[instrument].add(times, values)
        latest = [track.latest for track in self._tracks]
        oldest = max(latest) - _PATIENCE
        horizon = min(time for time in latest if time > oldest)
        if self._next is None:
            self._next = math.ceil(times[0] * self._rate)
        end = math.floor(horizon * self._rate) + 1
        if end <= self._next:
            return NO_SAMPLES
        grid = np.arange(max(self._next, end - int(_LONGEST * self._rate)), end) / self._rate
        self._next = end
        rows = np.full((len(grid), self._width), np.nan)
        for track in self._tracks:
            track.sample(grid, rows)
        return grid, rows
