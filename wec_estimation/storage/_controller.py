"""What every storage controller shares: input checks, protection and the ramp to zero."""

import math
from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.storage._parameters import ControllerParameters
from wec_estimation.storage._ramp import Ramp
from wec_estimation.storage._store import Store

_GAP = 10  # usual sample intervals; a longer wait is a gap in the record
ABSURD = 1e12  # W or V; instruments mark a fault with such values


def is_measured(value: float) -> bool:
    """Return whether a power or voltage is a reading, and not NaN or a fault code."""
    return abs(value) < ABSURD


class CommandStatus(IntEnum):
    """The constants of the StorageCommand message."""

    OK = 0
    LIMITED = 1
    FALLBACK = 2
    STALE = 3
    STOPPING = 4


class Command(NamedTuple):
    """A setpoint as power into the DC link and as current, both positive when discharging."""

    power: float
    current: float
    grid_reference: float
    status: CommandStatus


class Controller(ABC):
    """Turns samples of WEC power and store voltage into commands that keep the store's limits."""

    def __init__(self, store: Store, parameters: ControllerParameters) -> None:
        self.store, self.parameters = store, parameters
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        self.command = Command(0.0, 0.0, 0.0, CommandStatus.STALE)
        self._ramp = Ramp(self.parameters.ramp_time)
        self._time = -math.inf
        self._faulty_for = 0.0
        self._interval = 0.0
        self._voltage = math.nan  # expected after the last command
        self._counts = dict.fromkeys(CommandStatus, 0)

    def step(
        self,
        time: float,
        power: float,
        voltage: float,
        forecast: Forecast | None = None,
        voltage_age: float = 0.0,
    ) -> Command:
        """Return the command that answers one sample of the WEC's power.

        `voltage` is across the capacitance, before this command acts. The limits are kept for
        one sample interval from then, or for `voltage_age` if the measurement is older.
        `forecast` is the latest forecast of the power, made no later than `time`.
        NaN in `power` or `voltage`, or a gap in time, ramps the command to zero.
        """
        dt, is_gap = self._advance(time)
        has_voltage = self._take_voltage(voltage)
        span = max(dt or self._interval, voltage_age)
        if is_gap or not (has_voltage and is_measured(power) and math.isfinite(time)):
            return self._ramp_down(dt, span, CommandStatus.STALE)
        wanted = self._control(self._time, dt, power, self._voltage, forecast)
        if wanted is None:
            return self._ramp_down(dt, span, CommandStatus.FALLBACK)
        self._issue(*wanted, dt, span, CommandStatus.OK)
        self._ramp.hold(self.command.power, until=0.0)
        self._faulty_for = 0.0
        return self.command

    def ramp_down(
        self, dt: float, voltage: float = math.nan, status: CommandStatus = CommandStatus.STALE
    ) -> Command:
        """Return the next command when `dt` seconds have passed with no sample, or on shutdown.

        With no `voltage` the limits are kept for the one that the commands so far should give.
        """
        self._take_voltage(voltage)
        return self._ramp_down(dt, dt, status)

    def health(self) -> dict[str, float | int | str]:
        """Return the present status and how many commands had each status."""
        counts = {f"{status.name.lower()}_commands": n for status, n in self._counts.items()}
        return {"status": self.command.status.name.lower(), **counts}

    @abstractmethod
    def _control(
        self, time: float, dt: float, power: float, voltage: float, forecast: Forecast | None
    ) -> tuple[float, float] | None:
        """Return the current wanted and the grid reference, or None after a failure."""

    def _take_voltage(self, voltage: float) -> bool:
        is_reading = is_measured(voltage) and voltage > -0.1 * self.store.max_voltage
        if is_reading:
            self._voltage = max(voltage, 0.0)
        return is_reading

    def _advance(self, time: float) -> tuple[float, bool]:
        """Return the time since the last sample, zero unless it rose, and whether it is a gap."""
        if not self._time < time < math.inf:
            return 0.0, False
        dt = time - self._time if self._time > -math.inf else 0.0
        self._time = time
        usual = self._interval or dt
        self._interval = usual + 0.1 * (min(dt, _GAP * usual) - usual)
        return dt, dt > max(_GAP * usual, self.parameters.ramp_time)

    def _ramp_down(self, dt: float, span: float, status: CommandStatus) -> Command:
        self._faulty_for += dt
        power = self._ramp.at(self._faulty_for)
        if math.isnan(self._voltage):
            self.command = Command(0.0, 0.0, 0.0, status)
            self._counts[status] += 1
        else:
            current = self.store.current(power, self._voltage, dt)
            self._issue(current, self.command.grid_reference, dt, span, status)
        return self.command

    def _issue(
        self, wanted: float, reference: float, dt: float, span: float, status: CommandStatus
    ) -> None:
        """Apply the protection against overcharge, overdischarge and overcurrent."""
        store, voltage = self.store, self._voltage
        low, high = store.current_limits(voltage, span)
        current = min(max(wanted, low), high)
        if current != wanted and status is CommandStatus.OK:
            status = CommandStatus.LIMITED
        self.command = Command(store.power(current, voltage, dt), current, reference, status)
        self._voltage -= current * dt / store.capacitance
        self._counts[status] += 1
