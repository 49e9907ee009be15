"""The rviz markers of a device: body, tethers, force arrows and forecast."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device
from wec_estimation.model._kinematics import Kinematics, quaternion_from_angles, rotation_matrix
from wec_estimation.model._waves import GRAVITY

FRAME = "tank"
ORANGE, CYAN = (1.0, 0.55, 0.1), (0.2, 0.8, 0.9)
_YELLOW, _WHITE, _GREY = (0.95, 0.8, 0.2), (0.9, 0.9, 0.9), (0.5, 0.5, 0.5)
_TENSION_COLOURS = np.array([(0.2, 0.4, 1.0), (0.2, 0.8, 0.3), (1.0, 0.2, 0.15)])


def _colour(rgb: ArrayLike, alpha: float = 1.0) -> Any:
    red, green, blue = np.asarray(rgb, dtype=float).tolist()
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def _points(rows: ArrayLike) -> list[Any]:
    return [Point(x=x, y=y, z=z) for x, y, z in np.asarray(rows, dtype=float).tolist()]


def _marker(name: str, number: int, kind: int, scale: Sequence[float], colour: Any) -> Any:
    """Return a marker with no stamp, so that rviz needs no TF, which lapses after a second."""
    marker = Marker(ns=name, id=number, type=kind, color=colour)
    marker.header.frame_id, marker.lifetime.sec = FRAME, 1
    marker.scale.x, marker.scale.y, marker.scale.z = (float(size) for size in scale)
    return marker


class Scene:
    """Draws one device. Its file has no hull, so the body is a ball of the displaced volume."""

    def __init__(self, device: Device) -> None:
        self._device, self._kinematics = device, Kinematics(device)
        self._pretension = self._kinematics.pretension()
        sliding = [i for i, dof in enumerate(device.dofs) if dof in DOF_NAMES[:3]]
        if sliding:
            mass = device.mass[sliding[0], sliding[0]] + max(device.net_buoyancy, 0) / GRAVITY
            self.size = float(6 * mass / (1000 * math.pi)) ** (1 / 3)
        else:
            self.size = float(60 * device.mass[0, 0] / (1000 * math.pi)) ** (1 / 5)

    def transform(self, pose: Array, child: str) -> Any:
        """Return the body's frame in the tank's."""
        x, y, z, *angles = self._kinematics.full_pose(pose[None])[0].tolist()
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id = FRAME
        message.transform.translation = Vector3(x=x, y=y, z=z)
        parts = zip("xyzw", quaternion_from_angles(*angles), strict=True)
        message.transform.rotation = Quaternion(**dict(parts))
        return message

    def body(self, pose: Array) -> list[Any]:
        """Return the ball, and a mast that shows its rotation."""
        full = self._kinematics.full_pose(pose[None])
        ball = _marker("float", 0, Marker.SPHERE, [self.size] * 3, _colour(_YELLOW, 0.6))
        ball.pose.position = _points(full[:, :3])[0]
        mast = _marker("float", 1, Marker.LINE_LIST, (self.size / 40, 0, 0), _colour(_WHITE))
        top = 0.8 * self.size * rotation_matrix(full[:, 3:])[0, :, 2]
        mast.points = _points([full[0, :3], full[0, :3] + top])
        return [ball, mast]

    def tethers(self, pose: Array, tension: Array) -> list[Any]:
        """Return lines that are blue when slack, green at pretension, red at twice that.

        One with no reading is grey.
        """
        if not len(tension):
            return []
        lines = _marker("tethers", 0, Marker.LINE_LIST, (self.size / 30, 0, 0), _colour(_GREY))
        ends = np.stack([self._kinematics.anchors, self._kinematics.attachments(pose[None])[0]], 1)
        lines.points = _points(ends.reshape(-1, 3))
        usual = np.where(self._pretension > 0, self._pretension, np.nan_to_num(tension).mean())
        for ratio in tension / np.maximum(usual, 1e-9):
            rgb = [np.interp(ratio, (0, 1, 2), part) for part in _TENSION_COLOURS.T]
            lines.colors.extend([_colour(rgb if ratio == ratio else _GREY)] * 2)
        return [lines]

    def arrow(self, name: str, pose: Array, length: Array, rgb: Sequence[float]) -> list[Any]:
        """Return an arrow of these lengths along the DOF: a force, or else a moment's axis."""
        full = self._kinematics.full_pose(np.array([pose, length]))
        vector = full[1, :3] if full[1, :3].any() else full[1, 3:]
        head = min(self.size / 5, float(np.linalg.norm(vector)) / 2)
        if head < self.size / 1000:
            return []
        arrow = _marker(name, 0, Marker.ARROW, (self.size / 20, self.size / 9, head), _colour(rgb))
        arrow.points = _points([full[0, :3], full[0, :3] + vector])
        return [arrow]

    def forecast(self, row: int, label: str, mean: Array, std: Array) -> list[Any]:
        """Return a chart beside the body, with its 95 % band. The heights are in half rows."""
        left, level = 2 * self.size, (1 - row) * 1.4 * self.size
        kept = np.unique(np.linspace(0, len(mean) - 1, 40).round().astype(int))
        x = left + 4 * self.size * (kept + 1) / len(mean)
        markers = []
        for index, (curve, width, colour) in enumerate(
            (
                (mean, 1 / 40, _colour(ORANGE)),
                (mean + 1.96 * std, 1 / 100, _colour(ORANGE, 0.4)),
                (mean - 1.96 * std, 1 / 100, _colour(ORANGE, 0.4)),
            )
        ):
            scale = (width * self.size, 0, 0)
            line = _marker("forecast", 4 * row + index, Marker.LINE_STRIP, scale, colour)
            z = level + 0.5 * self.size * np.clip(curve[kept], -1.4, 1.4)
            line.points = _points(np.column_stack([x, 0 * x, z]))
            markers.append(line)
        scale = (0, 0, self.size / 6)
        text = _marker("forecast", 4 * row + 3, Marker.TEXT_VIEW_FACING, scale, _colour(_WHITE))
        text.text = label
        text.pose.position = _points([(left + 2 * self.size, 0, level + 0.7 * self.size)])[0]
        return [*markers, text]
