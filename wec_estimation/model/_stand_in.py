"""What the cameras would see, told from the encoders while the marker is lost.

One wave moves every DOF, so an angle that the tethers cannot see still follows from their recent
lengths. That relation is fitted by least squares to the time before the loss.
"""

from collections.abc import Callable

import numpy as np

from wec_estimation._types import Array

_BINS = 50  # rows kept in one time scale, at most
_LAGS = 1.01 / _BINS + np.linspace(0.0, 3.2, 9)  # time scales
_FITTED, _KEPT, _STRIDE = 4000, 5000, 4  # rows
_LEAST_SPAN, _FIT_LASTS = 15.0, 10.0  # time scales
_LEAST_EXPLAINED = 0.8  # of the variance
_RIDGE = 1e-5

Course = Callable[[float], float]


class StandIn:
    """Remembers the encoders and the cameras. It fits nothing until a course is asked for."""

    def __init__(self, time_scale: float, tethers: int, dofs: int) -> None:
        self._scale, self._tethers = time_scale, tethers
        self._times, self._rows = np.empty(2 * _KEPT), np.empty((2 * _KEPT, tethers + dofs))
        self._count, self._bin = 0, -np.inf
        self._fits: dict[int, tuple[float, Course | None]] = {}

    def add(self, time: float, encoders: list[float], camera: list[float]) -> None:
        """Take one sample."""
        if (number := time * _BINS // self._scale) > self._bin:
            if self._count == len(self._times):
                self._make_room(1)
            self._times[self._count], self._rows[self._count] = time, encoders + camera
            self._count, self._bin = self._count + 1, number

    def extend(self, time: Array, encoders: Array, camera: Array) -> None:
        """Take many samples, as columns. A course still reads none beyond its own time."""
        with np.errstate(invalid="ignore"):
            numbers = np.append(self._bin, time * _BINS // self._scale)
        highest = np.fmax.accumulate(numbers)
        is_kept, self._bin = numbers[1:] > highest[:-1], highest[-1]
        count = int(is_kept.sum())
        if self._count + count > len(self._times):
            self._make_room(count)
        span, self._count = slice(self._count, self._count + count), self._count + count
        self._times[span], self._rows[span] = (
            time[is_kept],
            np.vstack([encoders, camera]).T[is_kept],
        )

    def course(self, dof: int, since: float) -> Course | None:
        """Return a DOF by time, if the samples up to `since` tell it. It is NaN with no encoder."""
        if not 0 <= since - self._fits.get(dof, (np.nan,))[0] < _FIT_LASTS * self._scale:
            self._fits[dof] = since, self._fit(dof, since)
        return self._fits[dof][1]

    def _make_room(self, count: int) -> None:
        kept = slice(max(0, self._count - _KEPT), self._count)
        room = np.empty((max(count, _KEPT), self._rows.shape[1]))
        self._times = np.concatenate([self._times[kept], room[:, 0]])
        self._rows, self._count = np.vstack([self._rows[kept], room]), kept.stop - kept.start

    def _lengths(self, time: Array) -> Array:
        """Return every encoder at every lag before each time."""
        at, times = time[:, None] - _LAGS * self._scale, self._times[: self._count]
        after = times.searchsorted(at).clip(1, self._count - 1)
        share = ((at - times[after - 1]) / (times[after] - times[after - 1])).clip(0, 1)[..., None]
        earlier, later = (self._rows[rows, : self._tethers] for rows in (after - 1, after))
        return np.asarray(earlier + share * (later - earlier)).reshape(len(time), -1)

    def _fit(self, dof: int, since: float) -> Course | None:
        end = int(self._times[: self._count].searchsorted(since, "right"))
        if end < 2 * _STRIDE or not self._tethers:
            return None
        first = max(0, end - _FITTED)
        rows = np.arange(end - 1, first, -_STRIDE)
        rows = rows[self._times[rows] > self._times[first] + _LAGS[-1] * self._scale]
        if len(rows) < 8 or since - self._times[rows[-1]] < _LEAST_SPAN * self._scale:
            return None
        x, y = self._lengths(self._times[rows]), self._rows[rows, self._tethers + dof]
        is_used = np.isfinite(x[0])
        is_whole = np.isfinite(x[:, is_used]).all(axis=1) & np.isfinite(y)
        x, y = x[is_whole][:, is_used], y[is_whole]
        if len(y) < 2 * x.shape[1] + 8 or not (x.size and np.ptp(x, axis=0).any()):
            return None
        centre, mean, reach = x.mean(axis=0), y.mean(), np.ptp(y)
        x, y = x - centre, y - mean
        square = x.T @ x
        weights = np.linalg.solve(
            square + _RIDGE * square.diagonal().mean() * np.eye(len(square)), x.T @ y
        )
        if not (y - x @ weights).var() < (1 - _LEAST_EXPLAINED) * y.var():
            return None

        def course(time: float) -> float:
            change = (self._lengths(np.array([time]))[0, is_used] - centre) @ weights
            return float(mean + min(max(change, -reach), reach))

        return course
