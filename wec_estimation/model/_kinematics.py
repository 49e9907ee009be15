"""Exact tether geometry.

A pose holds the device's DOF, in its order; the others are zero. The rotation from body to tank
is Rz(yaw)·Ry(pitch)·Rx(roll), as in REP 103. Arrays hold k poses, one a row.
"""

import math
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device
from wec_estimation.model._lanes import Lane, Lanes


def _turned(library: Any, roll: Lane, pitch: Lane, yaw: Lane) -> tuple[Lane, ...]:
    """Return the rotation's nine entries, row by row, then the sine and cosine of the yaw."""
    sin, cos = library.sin, library.cos
    sr, sp, sy, cr, cp, cy = sin(roll), sin(pitch), sin(yaw), cos(roll), cos(pitch), cos(yaw)
    sp_sr, sp_cr = sp * sr, sp * cr
    return (
        *(cy * cp, cy * sp_sr - sy * cr, cy * sp_cr + sy * sr),
        *(sy * cp, sy * sp_sr + cy * cr, sy * sp_cr - cy * sr),
        *(-sp, cp * sr, cp * cr),
        *(sy, cy),
    )


def _stretch(full: Lanes, turned: Lanes, tether: Lanes) -> tuple[Lane, ...]:
    """Return a tether's ∂length/∂DOF for all six DOF, then its extension."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz, sin_yaw, cos_yaw = turned
    bx, by, bz, anchor_x, anchor_y, anchor_z, rest_length = tether
    ax = xx * bx + xy * by + xz * bz
    ay = yx * bx + yy * by + yz * bz
    az = zx * bx + zy * by + zz * bz
    x, y, z = ax + full[0] - anchor_x, ay + full[1] - anchor_y, az + full[2] - anchor_z
    length = (x * x + y * y + z * z + 1e-30) ** 0.5
    x, y, z = x / length, y / length, z / length
    mx, my, mz = ay * z - az * y, az * x - ax * z, ax * y - ay * x
    # Each angle turns the body about its own axis: the body's x, the yawed y, the tank's z.
    roll, pitch = xx * mx + yx * my + zx * mz, cos_yaw * my - sin_yaw * mx
    return x, y, z, roll, pitch, mz, length - rest_length


def rotation_matrix(angles: Array) -> Array:
    """Return the rotations (k, 3, 3) for rows of roll, pitch and yaw."""
    return np.array(_turned(np, *angles.T)[:9]).T.reshape(-1, 3, 3)


def quaternion_from_angles(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
    """Return x, y, z and w."""
    sr, sp, sy = math.sin(roll / 2), math.sin(pitch / 2), math.sin(yaw / 2)
    cr, cp, cy = math.cos(roll / 2), math.cos(pitch / 2), math.cos(yaw / 2)
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def angles_from_quaternion(x: float, y: float, z: float, w: float) -> tuple[float, ...]:
    """Return roll, pitch and yaw of a quaternion of any length; NaN where it has none."""
    norm = x * x + y * y + z * z + w * w
    if not 1e-12 < norm < math.inf:
        return math.nan, math.nan, math.nan
    return (
        math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z),
        math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x) / norm))),
        math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z),
    )


class Kinematics:
    """The lengths of a device's m tethers, and their forces, as functions of its n DOF."""

    def __init__(self, device: Device) -> None:
        self._index = np.array([DOF_NAMES.index(dof) for dof in device.dofs])
        self.anchors = np.array([t.anchor for t in device.tethers], dtype=float).reshape(-1, 3)
        self._arms = np.array([t.attachment for t in device.tethers], dtype=float).reshape(-1, 3)
        self.rest_length = np.linalg.norm(self._arms - self.anchors, axis=1)
        for tether, length in zip(device.tethers, self.rest_length, strict=True):
            if not length > 0:
                raise InputError(
                    "its anchor and attachment coincide",
                    "give the anchor in the tank frame",
                    file=device.source,
                    place=f"tether {tether.name}",
                )
        table = np.column_stack([self._arms, self.anchors, self.rest_length])
        self._each_tether, self._all_tethers = table.tolist(), list(table.T[:, :, None])
        self._axes = self._index.tolist()
        self._net_buoyancy = device.net_buoyancy if device.tethers else 0.0
        self.buoyancy = self._net_buoyancy * (self._index == 2)
        self.rest_jacobian = self.geometry(np.zeros((1, len(self._index))))[1][0]

    def full_pose(self, pose: Array) -> Array:
        """Return all six DOF, shape (k, 6)."""
        full = np.zeros((len(pose), 6))
        full[:, self._index] = pose
        return full

    def attachments(self, pose: Array) -> Array:
        """Return the attachment points in the tank frame, shape (k, m, 3)."""
        full = self.full_pose(pose)
        return full[:, None, :3] + self._arms @ rotation_matrix(full[:, 3:]).transpose(0, 2, 1)

    def geometry(self, pose: Array) -> tuple[Array, Array]:
        """Return the extensions (k, m) and the Jacobian ∂length/∂pose (k, m, n)."""
        extension, columns = self.linearise(pose.T)
        return np.transpose(extension), np.transpose(columns)

    def linearise(self, pose: Any) -> tuple[Lanes, list[Lanes]]:
        """Return the m extensions and the Jacobian's n columns, for a pose of n lanes."""
        full: list[Lane] = [0.0] * 6
        for axis, value in zip(self._axes, pose, strict=True):
            full[axis] = value
        if isinstance(pose[0], float):
            turned = _turned(math, *full[3:])
            each = [_stretch(full, turned, tether) for tether in self._each_tether]
            parts: Lanes = list(zip(*each, strict=True)) or [()] * 7
        else:
            parts = _stretch(full, _turned(np, *full[3:]), self._all_tethers)
        return parts[6], [parts[axis] for axis in self._axes]

    def wrench(self, jacobian: Array, tension: Array) -> Array:
        """Return the force on each DOF (k, n): `-Jᵀ·tension` plus the net buoyancy."""
        return np.asarray(self.buoyancy - (tension[:, :, None] * jacobian).sum(axis=1))

    def pretension(self) -> Array:
        """Return the least tensions that hold the body at rest against its net buoyancy.

        Where the geometry has none, they are those that come closest without pushing.
        """
        count = len(self.rest_length)
        if not count:
            return np.zeros(0)
        lift = (self._arms - self.anchors)[:, 2] / self.rest_length
        balance = np.vstack([self.rest_jacobian.T[self._index != 2], lift])
        load = np.append(np.zeros(len(balance) - 1), self._net_buoyancy)
        tension = np.linalg.lstsq(balance, load, rcond=1e-9)[0]
        if tension.min() < 0:
            from scipy.optimize import nnls  # slow to import, and seldom needed

            damped = np.vstack([balance, 1e-6 * np.eye(count)])
            tension = nnls(damped, np.append(load, np.zeros(count)))[0]
        return np.asarray(tension)
