"""What the benchmarks of running nodes share."""

import contextlib
import importlib.util
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from wec_estimation.io._samples import NS, stamps_of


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
    """Notes when each message of a topic arrives, and the stamps of its samples."""

    def __init__(self, ros, topic, kind):
        self._rows = []
        ros.node.create_subscription(kind, topic, self._note, 5000)
        ros.wait_until(lambda: ros.node.count_publishers(topic), f"a publisher of {topic}")

    def count(self, start, end):
        """Return the number of samples that are stamped within a span."""
        stamps = np.concatenate([stamps for _, stamps in self._rows])
        return int(((stamps >= start) & (stamps < end)).sum())

    def ages(self, start, end, lateness=None):
        """Return the age in ms of each message's newest sample, less any lateness at its source."""
        newest = ((now, int(stamps[-1])) for now, stamps in self._rows)
        ages = (now - at - (lateness or {}).get(at, 0) for now, at in newest if start <= at < end)
        return 1e3 * np.array(list(ages)) / NS

    def _note(self, message):
        self._rows.append((time.time_ns(), stamps_of(message)))


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
