"""Stable poles shared by several frequency responses, by relaxed vector fitting (Gustavsen).

A set of poles lists each real pole, and each complex pair once, by its upper member.
"""

import numpy as np
from numpy.typing import NDArray

from wec_estimation._types import Array

Complex = NDArray[np.complex128]


def realise(poles: Complex) -> tuple[Array, Array]:
    """Return a real block-diagonal A with these poles, and an input vector b.

    Each entry of b is its pole's magnitude. The states then have the unit and about the size of
    the input, whatever the scale of the device.
    """
    size = len(poles) + int(np.count_nonzero(poles.imag))
    a, b, row = np.zeros((size, size)), np.zeros(size), 0
    for pole in poles:
        b[row] = abs(pole)
        if pole.imag:
            a[row : row + 2, row : row + 2] = [[pole.real, -pole.imag], [pole.imag, pole.real]]
        else:
            a[row, row] = pole.real
        row += 2 if pole.imag else 1
    return a, b


def basis(poles: Complex, omega: Array) -> Complex:
    """Return (iω·I - A)⁻¹·b for the A and b of `realise`, shape (len(omega), states)."""
    columns = []
    for pole in poles:
        shifted = 1j * omega - pole.real
        if pole.imag:
            common = abs(pole) / (shifted**2 + pole.imag**2)
            columns += [common * shifted, common * pole.imag]
        else:
            columns.append(abs(pole) / shifted)
    return np.column_stack(columns) if columns else np.zeros((len(omega), 0), complex)


def basis_and_constant(poles: Complex, omega: Array) -> Complex:
    """Return `basis` with a last column of ones, whose residue is a constant damping."""
    return np.column_stack([basis(poles, omega), np.ones(len(omega))])


def real_rows(matrix: Complex) -> Array:
    """Return complex equations as twice as many real ones."""
    return np.concatenate([matrix.real, matrix.imag], axis=-2)


def starting_poles(order: int, centre: float) -> Complex:
    """Return well-damped poles spread around an angular frequency."""
    pairs = order // 2
    spread = np.geomspace(0.4, 2.5, pairs) if pairs > 1 else np.ones(pairs)
    return np.concatenate([centre * spread * (-0.3 + 1j), [-centre] * (order % 2)])


def relocate(
    poles: Complex, omega: Array, responses: Complex, weight: Array, extra: Complex
) -> Complex:
    """Return better poles for `responses` (k, terms), which may also hold the columns `extra`.

    No pole is sharper than the frequency grid resolves, or far outside the grid.
    """
    shared = basis(poles, omega)
    own = np.linalg.qr(real_rows(weight[:, None] * np.hstack([shared, extra])))[0]
    weighted = (weight[:, None] * responses).T[:, :, None]
    blocks = real_rows(np.concatenate([-weighted * shared, weighted], axis=2))
    blocks = (blocks - own @ (own.T @ blocks)).reshape(-1, shared.shape[1] + 1)
    # The denominator is fixed by its mean, not by its value at infinity, where noise would bias it.
    mean = weight**2 @ shared.real / np.sum(weight**2)
    columns = blocks[:, :-1] + np.outer(blocks[:, -1], mean)
    correction = np.linalg.lstsq(columns, blocks[:, -1], rcond=1e-10)[0]
    constant = 1 - mean @ correction
    correction /= np.copysign(max(abs(constant), 1e-8), constant)
    a, b = realise(poles)
    found = np.linalg.eigvals(a - np.outer(b, correction)).astype(complex)
    found = found[found.imag >= 0]
    spacing = np.interp(found.imag, omega, np.gradient(omega))
    decay = np.maximum(np.abs(found.real), np.maximum(0.02 * found.imag, 0.5 * spacing))
    found = -decay + 1j * found.imag
    return np.asarray(found * np.minimum(1, 1.5 * omega[-1] / np.abs(found)))
