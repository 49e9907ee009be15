"""From time stamps, as loggers give them, to the intervals that a filter advances by."""

import math

import numpy as np

from wec_estimation._types import Array

_KEPT = 512  # stamps that the rate is judged from
_PULL = 0.05  # how far the grid moves towards each stamp
_SUBSTEPS = 64  # uneven intervals are multiples of the mean interval over this
_STEP_BACK = 10  # samples on an earlier clock after which that clock is believed


class Clock:
    """Takes stamps that lie near an even grid as on it, so that their jitter does no harm.

    Stamps that fit no grid are taken as they are. `dt` is the grid's interval, or the mean one.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self.dt = period / 100
        self.is_even = True
        self.ignored = 0
        self._last = self._grid = self._behind_at = -math.inf
        self._stamps: list[float] = []
        self._behind = self._misfits = self._count = 0
        self._next_review = 2

    def advance(self, time: float) -> float:
        """Return the intervals since the last sample: 0 to ignore it, inf if they are unknown."""
        error = time - self._grid - self.dt
        if self.is_even and abs(error) < 0.5 * self.dt and time > self._last:
            self._grid += self.dt + _PULL * error
            steps = 1.0
        else:
            steps = self._off_grid(time)
            if not steps:
                return 0.0
        self._last = time
        self._stamps.append(time)
        self._count += 1
        if self._count >= self._next_review and self._review():
            return self._steps(time - self._stamps[-2]) if math.isfinite(steps) else steps
        return steps

    def _steps(self, interval: float) -> float:
        parts = 1 if self.is_even else _SUBSTEPS
        return max(1, round(min(interval / self.dt, 1e12) * parts)) / parts

    def _off_grid(self, time: float) -> float:
        if not self._last < time < math.inf:
            is_far = -math.inf < time < self._last - self._period
            self._behind = self._behind + 1 if is_far and time > self._behind_at else 0
            self._behind_at = time
            if self._behind < _STEP_BACK:
                self.ignored += 1
                return 0.0
            self._stamps, self._behind = [], 0
        if not self._stamps:
            self._grid = time
            return math.inf
        steps = self._steps(time - self._grid)
        error = time - self._grid - steps * self.dt
        self._grid += steps * self.dt
        if self.is_even:
            self._grid += error if steps > 8 else _PULL * error
            self._misfits += 1
            if self._misfits >= 8:  # the rate may have changed
                self._next_review = min(self._next_review, self._count + 8)
        return steps

    def _review(self) -> bool:
        """Judge the rate again, and return whether it has changed."""
        self._next_review = self._count + min(max(1, self._count // 2), _KEPT)
        del self._stamps[:-_KEPT]
        if len(self._stamps) < 2:
            return False
        stamps = np.array(self._stamps) - self._stamps[-1]
        dt, offset = _grid(stamps)
        if offset is None and self._misfits and len(stamps) > 64:
            recent, offset = _grid(stamps[-32:])
            if offset is not None and not 0.8 < recent / self.dt < 1.25:
                dt = recent
                del self._stamps[:-32]
            else:
                offset = None
        self._misfits, is_even = 0, offset is not None
        if is_even == self.is_even and abs(dt / self.dt - 1) < (3e-4 if is_even else 0.2):
            return False
        self.dt, self.is_even, self._grid = _simplest(dt), is_even, self._last + (offset or 0.0)
        return True


def _grid(stamps: Array) -> tuple[float, float | None]:
    """Return the interval, and where the grid has the last stamp, or None if none fits."""
    intervals = np.diff(stamps)
    usual = float(np.sort(intervals)[(len(intervals) - 1) // 2])
    usual = (
        float(intervals[intervals < 2.5 * usual].mean()) if intervals.min() < usual / 2 else usual
    )
    # Either no row is lost, or only where the jitter cannot explain it, or wherever it seems so.
    for least, tolerance in ((math.inf, 0.6), (2.5, 0.6), (1.5, 0.3)):
        steps = np.where(intervals > least * usual, np.round(intervals / usual), 1.0)
        index = np.append(0.0, np.cumsum(steps))
        # A long gap's count of rows is uncertain, so each stretch between gaps has its own phase.
        stretch = np.append(0, np.cumsum(steps > 8))
        count = np.bincount(stretch)
        x, y = (v - (np.bincount(stretch, v) / count)[stretch] for v in (index, stamps))
        dt = float(x @ y / (x @ x))
        misfit = y - dt * x
        is_sawtooth = least > 2 and np.abs(np.diff(misfit)).max() > 4 * np.diff(misfit).std()
        if np.abs(misfit).max() < tolerance * dt and not (
            is_sawtooth and intervals.max() > 1.5 * dt
        ):
            return dt, -float(misfit[-1])
    return float(intervals[intervals < 8 * usual].mean()), None


def _simplest(dt: float) -> float:
    """Return a round interval or rate close by, so that the stamps' last digits do not matter."""
    for near in (float(f"{dt:.2g}"), 1 / float(f"{1 / dt:.3g}")):
        if abs(near / dt - 1) < 2e-4:
            return near
    return float(f"{dt:.5g}")
