"""The live line in the terminal of `wec run` and `wec demo`."""

import shutil
import sys
import time
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from wec_estimation.msg import ExcitationEstimate, Forecast, StorageState
from wec_estimation.nodes._runtime import Runtime

_TYPES = {
    "excitation/estimate": ExcitationEstimate,
    "truth/excitation": ExcitationEstimate,
    "excitation/forecast": Forecast,
    "storage/state": StorageState,
}
_STATUS = ("warming up", "ok", "coasting", "degraded")


class Readout:
    """Shows the newest values: rewritten in place on a terminal, and every 2 s elsewhere."""

    def __init__(self, runtime: Runtime, namespace: str) -> None:
        self._start, self._due = time.monotonic(), 0.0
        self._latest: dict[str, bytes] = {}
        self._is_terminal = sys.stdout.isatty()
        node = Node("readout", namespace=namespace, context=runtime.context)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        for topic, kind in _TYPES.items():
            node.create_subscription(kind, topic, self._keeper(topic), newest, raw=True)
        runtime.add(node)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def show(self) -> None:
        """Write the line, if it is due."""
        if self.elapsed < self._due:
            return
        self._due = self.elapsed + (0.2 if self._is_terminal else 2.0)
        line = " | ".join([f"{self.elapsed:5.1f} s", *self._parts()])
        if self._is_terminal:  # the cursor goes back, so that a log message replaces the line
            self._write(f"\x1b[K{line[: shutil.get_terminal_size().columns - 1]}\r")
        else:
            self._write(f"{line}\n")

    def close(self) -> None:
        if self._is_terminal:
            self._write("\n")

    def _keeper(self, topic: str) -> Any:
        return lambda data: self._latest.update({topic: data})

    def _write(self, text: str) -> None:
        try:
            print(text, end="", flush=True)
        except OSError:  # a closed pipe or a full disk must not stop the bench
            self._due = float("inf")

    def _parts(self) -> list[str]:
        estimate, truth, forecast, storage = (
            deserialize_message(self._latest[topic], kind) if topic in self._latest else None
            for topic, kind in _TYPES.items()
        )
        parts = []
        if estimate and estimate.status:
            true = _newest(truth) if truth else {}
            for dof, value in _newest(estimate).items():
                beside = f" (true {true[dof]:+7.4g})" if dof in true else ""
                unit = "N" if dof in ("surge", "sway", "heave") else "N m"
                parts.append(f"{dof} {value:+7.4g} {unit}{beside}")
            parts.insert(0, _STATUS[min(estimate.status[-1], 3)])
        if forecast and forecast.trusted_horizon:
            parts.append(f"forecast {min(forecast.trusted_horizon):.1f} s")
        if storage:
            parts.append(f"grid {storage.grid_power:.3g} W, store {storage.voltage:.3g} V")
        return parts or ["waiting for data"]


def _newest(message: Any) -> dict[str, float]:
    values = message.excitation[-len(message.dofs) :]
    return {dof: round(value, 2) for dof, value in zip(message.dofs, values, strict=False)}
