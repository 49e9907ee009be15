"""The Kalman filter's equations."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from wec_estimation._types import Array, Index
from wec_estimation.estimation._system import System


class Gain(NamedTuple):
    """The part of one step that does not depend on the values measured."""

    F: Array | None  # from the last step, or None if the filter started afresh
    H: Array  # rows of the channels used
    K: Array
    S_inverse: Array
    P: Array  # after the update
    C: Array
    channels: Index
    sigma: Array  # of each innovation

    def variance(self) -> Array:
        """Return that of each force."""
        c = self.C[: len(self.C) // 3]
        return np.asarray(np.abs(((c @ self.P) * c).sum(axis=1)))


def gain_for(system: System, f: Array | None, prior: Array, channels: Index) -> Gain:
    """Return the update of the covariance `prior` by `channels`, in Joseph's form."""
    h, r = system.H[channels], system.R[channels]
    cross = prior @ h.T
    s = h @ cross
    s.flat[:: len(s) + 1] += r
    if not len(s):
        return Gain(f, h, cross, s, prior, system.C, channels, r)
    sigma = np.sqrt(np.abs(s.diagonal()))
    outer = sigma[:, None] * sigma
    inverse = lapack.dgesv(s / outer, np.eye(len(s)))[2] / outer
    k = cross @ inverse
    p = prior - k @ cross.T
    p += (k * r - p @ h.T) @ k.T
    return Gain(f, h, k, inverse, 0.5 * (p + p.T), system.C, channels, sigma)


class Span(NamedTuple):
    """Many steps of the Riccati equation at once: a prior P becomes `q + aᵀ·P·(I + g·P)⁻¹·a`."""

    a: Array
    g: Array
    q: Array

    @classmethod
    def of(cls, system: System, channels: Index, doublings: int = 0) -> "Span":
        move, h = system.transition(), system.H[channels]
        span = cls(move.F.T, h.T @ (h / system.R[channels, None]), move.Q)
        for _ in range(doublings):
            span = span.doubled()
        return span

    def doubled(self) -> "Span":
        (a, g, q), size = self, len(self.a)
        solved = lapack.dgesv(np.eye(size) + g @ q, np.hstack([a, g]))[2]
        change, both = a.T @ q @ solved[:, :size], a @ solved
        return Span(both[:, :size], g + both[:, size:] @ a.T, q + 0.5 * (change + change.T))

    def after(self, prior: Array) -> Array:
        carried = self.a.T @ prior @ lapack.dgesv(np.eye(len(prior)) + self.g @ prior, self.a)[2]
        return np.asarray(self.q + 0.5 * (carried + carried.T))


def settled_gain(system: System, channels: Index) -> Gain | None:
    """Return the gain that the filter tends to with these channels, or None if it has none."""
    span, f = Span.of(system, channels), system.transition().F
    with np.errstate(all="ignore"):
        for _ in range(40):
            last, span = span.q.diagonal(), span.doubled()
            if not np.isfinite(span.q).all():
                return None
            if (np.abs(span.q.diagonal() - last) <= 1e-10 * last + 1e-40).all():
                gain = gain_for(system, f, span.q, channels)
                has_faded = np.abs(span.a).max() < 1e-3  # as it does only in a stable loop
                return gain if has_faded or _is_stable(f - gain.K @ gain.H @ f) else None
    return None


def _is_stable(matrix: Array) -> bool:
    for _ in range(40):
        if np.abs(matrix).max() < 0.5 / len(matrix):
            return True
        matrix = matrix @ matrix
    return False


def distance(p: Array, q: Array) -> float:
    """Return the largest difference of two covariances, relative to the deviations in `q`."""
    sigma = np.sqrt(np.abs(q.diagonal()) + 1e-24)
    return float((np.abs(p - q) / (sigma[:, None] * sigma)).max())


class KalmanFilter:
    """The state `x`, its covariance `P`, and the last known force `u`."""

    can_settle = True

    def __init__(self, system: System) -> None:
        self.x: Array = np.zeros(0)
        self.P: Array = np.zeros((0, 0))
        self.u: Array = np.zeros(system.D.shape[1])
        self._f: Array | None = None
        self.set_system(system)

    def set_system(self, system: System) -> None:
        """Go on with another system. If it has other states, `start` must follow."""
        self.system = system

    def start(self, x: Array, p: Array, u: Array) -> None:
        """Set the prior of the next update."""
        self.x, self.P, self.u, self._f = x, p, u, None

    def predict(self, u: Array, steps: float) -> None:
        move = self.system.transition(steps)
        self.x = move.F @ self.x + move.G0 @ self.u + move.G1 @ u
        self.P, self.u, self._f = move.F @ self.P @ move.F.T + move.Q, u, move.F

    def is_sound(self) -> bool:
        """Return whether rounding has left the covariance and the state usable."""
        return bool(self.P.diagonal().min() >= 0 and np.abs(self.x).max() < 1e12)

    def expected(self) -> tuple[Array, Array]:
        """Return the mean and the standard deviation of every channel's next reading."""
        system = self.system
        variance = ((system.H @ self.P) * system.H).sum(axis=1)
        return system.H @ self.x + system.D @ self.u, np.sqrt(np.abs(variance) + system.R)

    def update(self, channels: Index, innovation: Array) -> Gain:
        gain = gain_for(self.system, self._f, self.P, channels)
        self.x, self.P = self.x + gain.K @ innovation, gain.P
        return gain

    def health(self) -> dict[str, Any]:
        """Return what the filter has to add to the estimator's figures."""
        return {}
