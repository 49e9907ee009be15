"""The Cummins equation as a linear system, and its exact discretisation."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm, matrix_balance

from wec_estimation._types import Array
from wec_estimation.model._device import Device


def state_space(device: Device) -> tuple[Array, Array]:
    """Return A and B of `ẋ = A·x + B·force` in SI units, for x = [q, q̇, radiation states].

    Quadratic drag is not linear, so it is left out: add it to the force.
    """
    n, radiation = len(device.dofs), device.radiation
    inverse_mass = np.linalg.inv(device.mass + device.added_mass)
    size = 2 * n + len(radiation.A)
    position, velocity, memory = slice(0, n), slice(n, 2 * n), slice(2 * n, size)
    a, b = np.zeros((size, size)), np.zeros((size, n))
    a[position, velocity] = np.eye(n)
    a[velocity, position] = -inverse_mass @ (device.stiffness + device.mooring)
    a[velocity, velocity] = -inverse_mass @ (device.damping + radiation.D)
    a[velocity, memory] = -inverse_mass @ radiation.C
    a[memory, velocity] = radiation.B
    a[memory, memory] = radiation.A
    b[velocity] = inverse_mass
    return a, b


def dynamic_stiffness(device: Device, omega: Array) -> NDArray[np.complex128]:
    """Return force per displacement for motion `exp(+iωt)`, shape (len(omega), n, n)."""
    s = 1j * np.asarray(omega)[:, None, None]
    return np.asarray(
        s**2 * (device.mass + device.added_mass)
        + s * (device.damping + device.radiation.response(omega))
        + device.stiffness
        + device.mooring
    )


def balanced_expm(matrix: Array) -> Array:
    """Return the matrix exponential, accurate in each entry whatever the units of the states."""
    balanced, (scale, _) = matrix_balance(matrix, permute=False, separate=True)
    return np.asarray(expm(balanced) * scale[:, None] / scale)


def discretise(a: Array, b: Array, dt: float) -> tuple[Array, Array, Array]:
    """Return F, G0, G1 of `x[k+1] = F·x[k] + G0·u[k] + G1·u[k+1]`.

    It is exact for an input that is linear between samples (a first-order hold).
    """
    n, m = b.shape
    block = np.zeros((n + 2 * m, n + 2 * m))
    block[:n, :n], block[:n, n : n + m] = a * dt, b * dt
    block[n : n + m, n + m :] = np.eye(m)
    top = balanced_expm(block)[:n]
    held, ramp = top[:, n : n + m], top[:, n + m :]
    return top[:, :n], held - ramp, ramp
