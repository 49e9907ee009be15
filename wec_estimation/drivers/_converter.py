"""A real storage converter, over Modbus."""

import contextlib
import math
from collections.abc import Mapping

from wec_estimation.drivers._converter_map import READINGS, SETPOINTS, ScaledRegister
from wec_estimation.drivers._modbus import ModbusLink
from wec_estimation.drivers._source import InstrumentError
from wec_estimation.storage._converter import ConverterState
from wec_estimation.storage._store import Store

_HEARTBEAT_WRAP = 0x8000  # fits every type of register


class ModbusConverter:
    """Reads the converter, then writes its setpoints, then advances its heartbeat.

    The heartbeat comes last, so that it stops unless the whole exchange works. Whoever asks for
    a setpoint, it is cut to what keeps the store's limits for `margin` seconds.
    """

    def __init__(
        self, link: ModbusLink, registers: Mapping[str, ScaledRegister], store: Store, margin: float
    ) -> None:
        self._link, self._registers, self._store, self._margin = link, registers, store, margin
        self._readings = {name: registers[name] for name in READINGS if name in registers}
        self._heartbeat = 0

    def exchange(self, setpoint: float, wec_power: float = 0.0) -> ConverterState:
        """Ask for a storage power and a WEC emulator power, and return the state before them.

        A failure raises `InstrumentError`, after an attempt to write zeros.
        """
        try:
            state = self.read()
            low, high = self._store.current_limits(state.voltage, self._margin)
            current = min(max(self._store.current(setpoint, state.voltage, 0.0), low), high)
            self._write("current_setpoint", current)
            self._write("power_setpoint", self._store.power(current, state.voltage, 0.0))
            self._write("wec_setpoint", wec_power)
            self._heartbeat = (self._heartbeat + 1) % _HEARTBEAT_WRAP
            self._write("heartbeat", self._heartbeat)
        except InstrumentError:
            self._write_zeros()
            raise
        return state

    def close(self) -> None:
        """Leave every setpoint at zero, if the converter can be reached."""
        self._write_zeros()
        self._link.close()

    def read(self) -> ConverterState:
        """Return the converter's state, and write nothing."""
        counts = zip(
            self._readings.items(), self._link.read([*self._readings.values()]), strict=True
        )
        values = {name: register.gain * count for (name, register), count in counts}
        store, terminal, current = self._store, values["terminal_voltage"], values["current"]
        remedy = "check the converter, and the type, word_order and gain in the register map"
        for name, value in values.items():
            if not math.isfinite(value):
                raise InstrumentError(f"{name} reads {value}", remedy)
        if not -0.1 * store.max_voltage < terminal < 2 * store.max_voltage:
            cause = f"terminal_voltage reads {terminal:g} V on a {store.max_voltage:g} V store"
            raise InstrumentError(cause, remedy)
        voltage = max(terminal + store.resistance * current, 0.0)
        return ConverterState(
            voltage=voltage,
            terminal_voltage=terminal,
            current=current,
            state_of_charge=store.state_of_charge(voltage),
            power=values.get("power", store.power(current, voltage, 0.0)),
            loss=store.loss(current),
            grid_power=values.get("grid_power", 0.0),
            link_voltage=values.get("link_voltage", 0.0),
        )

    def _write(self, name: str, value: float) -> None:
        if register := self._registers.get(name):
            self._link.write(register, value / register.gain)

    def _write_zeros(self) -> None:
        for name in SETPOINTS:
            with contextlib.suppress(InstrumentError):
                self._write(name, 0.0)
