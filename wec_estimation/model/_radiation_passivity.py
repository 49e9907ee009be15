"""Making a radiation model passive: at no frequency may it give energy to the body."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from wec_estimation._types import Array, Mask
from wec_estimation.model._radiation_poles import Complex, basis

# Both are fractions of the peak response.
_LEFT_TO_DAMPING = 1e-4
_MARGIN = 1e-5


def _check_frequencies(poles: Complex) -> Array:
    size = np.abs(poles)
    around = poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 49)
    sweep = np.geomspace(size.min() / 100, size.max() * 100, 700)
    return np.unique(np.concatenate([[0.0], sweep, np.abs(around).ravel()]))


def make_passive(poles: Complex, residues: Array, triangle: Array) -> tuple[Array, float]:
    """Return the nearest residues (states, n, n) of a passive model, and the damping it needs.

    Distance is ‖triangle·change‖, the growth of the least-squares error. Passivity asks that
    Re(vᴴ·Z(ω)·v) ≥ 0 for every ω and v, which is linear in the residues; the worst offenders
    are added as cutting planes. The little that remains is covered by constant damping.
    """
    functions = basis(poles, _check_frequencies(poles))
    inverse = solve_triangular(triangle, np.eye(len(triangle)))
    planes, bounds = np.zeros((0, residues.size)), np.zeros(0)
    current, best, least = residues, residues, np.inf
    for _ in range(40):
        response = np.tensordot(functions, current, 1)
        values, vectors = np.linalg.eigh((response + response.conj().swapaxes(1, 2)) / 2)
        if -values.min() < least:
            best, least = current, -values.min()
        if least < _LEFT_TO_DAMPING:
            break
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=np.inf)
        dips = (values <= padded[:-2]) & (values <= padded[2:]) & (values < -_LEFT_TO_DAMPING / 2)
        where, which = np.nonzero(dips)
        v = vectors[where, :, which]
        slopes = np.einsum("km,ki,kj->kmij", functions[where], v.conj(), v).real
        new = np.einsum("kmij,ml->klij", slopes, inverse).reshape(len(where), -1)
        lengths = np.linalg.norm(new, axis=1)
        planes = np.vstack([planes, new / lengths[:, None]])
        bounds = np.concatenate([bounds, -np.tensordot(slopes, residues, 3) / lengths])
        try:
            change, active = _least_distance(planes, bounds)
        except RuntimeError:  # the solver's iteration limit
            break
        current = residues + np.tensordot(inverse, change.reshape(residues.shape), 1)
        keep = active | (np.arange(len(bounds)) >= len(bounds) - 2 * residues.size)
        planes, bounds = planes[keep], bounds[keep]
    return best, 1.1 * max(float(least), 0.0) + _MARGIN


def _least_distance(planes: Array, bounds: Array) -> tuple[Array, Mask]:
    """Return the shortest x with planes·x ≥ bounds (Lawson and Hanson), and the active rows."""
    scale = np.abs(bounds).max()
    matrix = np.vstack([planes.T, bounds / scale])
    target = np.zeros(len(matrix))
    target[-1] = 1
    multipliers = nnls(matrix, target, maxiter=30 * len(bounds) + 100)[0]
    residual = matrix @ multipliers - target
    return -scale * residual[:-1] / residual[-1], multipliers > 0
