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
    states are those of the Cummins equation, each DOF's force components, and an offset for each
    accelerometer if there is one. Each is divided by its typical size, `scale`. The noises are
    those of `u`, of each component and of each offset.
    """

    def __init__(
        self,
        device: Device,
        scales: Scales,
        forces: Sequence[Sequence[Component]],
        noise: Array,
        offset_noise: Array | None,
        has_position: Mask,
        dt: float,
    ) -> None:
        n, (plant, plant_input) = len(device.dofs), state_space(device)
        offsets = 0 if offset_noise is None else n
        size = len(plant) + sum(len(part.a) for parts in forces for part in parts) + offsets
        a, force = np.zeros((size, size)), np.zeros((n, size))
        b = np.zeros((size, n + sum(map(len, forces)) + offsets))
        a[: len(plant), : len(plant)], b[: len(plant), :n] = plant, plant_input
        scale, intensity = [_plant_scale(device, scales)], list(noise[3 * n :] ** 2 * dt)
        leak, start = 1 / (_LEAK_PERIODS * scales.period), len(plant)
        self.first_states, self.first_noises, self.steady = [], [], np.zeros((n, size))
        for dof, parts in enumerate(forces):
            self.first_states.append(start)
            self.first_noises.append(len(intensity))
            for part in parts:
                span = slice(start, start + len(part.a))
                a[span, span], b[span, len(intensity)], force[dof, start] = part.a, part.b, 1.0
                self.steady[dof, start] = part.is_steady
                if part.is_steady and not has_position[dof]:
                    a[start, start] = -leak
                scale.append(np.full(len(part.a), scales.force[dof]))
                intensity.append(part.level**2)
                start = span.stop
        a[: len(plant)] += plant_input @ force
        is_free = np.diag(device.stiffness + device.mooring) <= 0
        for dof in np.flatnonzero(is_free & ~has_position):
            a[dof, dof] -= leak
            a[n + dof, n + dof] -= leak / 10
        h = np.vstack([np.eye(2 * n, size), a[n : 2 * n]])
        self.offsets = np.zeros((n, size))
        if offset_noise is not None:
            b[-n:, -n:] = h[2 * n :, -n:] = self.offsets[:, -n:] = np.eye(n)
            a[-n:, -n:] = np.diag(-leak * (offset_noise == 0))
            scale.append(scales.channels[2 * n : 3 * n])
            intensity += list(offset_noise**2)

        self.dt, self.scale, self.intensity = dt, np.concatenate(scale), np.array(intensity)
        self.A, self._b = a * self.scale / self.scale[:, None], b / self.scale[:, None]
        self.H, self.C = h * self.scale, np.vstack([force, h[: 2 * n]]) * self.scale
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
