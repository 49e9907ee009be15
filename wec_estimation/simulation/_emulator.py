"""Sources of WEC power for an emulator bench: a simulated farm, or a recorded profile."""

import dataclasses

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.simulation._tank import Tank
from wec_estimation.storage._log_power import LogPower, power_of


class Farm:
    """Devices so far apart that each meets waves of its own: copies of a tank with other seeds."""

    def __init__(self, first: Tank, count: int) -> None:
        settings = dataclasses.asdict(first.parameters)
        seeds = range(first.parameters.seed + 1, first.parameters.seed + count)
        self._tanks = [first, *(Tank(first.device, None, **settings | {"seed": s}) for s in seeds)]

    def at(self, time: Array) -> LogPower:
        """Return the absorbed power at times since the start, and a lone device's factors."""
        parts = [power_of(tank.truth_at(time)) for tank in self._tanks]
        if len(parts) == 1:
            return parts[0]
        return LogPower(np.sum([part.power for part in parts], axis=0), [], None)


class Profile:
    """The power of a log, interpolated across its gaps and played in a loop."""

    def __init__(self, log: Log) -> None:
        power, self._dofs, factors = power_of(log)
        known = np.isfinite(power)
        time = log.time[known]
        if len(time) < 2 or (np.diff(time) <= 0).any():
            cause = "a power profile needs at least two samples, at rising times"
            raise InputError(cause, "sort it, and remove repeated times", file=log.source)
        self._time = np.append(time, time[-1] + np.median(np.diff(time))) - time[0]
        table = np.column_stack([power, *(factors or ())])[known]
        self._columns = np.vstack([table, table[:1]]).T.copy()

    def at(self, time: Array) -> LogPower:
        """Return the power at times since the start, and its factors if the log has them."""
        within = time % self._time[-1]
        table = np.column_stack([np.interp(within, self._time, each) for each in self._columns])
        force, velocity = np.hsplit(table[:, 1:], 2)
        return LogPower(table[:, 0], self._dofs, (force, velocity) if self._dofs else None)
