"""Feeding and scoring a running chain, for the tests and the benchmarks."""

import time

import numpy as np

from wec_estimation._scores import gof
from wec_estimation.io._samples import NS, floats, set_stamps, stamp_of, stamps_of, unpack

SENSOR_TOPICS = ("tethers/extension", "tethers/tension", "mocap/pose")
LIGHT = ("encoders.rate=25", "load_cells.rate=25", "transform.max_wait=1.0")  # for a busy computer


def sensor_messages(device, log, row, stamp=0):
    """Return what the drivers would publish on `SENSOR_TOPICS` for one row of a planar log."""
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    names, pose = [tether.name for tether in device.tethers], PoseStamped()
    extension = JointState(name=names, position=floats([log[f"{n}.extension"][row] for n in names]))
    tension = JointState(name=names, effort=floats([log[f"{n}.tension"][row] for n in names]))
    p, q, pitch = pose.pose.position, pose.pose.orientation, log["pitch.position"][row]
    p.x, p.z = float(log["surge.position"][row]), float(log["heave.position"][row])
    q.y, q.w = float(np.sin(pitch / 2)), float(np.cos(pitch / 2))
    for message in (extension, tension, pose):
        set_stamps(message, stamp)
    return extension, tension, pose


def sensor_publishers(ros, namespace=""):
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    topics = [f"{namespace}/{topic}" for topic in SENSOR_TOPICS]
    return list(map(ros.publisher, topics, (JointState, JointState, PoseStamped)))


def forces(received):
    """Return the stamps and the forces in a list of estimates."""
    stamps = np.concatenate([stamps_of(message) for message in received])
    return stamps, np.concatenate([unpack(m, "excitation", len(m.dofs)) for m in received])


def wait(ros, seconds):
    end = time.monotonic() + seconds
    ros.wait_until(lambda: time.monotonic() > end, timeout=seconds + 1)


def wait_for_news(ros, received, what, condition=lambda message: True):
    """Wait for a message that is stamped later than now."""
    now = time.time_ns()
    ros.wait_until(lambda: any(stamp_of(m) > now and condition(m) for m in received[-1:]), what)


class Scorer:
    """Listens to the estimate and the truth of a simulated bench."""

    def __init__(self, ros, namespace=""):
        from wec_estimation.msg import ExcitationEstimate

        self._ros = ros
        self.estimates, self.truths = (
            ros.listen(f"{namespace}/{topic}", ExcitationEstimate)
            for topic in ("excitation/estimate", "truth/excitation")
        )

    def wait_until_ok(self):
        wait_for_news(self._ros, self.estimates, "a good estimate", lambda m: m.status[-1] == m.OK)

    def score(self, seconds):
        """Return the GOF of each DOF over the next seconds."""
        start, both = time.time_ns(), (self.estimates, self.truths)
        wait(self._ros, seconds)
        for received in both:
            wait_for_news(self._ros, received, "the chain to catch up")
        (stamps, ours), (true_stamps, true) = (
            forces([message for message in received if stamp_of(message) > start - NS // 10])
            for received in both
        )
        rows = (stamps > start) & (stamps < start + seconds * NS)
        at, known = stamps[rows] - start, true_stamps - start
        return [gof(np.interp(at, known, f), g) for f, g in zip(true.T, ours[rows].T, strict=True)]
