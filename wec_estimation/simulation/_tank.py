"""A simulated tank test: waves, the device and its sensors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._device import Device
from wec_estimation.model._wave_force import Elevation, RecordedElevation
from wec_estimation.model._waves import Sea, SyntheticElevation
from wec_estimation.simulation._tank_body import Body
from wec_estimation.simulation._tank_parameters import SimulationParameters
from wec_estimation.simulation._tank_sensors import Sensors

Seas = Sea | Sequence[Sea] | Log | None

BLOCK = 8192  # samples of a long run that are made at once
_AHEAD = 256  # samples that are made at once, at least, since each pass has a fixed cost


class Tank:
    """A device in waves, sampled for as long as wanted in bounded memory.

    `seas` is a sea, a sequence of them, or a log with an `elevation` column. Without it the seas
    are those of the parameters, which are the fields of `SimulationParameters`.
    """

    def __init__(self, device: Device, seas: Seas = None, **parameters: Any) -> None:
        self.device = device
        self.parameters = settings = SimulationParameters.for_device(device, parameters)
        self.start_time = 0.0
        elevation: Elevation
        if isinstance(seas, Log):
            elevation = RecordedElevation(seas)
            period, self.start_time = elevation.shortest_period, float(seas.time[0])
        else:
            if seas is None:
                seas = settings.seas(device)
            sequence = [seas] if isinstance(seas, Sea) else list(seas)
            period = sequence[0].period if sequence else 0.0
            ramp = settings.ramp * period
            elevation = SyntheticElevation(sequence, settings.seed, settings.calm, ramp)
        self._sensors = Sensors(device, settings)
        self._body = Body(device, elevation, settings, period)
        if device.excitation is None:
            notice(
                "the device has no `excitation`, so the wave force is a rough long-wave "
                "approximation; `wec device` takes the real one from BEM output"
            )
        self.reset()

    def reset(self) -> None:
        """Start the same run again."""
        self._body.reset()
        self._sensors.reset()
        self._made = 0
        self._ready = self._make(0)

    def step(self, count: int = 1) -> tuple[Log, Log]:
        """Return the next `count` samples as the sensors' log and the truth, with equal stamps.

        The truth has each DOF's `excitation`, `position`, `velocity`, `acceleration` and
        `pto_force`, each tether's `extension` and `tension`, `elevation` and absorbed `power`.
        """
        if count < 0:
            raise InputError(f"cannot make {count} samples", "give a count of at least 0")
        lacking = count - len(self._ready[0])
        if lacking > 0:
            log, truth = self._make(max(lacking, _AHEAD))
            self._ready = _join([self._ready[0], log]), _join([self._ready[1], truth])
        log, truth = self._ready
        self._ready = log.rows(slice(count, None)), truth.rows(slice(count, None))
        return log.rows(slice(count)), truth.rows(slice(count))

    def truth_at(self, time: Array) -> Log:
        """Return the truth at any times since the start; quickest if they mostly go forward."""
        return self._body.at(np.asarray(time, dtype=float))

    def _make(self, count: int) -> tuple[Log, Log]:
        index = self._made + np.arange(count)
        truth = self._body.at(index / self.parameters.sample_rate)
        log = self._sensors.read(index, truth)
        self._made += count
        time = log.time + self.start_time
        return Log(time, log.columns), Log(time, truth.columns)


def sample_count(duration: float, rate: float) -> int:
    """Return the number of samples in a run of `duration` seconds."""
    if not 0 < duration < math.inf:
        raise InputError(f"{duration:g} s is no length for a run", "give over 0", place="duration")
    return max(1, round(duration * rate))


def simulate(device: Device, seas: Seas, duration: float, **parameters: Any) -> tuple[Log, Log]:
    """Return the sensors' log and the truth of a whole run; see `Tank`."""
    tank = Tank(device, seas, **parameters)
    count = sample_count(duration, tank.parameters.sample_rate)
    parts = [tank.step(min(BLOCK, count - done)) for done in range(0, count, BLOCK)]
    return _join([log for log, _ in parts]), _join([truth for _, truth in parts])


def _join(logs: Sequence[Log]) -> Log:
    columns = {name: np.concatenate([log[name] for log in logs]) for name in logs[0].columns}
    return Log(np.concatenate([log.time for log in logs]), columns)
