"""Exact tether geometry.

A pose holds the device's DOF, in its order; the others are zero. The rotation from body to tank
is Rz(yaw)·Ry(pitch)·Rx(roll), as in REP 103. Every function takes k poses at once.
"""

import math

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device


def rotation_matrix(angles: Array) -> Array:
    """Return the rotations (k, 3, 3) for rows of roll, pitch and yaw."""
    (sr, sp, sy), (cr, cp, cy) = np.sin(angles).T, np.cos(angles).T
    sp_sr, sp_cr = sp * sr, sp * cr
    rows = [
        [cy * cp, cy * sp_sr - sy * cr, cy * sp_cr + sy * sr],
        [sy * cp, sy * sp_sr + cy * cr, sy * sp_cr - cy * sr],
        [-sp, cp * sr, cp * cr],
    ]
    return np.array(rows).transpose(2, 0, 1)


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
        full = self.full_pose(pose)
        rotation = rotation_matrix(full[:, 3:])
        arm = rotation @ self._arms.T
        line = arm + (full[:, :3, None] - self.anchors.T)
        length = np.sqrt((line * line).sum(axis=1))
        jacobian = np.empty((len(pose), 6, len(self._arms)))
        jacobian[:, :3] = unit = line / np.maximum(length, 1e-12)[:, None]
        (ax, ay, az), (ux, uy, uz) = arm.transpose(1, 0, 2), unit.transpose(1, 0, 2)
        mx, my, mz = ay * uz - az * uy, az * ux - ax * uz, ax * uy - ay * ux
        # Each angle turns the body about its own axis: the body's x, the yawed y, the tank's z.
        jacobian[:, 3] = rotation[:, 0, :1] * mx + rotation[:, 1, :1] * my + rotation[:, 2, :1] * mz
        jacobian[:, 4] = np.cos(full[:, 5:]) * my - np.sin(full[:, 5:]) * mx
        jacobian[:, 5] = mz
        return length - self.rest_length, jacobian[:, self._index].transpose(0, 2, 1)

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
