"""An accelerometer's errors beyond white noise, which are no part of the force.

Its offset wanders. And on a body that rocks by θ, gravity adds `-g·θ²/2`: a shift of the offset,
and a ripple of the same size at twice the motion's frequency.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._components import (
    Component,
    oscillator,
    oscillator_spectrum,
    random_walk,
    random_walk_spectrum,
)

_RIPPLE_DAMPING = 0.03
_LEAST_WANDER = 0.1  # of the offset in one period, over the acceleration's rms


class AccelerometerErrors:
    """For each DOF, the levels of the `offset` and the `ripple`, and the `rocking` frequency."""

    def __init__(self, typical: Array, omega: float, given: Array | None) -> None:
        self._typical, self._given = typical, given
        self._first_mean: Array | None = None
        self.offset = self._wander(np.zeros(len(typical)), typical / 3, omega)
        self.ripple, self.rocking = self.offset / 10, np.full(len(typical), omega)

    def tuning(self) -> dict[str, Array]:
        return {"offset_noise": self.offset, "ripple_noise": self.ripple, "rocking": self.rocking}

    def learn(
        self,
        latest: Array,
        stretches: list[tuple[Array, NDArray[np.complex128]]],
        density: Array,
        present: Mask,
        centre: float,
    ) -> None:
        """Take the latest accelerations, and the Fourier lines of a long and a short stretch."""
        n, weights = latest.shape[1], np.hanning(len(latest) + 2)[1:-1]
        mean, rms = weights @ latest / weights.sum(), latest[len(latest) // 2 :].std(axis=0)
        self._first_mean = mean if self._first_mean is None else self._first_mean
        shown = np.max([_shown_wander(*lines, density, present, centre) for lines in stretches], 0)
        self.offset = self._wander(shown, rms, centre)
        omega, values = stretches[-1]
        near, own = (omega > centre / 2.5) & (omega < 2 * centre), slice(2 * n, 3 * n)
        # The peak of the velocity, where it is clear of the noise.
        peak = (np.abs(values[near, own] * centre / omega[near, None]) ** 2 / density[own]) ** 2
        self.rocking = (omega[near] @ peak + 1e3 * centre) / (peak.sum(axis=0) + 1e3)
        # A small mean is a shift even if it was there from the start.
        shift = np.maximum(np.abs(mean - self._first_mean), np.abs(mean) * (np.abs(mean) < rms))
        level = np.minimum(shift, rms) * np.sqrt(4 * _RIPPLE_DAMPING * self.rocking)
        self.ripple = np.maximum(level, np.maximum(shown, self.offset / 10))

    def spectrum(self, omega: Array, resolution: float) -> Array:
        """Return the errors' density (frequencies, n), as seen at a resolution."""
        centre = 2 * self.rocking
        damping = np.maximum(_RIPPLE_DAMPING, resolution / centre)
        ripple = oscillator_spectrum(omega, centre, damping) * damping / _RIPPLE_DAMPING
        return np.asarray(self.offset**2 * random_walk_spectrum(omega) + self.ripple**2 * ripple)

    def _wander(self, shown: Array, rms: Array, centre: float) -> Array:
        least = _LEAST_WANDER * (rms + 1e-4 * self._typical) * math.sqrt(centre / (2 * math.pi))
        return np.maximum(shown, least) if self._given is None else self._given


def error_components(tuning: dict[str, Array], dof: int) -> list[Component]:
    ripple = oscillator(2 * tuning["rocking"][dof], _RIPPLE_DAMPING, tuning["ripple_noise"][dof])
    return [random_walk(tuning["offset_noise"][dof]), ripple]


def _shown_wander(
    omega: Array, values: NDArray[np.complex128], density: Array, present: Mask, centre: float
) -> Array:
    """Return the level of what each accelerometer alone shows below the waves."""
    n, low = len(density) // 4, slice(max(1, int(np.searchsorted(omega, centre / 3))))
    s, own = 1j * omega[low, None], slice(2 * n, 3 * n)
    gain = np.where(present[:n], s**2, s * present[n : 2 * n])
    other = np.where(present[:n], np.arange(n), n + np.arange(n))
    power = np.abs(values[low, own] - gain * values[low][:, other]) ** 2
    noise = density[own] + np.abs(gain) ** 2 * density[other]
    weight = 1 / (np.abs(s) ** 2 * (noise + power.mean(axis=0))) ** 2
    excess = (weight * np.abs(s) ** 2 * (power - noise)).sum(axis=0) / weight.sum(axis=0)
    return np.asarray(np.sqrt(excess.clip(0)) * present[own])
