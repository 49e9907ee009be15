"""Fitting a stable, passive state-space model to radiation data.

Coupled DOF share their poles, and each DOF's velocity drives its own copy of them, so the two
directions of a coupling term never share a state. The order is the number of states for each DOF.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array, Mask
from wec_estimation.model._device import Radiation
from wec_estimation.model._radiation_passivity import make_passive
from wec_estimation.model._radiation_poles import (
    Complex,
    basis_and_constant,
    real_rows,
    realise,
    relocate,
    starting_poles,
)

MAX_ORDER = 20
_AUTOMATIC_ORDERS = (2, 4, 6, 8, 10, 12)
_GOOD_ENOUGH = 0.004  # weighted RMS error over RMS response
_STATE_COST = 1.13  # the factor by which one more state has to lower the error
_CONSTANT_COST = 0.15  # the weight of a zero response at infinite frequency; the data's is 1
_UNCOUPLED = 5e-3  # coupling term over the geometric mean of its two diagonal terms
_NEGLIGIBLE = 1e-4  # radiation force over inertial force


@dataclass(frozen=True, eq=False)
class RadiationFit:
    """A model, with the order and the relative error of the fit for each DOF.

    `added_mass` is the part of the data that was found to be a constant added mass.
    """

    radiation: Radiation
    added_mass: Array
    orders: tuple[int, ...]
    errors: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A fit to one coupled group, in units of its peak responses."""

    poles: Complex
    residues: Array
    damping: Array
    added_mass: Array
    error: float


def is_significant(omega: Array, response: Array, inertia: Array) -> Mask:
    """Return for each DOF whether its force per velocity matters beside its inertial force."""
    as_mass = np.abs(np.einsum("kii->ki", response)) / omega[:, None]
    return np.asarray(np.quantile(as_mass, 0.98, axis=0) > _NEGLIGIBLE * inertia)


def fit_radiation(
    omega: Array,
    response: Complex,
    order: int | None = None,
    *,
    inertia: Array | None = None,
    find_added_mass: bool = False,
    always_passive: bool = True,
) -> RadiationFit:
    """Fit `response` (k, n, n), force per velocity: B(ω) + iω·(A(ω) - A∞), at rising `omega`.

    Without `order`, it is raised while that pays; order 0 is a constant damping. A DOF whose
    radiation is negligible beside its `inertia` (n,) gets no states. With `find_added_mass`, A∞
    need not have been subtracted. Without `always_passive`, data that are far from passive are
    followed, not corrected.
    """
    if order is not None and order not in range(MAX_ORDER + 1):
        raise InputError(f"radiation order {order} is out of range", f"give 0 to {MAX_ORDER}")
    if len(omega) < max(4, (order or 0) + 2):
        raise InputError(
            f"{len(omega)} frequencies are too few for the radiation fit",
            "compute more frequencies" + (", or lower the order" if order else ""),
        )
    n = response.shape[1]
    added_mass = np.zeros((n, n))
    if find_added_mass:
        added_mass = np.median(response.imag / omega[:, None, None], axis=0)
    memory = response - 1j * omega[:, None, None] * added_mass
    size = np.abs(memory.real if find_added_mass else memory)
    scale = np.sqrt(np.quantile(np.einsum("kii->ki", size), 0.98, axis=0))
    radiates = scale > 0
    if inertia is not None:
        radiates &= is_significant(omega, size, inertia)
    coupled = _coupled(omega, memory.real) & np.outer(radiates, radiates)
    labels = connected_components(coupled, directed=False)[1]
    a: list[Array] = [np.zeros((0, 0))]
    b, c, d = [np.zeros((0, n))], [np.zeros((n, 0))], np.zeros((n, n))
    orders, errors = np.zeros(n, int), np.zeros(n)
    for label in np.unique(labels[radiates]):
        group = np.flatnonzero(labels == label)
        block, unit = np.ix_(group, group), np.outer(scale[group], scale[group])
        data = memory[:, group][:, :, group] / unit
        fit = _Group(omega, data, find_added_mass).fit(order, always_passive)
        own_a, own_b = realise(fit.poles)
        for column, dof in enumerate(group):
            a.append(own_a)
            b.append(np.outer(own_b, np.eye(n)[dof]))
            c.append(np.eye(n)[:, group] @ (fit.residues * unit)[:, :, column].T)
        d[block] = fit.damping * unit
        added_mass[block] += fit.added_mass * unit
        orders[group], errors[group] = len(own_b), fit.error
    size_a = sum(len(part) for part in a)
    radiation = Radiation(block_diag(*a).reshape(size_a, size_a), np.vstack(b), np.hstack(c), d)
    return RadiationFit(radiation, added_mass, tuple(orders.tolist()), tuple(errors.tolist()))


