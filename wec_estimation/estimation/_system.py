"""The device, the force model and the sensors as one discrete linear system."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._components import Component
from wec_estimation.estimation._scales import Scales
from wec_estimation.model._cummins import discretise, state_space
from wec_estimation.model._device import Device

_LEAK_PERIODS = 10  # what no sensor can see returns to zero in about this many periods


class Transition(NamedTuple):
    """`x[k] = F·x[k-1] + G0·u[k-1] + G1·u[k] + W·w`, with `Q` the covariance of the last term.

    The input `u` is linear between samples and the noise `w` is constant, for which this is exact.
    """

    F: Array
    G0: Array
    G1: Array
    W: Array
    Q: Array


class System:
    """Measures `y = H·x + D·u` with variances `R`, and gives force, position and velocity as `C·x`.

    `y` has every position, velocity and acceleration, and `u` is the known force on the body. The
    states are those of the Cummins equation, the components of each DOF's force, and those of each
    accelerometer's error if there is one. Each is divided by its typical size, `scale`. The noises
    are those of `u` and of each component. `active` says which channels are measured.
    """

    def __init__(
        self,
        device: Device,
        scales: Scales,
        forces: Sequence[Sequence[Component]],
        errors: Sequence[Sequence[Component]],
        noise: Array,
        active: Mask,
        dt: float,
    ) -> None:
        n, (plant, plant_input) = len(device.dofs), state_space(device)
        signals, start = [*forces, *errors], len(plant)
        size = start + sum(len(part.a) for parts in signals for part in parts)
        a, b = np.zeros((size, size)), np.zeros((size, n + sum(map(len, signals))))
        a[:start, :start], b[:start, :n] = plant, plant_input
        scale, intensity = [_plant_scale(device, scales)], list(noise[3 * n :] ** 2 * dt)
        sizes = np.append(scales.force, scales.channels[2 * n : 3 * n])
        is_seen, leak = np.append(active[:n], active[2 * n :]), 1 / (_LEAK_PERIODS * scales.period)
        sums, self.steady = np.zeros((2, 2 * n, size))  # of each force, then of each error
        self.first_states, self.first_noises = [], []
        for index, parts in enumerate(signals):
            if index < n:
                self.first_states.append(start)
                self.first_noises.append(len(intensity))
            for part in parts:
                span = slice(start, start + len(part.a))
                a[span, span], b[span, len(intensity)], sums[index, start] = part.a, part.b, 1.0
                self.steady[index, start] = part.is_steady
                if part.is_steady and not is_seen[index]:
                    a[start, start] = -leak
                scale.append(np.full(len(part.a), sizes[index]))
                intensity.append(part.level**2)
                start = span.stop
        a[: len(plant)] += plant_input @ sums[:n]
        is_free = np.diag(device.stiffness + device.mooring) <= 0
        for dof in np.flatnonzero(is_free & ~active[:n]):
            a[dof, dof] -= leak
            a[n + dof, n + dof] -= leak / 10
        h = np.vstack([np.eye(2 * n, size), a[n : 2 * n] + sums[n:]])

        self.dt, self.scale, self.intensity = dt, np.concatenate(scale), np.array(intensity)
        self.A, self._b = a * self.scale / self.scale[:, None], b / self.scale[:, None]
        self.H, self.C = h * self.scale, np.vstack([sums[:n], h[: 2 * n]]) * self.scale
        self.D = np.vstack([np.zeros((2 * n, n)), plant_input[n : 2 * n]])
        self.R = noise[: 3 * n] ** 2 + self.D**2 @ noise[3 * n :] ** 2
        self._transitions: dict[float, Transition] = {}

    def transition(self, steps: float = 1.0) -> Transition:
        """Return the transition over a number of sample intervals."""
        if steps not in self._transitions:
            if len(self._transitions) > 256:
                self._transitions.clear()
            n, interval = self.D.shape[1], steps * self.dt
            f, g0, g1 = discretise(self.A, self._b, interval)
            w = g0 + g1
            q = (w * (self.intensity / interval)) @ w.T
            self._transitions[steps] = Transition(f, g0[:, :n].copy(), g1[:, :n].copy(), w, q)
        return self._transitions[steps]


def _plant_scale(device: Device, scales: Scales) -> Array:
    radiation, velocity = device.radiation, scales.omega * scales.position
    resolvent = 1j * scales.omega * np.eye(len(radiation.A)) - radiation.A
    memory = np.abs(np.linalg.solve(resolvent, radiation.B)) @ velocity
    return np.concatenate([scales.position, velocity, np.where(memory > 0, memory, 1.0)])
