"""`wec check`, and the manual's examples under it."""

import socket
import time

import pytest
import yaml

from wec_estimation.drivers._modbus import Register
from wec_estimation.drivers._parameters import QualisysParameters
from wec_estimation.io._bench import bench_names, load_bench
from wec_estimation.simulation.instruments._modbus import ModbusServer

pytestmark = pytest.mark.usefixtures("messages", "lab")


@pytest.fixture
def capsys(capfd):
    return capfd  # rclpy needs a standard error with a descriptor


@pytest.fixture
def check(wec, manual, tmp_path, monkeypatch):
    """Check a bench of these nodes on the manual's float."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))

    def run(nodes, *options):
        (tmp_path / "own.yaml").write_text(yaml.safe_dump({"device": "float.yaml", "nodes": nodes}))
        return wec("check", tmp_path / "own.yaml", *options)

    return run


def wired(hardware, *names):
    return {name: {"parameters": hardware.parameters[name]} for name in names}


def lines(outcome, level):
    return [line for line in outcome.out.splitlines() if line.startswith(level)]


@pytest.mark.parametrize("example", ["", "amplifiers"])
def test_the_manuals_bench_is_ready_and_its_rehearsal_touches_nothing(
    check, manual, example, tmp_path, monkeypatch
):
    connect, strangers = socket.socket.connect, []

    def only_to_simulated(self, address):
        if self.family != socket.AF_UNIX and (address[0] != "127.0.0.1" or address[1] == 22223):
            strangers.append(address)
            raise ConnectionRefusedError
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", only_to_simulated)
    (tmp_path / "zeros").mkdir()
    (tmp_path / "zeros" / "qualisys.yaml").write_text("neither read nor written: [")
    nodes = manual["bench.yaml"]["nodes"] | manual.get(example, {})
    outcome = check(nodes, "--simulate")
    assert outcome.status == 0, outcome
    for name in ("transform", "estimator", "bow", "port", "starboard", "body"):
        assert name in outcome.out
    assert not strangers
    assert [path.read_text()[:7] for path in (tmp_path / "zeros").iterdir()] == ["neither"]


def test_from_raw_instruments_to_ready_by_tare_and_zero(check, hardware, tmp_path):
    nodes = wired(hardware, "encoders", "load_cells", "qualisys")
    tared = check(nodes, "--tare")
    assert "port from 8 to 0 N" in tared.out
    assert sum("--zero in still water" in line for line in lines(tared, "warning")) == 5
    assert [path.name for path in (tmp_path / "zeros").iterdir()] == ["load_cells.yaml"]
    hardware.loads[:3] = 5160, 5260, 5360  # 44.6 N each holds 120 N at this angle
    zeroed = check(nodes, "--zero")
    assert "port: 44.60 ± " in zeroed.out
    assert not [line for line in lines(zeroed, "warning") if "a second instead of" not in line]
    assert zeroed.status == 0


def test_each_fault_is_named_with_its_remedy(check, hardware, tmp_path):
    parameters = hardware.parameters
    parameters["encoders"]["inputs"][1] = f"e201 {tmp_path}/unplugged"
    parameters["qualisys"]["body"] = "buoy"
    hardware.loads[:3] = -4400, 2**31 - 1, 100
    outcome = check(wired(hardware, "encoders", "load_cells", "qualisys"))
    expected = ["plug it in", "left out: port", "reverse its `sign`", "one of: float"]
    errors = lines(outcome, "error")
    assert all(part in line for part, line in zip(expected, errors, strict=True)), errors
    assert "it is slack, or was tared under load" in outcome.out
    assert (outcome.status, outcome.out.splitlines()[-1][:21]) == (1, "Not ready. Errors: 4.")
    assert not (tmp_path / "zeros").exists()


def test_a_wrong_gain_a_slow_link_and_a_hidden_body_are_found(check, hardware):
    hardware.loads[:3] = 9000, 9000, 9000
    hardware.qtm.hide(600)
    measure = hardware.amplifier.on_read
    hardware.amplifier.on_read = lambda: (time.sleep(0.05), measure())
    outcome = check(wired(hardware, "load_cells", "qualisys"))
    assert "add up to 270 N, but the float needs 133.8 N; check `gain`" in outcome.out
    assert "samples a second instead of 50" in outcome.out
    assert "no extension of bow, port, starboard" in outcome.out
    assert "none has the body" in lines(outcome, "error")[0]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("encoders.sample_rate=1000", "Dev1 has one clock"),
        ("encoders.inputs=[ni Dev2/ctr0, ni Dev2/ctr1, e201 /dev/x]", "add clock=own"),
        ("encoders.inputs=[ni Dev1/ctr0 clock=own, e201 /dev/x, e201 /dev/y]", "remove clock=own"),
    ],
)
def test_ni_wiring_that_cannot_work_between_two_nodes(check, manual, setting, message):
    nodes = manual["bench.yaml"]["nodes"]
    outcome = check(
        {n: nodes[n] for n in ("encoders", "load_cells")}, "--simulate", "--set", setting
    )
    assert outcome.status == 1
    assert message in outcome.out
    assert "add `instruments: {when: simulate}`" in outcome.out


def test_mistakes_in_the_files_are_refused(check, tmp_path):
    outcome = check({"encoders": {"parameters": {"drum_radus": 0.03}}})
    assert (outcome.status, "did you mean 'drum_radius'" in outcome.err) == (2, True)
    outcome = check({"encoders": None, "transform": None})
    assert (outcome.status, "no instrument is wired" in outcome.out) == (1, True)
    assert "no driver to tare" in check({"transform": None}, "--tare").err
    (tmp_path / "float.yaml").write_text("dofs: [heave]")
    outcome = check({"encoders": None, "transform": None})
    assert (outcome.status, outcome.out, "mass" in outcome.err) == (2, "", True)


def test_a_converter_is_read_and_never_written(check, lab, tmp_path):
    converter, writes = lab.enter_context(ModbusServer()), []
    converter.on_write = lambda: writes.append(1)
    for register, value in enumerate([0, 0, 60, 2]):
        converter.set(Register(register=register, type="int16"), value)
    names = ("power_setpoint", "heartbeat", "terminal_voltage", "current")
    registers = {name: {"register": at, "type": "int16"} for at, name in enumerate(names)}
    (tmp_path / "map.yaml").write_text(yaml.safe_dump({"registers": registers}))
    parameters = {"address": converter.address, "map_file": "map.yaml", "storage": "ciemat_bench"}
    outcome = check({"modbus_bridge": {"parameters": parameters}})
    assert (outcome.status, "2.0 A" in outcome.out, writes) == (0, True, []), outcome
    converter.pull(600)
    outcome = check({"modbus_bridge": {"parameters": parameters}})
    assert (outcome.status, "does not answer" in outcome.out) == (1, True)


def test_defaults_name_no_other_computer_and_no_instrument():
    from wec_estimation.nodes._registry import kinds, node_class

    assert QualisysParameters().host == "127.0.0.1"
    settings = [
        {name: declared.default for name, declared in node_class(kind).declared().items()}
        for kind in kinds()
    ]
    settings += [node.parameters for name in bench_names() for node in load_bench(name).nodes]
    for values in settings:
        for name in values.keys() & {"host", "address"}:
            assert values[name].partition(":")[0] in ("", "127.0.0.1")
        assert not any(values.get(name) for name in ("inputs", "wave_gauge", "trigger"))
