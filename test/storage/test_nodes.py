"""The emulator, controller and converter nodes, over DDS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation._errors import InputError
from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._device_file import load_device
from wec_estimation.io._samples import NS, set_stamps, stamp_of
from wec_estimation.simulation._tank import Tank
from wec_estimation.storage._controller import CommandStatus
from wec_estimation.storage._smoother import Rerun

START = 1_700_000_000 * NS


def send(publisher, message, time):
    set_stamps(message, START + round(time * NS))
    publisher.publish(message)


def assert_ramp(powers):
    sizes = np.abs(powers)
    assert sizes[0] > 0 and sizes[-1] == 0 and (np.diff(sizes) <= 1e-9).all()


def emulated(ros, messages, **parameters):
    """Return the times since the start and the powers of an emulator's first samples."""
    got = ros.listen("power/wec", messages.Power, wait=False)
    ros.add("emulator", rate=1000.0, **parameters)
    ros.wait_until(lambda: len(got) >= 200, "power")
    return [(stamp_of(m) - stamp_of(got[0])) / NS for m in got], [m.power for m in got]


@pytest.mark.parametrize("devices", [1, 3])
def test_the_emulator_sums_its_devices_with_the_gain(ros, messages, devices):
    time, power = emulated(
        ros, messages, device="cylinder", devices=devices, gain=0.5, ramp=0.0, pto_damping=2e5
    )
    tanks = (
        Tank(load_device("cylinder"), seed=n, ramp=0.0, pto_damping=2e5) for n in range(devices)
    )
    assert max(power) > 0
    assert_allclose(power, 0.5 * sum(tank.truth_at(time)["power"] for tank in tanks), atol=1e-9)


def test_the_emulator_loops_a_profile_with_its_factors(ros, messages, tmp_path):
    columns = {"pitch.pto_force": [0, -10, np.nan, -30], "pitch.velocity": [1.0] * 4}
    write_csv(tmp_path / "log.csv", {"time": 7 + 0.02 * np.arange(4), **columns})
    bodies = ros.listen("body/state", messages.BodyState, wait=False)
    time, power = emulated(ros, messages, profile_file=tmp_path / "log.csv", gain=2.0)
    assert_allclose(power, np.interp(time, [0, 0.06], [0, 60], period=0.09), atol=1e-6)
    ros.wait_until(lambda: len(bodies) >= 200, "body states")
    assert list(bodies[0].dofs) == ["pitch"]
    assert_allclose([-m.pto_force[0] * m.velocity[0] for m in bodies[:200]], power[:200])


def test_the_emulator_refuses_a_bad_profile(ros, tmp_path):
    (tmp_path / "log.csv").write_text("time,power\n0,1\n")
    with pytest.raises(InputError, match="at least two samples"):
        ros.add("emulator", profile_file=tmp_path / "log.csv")
    with pytest.raises(InputError, match="no farm"):
        ros.add("emulator", profile_file=tmp_path / "log.csv", devices=2)


@pytest.mark.parametrize("method", ["auto", "moving_average"])
def test_the_nodes_give_the_offline_numbers(
    ros, messages, sea, store, storage_file, monkeypatch, method
):
    monkeypatch.setattr("wec_estimation.nodes._converter_node._PATIENCE", 60)
    ros.add("controller", storage=storage_file, method=method, timeout=60.0)
    ros.add("converter", storage=storage_file, timeout=60.0)
    states = ros.listen("storage/state", messages.StorageState)
    publisher = ros.publisher("power/wec", messages.Power, subscribers=2)
    time, power, _ = sea(30)
    for count, (at, value) in enumerate(zip(time, power.tolist(), strict=True), 1):
        send(publisher, messages.Power(power=value), at)
        if count < 3 or count % 3 == 0:  # so the controller's voltage is up to three samples old
            ros.wait_until(lambda count=count: len(states) == count, "a state")
    expected = Rerun([None] * len(time), store, method=method).run(time, power)
    # An old voltage makes the protection more wary, so the numbers agree until it first acts.
    clear = np.cumprod((expected.voltage > 44) & (expected.voltage < 74)).astype(bool)
    assert clear.sum() > 30
    assert_allclose(
        np.array([m.grid_power for m in states])[clear], expected.grid_power[clear], atol=1e-6
    )


