"""The storage controller as a node."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.io._samples import NS, set_stamps, stamp_of
from wec_estimation.msg import Forecast as ForecastMessage
from wec_estimation.msg import Power, StorageCommand, StorageState
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import QUEUE_DEPTH, Publishes, Serves, Subscribes
from wec_estimation.nodes._storage_link import (
    IDLE_PERIOD,
    SampleClock,
    StorageParameters,
    carried_store,
)
from wec_estimation.storage._controller import Command, CommandStatus
from wec_estimation.storage._factory import make_controller
from wec_estimation.storage._parameters import ControllerParameters

_FAULTS = {
    CommandStatus.STALE: "power or voltage is missing, late or not a number; ramping to zero",
    CommandStatus.FALLBACK: "the solver failed; ramping to zero",
}


class ControllerNode(WecNode):
    """Answers each sample of the WEC's power with a setpoint that smooths the grid's.

    On stale input, NaN, solver failure or shutdown the setpoint ramps to zero. Without a forecast
    the default method carries on from the statistics of the power.
    """

    PARAMETERS = (StorageParameters, ControllerParameters)
    INTERFACE = (
        Subscribes("power/wec", Power, "The power to be smoothed"),
        Subscribes("power/forecast", ForecastMessage, "Its forecast; optional"),
        Subscribes("storage/state", StorageState, "The store's voltage"),
        Publishes("storage/command", StorageCommand, "The setpoint"),
        Serves("~/reset", "Forget the past power, as for a new sea"),
    )

    def configure(self) -> None:
        settings = dataclasses.asdict(self.settings(ControllerParameters))
        self._controller = make_controller(carried_store(self), **settings)
        self._timeout = self.settings(StorageParameters).timeout
        self._stopping = False
        self.restart()

    def setup(self) -> None:
        self._output = self.publisher("storage/command")
        self.subscribe("power/wec", self._on_power)
        self.subscribe("power/forecast", self._on_forecast, optional=True)
        self.subscribe("storage/state", self._on_state)
        self.serve("~/reset", self._reset)
        self.every(IDLE_PERIOD, self._idle)

    def restart(self) -> None:
        self._controller.reset()
        self._samples = SampleClock()
        self._origin: int | None = None
        self._voltage, self._voltage_stamp, self._voltage_arrival = math.nan, 0, -math.inf
        self._charges: deque[tuple[int, float]] = deque(maxlen=QUEUE_DEPTH)  # stamp, coulombs
        self._forecast: Forecast | None = None
        self._idled = time.monotonic()

    def health(self) -> Mapping[str, object]:
        return self._controller.health()

    def wind_down(self) -> bool:
        self._stopping = True
        return not self._controller.command.power

    def shutdown(self) -> None:
        self._ramp_down(self._controller.parameters.ramp_time, CommandStatus.STOPPING)

    def _reset(self) -> str:
        self._controller.reset()
        return "the controller starts afresh"

    def _on_state(self, message: Any) -> None:
        self._voltage, self._voltage_stamp = message.voltage, stamp_of(message)
        self._voltage_arrival = time.monotonic()

    def _on_forecast(self, message: Any) -> None:
        mean = np.array(message.mean)
        if list(message.names) != ["power"] or not 0 < message.step < math.inf:
            raise InputError("this is no forecast of power", "set the forecaster's signal to power")
        if self._origin is not None:
            made = (stamp_of(message) - self._origin) / NS
            std, fit = np.array(message.std), np.array(message.fit)
            self._forecast = Forecast(made, message.step, mean, std, fit, 0.0)

    def _on_power(self, message: Any) -> None:
        stamp = stamp_of(message)
        self._samples.heard(stamp)
        if self._stopping:
            return
        if self._origin is None:
            self._origin = stamp
        voltage, age = self._voltage_at(stamp)
        elapsed = (stamp - self._origin) / NS
        self._send(
            stamp, self._controller.step(elapsed, message.power, voltage, self._forecast, age)
        )

    def _voltage_at(self, stamp: int) -> tuple[float, float]:
        """Return the last reading less the charge commanded since, and its age; NaN if stale."""
        age = max((stamp - self._voltage_stamp) / NS, 0.0)
        if max(age, time.monotonic() - self._voltage_arrival) > self._timeout:
            return math.nan, 0.0
        drawn = 0.0
        for issued, charge in reversed(self._charges):
            if issued <= self._voltage_stamp:
                break
            drawn += charge
        return self._voltage - drawn / self._controller.store.capacitance, age

    def _idle(self) -> None:
        now = time.monotonic()
        dt, self._idled = now - self._idled, now
        if self._stopping:
            self._ramp_down(dt, CommandStatus.STOPPING)
        elif self._samples.silence > self._timeout:
            self._ramp_down(dt, CommandStatus.STALE)

    def _ramp_down(self, dt: float, status: CommandStatus) -> None:
        if self._origin is not None:
            stamp = self._samples.present(self.now())
            self._send(stamp, self._controller.ramp_down(dt, self._voltage_at(stamp)[0], status))

    def _send(self, stamp: int, command: Command) -> None:
        # Before the first state the diagnostics say that the node is waiting for it.
        if command.status in _FAULTS and self._voltage_arrival > -math.inf:
            self.problem("command", _FAULTS[command.status])
        stamp = self._samples.issue(stamp)
        interval = (stamp - self._charges[-1][0]) / NS if self._charges else 0.0
        self._charges.append((stamp, command.current * interval))
        message = StorageCommand(
            power=command.power,
            current=command.current,
            grid_reference=command.grid_reference,
            status=int(command.status),
        )
        set_stamps(message, stamp)
        self._output.publish(message)
