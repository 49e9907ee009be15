"""The driver nodes on the simulated instruments, over real DDS."""

import time

import numpy as np
import pytest

from wec_estimation import _scores
from wec_estimation.io._samples import stamp_of, stamps_of, unpack

DRIVERS = ("encoders", "load_cells", "qualisys")


def numbers(value):
    """Return every float in a message."""
    if hasattr(value, "get_fields_and_field_types"):
        fields = value.get_fields_and_field_types()
        return [x for name in fields for x in numbers(getattr(value, name))]
    if isinstance(value, str | bytes | int):
        return []
    return [value] if isinstance(value, float) else [x for item in value for x in numbers(item)]


def series(messages):
    stamps = np.concatenate([stamps_of(message) for message in messages])
    return stamps, np.concatenate([unpack(message, "excitation", 3) for message in messages])


def test_the_bench_estimates_from_bytes_and_rides_out_every_pull(ros, messages, lab, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    theirs = tmp_path / "zeros.yaml"
    theirs.write_text("a rehearsal must neither read nor write this: [")
    processes = [ros.start(kind, simulate=True, zero_file=theirs) for kind in DRIVERS]
    processes += [ros.start(kind) for kind in ("transform", "estimator")]
    ros.diagnostic("encoders", lambda status: "instruments are not running" in status.message)
    processes.append(ros.start("instruments", sea="regular", height=0.1, period=1.5, ramp=1.0))
    topics = {
        "encoders": ros.listen("tethers/extension", JointState),
        "load_cells": ros.listen("tethers/tension", JointState),
        "qualisys": ros.listen("mocap/pose", PoseStamped),
        "signals": ros.listen("waves/signals", JointState),
        "state": ros.listen("body/state", messages.BodyState),
        "estimate": ros.listen("excitation/estimate", messages.ExcitationEstimate),
    }
    truth = ros.listen("truth/excitation", messages.ExcitationEstimate)
    reports = ros.listen("/diagnostics", DiagnosticArray)

    ros.diagnostic("instruments", lambda status: float(status.values["run time (s)"]) > 7)
    (stamps, estimate), (true_stamps, force) = series(topics["estimate"]), series(truth)
    scored = (stamps > stamps[-1] - 3e9) & (stamps < true_stamps[-1])
    for dof in (0, 1):
        expected = np.interp(stamps[scored] - stamps[0], true_stamps - stamps[0], force[:, dof])
        assert _scores.gof(expected, estimate[scored, dof]) >= 0.95
    assert "moved by" in ros.call("encoders/zero").message

    for node in DRIVERS:
        assert ros.call(f"instruments/pull_{node}").success
        ros.diagnostic(node, lambda status: status.level == 2)
        silent_since = stamp_of(topics[node][-1])
        errors = [
            stamp_of(report)
            for report in reports
            if (report.status[0].name, report.status[0].level) == (f"/{node}", b"\x02")
        ]
        assert all(stamp < silent_since + 1e9 for stamp in errors[-1:])
        ros.wait_until(lambda n=node, t=silent_since: stamp_of(topics[n][-1]) > t + 2.2e9, node)
    back = time.time_ns()
    ros.wait_until(
        lambda: stamp_of(last := topics["estimate"][-1]) > back and last.status[-1] == last.OK,
        "a good estimate",
    )
    for node in DRIVERS:
        ros.diagnostic(node, lambda status: status.level == 0)
    for name, received in topics.items():
        assert np.isfinite(numbers(received)).all(), name
        assert (np.diff([stamp_of(message) for message in received]) > 0).all(), name
    assert len(topics["encoders"][-1].position) > 0 < len(topics["load_cells"][-1].effort)
    assert [process.poll() for process in processes] == [None] * 6
    assert theirs.read_text().startswith("a rehearsal")


def test_two_processes_share_an_ni_card_at_2_khz_and_outlast_a_pull(ros, messages, lab):
    ros.add("instruments", height=0.0, pull_duration=0.5)
    for kind in DRIVERS[:2]:
        ros.start(kind, simulate=True, rate=2000.0)
    names = ("tethers/extension_block", "tethers/tension_block")
    streams = [ros.listen(name, messages.SampleBlock) for name in names]
    ros.wait_until(lambda: min(map(len, streams)) > 100, "blocks")
    for blocks, unit in zip(streams, ("m", "N"), strict=True):
        stamps = np.concatenate([stamps_of(block) for block in blocks[-50:]])
        assert np.diff(stamps) == pytest.approx(500_000, abs=400_000)
        assert (blocks[-1].names[0], blocks[-1].units[0]) == ("t1", unit)

    assert ros.call("load_cells/tare").success
    assert ros.call("instruments/pull_encoders").message == "ni Dev1: back in 0.5 s"
    for node in DRIVERS[:2]:
        ros.diagnostic(node, lambda status: "ni Dev1" in status.message and status.level == 2)
    back = time.time_ns()
    ros.wait_until(lambda: min(stamp_of(blocks[-1]) for blocks in streams) > back, "recovery")
    assert np.abs(unpack(streams[1][-1], "values", 4)).max() < 3


def test_two_benches_do_not_mix_and_a_rehearsed_tare_outlasts_its_node(ros, lab):
    from sensor_msgs.msg import JointState

    from wec_estimation import InputError

    streams, nodes = {}, {}
    for side in ("left", "right"):
        ros.add("instruments", namespace=side, height=0.0)
        nodes[side] = ros.add("load_cells", namespace=side, simulate=True, rate=50.0)
        streams[side] = ros.listen(f"/{side}/tethers/tension", JointState)
    with pytest.raises(InputError, match="already run in this ROS domain and namespace"):
        ros.add("instruments", name="again", namespace="left")
    ros.wait_until(lambda: ros.call("/left/load_cells/tare").success, "a tare")
    nodes["left"].shutdown()
    restart = time.time_ns()
    ros.add("load_cells", namespace="left", simulate=True, rate=50.0)
    ros.wait_until(lambda: all(s and stamp_of(s[-1]) > restart for s in streams.values()), "data")
    assert np.abs(streams["left"][-1].effort).max() < 3
    assert min(streams["right"][-1].effort) > 40
