"""Tells spikes from real changes, and keeps track of which sensors are alive."""

import numpy as np

from wec_estimation._types import Array, Mask


class Gate:
    """Refuses a reading that is far outside the innovations of late, but only a few in a row.

    `level` is the running mean square of the innovations in σ, which is 1 for a true model. `age`
    counts the rows since each channel was used, and `spacing` is how many are usual.
    """

    def __init__(self, channels: int, threshold: float) -> None:
        self.threshold, self.level, self.spikes = threshold, 1.0, 0
        self.rate, self.patience = 0.05, 3
        self.active = np.zeros(channels, dtype=bool)
        self.age, self.spacing = np.full(channels, np.inf), np.ones(channels)
        self._refused = np.zeros(channels)

    def set_period(self, rows: float) -> None:
        """Suit the gate to waves that last this many rows."""
        self.rate, self.patience = 1 / max(16.0, rows / 4), max(3, round(rows / 16))

    def spikes_in(self, innovation: Array) -> Mask | None:
        """Return which innovations are spikes, or None if they have lasted too long to be."""
        is_spike = np.abs(innovation) > self.threshold * max(self.level, 1.0) ** 0.5
        self._refused = np.where(
            np.isnan(innovation), self._refused, (self._refused + 1) * is_spike
        )
        if (self._refused > np.maximum(3, self.patience / self.spacing)).any():
            self._refused[:] = 0
            return None
        self.spikes += int(np.count_nonzero(is_spike))
        return is_spike

    def note(self, used: Mask, innovation: Array) -> None:
        """Take note of the channels that a row used, and of their innovations."""
        self.age = np.where(used, 0.0, self.age + 1)
        if len(innovation):
            self.level += self.rate * (
                float(innovation @ innovation) / len(innovation) - self.level
            )

    def review(self, used: Mask, longest: float) -> bool:
        """Learn each channel's rate, drop those silent for `longest` rows, and say if any were."""
        counts = used.sum(axis=0)
        self.spacing[counts == len(used)] = 1.0
        for column in np.flatnonzero((counts > 2) & (counts < len(used))):
            self.spacing[column] = np.quantile(np.diff(np.flatnonzero(used[:, column])), 0.8)
        alive = (self.active & (self.age < np.maximum(longest, 4 * self.spacing))).reshape(3, -1)
        active = np.where(alive.any(axis=0), alive, self.active.reshape(3, -1)).ravel()
        has_changed, self.active = bool((active != self.active).any()), active
        return has_changed

    def is_coasting(self) -> bool:
        """Return whether every sensor of some DOF is overdue."""
        return not (self.age < self.spacing).reshape(3, -1).any(axis=0).all()

    def ends_outage(self, used: Mask, rows: float) -> bool:
        """Return whether `used` measures a DOF that has gone unmeasured for this many rows."""
        is_long = (self.age > np.maximum(rows, 4 * self.spacing)).reshape(3, -1).all(axis=0)
        return bool((is_long & used.reshape(3, -1).any(axis=0)).any())
