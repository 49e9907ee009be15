"""The Qualisys bridge through qtm-rt, against a protocol server on loopback."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wec_estimation import InputError
from wec_estimation.drivers._mocap import Mocap
from wec_estimation.drivers._parameters import QualisysParameters
from wec_estimation.drivers._site import Site
from wec_estimation.simulation.instruments._qtm import DATA, EVENT, QtmServer, packet
from wec_estimation.simulation.instruments._signals import POSE

FRAMES = {
    "tank_origin": [3.0, -2.0, 0.5],
    "tank_rotation": [0.02, -0.01, 1.6],
    "marker_origin": [0.1, 0.0, 0.9],
    "marker_rotation": [0.3, 0.2, -2.0],
}


def transform(position, angles):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", angles).as_matrix(), position
    return matrix


@pytest.fixture
def qtm(lab):
    """Two bodies. The second is at `pose`, seen through FRAMES."""

    def sense(_):
        tank = transform(FRAMES["tank_origin"], FRAMES["tank_rotation"])
        marker = transform(FRAMES["marker_origin"], FRAMES["marker_rotation"])
        both = np.array([np.eye(4), tank @ transform(server.pose[:3], server.pose[3:]) @ marker])
        return both[:, :3, 3], both[:, :3, :3]

    server = lab.enter_context(QtmServer(["reactor", "float & pole"], sense))
    server.pose = np.zeros(6)
    return server


@pytest.fixture
def connect(lab, qtm, tmp_path):
    def start(**change):
        values = {"port": int(qtm.address.split(":")[1]), "body": "float & pole", **FRAMES}
        mocap = Mocap(QualisysParameters(**values | change), Site(tmp_path / "zeros.yaml"))
        return mocap, lab.start(mocap)

    return start


def test_a_frame_is_millimetres_and_columns(qtm, connect):
    quarter_turn = (0, 1, 0, -1, 0, 0, 0, 0, 1)  # x turns into y
    bodies = struct.pack("<ihh24f", 2, 0, 0, *[np.nan] * 12, 100, -20, 3, *quarter_turn)
    qtm.frame = lambda n: packet(DATA, struct.pack("<qIIII", 10000 * n, n, 1, 112, 5) + bodies)
    _, record = connect(**dict.fromkeys(FRAMES, (0, 0, 0)))
    assert record.take(1)[1][0] == pytest.approx([0.1, -0.02, 0.003, 0, 0, np.pi / 2])


def test_frames_align_as_scipy_composes_them(lab, qtm, connect):
    _, record = connect()
    for pose in np.random.default_rng(0).uniform(-1.2, 1.2, (10, 6)):
        qtm.pose = pose
        lab.wait_until(lambda pose=pose: np.allclose(record.take(1)[1][-1], pose, atol=1e-5))


def test_a_rehearsal_gives_the_pose_at_the_time_of_exposure(lab):
    site = lab.rehearse()
    mocap = Mocap(QualisysParameters(**FRAMES, latency=0.03, body="float"), site)
    delays, shifts, _ = lab.lag(*lab.start(mocap).take(80), POSE)
    assert np.abs(delays).max() < 0.004
    assert np.abs(shifts).max() < 0.001
    with pytest.raises(InputError, match="the body is moving"):
        mocap.zero()


def test_a_zero_finds_the_origin_and_the_markers_turn_and_survives_a_restart(qtm, connect):
    unknown = {"tank_origin": [0, 0, 0], "marker_rotation": [0, 0, 0]}
    mocap, record = connect(**unknown)
    record.take(60)
    mocap.zero()
    mocap.stop()
    qtm.pose = np.array([0.1, 0.2, -0.1, 0.05, 0.3, -0.2])
    assert connect(**unknown)[1].take(1)[1][0] == pytest.approx(qtm.pose, abs=1e-5)


def test_lost_repeated_and_restarted_frames_keep_the_stamps_in_order(lab, qtm, connect):
    mocap, record = connect()
    record.take(1)
    frame = qtm.frame
    qtm.frame = lambda n: frame(n - n % 3)
    record.take(8)
    qtm.frame = lambda n: frame(n)[:16] + bytes(4) + frame(n)[20:]  # the counter sticks
    record.take(8)
    start = int.from_bytes(frame(0)[8:16], "little") - 10**9  # the clock is set back
    qtm.frame = lambda n: frame(n)[:8] + struct.pack("<q", start + 10000 * n) + frame(n)[16:]
    record.take(8)
    assert (np.diff(record.times) > 0).all()
    assert np.diff(record.times).max() < 5
    figures = {key.split(maxsplit=2)[-1]: value for key, value in mocap.figures().items()}
    assert min(figures["lost frames"], figures["repeated frames"]) >= 8
    assert figures["clock jumps"] >= 1


def test_an_occlusion_is_a_warning_and_no_fault(lab, qtm, connect):
    mocap, record = connect()
    record.take(1)
    qtm.hide(60)
    lab.wait_until(lambda: "occlusion" in mocap.warnings())
    assert np.isnan(record.take(5, complete=False)[1]).all()
    assert not mocap.faults()
    qtm.hide(0)
    assert record.take(1)[1][0] == pytest.approx(np.zeros(6), abs=1e-5)


def test_it_reconnects_after_a_stall_a_silent_server_garbage_and_new_settings(lab, qtm, connect):
    mocap, record = connect()
    record.take(1)
    qtm.pull(60)
    for phrase in ("no new frames", "does not answer"):
        lab.wait_until(lambda phrase=phrase: phrase in str(mocap.faults()))
    qtm.pull(0)
    record.take(1)
    for data, phrase in [(packet(99, b"?"), "closed"), (packet(EVENT, b"\x0b"), "settings")]:
        once = iter([data])
        qtm.frame = lambda n, once=once: next(once, None) or QtmServer.frame(qtm, n)
        lab.wait_until(lambda phrase=phrase: phrase in str(mocap.faults()))
        record.take(1)
    qtm.close()
    lab.wait_until(lambda: "cannot connect" in str(mocap.faults()))


@pytest.mark.parametrize("body", ["", "Float"])
def test_an_unknown_body_lists_those_that_qtm_has(lab, connect, body):
    faults = lab.wait_until(connect(body=body)[0].faults)
    assert "set `body` to one of: reactor, float & pole" in str(faults)