def _coupled(omega: Array, damping: Array) -> Mask:
    """Return which pairs of DOF are coupled at the frequencies where both radiate."""
    own = np.sqrt(np.abs(np.einsum("kii->ki", damping)))
    both = own[:, :, None] * own[:, None, :]
    emphasis = both * (np.gradient(omega) / omega)[:, None, None]
    return np.asarray(np.sum(emphasis * (np.abs(damping) - _UNCOUPLED * both), axis=0) > 0)


class _Group:
    """The fit to DOF that are coupled to each other."""

    def __init__(self, omega: Array, data: Complex, find_added_mass: bool) -> None:
        self.omega, self.shape = omega, data.shape[1:]
        self.data = data.reshape(len(omega), -1)
        self.extra = (1j * omega / omega[-1])[:, None][:, : int(find_added_mass)]
        # The wave band lies around and below the peak of the damping; above it inertia rules.
        spacing = np.gradient(omega)
        damping = np.abs(np.einsum("kii->ki", data).real)
        share = np.cumsum(damping**2 * (spacing / omega)[:, None], axis=0)
        self.centre = float(np.median(omega[np.argmax(share >= share[-1] / 2, axis=0)]))
        weight = np.sqrt(spacing) * (0.05 + 1 / (1 + (omega / (1.5 * self.centre)) ** 2))
        self.weight = weight / np.linalg.norm(weight)

    def fit(self, order: int | None, always_passive: bool) -> _Candidate:
        if order == 0:
            return self._constant()
        orders = [order] if order else [k for k in _AUTOMATIC_ORDERS if 2 * k <= len(self.omega)]
        candidates = []
        for trial in orders:
            candidates.append(self._rational(trial, always_passive))
            if candidates[-1].error < _GOOD_ENOUGH:
                break
        return min(
            candidates,
            key=lambda item: max(item.error, _GOOD_ENOUGH) * _STATE_COST ** len(item.residues),
        )

    def _constant(self) -> _Candidate:
        emphasis = (self.weight * np.linalg.norm(self.data.real, axis=1)) ** 2
        damping = np.average(self.data.real, axis=0, weights=emphasis).reshape(self.shape)
        values, vectors = np.linalg.eigh((damping + damping.T) / 2)
        damping = (vectors * np.maximum(values, 0)) @ vectors.T
        mass = np.zeros(self.shape)
        if self.extra.size:
            ratio = self.data.imag / self.omega[:, None]
            mass = np.average(ratio, axis=0, weights=emphasis).reshape(self.shape)
        rest = self.data - 1j * self.omega[:, None] * mass.ravel()
        error = self._error(rest, damping.ravel(), self.weight)
        return _Candidate(np.zeros(0, complex), np.zeros((0, *self.shape)), damping, mass, error)

    def _rational(self, order: int, always_passive: bool) -> _Candidate:
        poles, weight = starting_poles(order, self.centre), self.weight
        # The small ridge keeps poles that coincide from taking huge, cancelling residues. The
        # constant is zero in theory, and only takes up what keeps the data from being passive.
        ridge = np.diag([1e-6] * (self.extra.shape[1] + order) + [_CONSTANT_COST])
        for iteration in range(10):
            if order > 1:  # a lone real pole has no better place, and would drift off
                poles = relocate(poles, self.omega, self.data, weight, self.extra)
            columns = np.hstack([self.extra, basis_and_constant(poles, self.omega)])
            rows = np.vstack([real_rows(weight[:, None] * columns), ridge])
            q, triangle = np.linalg.qr(rows)
            target = q[: 2 * len(weight)].T @ real_rows(weight[:, None] * self.data)
            solution = np.linalg.solve(triangle, target)
            if 2 <= iteration < 9:
                weight = self._discount_outliers(self.data - columns @ solution)
        first = self.extra.shape[1]

        def candidate(residues: Array) -> _Candidate:
            flat = residues.reshape(order + 1, -1)
            rest = target[:first] - triangle[:first, first:] @ flat
            mass = rest / np.diag(triangle)[:first, None]
            model = columns[:, first:] @ flat
            error = self._error(self.data - self.extra @ mass, model, weight)
            added_mass = mass.sum(axis=0).reshape(self.shape) / self.omega[-1]
            return _Candidate(poles, residues[:-1], residues[-1], added_mass, error)

        residues = solution[first:].reshape(order + 1, *self.shape)
        free = candidate(residues)
        passive = candidate(make_passive(poles, residues, triangle[first:, first:]))
        return passive if always_passive or passive.error < free.error + 0.01 else free

    def _discount_outliers(self, residual: Complex) -> Array:
        """Return weights that fall off where the misfit is far above its usual size."""
        misfit = np.linalg.norm(residual, axis=1) / np.sqrt(self.shape[0])
        rank = np.argsort(misfit)
        usual = misfit[rank][np.searchsorted(np.cumsum(self.weight[rank] ** 2), 0.5)]
        return np.asarray(self.weight / np.hypot(1, (misfit / max(5 * usual, 0.02)) ** 2))

    @staticmethod
    def _error(data: Complex, model: Complex | Array, weight: Array) -> float:
        misfit = np.linalg.norm(weight[:, None] * (data - model))
        return float(misfit / np.linalg.norm(weight[:, None] * data))


