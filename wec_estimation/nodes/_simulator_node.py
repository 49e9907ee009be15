"""The simulated tank as a node."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wec_estimation._log import Log
from wec_estimation._params import Parameters, param
from wec_estimation.io._samples import NS, pack, set_stamps
from wec_estimation.model._device import INFERRED, MOTION_QUANTITIES
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.msg import BodyState, Power
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import DeviceParameters, Publishes
from wec_estimation.nodes._tank_link import TRUTH, make_tank, truth_message
from wec_estimation.simulation._tank_parameters import SimulationParameters

_MESSAGE_RATE = 100.0  # Hz; faster samples travel in blocks
_LONGEST_LAG = 5 * NS


@dataclass(frozen=True)
class RecordParameters(Parameters):
    elevation_file: str = param("", "Log whose `elevation` column takes the place of the seas")


class SimulatorNode(WecNode):
    """Simulates a device in waves and publishes its measured state, with no instruments between.

    A parameter left at its default gives way to the device's `simulation` section.
    """

    PARAMETERS = (DeviceParameters, SimulationParameters, RecordParameters)
    INTERFACE = (
        Publishes("body/state", BodyState, "What the chosen sensors measure"),
        Publishes("power/wec", Power, "The true absorbed power, averaged over each block"),
        TRUTH,
    )
    SOURCE = True

    def configure(self) -> None:
        self._device, record = self.load_device(), None
        if path := self.settings(RecordParameters).elevation_file:
            from wec_estimation.io._logs import read_log

            recorded = read_log(path)
            record = Log(recorded.time - recorded.time[0], recorded.columns, recorded.source)
        self._tank = make_tank(self, self._device, SimulationParameters, record)
        self._transform = LogTransform(self._device)
        self._transform(self._tank.step()[0])  # refuses sensors that leave a DOF open
        self._transform.reset()
        self._tank.reset()
        rate = self._tank.parameters.sample_rate
        self._block, self._interval = math.ceil(rate / _MESSAGE_RATE), NS / rate
        self._start, self._sent = 0, 0

    def setup(self) -> None:
        self._body, self._power = self.publisher("body/state"), self.publisher("power/wec")
        self._truth = self.publisher(TRUTH.name)
        self.every(self._block * self._interval / NS, self._publish_due)

    def health(self) -> Mapping[str, object]:
        return {"simulated time (s)": self._sent * self._interval / NS}

    def _publish_due(self) -> None:
        now = self.now()
        if not (now and self.readers_are_connected()):  # simulated time starts from zero
            return
        lag = now - self._start - round((self._sent + self._block - 1) * self._interval)
        if not self._sent or abs(lag) > _LONGEST_LAG + self._block * self._interval:
            if self._sent:
                self.problem("clock", f"{lag / NS:+.3g} s off the clock; going on from the present")
            self._start, lag = self._start + lag, 0
        # A timer that fires a little early must not leave its block to the next one.
        for _ in range(math.floor(lag / (self._block * self._interval) + 0.02) + 1):
            self._publish_block()

    def _publish_block(self) -> None:
        log, truth = self._tank.step(self._block)
        log = self._transform(log)
        self._sent += self._block
        stamps = self._start + np.rint(log.time * NS).astype(np.int64)
        message = BodyState(dofs=list(self._device.dofs))
        message.header.frame_id = "tank"
        set_stamps(message, stamps)
        for quantity in (*MOTION_QUANTITIES, "pto_force"):
            columns = self._device.columns(quantity)
            if any(name in log for name in columns):
                values, valid = pack(log.stack(columns))
                setattr(message, quantity, values)
                setattr(message, f"{quantity}_valid", valid)
        if INFERRED in log and log[INFERRED].any():
            message.position_inferred = (log[INFERRED] > 0).tolist()
        message.velocity_measured = bool(message.velocity)
        self._body.publish(message)
        if self._truth.is_heard:
            self._truth.publish(truth_message(self._device, stamps, truth))
        if self._power.is_heard:
            power = Power(power=float(truth["power"].mean()))
            set_stamps(power, int(stamps[-1]))
            self._power.publish(power)
