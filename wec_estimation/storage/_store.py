"""A supercapacitor with its converter: the ratings, and the relations that follow from them.

The cell is a capacitance C behind a series resistance R. Current is positive when discharging
and constant over each interval, so that all of the relations here conserve energy exactly.
"""

import dataclasses
import math
from typing import Any

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param

_REQUIRED: Any = dataclasses.MISSING


@dataclasses.dataclass(frozen=True)
class Store(Parameters):
    """The contents of a storage file."""

    capacitance: float = param(_REQUIRED, "Capacitance of the whole bank", unit="F", low=1e-9)
    min_voltage: float = param(_REQUIRED, "Lowest allowed voltage", unit="V", low=0)
    max_voltage: float = param(_REQUIRED, "Highest allowed voltage", unit="V", low=0, high=1e7)
    initial_voltage: float = param(_REQUIRED, "Voltage when a simulation starts", unit="V", low=0)
    resistance: float = param(_REQUIRED, "Series resistance of the bank", unit="ohm", low=0)
    max_current: float = param(_REQUIRED, "Largest current, either way", unit="A", low=1e-9)
    converter_resistance: float = param(
        0.0, "Converter loss that grows with the square of the current", unit="ohm", low=0
    )
    converter_drop: float = param(
        0.0, "Converter loss that grows with the current: conduction and switching", unit="V", low=0
    )
    link_voltage: float = param(0.0, "Rated DC link voltage; 0 for an ideal link", unit="V", low=0)
    link_capacitance: float = param(0.0, "Capacitance of the DC link", unit="F", low=0)
    link_bandwidth: float = param(
        200.0, "Speed of the grid converter's loop on the link voltage", unit="rad/s", low=1e-3
    )
    grid_efficiency: float = param(1.0, "Efficiency of the grid converter", low=0.01, high=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = self.min_voltage, self.max_voltage
        if high <= low:
            cause = f"{high:g} V is not above min_voltage, {low:g} V"
            raise InputError(cause, "check the two limits", place="max_voltage")
        if not low <= self.initial_voltage <= high:
            cause = f"{self.initial_voltage:g} V is outside the limits"
            raise InputError(cause, f"give {low:g} to {high:g} V", place="initial_voltage")
        if self.converter_drop >= high:
            cause = f"{self.converter_drop:g} V is not below max_voltage"
            raise InputError(cause, "give the loss per ampere in volts", place="converter_drop")
        if (self.link_voltage > 0) != (self.link_capacitance > 0):
            cause = "a DC link needs both link_voltage and link_capacitance"
            raise InputError(cause, "give both, or neither for an ideal link")

    @property
    def capacity(self) -> float:
        """The energy in joules between the voltage limits."""
        return self.energy(self.max_voltage)

    def energy(self, voltage: float) -> float:
        """Return the energy in joules above `min_voltage`."""
        return 0.5 * self.capacitance * (voltage * voltage - self.min_voltage**2)

    def state_of_charge(self, voltage: float) -> float:
        """Return the share of the capacity that is stored."""
        return self.energy(voltage) / self.capacity

    def loss(self, current: float) -> float:
        """Return the power lost between the capacitance and the DC link."""
        resistance = self.resistance + self.converter_resistance
        return resistance * current * current + self.converter_drop * abs(current)

    def power(self, current: float, voltage: float, dt: float) -> float:
        """Return the mean power into the DC link over `dt`, starting from `voltage`."""
        return current * (voltage - 0.5 * current * dt / self.capacitance) - self.loss(current)

    def current(self, power: float, voltage: float, dt: float) -> float:
        """Invert `power`. A discharge beyond the bank's reach gives an infinite current."""
        if power == 0:
            return 0.0
        source = voltage - math.copysign(self.converter_drop, power)
        square = source * source - 4 * self._impedance(dt) * power
        divisor = source + math.sqrt(square) if square >= 0 else 0.0
        return 2 * power / divisor if divisor > 0 else math.copysign(math.inf, power)

    def current_limits(self, voltage: float, dt: float) -> tuple[float, float]:
        """Return the range of currents that keeps every limit for `dt`. It always includes zero.

        The voltage limits hold both across the capacitance and at the terminals. Discharge also
        stops at the current of greatest power, beyond which more current only makes more heat.
        """
        sag = max(dt / self.capacitance + self.resistance, 1e-12)
        charge = min(self.max_current, (self.max_voltage - voltage) / sag)
        peak = (voltage - self.converter_drop) / max(2 * self._impedance(dt), 1e-12)
        discharge = min(self.max_current, (voltage - self.min_voltage) / sag, peak)
        return -max(charge, 0.0), max(discharge, 0.0)

    def resized(self, capacitance: float) -> "Store":
        """Return a bank of more or fewer like cells in parallel, on the same converter."""
        resistance = self.resistance * self.capacitance / capacitance
        return dataclasses.replace(self, capacitance=capacitance, resistance=resistance)

    def lossless(self) -> "Store":
        """Return the same ratings with no losses and an ideal link."""
        voltages = self.min_voltage, self.max_voltage, self.initial_voltage
        return Store(self.capacitance, *voltages, 0.0, self.max_current)

    def _impedance(self, dt: float) -> float:
        return 0.5 * dt / self.capacitance + self.resistance + self.converter_resistance