def fit_impulse_response(
    time: Array, kernel: Array, order: int | None = None, inertia: Array | None = None
) -> RadiationFit:
    """Fit `kernel` (k, n, n): entry (i, j) is the force on DOF i after a unit step of DOF j."""
    count = min(max(4 * len(time), 1024), 2**15)
    fine, dt = np.linspace(0, time[-1], count, retstep=True)
    samples = CubicSpline(time, kernel)(fine)
    samples[[0, -1]] /= 2  # the trapezium rule
    length = 8 * 2 ** int(np.ceil(np.log2(count)))
    omega = 2 * np.pi * np.fft.rfftfreq(length, dt)
    resolved = np.flatnonzero(omega <= np.pi * min(len(time), count / 4) / time[-1] / 2)[1:]
    spectrum = np.zeros((len(resolved), *kernel.shape[1:]), complex)
    for i, j in zip(*np.nonzero(np.any(kernel, axis=0)), strict=True):
        spectrum[:, i, j] = np.fft.rfft(samples[:, i, j], length)[resolved] * dt
    damping = np.abs(np.einsum("kii->ki", spectrum).real)
    top = 3 * np.flatnonzero(np.any(damping >= 0.1 * damping.max(axis=0) + 1e-300, axis=1))
    last = min(len(resolved) - 1, max(top.max(initial=0), 60))
    picked = np.unique(np.round(np.linspace(0, 1, 300) ** 2 * last).astype(int))
    fit = fit_radiation(
        omega[resolved][picked], spectrum[picked], order, inertia=inertia, always_passive=False
    )
    if order is None and max(fit.errors) > 0.1:
        notice(
            f"the radiation fit misses the impulse response by {max(fit.errors):.0%} (over 10%); "
            "check that the response is sampled finely and has decayed by its end"
        )
    return fit


def change_order(radiation: Radiation, order: int) -> Radiation:
    """Return a model with `order` states for each DOF that approximates the given one."""
    rates = np.abs(np.linalg.eigvals(radiation.A)) if len(radiation.A) else np.ones(1)
    omega = np.geomspace(rates.min() / 20, rates.max() * 5, 300)
    memory = radiation.response(omega) - radiation.D
    fitted = fit_radiation(omega, memory, order, always_passive=False).radiation
    return Radiation(fitted.A, fitted.B, fitted.C, fitted.D + radiation.D)
