"""The estimator node gives the numbers of the offline command and of the estimator itself."""

import numpy as np
import pytest

from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._parameters import METHODS
from wec_estimation.io._device_file import load_device
from wec_estimation.io._samples import NS, pack, set_stamps, stamps_of, unpack

START = 1_700_000_000 * NS


def joined(received, field):
    return np.concatenate([unpack(message, field, len(message.dofs)) for message in received])


def swinging(count):
    """Return stamps at 100 Hz, and the position and PTO force of an arm that swings."""
    time, noise = np.arange(count) / 100, np.random.default_rng(0).normal(0, 1e-4, count)
    position, force = 0.05 * np.sin(5 * time) + noise, -0.5 * np.cos(5 * time)
    return START + np.arange(count) * NS // 100, position[:, None], force[:, None]


def send(source, messages, stamps, position, force, dofs=("pitch",)):
    state = messages.BodyState(dofs=list(dofs))
    set_stamps(state, stamps)
    state.position, state.position_valid = pack(position)
    state.pto_force, state.pto_force_valid = pack(force)
    source.publish(state)


def test_separate_processes_over_dds_give_the_offline_commands_numbers(ros, messages, wec):
    bench = ros.folder / "bench.yaml"
    bench.write_text(
        "device: wavestar\nnodes:\n  estimator:\n"
        "  simulator: {parameters: {ramp: 0, sample_rate: 100}}\n"
    )
    processes = ros.start_bench(bench, output=ros.folder / "bag")
    estimates = ros.listen("excitation/estimate", messages.ExcitationEstimate)
    ros.wait_until(lambda: len(estimates) > 150, "estimates")
    ros.diagnostic("recorder", lambda status: int(status.values["messages written"]) > 600)
    for name in ("simulator", "estimator", "recorder"):
        assert processes[name].stop() == 0, processes[name].output

    from wec_estimation.io._recording import Recording

    with Recording(ros.folder / "bag") as bag:
        state, origin = bag.log("body/state"), bag.origin
    log, out = ros.folder / "log.csv", ros.folder / "out.csv"
    table, header = np.column_stack([state.time, *state.columns.values()]), ["time", *state.columns]
    np.savetxt(log, table, delimiter=",", header=",".join(header), comments="")
    assert wec("estimate", log, "--device", "wavestar", "-o", out).status == 0
    offline = np.genfromtxt(out, delimiter=",", names=True, deletechars="")
    stamps = np.concatenate([stamps_of(message) for message in estimates])
    _, live_rows, rows = np.intersect1d(
        stamps - origin, np.rint(offline["time"] * NS).astype(int), return_indices=True
    )
    assert len(rows) > 50
    for field in ("excitation", "excitation_std", "position", "velocity"):
        live = joined(estimates, field)[live_rows, 0]
        assert live == pytest.approx(offline[f"pitch.{field}"][rows], rel=1e-7, abs=1e-9)


def test_every_method_side_by_side_in_blocks_and_through_a_gap(ros, messages):
    received = {}
    for method in METHODS:
        remap = {"excitation/estimate": method}
        ros.add("estimator", method, remap=remap, device="wavestar", method=method)
        received[method] = ros.listen(method, messages.ExcitationEstimate)
    source = ros.publisher("body/state", messages.BodyState, subscribers=len(METHODS))
    stamps, position, force = swinging(200)
    position[120:150] = np.nan
    pieces = np.split(np.arange(200), [1, 2, 3, 50, 51, 130, 131, 199])
    for rows in pieces:
        send(source, messages, stamps[rows], position[rows], force[rows])
    ros.wait_until(lambda: all(len(got) == len(pieces) for got in received.values()))
    for method, got in received.items():
        estimator = make_estimator(load_device("wavestar"), method)
        expected = estimator.run((stamps - START) / NS, position, None, None, force)
        assert np.concatenate([stamps_of(message) for message in got]).tolist() == stamps.tolist()
        assert joined(got, "excitation") == pytest.approx(expected.excitation, rel=1e-7, abs=1e-9)
        assert [code for message in got for code in message.status] == expected.status.tolist()
        assert all(np.isfinite(message.innovation).all() for message in got)


def test_a_reset_starts_afresh_and_the_wrench_follows(ros, messages):
    from geometry_msgs.msg import WrenchStamped

    node = ros.add("estimator", device="wavestar", method="stochastic")
    got = ros.listen("excitation/estimate", messages.ExcitationEstimate)
    wrenches = ros.listen("excitation/wrench", WrenchStamped)
    source = ros.publisher("body/state", messages.BodyState)
    assert "no body/state has arrived" in ros.call("estimator/reset").message
    ros.wait_until(lambda: node.count_subscribers("excitation/wrench"))
    stamps, position, force = swinging(30)
    send(source, messages, stamps, position, force)
    ros.wait_until(lambda: got)
    assert ros.call("estimator/reset").success
    send(source, messages, stamps + 30 * NS // 100, position, force)
    ros.wait_until(lambda: len(got) == len(wrenches) == 2)
    assert got[1].excitation == pytest.approx(got[0].excitation, rel=1e-6, abs=1e-9)
    assert wrenches[1].wrench.torque.y == got[1].excitation[-1] != 0


def test_a_wrong_device_or_parameter_is_reported_and_survived(ros, messages):
    ros.add("estimator", device="wavestar")
    got = ros.listen("excitation/estimate", messages.ExcitationEstimate)
    source = ros.publisher("body/state", messages.BodyState)
    stamps, position, force = swinging(2)
    send(source, messages, stamps[:1], position[:1], force[:1], dofs=["heave"])
    assert "no pitch" in ros.diagnostic("estimator", lambda status: status.level == 2).message
    assert "did you mean 'periodic'" in ros.set_parameter("estimator", "method", "periodc").reason
    assert ros.set_parameter("estimator", "method", "periodic").successful
    send(source, messages, stamps[1:], position[1:], force[1:])
    ros.wait_until(lambda: got)
    ros.diagnostic("estimator", lambda status: status.values["method"] == "periodic")


def test_a_node_that_cannot_start_says_why_in_one_line(ros):
    process = ros.start("estimator", device="absent.yaml")
    assert ros.finish(process) == 2
    (line,) = [line for line in process.output.splitlines() if "absent.yaml" in line]
    assert line.startswith("error: ")
