"""The random processes that a force is modelled as a sum of, and their spectra.

Each is `ṡ = a·s + b·w` with force `s[0]`, for white noise `w` of intensity `level²`. Every state
has the unit of the force. A spectrum is two-sided, for a level of 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wec_estimation._types import Array


class Component(NamedTuple):
    a: Array
    b: Array
    level: float
    is_steady: bool = False  # whether it can hold a constant


def random_walk(level: float) -> Component:
    return Component(np.zeros((1, 1)), np.ones(1), level, is_steady=True)


def random_walk_spectrum(omega: Array) -> Array:
    return omega**-2.0


def oscillator(centre: float, damping: float, level: float) -> Component:
    """Return an oscillator at `centre` rad/s. Undamped, its variance grows by level² a second."""
    a = centre * np.array([[0.0, 1.0], [-1.0, -2 * damping]])
    return Component(a, np.array([0.0, math.sqrt(2)]), level)


def oscillator_spectrum(omega: Array, centre: Any, damping: Any) -> Array:
    square = (centre**2 - omega**2) ** 2 + (2 * damping * centre * omega) ** 2
    return np.asarray(2 * centre**2 / square)


def band_pass(centre: float, damping: float, level: float) -> Component:
    """Return a damped oscillator behind a second-order band-pass filter of unit gain."""
    d = 2 * damping
    a = centre * np.array([[-d, 1, d, 0], [-1, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1, -d]])
    return Component(a, np.array([0.0, 0.0, 0.0, math.sqrt(2)]), level)


def band_pass_spectrum(omega: Array, centre: Any, damping: Any) -> Array:
    return np.asarray(2 * (damping * omega * oscillator_spectrum(omega, centre, damping)) ** 2)
