"""The simulator, transform and marker nodes, over DDS."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wec_estimation import InputError
from wec_estimation.io._samples import NS, floats, pack, set_stamps, stamps_of, unpack
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.simulation._tank import simulate

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

NAMES = ["t1", "t2", "t3", "t4"]
START = 1_700_000_000 * NS


def table(received, field, width=3):
    return np.concatenate([unpack(message, field, width) for message in received])


def stamps(received):
    return np.concatenate([stamps_of(message) for message in received])


def stamped(message, times):
    set_stamps(message, START + np.rint(np.asarray(times) * NS).astype(np.int64))
    return message


class Sensors:
    """Publishes a log to a transform node, as drivers would."""

    def __init__(self, ros, messages, block=1):
        self.ros, self.messages, self.block = ros, messages, block
        suffix, kind = ("_block", messages.SampleBlock) if block > 1 else ("", JointState)
        self.extension = ros.publisher(f"tethers/extension{suffix}", kind)
        self.tension = ros.publisher(f"tethers/tension{suffix}", kind)
        self.pose = ros.publisher("mocap/pose", PoseStamped)
        self.states = ros.listen("body/state", messages.BodyState)

    def play(self, log, first=0, last=None):
        """Publish some rows, and wait for the state of the last."""
        last = last or len(log)
        for row in range(first, last, self.block):
            rows = slice(row, row + self.block)
            self._pose(log, rows.stop - 1)
            self._tethers(self.extension, log, rows, "extension", "position", "m")
            self._tethers(self.tension, log, rows, "tension", "effort", "N")
            for _ in range(4):
                self.ros.executor.spin_once(timeout_sec=0)
        end = START + round(log.time[last - 1] * NS)
        self.ros.wait_until(lambda: self.states and stamps_of(self.states[-1])[-1] == end)

    def _pose(self, log, row):
        message = stamped(PoseStamped(), log.time[row])
        p, q, pitch = message.pose.position, message.pose.orientation, log["pitch.position"][row]
        p.x, p.z = float(log["surge.position"][row]), float(log["heave.position"][row])
        q.y, q.w = float(np.sin(pitch / 2)), float(np.cos(pitch / 2))
        if pitch == pitch:
            self.pose.publish(message)

    def _tethers(self, publisher, log, rows, quantity, field, unit):
        names = NAMES[::-1]  # as another vendor's driver may order them
        values = np.column_stack([log[f"{name}.{quantity}"][rows] for name in names])
        if self.block > 1:
            message = self.messages.SampleBlock(names=names, units=[unit] * 4)
            message.values, message.valid = pack(values)
        else:
            message = JointState(name=names, **{field: floats(values)})
        publisher.publish(stamped(message, log.time[rows]))


@pytest.mark.parametrize("rate", [100, 2000])
def test_the_simulator_node_gives_the_offline_run(ros, messages, tethered, tethered_file, rate):
    settings = {"sample_rate": rate, "seed": 3, "ramp": 0.1}
    states = ros.listen("body/state", messages.BodyState, wait=False)
    truths = ros.listen("truth/excitation", messages.ExcitationEstimate, wait=False)
    ros.add("simulator", device=tethered_file, **settings)
    ros.wait_until(lambda: min(len(states), len(truths)) >= 30)
    assert (np.diff(stamps(states)) == NS // rate).all()
    assert len(stamps_of(states[0])) == rate // 100

    log, truth = simulate(tethered, None, 15, **settings)
    force = table(truths, "excitation")
    first = np.argmin(np.abs(truth.stack(tethered.columns("excitation")) - force[0]).sum(axis=1))
    origin = stamps(truths)[0] - first * NS // rate
    for received, field, source in (
        (truths, "excitation", truth),
        (states, "position", LogTransform(tethered)(log)),
        (states, "pto_force", LogTransform(tethered)(log)),
    ):
        wanted = source.stack(tethered.columns(field))[(stamps(received) - origin) * rate // NS]
        assert table(received, field) == pytest.approx(wanted, abs=1e-8)


def test_the_simulator_node_refuses_sensors_that_leave_a_dof_open(ros, tethered_file):
    with pytest.raises(InputError, match="cannot determine pitch"):
        ros.add("simulator", device=tethered_file, sensors=["extension", "tension"])


def test_the_transform_node_gives_the_offline_numbers_on_each_loop(
    ros, messages, tethered, tethered_file
):
    log, truth = simulate(tethered, None, 3, ramp=0.5)
    ros.add("transform", device=tethered_file, max_wait=5.0)
    powers, sensors = ros.listen("power/wec", messages.Power), Sensors(ros, messages)
    wanted = LogTransform(tethered)(log)
    for _ in range(2):
        sensors.states.clear()
        sensors.play(log)
        assert (stamps(sensors.states) == START + np.arange(300) * NS // 100).all()
        for field in ("position", "pto_force"):
            columns = wanted.stack(tethered.columns(field))
            assert table(sensors.states, field) == pytest.approx(columns, abs=1e-8)
    mean = np.mean([message.power for message in powers[:290]])
    assert mean == pytest.approx(truth["power"][:290].mean(), rel=0.1)


def test_the_transform_node_carries_2_khz_in_blocks(ros, messages, tethered, tethered_file):
    log, truth = simulate(tethered, None, 1, ramp=0.2, sample_rate=2000)
    ros.add("transform", device=tethered_file, max_wait=5.0)
    sensors = Sensors(ros, messages, block=20)
    sensors.play(log)
    assert (stamps(sensors.states) == START + np.arange(2000) * NS // 2000).all()
    assert len(sensors.states) < 210
    error = table(sensors.states, "position") - truth.stack(tethered.columns("position"))
    assert (np.abs(error[20:]).max(axis=0) < [1e-3, 1e-4, 4e-3]).all()


def test_the_transform_node_says_what_is_wrong_and_sends_no_nan(
    ros, messages, tethered, tethered_file
):
    log, _ = simulate(tethered, None, 3, dropouts=["position=1:2"])
    log["t2.tension"][20:50] = 0
    log["t3.extension"][60:90] += 0.05
    log["t4.tension"][190:] = np.nan
    log["t1.extension"][95] = np.inf
    ros.add("transform", device=tethered_file)
    sensors = Sensors(ros, messages)
    for first, last, words in (
        (0, 50, "slack tether: t2"),
        (50, 90, "the encoder of t3 disagrees"),
        (90, 180, "cannot determine pitch"),
        (180, 300, "no tension of t4: using the mirror"),
    ):
        sensors.play(log, first, last)
        ros.diagnostic("transform", lambda status, words=words: words in status.message)
    position = table(sensors.states, "position")
    assert np.isfinite(position[:, :2]).all() and np.isfinite(position[-1]).all()
    assert np.isnan(position[110:200, 2]).all()
    assert all(np.isfinite([m.position, m.velocity, m.pto_force]).all() for m in sensors.states)

    sensors.extension.publish(stamped(JointState(name=["winch"], position=[0.0]), 3.0))
    ros.diagnostic("transform", lambda status: "name them t1, t2, t3, t4" in status.message)


def test_without_tethers_the_cameras_pose_is_passed_on(ros, messages):
    ros.add("transform", device="cylinder")
    states = ros.listen("body/state", messages.BodyState)
    poses = ros.publisher("mocap/pose", PoseStamped)
    for row in range(50):
        message = stamped(PoseStamped(), row / 10)
        message.pose.position.z = 0.01 * row
        poses.publish(message)
    ros.wait_until(lambda: states and len(stamps(states)) == 50)
    assert table(states, "position", 1)[:, 0] == pytest.approx(0.01 * np.arange(50))
    assert table(states, "velocity", 1)[-1] == pytest.approx(0.1)
    assert not states[0].pto_force


def repeat_state(ros, messages, device, namespace=""):
    """Keep publishing one scene."""
    dofs, clock = list(device.dofs), iter(range(10**6))
    forecast = {"step": 0.1, "leads": 5, "mean": [1.0] * 5, "std": [0.1] * 5}
    content = {
        "body/state": messages.BodyState(
            dofs=dofs, position=[0.1, -0.05, 0.3], pto_force=[-5.0, 0.0, 1.0]
        ),
        "excitation/estimate": messages.ExcitationEstimate(dofs=dofs, excitation=[0.0, 10.0, 2.0]),
        "excitation/forecast": messages.Forecast(names=["heave.excitation"], **forecast),
        "tethers/tension": JointState(name=NAMES[:3], effort=[0.0, 69.4, 200.0]),
    }
    pairs = [(ros.publisher(f"{namespace}/{t}", type(m)), m) for t, m in content.items()]
    ros.node.create_timer(
        0.05, lambda: [publisher.publish(stamped(m, next(clock) / 100)) for publisher, m in pairs]
    )


def test_the_markers_show_the_pose_the_tensions_and_the_forces(
    ros, messages, tethered, tethered_file
):
    ros.add("markers", device=tethered_file)
    pictures = ros.listen("markers", MarkerArray)
    repeat_state(ros, messages, tethered)
    ros.wait_until(lambda: pictures and len({m.ns for m in pictures[-1].markers}) == 5)
    ros.wait_until(lambda: pictures[-1].markers[2].colors[0].b > 0.9)
    parts = {(marker.ns, marker.id): marker for marker in pictures[-1].markers}
    assert len(parts) == len(pictures[-1].markers)
    points = {key: np.array([(p.x, p.y, p.z) for p in m.points]) for key, m in parts.items()}

    centre, ball = np.array([0.1, 0, -0.05]), parts["float", 0].pose.position
    assert (ball.x, ball.y, ball.z) == pytest.approx(centre)
    arms = Rotation.from_euler("y", 0.3).apply([t.attachment for t in tethered.tethers])
    assert points["tethers", 0][1::2] == pytest.approx(centre + arms)
    colours = np.array([(c.r, c.g, c.b) for c in parts["tethers", 0].colors[::2]])
    assert colours[:3].argmax(axis=1).tolist() == [2, 1, 0] and not np.ptp(colours[3])
    wave, pto = (np.diff(points[name, 0], axis=0)[0] for name in ("excitation", "pto"))
    assert wave[2] > 0
    assert np.array([wave, pto]) / wave[2] == pytest.approx(np.array([[0, 0, 1], [-0.5, 0, 0]]))
    assert points["forecast", 1][0, 2] > points["forecast", 0][0, 2] > points["forecast", 2][0, 2]


def test_the_bodys_frame_is_on_tf_under_the_namespace(ros, messages, tethered, tethered_file):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs comes with a ROS distribution")
    ros.add("markers", namespace="left", device=tethered_file)
    received = ros.listen("/tf", tf2.TFMessage)
    repeat_state(ros, messages, tethered, "/left")
    (frame,) = ros.wait_until(lambda: received)[0].transforms
    assert (frame.header.frame_id, frame.child_frame_id) == ("tank", "left/body")
    p, q = frame.transform.translation, frame.transform.rotation
    assert (p.x, p.y, p.z) == pytest.approx((0.1, 0, -0.05))
    assert Rotation.from_quat([q.x, q.y, q.z, q.w]).as_rotvec() == pytest.approx([0, 0.3, 0])
