"""The Modbus bridge, against a converter on a loopback port."""

import dataclasses

import numpy as np
import pytest
import yaml

from wec_estimation._errors import InputError
from wec_estimation.drivers._converter import ModbusConverter
from wec_estimation.drivers._converter_map import register_map
from wec_estimation.drivers._modbus import ModbusLink
from wec_estimation.drivers._source import InstrumentError
from wec_estimation.io._config import config_folder
from wec_estimation.io._samples import NS, set_stamps
from wec_estimation.simulation.instruments._modbus import ModbusServer

pytest.importorskip("pymodbus")

MAP_FILE = config_folder() / "modbus_converter.yaml"
ENTRIES = yaml.safe_load(MAP_FILE.read_text())["registers"]
REGISTERS = register_map(ENTRIES)


class Hardware(ModbusServer):
    """Reads 60 V and 10 A, and notes the setpoint in watts at each new heartbeat."""

    def __init__(self):
        super().__init__()
        for name, count in dict.fromkeys(REGISTERS, 0).items():
            self.set(REGISTERS[name], {"terminal_voltage": 6000, "current": 1000}.get(name, count))
        self.beats, self.setpoints, self.on_write = [0], [0.0], self._note

    @property
    def setpoint(self):
        return 0.1 * self.get(REGISTERS["power_setpoint"])

    def _note(self):
        if (beat := self.get(REGISTERS["heartbeat"])) != self.beats[-1]:
            self.setpoints.append(self.setpoint)
            self.beats.append(beat)


@pytest.fixture
def hardware():
    with Hardware() as server:
        yield server


@pytest.fixture
def converter(hardware, store):
    converter = ModbusConverter(ModbusLink(hardware.address, 10.0), REGISTERS, store, margin=0.1)
    yield converter
    converter.close()


@pytest.fixture
def settings(hardware, storage_file):
    return {"address": hardware.address, "map_file": str(MAP_FILE), "storage": str(storage_file)}


@pytest.fixture
def command(ros, messages):
    """Publish a setpoint that was stamped `age` seconds ago."""
    publisher = ros.node.create_publisher(messages.StorageCommand, "storage/command", 10)

    def publish(power, age=0.0):
        message = messages.StorageCommand(power=power)
        set_stamps(message, ros.node.get_clock().now().nanoseconds - round(age * NS))
        publisher.publish(message)

    return publish


def drive(ros, hardware, command, power):
    """Repeat a command every 20 ms until the hardware has it."""
    timer = ros.node.create_timer(0.02, lambda: command(power))
    ros.wait_until(lambda: hardware.setpoints[-1] == pytest.approx(power), "the setpoint")
    return timer


def test_an_exchange_scales_the_registers(converter, hardware):
    state = converter.exchange(-123.4)
    assert (state.terminal_voltage, state.current, state.voltage) == pytest.approx((60, 10, 60.5))
    assert hardware.get(REGISTERS["power_setpoint"]) == -1234 and hardware.beats == [0, 1]


def test_any_setpoint_is_cut_to_the_stores_limits(converter, hardware):
    converter.exchange(1e9)
    assert hardware.setpoint == pytest.approx(60 * 60.5 - 0.06 * 60**2 - 60, abs=0.1)
    hardware.set(REGISTERS["terminal_voltage"], 8000)
    converter.exchange(-1000.0)
    assert hardware.setpoint == 0


def test_a_current_setpoint_and_a_wec_emulator_are_written(hardware, store):
    entries = {name: entry for name, entry in ENTRIES.items() if name != "power_setpoint"}
    entries["current_setpoint"] = {"register": 200, "type": "int16", "gain": -0.1}
    entries["wec_setpoint"] = {"register": 201, "type": "float32"}
    registers = register_map(entries)
    written = [registers["current_setpoint"], registers["wec_setpoint"]]
    for register in written:
        hardware.set(register, 0)
    converter = ModbusConverter(
        ModbusLink(hardware.address, 10.0), registers, store.lossless(), 0.1
    )
    converter.exchange(600.0, 250.0)
    assert [hardware.get(register) for register in written] == [-100, 250]
    converter.close()
    assert [hardware.get(register) for register in written] == [0, 0]


