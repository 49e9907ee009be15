"""What the benchmarks of running nodes share."""

import contextlib
import importlib.util
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from wec_estimation.io._samples import NS, stamp_of


def has_ros():
    if all(map(importlib.util.find_spec, ("rclpy", "nidaqmx"))):
        return True
    print("\nSkipped: this needs ROS 2 and the extra `drivers`.")
    return False


@contextlib.contextmanager
def bench_domain():
    from ros_fixtures import private_ros

    with tempfile.TemporaryDirectory() as folder, private_ros(Path(folder)) as ros:
        yield ros


class Arrivals:
    """Notes each message of a topic: its stamp, its samples, and the age of the newest."""

    def __init__(self, ros, topic, kind):
        self._rows = []
        ros.node.create_subscription(kind, topic, self._note, 5000)
        ros.wait_until(lambda: ros.node.count_publishers(topic), f"a publisher of {topic}")

    def between(self, start, end):
        """Return the ages in ms and the number of samples of the messages that begin in a span."""
        first, count, age = np.array(self._rows, dtype=np.int64).reshape(-1, 3).T
        chosen = (first >= start) & (first < end)
        return 1e3 * age[chosen] / NS, int(count[chosen].sum())

    def _note(self, message):
        now, first, offsets = time.time_ns(), stamp_of(message), getattr(message, "offsets", ())
        self._rows.append((first, len(offsets) or 1, now - first - (offsets[-1] if offsets else 0)))


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
