"""Sources of WEC power for an emulator bench: a simulated farm, or a recorded profile."""

import dataclasses

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.simulation._tank import Tank


class Farm:
    """Devices so far apart that each meets waves of its own: copies of a tank with other seeds."""

    def __init__(self, first: Tank, count: int) -> None:
        settings = dataclasses.asdict(first.parameters)
        seeds = range(first.parameters.seed + 1, first.parameters.seed + count)
        self._tanks = [first, *(Tank(first.device, **settings | {"seed": s}) for s in seeds)]

    def power(self, time: Array) -> Array:
        """Return the absorbed power at times since the start."""
        return np.sum([tank.truth_at(time)["power"] for tank in self._tanks], axis=0)


class Profile:
    """The `power` column of a log, interpolated and played in a loop."""

    def __init__(self, log: Log) -> None:
        known = np.isfinite(log["power"])
        time, self._power = log.time[known], log["power"][known]
        if len(time) < 2 or (np.diff(time) <= 0).any():
            cause = "a power profile needs at least two samples, at rising times"
            raise InputError(cause, "sort it, and remove repeated times", file=log.source)
        self._time = time - time[0]
        self._period = self._time[-1] + float(np.median(np.diff(time)))
        self._time = np.append(self._time, self._period)
        self._power = np.append(self._power, self._power[0])

    def power(self, time: Array) -> Array:
        """Return the power at times since the start."""
        return np.interp(time % self._period, self._time, self._power)