@pytest.mark.parametrize(("name", "count"), [("terminal_voltage", 65535), ("grid_power", None)])
def test_an_absurd_reading_writes_zero_and_stops_the_heartbeat(converter, hardware, name, count):
    converter.exchange(500.0)
    if count:
        hardware.set(REGISTERS[name], count)
    else:
        hardware.set(dataclasses.replace(REGISTERS[name], type="uint32"), 0x7FC00000)  # a NaN
    with pytest.raises(InstrumentError, match=f"{name} reads"):
        converter.exchange(500.0)
    assert (hardware.setpoint, hardware.beats) == (0, [0, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"curent": {"register": 9, "type": "int16"}}, "did you mean 'current'"),
        ({"heartbeat": None}, "no 'heartbeat'"),
        ({"heartbeat": {"register": 101, "type": "uint16"}}, "overlaps 'power_setpoint'"),
        ({"heartbeat": {"register": 9, "type": "uint16", "table": "input"}}, "cannot be written"),
        ({"power_setpoint": {"register": 100}}, "`type` are needed"),
        ({"power_setpoint": {"register": 100, "type": "uint16"}}, "use a signed type"),
        ({"current_setpoint": {"register": 9, "type": "int16"}}, "exactly one"),
        ({"current": {"register": 9, "type": "int16", "gain": 0}}, r"registers\.current\.gain"),
    ],
)
def test_a_bad_register_map_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        register_map({name: entry for name, entry in (ENTRIES | change).items() if entry})


@pytest.mark.parametrize("name", ["address", "map_file"])
def test_the_bridge_guesses_neither_address_nor_map(ros, settings, name):
    del settings[name]
    with pytest.raises(InputError, match=f"{name}: no "):
        ros.add("modbus_bridge", **settings)


def test_a_check_reads_and_writes_nothing(messages, hardware, settings):
    from wec_estimation.nodes._modbus_bridge_node import read_once

    hardware.set(REGISTERS["power_setpoint"], 70)
    assert read_once(settings).startswith("60.5 V and 10.0 A")
    hardware.set(REGISTERS["terminal_voltage"], 500)
    with pytest.raises(InputError, match="precharge"):
        read_once(settings)
    assert (hardware.setpoint, hardware.beats) == (7, [0])


def test_the_heartbeat_goes_on_while_silence_ramps_to_zero(
    ros, messages, hardware, settings, command
):
    ros.add("modbus_bridge", **settings)
    states = ros.listen("storage/state", messages.StorageState)
    drive(ros, hardware, command, -800.0).cancel()
    ros.wait_until(lambda: hardware.setpoints[-3:] == [0, 0, 0], "the ramp")
    last = len(hardware.setpoints) - hardware.setpoints[::-1].index(min(hardware.setpoints))
    ramp = np.array(hardware.setpoints[last:])
    assert ramp[0] < 0 and (np.diff(ramp) >= 0).all()
    assert (np.diff(hardware.beats) > 0).all()
    assert ros.wait_until(lambda: states)[-1].voltage == pytest.approx(60.5)


def test_a_replayed_command_is_ignored_and_a_second_publisher_reported(
    ros, messages, hardware, settings, command
):
    ros.add("modbus_bridge", **settings)
    ros.publisher("storage/command", messages.StorageCommand)
    ros.node.create_timer(0.02, lambda: command(500.0, age=3600))
    ros.diagnostic("modbus_bridge", lambda s: "ignoring" in s.message and "2 nodes" in s.message)
    beats = len(hardware.beats)
    ros.wait_until(lambda: len(hardware.beats) > beats + 2, "the heartbeat")
    assert not any(hardware.setpoints)


def test_a_bridge_process_outlives_a_pulled_cable_and_leaves_zero(ros, hardware, settings, command):
    process = ros.start("modbus_bridge", **settings)
    drive(ros, hardware, command, 400.0)
    hardware.pull(600)
    ros.diagnostic("modbus_bridge", lambda s: s.level == 2 and "does not answer" in s.message)
    beats = len(hardware.beats)
    hardware.pull(0)
    ros.wait_until(lambda: len(hardware.beats) > beats and hardware.setpoints[-1], "the return")
    process.terminate()
    ros.wait_until(lambda: process.poll() is not None, "the exit")
    assert (process.returncode, hardware.setpoint) == (0, 0)
    assert any(0 < setpoint < 399 for setpoint in hardware.setpoints[beats:])


def test_the_controller_closes_the_loop_through_the_bridge(ros, hardware, settings):
    ros.add("modbus_bridge", **settings)
    ros.add("controller", storage=settings["storage"], method="moving_average")
    ros.add("emulator", device="cylinder", ramp=0.0, pto_damping=2e5, gain=0.0125)
    ros.wait_until(lambda: abs(hardware.setpoint) > 10, "a setpoint")
