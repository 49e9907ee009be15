"""The PTO force as a known input, through spikes and losses."""

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._history import History, Recent

_PATIENCE = 3  # samples after which a jump is believed


class PtoInput:
    """Stands in for a missing reading with the spring and damper that the PTO has acted like.

    A DOF whose force was never measured has no PTO. `limit` is the largest believable jump,
    `age` the samples since a reading, and `doubt` the standard deviation of the stand-in.
    """

    def __init__(self, size: int) -> None:
        self.seen = np.zeros(size, dtype=bool)
        self.limit, self.spikes = np.full(size, np.inf), 0
        self.age, self.doubt = np.zeros(size), np.zeros(size)
        self._spikes, self._offset = np.zeros(size), np.zeros(size)
        self._law: tuple[Array, Array, Array, Array] | None = None

    def review(self, recent: Recent, least_range: Array) -> None:
        """Take the limit from recent readings."""
        forces = recent.filled[:, -len(self.seen) :]
        self.limit = 2 * np.maximum(np.ptp(forces, axis=0), least_range)
        if not (self.age > 0).any():
            self._law = None

    def clean(
        self, reading: Array, last: Array, motion: Array, history: History, period_rows: float
    ) -> tuple[Array, Mask]:
        """Return the force to use and where the reading is a spike, given the last estimate."""
        is_jump = self.seen & (np.abs(reading - last) > self.limit) & (self.age < period_rows / 8)
        self._spikes = (self._spikes + 1) * is_jump
        is_spike = is_jump & (self._spikes <= _PATIENCE)
        self.limit[is_jump & ~is_spike] = np.inf
        is_good = np.isfinite(reading) & ~is_spike
        self.seen |= is_good
        is_lost = self.seen & ~is_good
        self.age = (self.age + 1) * is_lost
        force = np.where(is_good, reading, 0.0)
        if not is_lost.any():
            self.doubt = self.age
            return force, is_spike
        self._law = self._law or _fit_law(history.recent(round(8 * period_rows)), last)
        weights, misfit, low, high = self._law
        now = np.append(motion, 1.0) @ weights
        if history.index > 1:
            earlier = np.append(history.estimates[history.index - 2, 2 * len(last) :], 1.0)
            self._offset = np.where(self.age == 1, last - earlier @ weights, self._offset)
        trust = np.exp(-8 * self.age / period_rows)
        self.spikes += int(np.count_nonzero(is_spike))
        self.doubt = misfit * (1 - trust)
        guess = np.clip(now + trust * self._offset, np.minimum(low, last), np.maximum(high, last))
        return np.where(is_lost, guess, force), is_spike


def _fit_law(recent: Recent, last: Array) -> tuple[Array, Array, Array, Array]:
    """Return each force as linear in the row before's motion, with its misfit and its range."""
    n = len(last)
    motion = recent.estimates[:-1, 2 * n :]
    weights, misfit = np.vstack([np.zeros((2 * n, n)), last]), np.abs(last)
    low, high = last.copy(), last.copy()
    for dof in range(n):
        rows = recent.used[1:, 3 * n + dof]
        if rows.sum() > 8 * n:
            x, y = motion[rows], recent.raw[1:, 3 * n + dof][rows]
            spread = x.std(axis=0) + 1e-30
            z = (x - x.mean(axis=0)) / spread
            ridge = 1e-3 * len(z) * np.eye(2 * n)  # the DOF often move together
            slope = np.linalg.solve(z.T @ z + ridge, z.T @ (y - y.mean()))
            weights[:, dof] = np.append(
                slope / spread, y.mean() - x.mean(axis=0) @ (slope / spread)
            )
            misfit[dof] = (y - z @ slope).std()
            low[dof], high[dof] = y.min() - np.ptp(y) / 2, y.max() + np.ptp(y) / 2
    return weights, misfit, low, high
