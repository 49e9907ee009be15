"""The force as one oscillator whose frequency is a state, as in paper A."""

import copy
import math
from typing import Any

import numpy as np

from wec_estimation._types import Array, Index
from wec_estimation.estimation._components import (
    Component,
    oscillator,
    oscillator_spectrum,
    random_walk_spectrum,
)
from wec_estimation.estimation._force_model import ForceModel, Tuning, steady_level
from wec_estimation.estimation._kalman import Gain, KalmanFilter
from wec_estimation.estimation._spectrum import ForceSpectrum
from wec_estimation.estimation._system import System

_RETURN_PERIODS = 10.0  # the frequency returns to the spectrum's centre in about this time
_RANGE = math.log(2.0)  # and stays within a factor of two of it


class AdaptiveOscillator(ForceModel):
    LEARNED = ("force_noise", "steady_noise", "frequencies")

    def fit(self, spectrum: ForceSpectrum, centre: Array) -> Tuning:
        omega, at = spectrum.omega, centre[:, None, None]
        waves = oscillator_spectrum(omega, at, np.array([0.03, 0.1, 0.3])[:, None])
        parts = np.broadcast_arrays(waves, random_walk_spectrum(omega))[
            : 1 + self.parameters.steady
        ]
        levels, cost = spectrum.fit_levels(np.stack(parts, axis=2))
        levels = levels[np.arange(len(centre)), cost.argmin(axis=1)].T
        return {
            "force_noise": levels[0],
            "steady_noise": steady_level(levels[-1], spectrum, centre),
            "frequencies": centre / (2 * np.pi),
        }

    def components(self, tuning: Tuning, dof: int) -> list[Component]:
        centre = 2 * np.pi * tuning["frequencies"][dof]
        return [oscillator(centre, 0.0, tuning["force_noise"][dof]), *self.steady_part(tuning, dof)]

    def new_filter(self, system: System) -> KalmanFilter:
        return FrequencyFilter(system, self.parameters.frequency_noise)


class FrequencyFilter(KalmanFilter):
    """An extended filter with a last state for each DOF, `ν = log(ω / centre)`.

    The force obeys `f̈ = -ω²·f`. The part `-(ω² - centre²)·f` that the linear system lacks enters
    where the oscillator's noise does. Since ν is bounded and returns to zero, it cannot diverge.
    """

    can_settle = False

    def __init__(self, system: System, wander: float) -> None:
        self._wander = wander
        super().__init__(system)

    def set_system(self, system: System) -> None:
        n, self._linear = system.D.shape[1], system
        wider = copy.copy(system)
        for name in ("H", "C", "steady"):
            setattr(wider, name, np.pad(getattr(system, name), ((0, 0), (0, n))))
        wider.scale = np.append(system.scale, np.ones(n))
        self._force = np.array(system.first_states)
        self._centre = system.A[self._force, self._force + 1]
        self._variance = self._wander**2 * _RETURN_PERIODS / 2
        super().set_system(wider)

    def start(self, x: Array, p: Array, u: Array) -> None:
        p[-len(u) :, -len(u) :] = self._variance * np.eye(len(u))
        super().start(x, p, u)

    def predict(self, u: Array, steps: float) -> None:
        n, system = len(u), self._linear
        move, interval, size = system.transition(steps), steps * system.dt, len(system.scale)
        x, nu, half_turn = self.x[:size], self.x[size:], self._centre * interval / 2
        push = move.W[:, system.first_noises] * (
            self._centre * system.scale[self._force] / -math.sqrt(2)
        )
        square = np.exp(2 * nu)
        cos, sin = np.cos(half_turn), np.sin(half_turn)
        middle = cos * x[self._force] + sin * x[self._force + 1]
        decay = np.exp(-half_turn / (np.pi * _RETURN_PERIODS))
        f, tail = np.zeros((size + n, size + n)), np.arange(size, size + n)
        f[:size, :size], f[:size, size:], f[tail, tail] = (
            move.F,
            push * (2 * square * middle),
            decay,
        )
        f[:size, self._force] += push * ((square - 1) * cos)
        f[:size, self._force + 1] += push * ((square - 1) * sin)
        moved = move.F @ x + move.G0 @ self.u + move.G1 @ u + push @ ((square - 1) * middle)
        p = f @ self.P @ f.T
        p[:size, :size] += move.Q
        p[tail, tail] += self._variance * (1 - decay**2)
        self.x, self.P, self.u, self._f = np.concatenate([moved, decay * nu]), p, u, f

    def update(self, channels: Index, innovation: Array) -> Gain:
        gain = super().update(channels, innovation)
        nu = self.x[-len(self.u) :]
        np.minimum(np.maximum(nu, -_RANGE), _RANGE, out=nu)
        return gain

    def health(self) -> dict[str, Any]:
        nu = self.x[-len(self.u) :] if len(self.x) else 0.0
        return {"frequencies": (self._centre * np.exp(nu) / (2 * np.pi)).round(4).tolist()}
