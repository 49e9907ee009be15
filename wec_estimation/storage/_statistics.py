"""Running statistics of the WEC's power, which give the controller its scales."""

import math

import numpy as np

_TIME_CONSTANTS = 2.0 ** np.arange(-7, 12.1, 0.5)  # s, of a bank of low-pass filters
_LOG_TIME_CONSTANTS = np.log(_TIME_CONSTANTS)
_GROUP_SHARE = 0.25  # of the variance passes a filter whose time constant is the group time
_MEMORY = 200.0  # group times: about half an hour at sea
_RECENT = 10.0  # group times
_NEW_SEA = 3.0  # ratio of recent to long-run power beyond which the past is dropped


class PowerStatistics:
    """The long-run mean, the standard deviation and the group time of a power signal.

    The group time says how long the power stays high or low: about one wave period for a single
    device. Samples are gathered by `add` and take effect in blocks, on `update`.
    """

    def __init__(self) -> None:
        self.mean = self.std = self.mean_loss = 0.0
        self.steady_mean = 0.0  # the mean, smoothed over a third of its age
        self.least = self.most = 0.0  # the range of the power, widened to include zero
        self.group_time = float(_TIME_CONSTANTS[0])
        self.pending = 0.0  # s since the last update
        self.age = 0.0  # s of the past that the statistics cover
        self._sum = self._square = self._loss = 0.0
        self._levels = np.zeros(len(_TIME_CONSTANTS))
        self._variances = np.zeros(len(_TIME_CONSTANTS))

    def add(self, dt: float, power: float, loss: float) -> None:
        """Take the WEC's power and the store's loss over one sample interval."""
        excess = power - self.mean
        self.least, self.most = min(self.least, power), max(self.most, power)
        self.pending += dt
        self._sum += dt * excess
        self._square += dt * excess * excess
        self._loss += dt * loss

    def update(self) -> None:
        """Fold in the samples that were added."""
        span = self.pending
        if not span:
            return
        if not self.std:  # the power has not begun to vary: calm water is not part of the sea
            self.age = 0.0
        self.age = min(self.age, _MEMORY * self.group_time) + span
        gain, excess = span / self.age, self._sum / span
        block = self.mean + excess
        variance = (1 - gain) * self.std**2 + gain * self._square / span - (gain * excess) ** 2
        self.mean += gain * excess
        self.std = math.sqrt(max(variance, (1e-6 * self.mean) ** 2))
        self.steady_mean += min(3 * gain, 1.0) * (self.mean - self.steady_mean)
        self.mean_loss += gain * (self._loss / span - self.mean_loss)
        self.pending = self._sum = self._square = self._loss = 0.0

        gains = np.maximum(-np.expm1(-span / _TIME_CONSTANTS), gain)
        self._levels += gains * (block - self._levels)
        self._variances += gain * ((self._levels - self.mean) ** 2 - self._variances)
        if self.std:
            falling = np.minimum.accumulate(self._variances)[::-1]
            level = _GROUP_SHARE * self.std**2
            found = math.exp(np.interp(level, falling, _LOG_TIME_CONSTANTS[::-1]))
            self.group_time = max(found, span)

        recent = self.level(_RECENT)
        if self.mean > 0 and not 1 / _NEW_SEA < recent / self.mean < _NEW_SEA:
            self.age = min(self.age, _RECENT * self.group_time)

    def level(self, group_times: float) -> float:
        """Return the power as low-pass filtered over so many group times."""
        at = math.log(group_times * self.group_time)
        return float(np.interp(at, _LOG_TIME_CONSTANTS, self._levels))
