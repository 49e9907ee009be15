"""The simulated power stage as a node."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from wec_estimation.io._samples import NS, stamp_of
from wec_estimation.msg import Power
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import QUEUE_DEPTH, Subscribes
from wec_estimation.nodes._storage_link import (
    CONVERTER_TOPICS,
    IDLE_PERIOD,
    SampleClock,
    StorageParameters,
    carried_store,
    state_message,
)
from wec_estimation.storage._controller import is_measured
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._parameters import RampParameters
from wec_estimation.storage._ramp import Ramp

_PATIENCE = 0.2  # s for which a power sample waits for the command that answers it


class ConverterNode(WecNode):
    """Simulates the supercapacitor, its converter, the DC link and the grid side.

    Each power sample is paired with the command of the same stamp, so the converter has no delay
    and gives the numbers of `wec smooth`. It ramps to zero by itself when commands stop.
    """

    PARAMETERS = (StorageParameters, RampParameters)
    INTERFACE = (Subscribes("power/wec", Power, "The power into the DC link"), *CONVERTER_TOPICS)

    def configure(self) -> None:
        self._converter = Converter(carried_store(self))
        self._timeout = self.settings(StorageParameters).timeout
        self.restart()

    def setup(self) -> None:
        self._output = self.publisher("storage/state")
        self.subscribe("power/wec", self._on_power)
        self.subscribe("storage/command", self._on_command)
        self.every(IDLE_PERIOD, self._idle)

    def restart(self) -> None:
        self._converter.reset()
        self._setpoint = Ramp(self.settings(RampParameters).ramp_time)
        self._samples = SampleClock()
        self._powers: deque[tuple[int, float, float]] = deque()  # stamp, power and deadline
        self._commands: deque[tuple[int, float]] = deque(maxlen=QUEUE_DEPTH)
        self._commanded = 0
        self._stamp: int | None = None

    def health(self) -> Mapping[str, object]:
        voltage = self._converter.voltage
        return {
            "voltage": voltage,
            "state_of_charge": self._converter.store.state_of_charge(voltage),
        }

    def _on_power(self, message: Any) -> None:
        stamp = stamp_of(message)
        self._samples.heard(stamp)
        if not (is_known := is_measured(message.power)):
            self.problem("power", "the WEC's power is not a number; taking it as zero")
        deadline = time.monotonic() + _PATIENCE
        self._powers.append((stamp, message.power if is_known else 0.0, deadline))
        self._run_until(self._commanded)

    def _on_command(self, message: Any) -> None:
        self._commanded = stamp_of(message)
        self._commands.append((self._commanded, message.power))
        self._run_until(self._commanded)

    def _idle(self) -> None:
        self._run_until(self._commanded)
        if self._samples.silence > self._timeout:  # the WEC has stopped, but the store has not
            self._run_until(math.inf)
            self._step(self._samples.issue(self._samples.present(self.now())), 0.0)

    def _run_until(self, stamp: float) -> None:
        now = time.monotonic()
        while self._powers and (self._powers[0][0] <= stamp or self._powers[0][2] <= now):
            sampled, power, _ = self._powers.popleft()
            self._step(self._samples.issue(sampled), power)

    def _step(self, stamp: int, power: float) -> None:
        while self._commands and self._commands[0][0] <= stamp:
            issued, setpoint = self._commands.popleft()
            if is_measured(setpoint):
                self._setpoint.hold(setpoint, until=issued / NS + self._timeout)
            else:
                self.problem("command", "the command is not a number; ramping to zero")
                self._setpoint.release(issued / NS)
        dt = 0.0 if self._stamp is None else (stamp - self._stamp) / NS
        self._stamp = stamp
        state = self._converter.step(dt, power, self._setpoint.at(stamp / NS))
        self._output.publish(state_message(stamp, state))
