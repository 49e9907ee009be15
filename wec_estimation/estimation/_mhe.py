"""Paper C's moving-horizon estimator.

Over the last `horizon` intervals it minimises the arrival cost, the measurement misfit, the
process noise and the smoothness term Σ(Δforce)² / (force_noise²·dt), within bounds. The arrival
cost is the random-walk Kalman filter's. Without bounds the minimum is that filter's fixed-lag
smoother, which has a closed form. With them, it is the nearest point to that which obeys them, in
the metric of the smoother's covariance: a small problem in the bounded quantities alone.
"""

from typing import Any

import numpy as np

from wec_estimation._types import Array
from wec_estimation.estimation._estimate import Status
from wec_estimation.estimation._estimator import Estimator
from wec_estimation.estimation._force_model import ForceModel
from wec_estimation.estimation._kalman import Gain
from wec_estimation.estimation._projection import Projection
from wec_estimation.estimation._window import Window
from wec_estimation.model._device import Device


class MovingHorizon(Estimator):
    """A solve that fails gives the unbounded estimate, clipped to the bounds, as degraded."""

    def __init__(self, device: Device, model: ForceModel) -> None:
        n, self._settings = len(device.dofs), model.parameters
        names = ("max_force", "max_position", "max_velocity", "max_force_rate")
        given = [self._settings.per_dof(name, n) for name in names]
        limits = np.array([np.full(n, np.inf) if values is None else values for values in given])
        self._limit, self._rate = limits[:3].ravel(), limits[3]
        self._is_bounded = bool(np.isfinite(limits).any())
        super().__init__(device, model)
        if self._is_bounded:
            self._tracker.listener = self._follow

    def reset(self) -> None:
        super().reset()
        n, count = self._n, self._settings.horizon + 1
        is_watched = np.isfinite(self._limit)
        is_watched[:n] |= np.isfinite(self._rate)
        self._watched = np.flatnonzero(is_watched)
        self._window = Window(self._watched, count)
        # Each bounded quantity as a combination of the window's values, the oldest first.
        size = count * len(self._watched)
        values = np.eye(size).reshape(count, len(self._watched), size)
        limit, rate = (
            self._limit[self._watched],
            np.append(self._rate, [np.inf] * 2 * n)[self._watched],
        )
        levels, changes = (
            values[:, np.isfinite(limit)],
            np.diff(values, axis=0)[:, np.isfinite(rate)],
        )
        self._bounded = np.vstack([levels.reshape(-1, size or 1), changes.reshape(-1, size or 1)])
        self._bounds = (
            np.tile(limit[np.isfinite(limit)], count),
            np.tile(rate[np.isfinite(rate)], count - 1),
        )
        self._shift = np.concatenate(
            [
                np.roll(np.arange(len(part)), -width) + start
                for part, width, start in (
                    (self._bounds[0], levels.shape[1], 0),
                    (self._bounds[1], changes.shape[1], len(self._bounds[0])),
                )
            ]
        )
        self._projection: Projection | None = None
        self._dt, self._version = 0.0, -1
        self._reach: Array = np.zeros(0)
        self._solves = self._failures = 0
        self._last_force: Array = np.zeros(n)

    def health(self) -> dict[str, Any]:
        return {**super().health(), "solves": self._solves, "failed_solves": self._failures}

    def _follow(self, gain: Gain, row: Array) -> None:
        self._window.add(gain, row, self._tracker.settled is not None)

    def _advance(self, time: float, readings: Array) -> Array:
        ignored = self._clock.ignored
        row, n = super()._advance(time, readings), self._n
        if not self._is_bounded or ignored != self._clock.ignored:
            return row
        if self._dt != self._clock.dt:
            self._dt = self._clock.dt
            self._reach = np.concatenate([self._bounds[0], self._bounds[1] * self._dt])
        values = self._bounded @ self._window.mean
        if (np.abs(values) > self._reach).any():
            shift = self._solve(values)
            if shift is None:
                self._failures += 1
                self._status, change = Status.DEGRADED, self._rate * self._dt
                row[:n] = row[:n].clip(self._last_force - change, self._last_force + change)
            else:
                row[:n] += shift[:n]
                row[2 * n : 4 * n] += shift[n:]
            row[:n] = row[:n].clip(-self._limit[:n], self._limit[:n])
            row[2 * n : 4 * n] = row[2 * n : 4 * n].clip(-self._limit[n:], self._limit[n:])
        elif self._projection:
            self._projection.rest()
        self._last_force = row[:n].copy()
        return row

    def _solve(self, values: Array) -> Array | None:
        """Return what the bounds add to the newest force, position and velocity."""
        self._solves += 1
        window = self._window
        if self._projection is None:
            self._projection = Projection(self._bounded, self._shift, self._settings.time_limit)
        if self._version != window.version:
            self._version = window.version
            self._projection.set_covariance(*window.covariances())
        reach = np.where(self._bounded[:, : window.unfilled].any(axis=1), np.inf, self._reach)
        return self._projection.solve(-reach - values, reach - values)
