"""A real converter in place of the simulated one."""

import contextlib
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.drivers._converter import ModbusConverter
from wec_estimation.drivers._converter_map import ScaledRegister, register_map
from wec_estimation.drivers._modbus import ModbusLink
from wec_estimation.drivers._source import InstrumentError
from wec_estimation.io._samples import NS, stamp_of
from wec_estimation.io._storage_file import load_store
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml
from wec_estimation.msg import Power
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import Subscribes
from wec_estimation.nodes._storage_link import (
    CONVERTER_TOPICS,
    StorageParameters,
    carried_store,
    state_message,
)
from wec_estimation.storage._controller import is_measured
from wec_estimation.storage._parameters import RampParameters
from wec_estimation.storage._ramp import Ramp


@dataclass(frozen=True)
class BridgeParameters(Parameters):
    map_file: str = param("", "The converter's register map; required")
    address: str = param("", "HOST:PORT for Modbus TCP, or a serial port for RTU; required")
    baud: int = param(19200, "Speed of a serial line", unit="bit/s", low=300)
    parity: str = param("even", "Parity of a serial line", choices=("even", "odd", "none"))
    rate: float = param(50.0, "Most exchanges with the converter", unit="Hz", low=1, high=1000)


def _read_map(settings: BridgeParameters) -> tuple[dict[str, Any], dict[str, ScaledRegister]]:
    """Return the map file's content, and its registers."""
    if not (path := settings.map_file):
        remedy = "copy config/modbus_converter.yaml and enter the converter's registers"
        raise InputError("no register map is given", remedy, place="map_file")
    content = read_yaml(path)
    check_format_version(content, path)
    check_keys(content, ("format_version", "registers"), path)
    return content, register_map(content.get("registers"), path)


def _link(settings: BridgeParameters) -> ModbusLink:
    if not settings.address:
        remedy = "give the converter's HOST:PORT or serial port"
        raise InputError("no address is given", remedy, place="address")
    return ModbusLink(settings.address, baud=settings.baud, parity=settings.parity[0].upper())


def read_once(parameters: Mapping[str, Any]) -> str:
    """Return the converter's reading in words, for `wec check`. Nothing is written to it."""
    checked: Any = ModbusBridgeNode.checked(parameters)
    settings, store = checked[BridgeParameters], load_store(checked[StorageParameters].storage)
    registers = _read_map(settings)[1]
    with contextlib.closing(_link(settings)) as link:
        state = ModbusConverter(link, registers, store, margin=0.0).read()
    if not store.min_voltage <= state.voltage <= store.max_voltage:
        raise InputError(
            f"{state.voltage:.4g} V is outside {store.min_voltage:g} to {store.max_voltage:g} V",
            "precharge the store, or check the storage file and the gain in the register map",
            place=f"modbus {settings.address}",
        )
    return f"{state.voltage:.1f} V and {state.current:.1f} A from modbus {settings.address}"


class ModbusBridgeNode(WecNode):
    """Writes the setpoint and a heartbeat to a converter over Modbus, and publishes its readings.

    It keeps the store's limits whoever commands it. It ramps to zero when commands stop or are not
    stamped with the present, and on shutdown. Set the converter to trip when the heartbeat stops.
    """

    PARAMETERS = (StorageParameters, RampParameters, BridgeParameters)
    INTERFACE = (
        *CONVERTER_TOPICS,
        Subscribes("power/wec", Power, "For a WEC emulator, where the map has wec_setpoint"),
    )
    SOURCE = True

    def configure(self) -> None:
        settings = self.settings(BridgeParameters)
        self._timeout = self.settings(StorageParameters).timeout
        content, self._registers = _read_map(settings)
        self.carry("map_file", content)
        self._period = 1 / settings.rate
        # The voltage limits must hold from one exchange until a late next one.
        margin = max(3 * self._period, 0.1)
        link, store = _link(settings), carried_store(self)
        self._converter = ModbusConverter(link, self._registers, store, margin)
        ramp_time = self.settings(RampParameters).ramp_time
        self._setpoint, self._wec_power = Ramp(ramp_time), Ramp(ramp_time)
        self._stopping = False
        self._fault = "no reply from the converter yet"

    def setup(self) -> None:
        self._output = self.publisher("storage/state")
        self.subscribe("storage/command", lambda message: self._take(self._setpoint, message))
        if "wec_setpoint" in self._registers:
            self.subscribe("power/wec", lambda message: self._take(self._wec_power, message))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="modbus", daemon=True)
        self._thread.start()

    def health(self) -> Mapping[str, object]:
        if fault := self._fault:
            self.problem("converter", fault, error=True)
        if (count := self.count_publishers("storage/command")) > 1:
            self.problem("rivals", f"{count} nodes publish storage/command; stop all but one")
        return {"setpoint": self._setpoint.at(time.monotonic())}

    def wind_down(self) -> bool:
        self._stopping, now = True, time.monotonic()
        self._setpoint.release(now)
        self._wec_power.release(now)
        return not (self._setpoint.at(now) or self._wec_power.at(now))

    def shutdown(self) -> None:
        self._done.set()
        self._thread.join()

    def _take(self, ramp: Ramp, message: Any) -> None:
        age = (self.now() - stamp_of(message)) / NS
        if abs(age) > self._timeout:  # held up in a queue, or from a replay
            text = f"ignoring a setpoint stamped {-age:+.3g} s from now; check clocks and replays"
            self.problem("late", text)
        elif not is_measured(message.power):
            self.problem("command", "a setpoint is not a number; ramping to zero")
            ramp.release(time.monotonic())
        elif not self._stopping:
            ramp.hold(message.power, until=time.monotonic() + self._timeout)

    def _serve(self) -> None:
        """Exchange with the converter in a thread, since a silent one blocks."""
        try:
            while not self._done.is_set():
                began, stamp = time.monotonic(), self.now()
                try:
                    state = self._converter.exchange(
                        self._setpoint.at(began), self._wec_power.at(began)
                    )
                except InstrumentError as error:
                    self._fault = str(error)
                    self.count("failed exchanges")
                else:
                    self._fault = ""
                    self._output.publish(state_message(stamp, state))
                self._done.wait(began + self._period - time.monotonic())
        except Exception as error:
            self._fault = f"the bridge has stopped ({error!r}); start it again"
        finally:
            self._converter.close()
