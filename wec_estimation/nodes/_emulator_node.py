"""The WEC emulator: a source of power for the storage bench."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._samples import NS, pack, set_stamps
from wec_estimation.msg import BodyState, Power
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Publishes
from wec_estimation.nodes._tank_link import make_tank
from wec_estimation.simulation._emulator import Farm, Profile
from wec_estimation.simulation._tank_parameters import WaveParameters

_BLOCK = 50  # samples that are simulated at once
_LONGEST_LAG = 5 * NS


@dataclass(frozen=True)
class EmulatorParameters(Parameters):
    profile_file: str = param("", "Log whose power plays in a loop, in place of a device")
    devices: int = param(1, "Devices in the farm, each in waves of its own", low=1, high=100)
    gain: float = param(1.0, "Factor from the source's power to the bench's", low=0)
    rate: float = param(50.0, "Rate of the power samples", unit="Hz", low=5, high=1000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile_file and self.devices > 1:
            remedy = "leave it out, and scale the profile with gain"
            raise InputError("a recorded profile makes no farm", remedy, place="devices")


class EmulatorNode(WecNode):
    """Publishes the power of a simulated device or farm, or of a recorded profile, with a gain.

    A sea parameter left at its default gives way to the device's `simulation` section.
    """

    PARAMETERS = (EmulatorParameters, DeviceParameters, WaveParameters)
    INTERFACE = (
        Publishes("power/wec", Power, "The emulated power"),
        Publishes("body/state", BodyState, "Velocity, and PTO force times the gain; not of a farm"),
    )
    SOURCE = True

    def configure(self) -> None:
        settings = self.settings(EmulatorParameters)
        self._source: Farm | Profile
        if settings.profile_file:
            from wec_estimation.io._logs import read_log

            self._source = Profile(read_log(settings.profile_file))
        else:
            first = make_tank(self, self.load_device(), WaveParameters)
            self._source = Farm(first, settings.devices)
        self._gain, self._interval = settings.gain, round(NS / settings.rate)
        self._start = self._sent = 0

    def setup(self) -> None:
        self._output, self._body = self.publisher("power/wec"), self.publisher("body/state")
        self.every(self._interval / NS, self._publish_due)

    def health(self) -> Mapping[str, object]:
        return {"emulated time (s)": self._sent * self._interval / NS}

    def _publish_due(self) -> None:
        now = self.now()
        if not (now and self.readers_are_connected()):  # simulated time starts from zero
            return
        lag = now - self._start - self._sent * self._interval
        if not self._sent or abs(lag) > _LONGEST_LAG:
            if self._sent:
                self.problem("clock", f"{lag / NS:+.3g} s off the clock; going on from the present")
            self._start += lag
        while self._start + (self._sent - 0.1) * self._interval <= now:
            if not self._sent % _BLOCK:
                times = (self._sent + np.arange(_BLOCK)) * self._interval / NS
                self._block = self._source.at(times)
            self._publish(self._start + self._sent * self._interval, self._sent % _BLOCK)
            self._sent += 1

    def _publish(self, stamp: int, row: int) -> None:
        power, dofs, factors = self._block
        if factors and self._body.is_heard:
            body = BodyState(dofs=dofs, velocity_measured=True)
            body.header.frame_id = "tank"
            body.pto_force, body.pto_force_valid = pack(self._gain * factors[0][row])
            body.velocity, body.velocity_valid = pack(factors[1][row])
            set_stamps(body, stamp)
            self._body.publish(body)
        message = Power(power=self._gain * float(power[row]))
        set_stamps(message, stamp)
        self._output.publish(message)
