"""Typical sizes for a device, before any data: the first guesses and the scale of each state."""

import math
from typing import NamedTuple

import numpy as np

from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device

_WATER_DENSITY = 1000.0


class Scales(NamedTuple):
    period: float
    position: Array
    force: Array

    @property
    def omega(self) -> float:
        return 2 * math.pi / self.period

    @property
    def channels(self) -> Array:
        """The size of each position, velocity, acceleration and PTO force."""
        return np.concatenate([*(self.position * self.omega**k for k in range(3)), self.force])


def device_scales(device: Device, period: float = 0.0) -> Scales:
    """Return the scales for waves of `period`, or else for waves that suit the device.

    All of them follow Froude's law, so that a model and its prototype behave alike.
    """
    is_angle = np.array([dof in DOF_NAMES[3:] for dof in device.dofs])
    inertia, stiffness = np.diag(device.mass + device.added_mass), np.diag(device.stiffness)
    if not period:
        sizes = (np.diag(device.mass) / _WATER_DENSITY) ** np.where(is_angle, 1 / 5, 1 / 3)
        period = 3 * math.sqrt((sizes if is_angle.all() else sizes[~is_angle]).max())
        if (stiffness > 0).any():
            natural = 2 * np.pi * np.sqrt(inertia[stiffness > 0] / stiffness[stiffness > 0])
            nearest = natural[np.abs(np.log(natural / period)).argmin()]
            period *= float(np.clip(math.sqrt(nearest / period), 1 / 3, 3))
    position = np.where(is_angle, 0.1, 0.015 * period**2)  # 1 % of the wavelength
    force = position * np.maximum(inertia * (2 * math.pi / period) ** 2, stiffness)
    return Scales(period, position, force)
