"""The driver nodes over real DDS."""

import time

import numpy as np
import pytest
import yaml

from wec_estimation.io._samples import set_stamps, stamp_of, stamps_of, unpack


def test_tares_and_zeros_are_saved_and_hold_after_a_restart(ros, hardware, tmp_path):
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    def start():
        device = {"device": tmp_path / "float.yaml"}
        return [
            ros.add(kind, **parameters, **({} if kind == "qualisys" else device))
            for kind, parameters in hardware.parameters.items()
        ]

    def readings():
        now = time.time_ns()
        ros.wait_until(lambda: all(s and stamp_of(s[-1]) > now + 5e7 for s in streams), "data")
        extension, tension, signals, pose = (stream[-1] for stream in streams)
        return [*extension.position, *tension.effort, *signals.position, pose.pose.position.x]

    nodes = start()
    topics = ("tethers/extension", "tethers/tension", "waves/signals")
    streams = [*(ros.listen(t, JointState) for t in topics), ros.listen("mocap/pose", PoseStamped)]
    before = pytest.approx([0.04, 0.05, -0.06, 7, 8, 9, 0.25, 2])
    ros.wait_until(lambda: readings() == before, "the readings")
    assert streams[0][-1].name == streams[1][-1].name == ["bow", "port", "starboard"]
    for name in ("encoders/zero", "load_cells/tare", "load_cells/zero_wave_gauge", "qualisys/zero"):
        ros.wait_until(lambda name=name: ros.call(name).success, name)
    ros.wait_until(lambda: readings() == pytest.approx([0] * 8), "zeros")
    saved = yaml.safe_load((tmp_path / "zeros" / "load_cells.yaml").read_text())
    assert saved["zeros"]["port"]["reading"] == pytest.approx(800)

    for node in nodes:
        node.shutdown()
    hardware.counts[0] += 100
    hardware.loads[1:] = 1800, 900, 240
    hardware.place = hardware.place + 0.125
    start()
    after = pytest.approx([0.001, 0, 0, 0, 10, 0, -0.01, 0.125])
    ros.wait_until(lambda: readings() == after, "the saved zeros")


def test_another_vendors_driver_stands_in_for_the_encoders(
    ros, messages, manual, hardware, tmp_path
):
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import JointState

    device, example = tmp_path / "float.yaml", manual["vendor"]["transform"]
    geometry = {key: manual["float.yaml"][key] for key in ("tethers", "net_buoyancy")}
    device.write_text(yaml.safe_dump({"dofs": ["surge", "heave"], "mass": 42.0, **geometry}))
    ros.add("transform", device=device, remap=example["remap"], **example["parameters"])
    hardware.loads[:3] = 5000, 5000, 5000
    ros.add("load_cells", device=device, **hardware.parameters["load_cells"])
    states = ros.listen("body/state", messages.BodyState)
    theirs = ros.node.create_publisher(JointState, "/winches/joint_states", qos_profile_sensor_data)
    # The float is 3 cm up. Their driver has its own order, a further joint, and no effort.
    lengths, lift = {"carriage": 9.0}, 0.0
    for tether in reversed(manual["float.yaml"]["tethers"]):
        line = np.subtract(tether["attachment"], tether["anchor"])
        raised = np.add(line, [0, 0, 0.03])
        lengths[tether["name"]] = np.linalg.norm(raised) - np.linalg.norm(line)
        lift += 50 * raised[2] / np.linalg.norm(raised)

    def publish():
        message = JointState(name=list(lengths), position=list(lengths.values()))
        set_stamps(message, time.time_ns())
        theirs.publish(message)

    def has_both(state):
        parts = [unpack(state, field, 2) for field in ("position", "pto_force")]
        return all(part is not None and np.isfinite(part[-1]).all() for part in parts)

    ros.node.create_timer(0.02, publish)
    ros.wait_until(lambda: len(states) > 20 and has_both(states[-1]), "the body's state")
    assert unpack(states[-1], "position", 2)[-1] == pytest.approx([0, 0.03], abs=1e-4)
    assert unpack(states[-1], "pto_force", 2)[-1, 1] == pytest.approx(120 - lift, abs=0.1)


def test_two_processes_share_an_ni_card_at_2_khz_and_outlast_a_pull(ros, messages, lab):
    ros.add("instruments", sea="regular", height=0.1, period=1.0, ramp=0.5, pull_duration=0.6)
    for kind in ("encoders", "load_cells"):
        ros.start(kind, simulate=True, rate=2000.0)
    names = ("tethers/extension_block", "tethers/tension_block", "waves/signals_block")
    streams = [ros.listen(name, messages.SampleBlock) for name in names]
    signals = streams[2]
    ros.wait_until(lambda: min(map(len, streams)) > 50, "blocks")
    assert signals[-1].names == ["elevation", "trigger"]
    ros.wait_until(lambda: unpack(signals[-1], "values", 2)[-1, 0] > 0.03, "a crest")
    elevation, trigger = np.concatenate([unpack(block, "values", 2) for block in signals]).T
    assert set(trigger[np.abs(elevation) > 0.01]) == {1}
    for blocks, unit in zip(streams, ("m", "N"), strict=False):
        stamps = np.concatenate([stamps_of(block) for block in blocks[-30:]])
        assert len(stamps) > 30 * 15
        assert np.median(np.diff(stamps)) == pytest.approx(500_000, rel=0.02)
        assert (blocks[-1].names[0], blocks[-1].units[0]) == ("t1", unit)

    assert ros.call("instruments/pull_encoders").message == "ni Dev1: back in 0.6 s"
    for node in ("encoders", "load_cells"):
        ros.diagnostic(node, lambda status: status.values["ni Dev1 outages"] != "0")
    back = time.time_ns()
    ros.wait_until(lambda: min(stamp_of(blocks[-1]) for blocks in streams) > back, "recovery")
    assert all(np.isfinite(block.values).all() for blocks in streams for block in blocks)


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
