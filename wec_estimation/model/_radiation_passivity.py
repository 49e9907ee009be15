"""Making a radiation model passive: at no frequency may it give energy to the body."""

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import nnls

from wec_estimation._types import Array, Mask
from wec_estimation.model._radiation_poles import Complex, basis_and_constant, realise

# Both are fractions of the peak response.
_LEFT_TO_DAMPING = 1e-4
_MARGIN = 1e-5


def _check_frequencies(poles: Complex) -> Array:
    size = np.abs(poles)
    around = poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 33)
    sweep = np.geomspace(size.min() / 100, size.max() * 100, 400)
    return np.unique(np.concatenate([[0.0, sweep[-1] * 1e4], sweep, np.abs(around).ravel()]))


def _absorption(functions: Complex, residues: Array) -> Complex:
    """Return the Hermitian part of the response, which passivity keeps from being negative."""
    response = np.tensordot(functions, residues, 1)
    return np.asarray((response + response.conj().swapaxes(1, 2)) / 2)


def _dips(poles: Complex, residues: Array, grid: Array) -> Array:
    """Return the frequencies at which the least absorption has a minimum, between grid points."""

    def least(omega: Array) -> Array:
        matrices = _absorption(basis_and_constant(poles, omega.ravel()), residues)
        return np.linalg.eigvalsh(matrices)[:, 0].reshape(omega.shape)

    values = np.pad(least(grid), 1, constant_values=np.inf)
    found = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    omega = grid[found]
    reach = np.maximum(*(np.abs(grid.take(found + side, mode="clip") - omega) for side in (-1, 1)))
    for _ in range(3):
        trials = np.abs(omega[:, None] + reach[:, None] * np.linspace(-1, 1, 9))
        omega, reach = trials[np.arange(len(omega)), least(trials).argmin(axis=1)], reach / 4
    return omega


def make_passive(poles: Complex, residues: Array, triangle: Array) -> Array:
    """Return the nearest residues (states + 1, n, n) of a passive model; the last is its constant.

    Distance is ‖triangle·change‖, the growth of the least-squares error. Passivity asks that
    Re(vᴴ·Z(ω)·v) ≥ 0 for every ω and v, which is linear in the residues; the worst offenders
    are added as cutting planes. The little that remains is covered by constant damping.
    """
    grid = _check_frequencies(poles)
    inverse = solve_triangular(triangle, np.eye(len(triangle)))
    planes, bounds = np.zeros((0, residues.size)), np.zeros(0)
    current, best, least = residues, residues, np.inf
    for _ in range(40):
        functions = basis_and_constant(poles, _dips(poles, current, grid))
        values, vectors = np.linalg.eigh(_absorption(functions, current))
        if -values.min() < least:
            best, least = current, -values.min()
        if least < _LEFT_TO_DAMPING:
            break
        where, which = np.nonzero(values < -_LEFT_TO_DAMPING / 2)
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
    passive = best.copy()
    for _ in range(20):
        passive[-1] += (1.1 * max(float(least), 0.0) + _MARGIN) * np.eye(residues.shape[1])
        functions = basis_and_constant(poles, _between_crossings(poles, passive))
        least = -np.linalg.eigvalsh(_absorption(functions, passive)).min()
        if least <= 0:
            break
    return passive


def _between_crossings(poles: Complex, residues: Array) -> Array:
    """Return a frequency in each band where the absorption keeps its sign, however narrow.

    It changes sign only at the imaginary eigenvalues of the model's Hamiltonian matrix.
    """
    (own_a, own_b), identity = realise(poles), np.eye(residues.shape[1])
    a, b = np.kron(own_a, identity), np.kron(own_b[:, None], identity)
    c = np.hstack(list(residues[:-1]))
    gain = np.linalg.solve(residues[-1] + residues[-1].T, np.hstack([c, b.T]))
    hamiltonian = block_diag(a, -a.T) + np.vstack([-b, c.T]) @ gain
    edges = np.unique(np.abs(np.linalg.eigvals(hamiltonian).imag))
    return np.concatenate([[0.0], (edges[1:] + edges[:-1]) / 2])


def _least_distance(planes: Array, bounds: Array) -> tuple[Array, Mask]:
    """Return the shortest x with planes·x ≥ bounds (Lawson and Hanson), and the active rows."""
    scale = np.abs(bounds).max()
    matrix = np.vstack([planes.T, bounds / scale])
    target = np.zeros(len(matrix))
    target[-1] = 1
    multipliers = nnls(matrix, target, maxiter=30 * len(bounds) + 100)[0]
    residual = matrix @ multipliers - target
    return -scale * residual[:-1] / residual[-1], multipliers > 0
