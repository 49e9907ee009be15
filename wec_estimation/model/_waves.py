"""Sea states, their spectra, and the elevation that they give."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation._types import Array

GRAVITY = 9.80665
SEA_KINDS = ("regular", "jonswap", "pm")
_CUTOFF = 6.0  # spectra end at this multiple of the peak frequency
_PERIODS_PER_SEGMENT = 128


@dataclass(frozen=True)
class Sea(Parameters):
    """One long-crested sea state, travelling along x."""

    kind: str = param("jonswap", "Regular wave or spectrum", choices=SEA_KINDS)
    height: float = param(0.1, "Crest-to-trough height, or Hm0", unit="m", low=0.0, high=100.0)
    period: float = param(2.0, "Period, or peak period", unit="s", low=0.05, high=1000.0)
    gamma: float = param(3.3, "Peak factor of a JONSWAP spectrum", low=1.0, high=20.0)
    duration: float = param(math.inf, "Time until the next sea", unit="s", low=0.0)


def _shape(ratio: Array, gamma: float) -> Array:
    """Return the JONSWAP spectrum, to a factor, at multiples of the peak frequency."""
    x = np.clip(ratio, 0.1, _CUTOFF)
    peak = np.exp(-0.5 * ((x - 1) / np.where(x <= 1, 0.07, 0.09)) ** 2)
    return np.where(ratio <= _CUTOFF, x**-5 * np.exp(-1.25 * x**-4) * gamma**peak, 0.0)


@functools.lru_cache(maxsize=64)
def _moment(order: int, gamma: float) -> float:
    ratio, step = np.linspace(0.1, _CUTOFF, 5901, retstep=True)
    return float(np.sum(ratio**order * _shape(ratio, gamma)) * step)


def spectrum(sea: Sea, omega: ArrayLike) -> Array:
    """Return the one-sided spectrum in m² s/rad at angular frequencies `omega` in rad/s.

    It ends at six times the peak frequency, and its integral is exactly (Hm0 / 4)².
    """
    if sea.kind == "regular":
        raise InputError("a regular wave has no continuous spectrum", "use jonswap or pm")
    gamma, peak = sea.gamma if sea.kind == "jonswap" else 1.0, 2 * math.pi / sea.period
    shape = _shape(np.asarray(omega, dtype=float) / peak, gamma)
    return shape * (sea.height / 4) ** 2 / (_moment(0, gamma) * peak)


def peak_period(energy_period: float, gamma: float = 1.0) -> float:
    """Return the peak period of a spectrum with this energy period. A `gamma` of 1 is `pm`."""
    return energy_period * _moment(0, gamma) / _moment(-1, gamma)


def wave_number(omega: Array, depth: float = math.inf) -> Array:
    """Return k of the dispersion relation ω² = g·k·tanh(k·depth)."""
    deep = omega**2 / GRAVITY
    if math.isinf(depth):
        return deep
    target = np.maximum(deep * depth, 1e-30)
    x = target / np.sqrt(np.tanh(target))
    for _ in range(5):
        x -= (x * np.tanh(x) - target) / (np.tanh(x) + x * (1 - np.tanh(x) ** 2))
    return x / depth


def smooth_step(time: Array, length: float) -> Array:
    """Return a curve that rises from 0 at time 0 to 1 at `length`, level at both ends."""
    if not length:
        return (time >= 0).astype(float)
    return np.sin(0.5 * np.pi * np.clip(time / length, 0, 1)) ** 2


class SyntheticElevation:
    """The elevation of a sequence of seas, on a grid of times `index·step`.

    The water is calm for `calm` seconds. Each sea then takes over from the last during `ramp`
    seconds. An irregular sea is a chain of half-overlapping segments with independent random
    phases, under windows whose squares sum to one. So it never repeats, its spectrum is
    continuous, and any part can be made without the parts before it.
    """

    def __init__(self, seas: Sequence[Sea], seed: int, calm: float, ramp: float) -> None:
        if not seas:
            raise InputError("no sea is given", "give at least one")
        if any(math.isinf(sea.duration) for sea in seas[:-1]):
            raise InputError(
                "a sea that never ends is followed by another",
                "give the duration of every sea but the last",
            )
        self._seas, self._seed, self._ramp = tuple(seas), seed, ramp
        self._changes = calm + np.cumsum([0.0, *(sea.duration for sea in seas)])
        self.shortest_period = min(sea.period for sea in seas)
        self.longest_period = max(sea.period for sea in seas)
        if self.longest_period > 100 * self.shortest_period:
            raise InputError("the seas' periods differ over 100 times", "simulate them apart")
        self.step = self.shortest_period / 32

    def samples(self, first: int, count: int) -> Array:
        """Return the elevation at `count` grid points from index `first`."""
        index = np.arange(first, first + count)
        time, total = index * self.step, np.zeros(count)
        for number, sea in enumerate(self._seas):
            begin, end = self._changes[number : number + 2]
            level = smooth_step(time - begin, self._ramp) - smooth_step(time - end, self._ramp)
            active = level > 0
            if not active.any():
                continue
            if sea.kind == "regular":
                wave = sea.height / 2 * np.sin(2 * np.pi * (time[active] - begin) / sea.period)
            else:
                wave = self._irregular(number, index[active])
            total[active] += level[active] * wave
        return total

    def _irregular(self, number: int, index: np.ndarray) -> Array:
        sea = self._seas[number]
        half = round(_PERIODS_PER_SEGMENT / 2 * sea.period / self.step)
        omega = 2 * np.pi * np.fft.rfftfreq(2 * half, self.step)
        amplitude = np.sqrt(2 * spectrum(sea, omega) * omega[1])
        window = np.sin(np.pi * np.arange(2 * half) / (2 * half))
        low, high = index[0] // half, index[-1] // half + 1
        chain = np.zeros((high - low + 2) * half)
        for segment in range(low, high + 1):
            phase = np.random.default_rng([self._seed, number, segment]).random(len(omega))
            wave = half * np.fft.irfft(amplitude * np.exp(2j * np.pi * phase))
            chain[(segment - low) * half :][: 2 * half] += window * wave
        return chain[index - (low - 1) * half]
