"""A fixed-lag smoother of some of a filter's outputs."""

import numpy as np

from wec_estimation._types import Array, Index
from wec_estimation.estimation._kalman import Gain


class Window:
    """`mean` holds the `watched` outputs of the last `count` steps, given all data up to now.

    The outputs are the forces, positions and velocities. The first `unfilled` values precede the
    filter's start and are zero. `version` changes whenever their covariance does.
    """

    def __init__(self, watched: Index, count: int) -> None:
        self._watched, self._count, self._width = watched, count, len(watched)
        size = count * self._width
        self.mean, self._covariance = np.zeros(size), np.zeros((size, size))
        self.unfilled, self.version = size, 0
        self._gain: Gain | None = None
        self._cross = self._correction = np.zeros((size, 0))  # with the state; per innovation

    def add(self, gain: Gain, row: Array, is_settled: bool) -> None:
        """Take a step's gain, and the row of its estimate."""
        width = self._width
        if gain is not self._gain:
            n = len(gain.C) // 3
            self._outputs, self._innovations = (
                self._watched + n * (self._watched >= n),
                4 * n + gain.channels,
            )
            if gain.F is None:
                self.mean[:], self._covariance[:], self.unfilled = 0.0, 0.0, len(self.mean)
                self._cross = np.zeros((len(self.mean), len(gain.P)))
            # A settled gain stands for every step of the window.
            for _ in range(self._count if is_settled else 1):
                self._move(gain)
            self._gain, self.version = gain, self.version + 1
        self.mean[:-width] = self.mean[width:] + self._correction.dot(row[self._innovations])
        self.mean[-width:] = row[self._outputs]
        if self.unfilled:
            self.unfilled -= width
            self.mean[: self.unfilled] = 0.0

    def covariances(self) -> tuple[Array, Array]:
        """Return the covariance of `mean`, and that of all the newest outputs with it."""
        assert self._gain is not None
        return self._covariance, self._gain.C @ self._cross.T

    def _move(self, gain: Gain) -> None:
        width, c = self._width, gain.C[self._watched]
        cross = self._cross[width:] if gain.F is None else self._cross[width:] @ gain.F.T
        seen = cross @ gain.H.T
        correction = seen @ gain.S_inverse
        self._correction = correction * gain.sigma
        self._cross = np.vstack([cross - seen @ gain.K.T, c @ gain.P])
        self._covariance[:-width, :-width] = self._covariance[width:, width:] - correction @ seen.T
        self._covariance[:, -width:] = newest = self._cross @ c.T
        self._covariance[-width:] = newest.T
