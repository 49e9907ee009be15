"""The autoregressive model that every method fits."""

from collections.abc import Generator
from typing import TypeVar

import numpy as np
from scipy.linalg import blas, lapack

from wec_estimation._types import Array

T = TypeVar("T")

# A computation in slices of about a millisecond. The stream runs one slice for each value that it
# takes, so a fit never holds it up, and the results do not depend on the machine's speed.
Job = Generator[None, None, T]

_MOST_UNKNOWNS = 48
_LARGEST_ROOT = 1 - 1e-9


def finish(job: Job[T]) -> T:
    """Run a job to its end and return its result."""
    try:
        while True:
            next(job)
    except StopIteration as stop:
        return stop.value


def mean_level(series: Array) -> float:
    """Return the mean under a taper, which a part of a wave at either end hardly moves."""
    valid = np.isfinite(series)
    taper = np.sin(np.pi * (np.flatnonzero(valid) + 0.5) / len(series))
    return float(taper @ series[valid] / taper.sum())


class Autoregression:
    """y[k] - level = drift + Σ coefficients[i]·(y[k-1-i] - level) + innovation[k]."""

    def __init__(self, coefficients: Array, level: float = 0.0, drift: float = 0.0) -> None:
        self.coefficients, self.level, self.drift = coefficients, level, drift
        self.order = len(coefficients)
        self._polynomial = np.concatenate([[1.0], -coefficients])
        self._band: Array = np.empty((0, 0))

    def respond(self, innovations: Array) -> Array:
        """Return the response from rest to a sequence of innovations."""
        count = len(innovations)
        if self._band.shape[1] < count:
            self._band = np.repeat(self._polynomial[None, :count], count, axis=0).T
        return blas.dtbsv(len(self._band) - 1, self._band[:, :count], innovations, lower=1, diag=1)

    def predict(self, past: Array, count: int) -> Array:
        """Return the `count` values after `past`, which has no NaN and ends with the newest."""
        known = past[-self.order :] - self.level
        forcing = np.full(count, self.drift)
        carried = np.convolve(self.coefficients, known)[len(known) - 1 :][:count]
        forcing[: len(carried)] += carried
        return self.respond(forcing) + self.level

    def upset(self, past: Array) -> float:
        """Return the sum of squares, over about a wave, of the response to the last innovations."""
        innovations = np.convolve(past - self.level, self._polynomial, "valid")[-5:] - self.drift
        response = self.respond(np.eye(1, 12)[0])
        return float(innovations @ innovations * (response @ response))

    def complete(self, past: Array) -> Array:
        """Return `past` with each NaN replaced by its expectation, given what lies on both sides.

        The newest unknowns minimise the sum of squared innovations. Older ones are only predicted.
        """
        missing = np.flatnonzero(np.isnan(past))
        if not len(missing):
            return past
        filled = np.concatenate([np.full(self.order, self.level), past])
        missing += self.order
        older, unknown = missing[:-_MOST_UNKNOWNS], missing[-_MOST_UNKNOWNS:]
        for run in np.split(older, np.flatnonzero(np.diff(older) > 1) + 1) if len(older) else ():
            filled[run] = self.predict(filled[: run[0]], len(run))
        filled[unknown] = self.level
        recent = filled[unknown[0] - self.order : unknown[-1] + self.order + 1] - self.level
        innovations = np.convolve(recent, self._polynomial, "valid") - self.drift
        lags = np.arange(len(innovations))[:, None] - (unknown - unknown[0])
        influence = np.append(self._polynomial, 0.0)[np.clip(lags, -1, self.order + 1)]
        filled[unknown] -= lapack.dgels(influence, innovations)[1][: len(unknown)]
        return filled[self.order :]

    def is_surely_stable(self) -> bool:
        """Return the quick Schur-Cohn test, which rounding can fail for a stable model."""
        padded = np.concatenate([np.zeros(self.order - 1), self._polynomial, np.zeros(self.order)])
        shape, size = (self.order, self.order), padded.itemsize
        ahead = np.ndarray(shape, float, padded, (self.order - 1) * size, (size, -size)).copy()
        behind = np.ndarray(shape, float, padded, (2 * self.order - 1) * size, (-size, size)).copy()
        return bool(lapack.dpotrf(ahead @ ahead.T - behind @ behind.T, clean=0)[1] == 0)

    def stabilised(self) -> "Autoregression":
        """Return the model with each root outside the unit circle mirrored into it.

        That keeps the shape of the spectrum. A stable model is returned as it is.
        """
        if self.is_surely_stable():
            return self
        roots = np.roots(self._polynomial)
        outside = roots[abs(roots) > _LARGEST_ROOT]
        if not len(outside):
            return self
        polynomial = self._polynomial
        for root in outside[outside.imag >= 0]:
            mirrored = root / abs(root) * min(1 / abs(root), _LARGEST_ROOT)
            old, new = (
                np.poly([r, r.conjugate()] if root.imag else [r]).real for r in (root, mirrored)
            )
            # Dividing from the constant term upwards is the stable way to take out a large root.
            divider = Autoregression(-old[-2::-1] / old[-1])
            quotient = divider.respond(polynomial[: len(old) - 2 : -1] / old[-1])[::-1]
            polynomial = np.convolve(quotient, new)
        return Autoregression(-polynomial[1:] / polynomial[0], self.level, self.drift)
