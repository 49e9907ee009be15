"""The simulated power stage: supercapacitor, storage converter, DC link and grid converter."""

import math
from typing import NamedTuple

from wec_estimation.storage._store import Store


class ConverterState(NamedTuple):
    """Voltages at the end of an interval, and the mean current and powers over it.

    The fields are those of the StorageState message.
    """

    voltage: float
    terminal_voltage: float
    current: float
    state_of_charge: float
    power: float
    loss: float
    grid_power: float
    link_voltage: float


class Converter:
    """Follows a power setpoint as far as the store's limits allow; the grid takes the rest.

    The converters are averaged over their switching. There is no dump load.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.reset()

    def reset(self) -> None:
        """Return to the initial voltage, with the DC link at its rated voltage."""
        self.voltage = self.store.initial_voltage
        self._link_excess = 0.0  # J above the energy at the rated voltage
        self._link_integral = 0.0  # W, the integral term of the grid converter's loop

    def step(self, dt: float, wec_power: float, setpoint: float) -> ConverterState:
        """Advance by `dt` seconds. A setpoint that is not finite counts as zero.

        Where `wec_power` is not known, neither is the grid power.
        """
        store, before = self.store, self.voltage
        low, high = store.current_limits(before, dt)
        wanted = store.current(setpoint, before, dt) if math.isfinite(setpoint) else 0.0
        current = min(max(wanted, low), high)
        power = store.power(current, before, dt)
        after = before - current * dt / store.capacitance
        self.voltage = after = min(max(after, store.min_voltage), store.max_voltage)  # rounding

        grid = self._leave_link(dt, wec_power + power) if math.isfinite(wec_power) else math.nan
        grid *= store.grid_efficiency if grid > 0 else 1 / store.grid_efficiency
        terminal = after - store.resistance * current
        charge, loss = store.state_of_charge(after), store.loss(current)
        return ConverterState(after, terminal, current, charge, power, loss, grid, self._link())

    def _leave_link(self, dt: float, inflow: float) -> float:
        """Return the mean power that the grid converter draws from the link.

        It is a critically damped PI loop on the link's excess energy e, solved exactly:
        ė = inflow - 2ωe - integral, and the integral's rate is ω²e.
        """
        if not self.store.link_capacitance or dt <= 0:
            return inflow
        omega, excess = self.store.link_bandwidth, self._link_excess
        slope = inflow - self._link_integral - omega * excess
        decay = math.exp(-omega * dt)
        self._link_excess = (excess + slope * dt) * decay
        self._link_integral = inflow - slope * decay - omega * self._link_excess
        return inflow - (self._link_excess - excess) / dt

    def _link(self) -> float:
        store = self.store
        if not store.link_capacitance:
            return 0.0
        return math.sqrt(
            max(store.link_voltage**2 + 2 * self._link_excess / store.link_capacitance, 0.0)
        )