class Feed:
    """Gives a controller a lull and then a steady burst, which it stores."""

    def __init__(self, ros, messages):
        self.ros, self.messages, self.time = ros, messages, 0.0
        self.commands = ros.listen("storage/command", messages.StorageCommand)
        self.power = ros.publisher("power/wec", messages.Power)
        self.state = ros.publisher("storage/state", messages.StorageState)
        for _ in range(20):
            self.step(0.0)
        ros.wait_until(lambda: self.step().power < -100, "a charging command")

    def step(self, power=1000.0, voltage=60.0):
        self.time += 0.05
        if voltage is not None:
            send(self.state, self.messages.StorageState(voltage=voltage), self.time)
        send(self.power, self.messages.Power(power=power), self.time)
        stamp = START + round(self.time * NS)
        self.ros.wait_until(lambda: self.commands and stamp_of(self.commands[-1]) >= stamp)
        return self.commands[-1]

    def ramp(self, status):
        """Wait for a zero command with a status; return the powers since the last good one."""
        self.ros.wait_until(
            lambda: (self.commands[-1].status, self.commands[-1].power) == (status, 0)
        )
        last = max(k for k, m in enumerate(self.commands) if m.status == CommandStatus.OK)
        return [m.power for m in self.commands[last:]]


@pytest.mark.parametrize("fault", [{"power": np.nan}, {"voltage": np.nan}, {"voltage": None}, None])
def test_the_controller_ramps_on_bad_or_stale_input_and_recovers(ros, messages, fault):
    ros.add("controller", method="moving_average", timeout=0.3, ramp_time=0.3)
    feed = Feed(ros, messages)
    for _ in range(20 if fault else 0):
        feed.step(**fault)
    assert_ramp(feed.ramp(CommandStatus.STALE))
    ros.diagnostic("controller", lambda status: "ramping to zero" in status.message)
    ros.wait_until(lambda: feed.step().status == CommandStatus.OK, "a good command")


def test_a_controller_process_ramps_to_zero_before_it_exits(ros, messages):
    process = ros.start("controller", method="moving_average", timeout=60.0)
    feed = Feed(ros, messages)
    process.terminate()
    powers = feed.ramp(CommandStatus.STOPPING)
    assert_ramp(powers)
    assert len(set(powers)) > 3 and process.wait(60) == 0


def test_the_controller_survives_a_forecast_of_something_else(ros, messages):
    ros.add("controller")
    forecast = messages.Forecast(names=["elevation"], step=1.0, leads=1, mean=[0.0])
    send(ros.publisher("power/forecast", messages.Forecast), forecast, 0.0)
    ros.diagnostic("controller", lambda status: "no forecast of power" in status.message)


@pytest.mark.parametrize(("last", "held"), [(-500.0, 0.5), (np.nan, 0.0)])
def test_the_converter_ramps_by_itself_when_commands_stop(ros, messages, last, held):
    node = ros.add("converter")
    states = ros.listen("storage/state", messages.StorageState)
    commands = ros.publisher("storage/command", messages.StorageCommand)
    power = ros.publisher("power/wec", messages.Power)
    send(commands, messages.StorageCommand(power=-500.0), -0.1)
    send(commands, messages.StorageCommand(power=last), 0.0)
    ros.diagnostic(node.get_name(), lambda status: status.values["storage/command received"] == "2")
    time = 0.1 * np.arange(20)
    for at in time:
        send(power, messages.Power(power=500.0), at)
    ros.wait_until(lambda: len(states) >= 20, "the states")
    assert_allclose(
        [m.power for m in states[:20]], -500 * np.clip(1 + held - time, 0, 1), atol=0.01
    )


def test_the_messages_have_the_librarys_fields_and_statuses(messages):
    from wec_estimation.storage._converter import ConverterState

    assert ["header", *ConverterState._fields] == list(
        messages.StorageState.get_fields_and_field_types()
    )
    assert all(getattr(messages.StorageCommand, item.name) == item for item in CommandStatus)
