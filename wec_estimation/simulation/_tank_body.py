"""The true motion of a device in waves."""

import math

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._cummins import discretise, state_space
from wec_estimation.model._device import Device
from wec_estimation.model._kinematics import Kinematics
from wec_estimation.model._wave_force import Elevation, WaveForce
from wec_estimation.model._waves import smooth_step
from wec_estimation.simulation._tank_parameters import SimulationParameters, one_or_each

_STEPS_PER_PERIOD = 64
_WINDOW = 64  # steps that are solved together
_HISTORY = 4096  # steps that are kept before the earliest time last asked for


class Pto:
    """Springs and dampers: on each tether where the device has tethers, else on each DOF."""

    def __init__(self, device: Device, parameters: SimulationParameters, period: float) -> None:
        self.kinematics = Kinematics(device) if device.tethers else None
        inertia, omega = device.mass + device.added_mass, 2 * math.pi / period
        if self.kinematics:
            jacobian = self.kinematics.rest_jacobian
            mobility = (jacobian**2).sum(axis=0) / np.diag(inertia)
            spring = np.full(len(jacobian), omega**2 / max(mobility.max(), 1e-12))
            damper = 0.4 * spring / omega
        else:
            spring, damper = np.zeros(len(inertia)), 0.4 * omega * np.diag(inertia)
        thing = "tether" if device.tethers else "DOF"
        self._spring, self._damper = (
            np.array(one_or_each(getattr(parameters, name) or (*usual,), len(usual), name, thing))
            for name, usual in (("pto_stiffness", spring), ("pto_damping", damper))
        )
        if self.kinematics:
            self._pretension = self.kinematics.pretension()
            rest = np.zeros((1, len(inertia)))
            unbalanced = np.abs(self.forces(rest, rest)[0]).max()
            if unbalanced > 1e-3 * abs(device.net_buoyancy):
                notice(
                    f"no tensions hold the body at rest ({unbalanced:.3g} N or N m is left), so it "
                    "settles elsewhere; check the tethers and the sign of net_buoyancy"
                )

    def forces(self, position: Array, velocity: Array) -> tuple[Array, Array, Array]:
        """Return the force on each DOF, and the extension and tension of each tether."""
        if not self.kinematics:
            none = position[:, :0]
            return -self._spring * position - self._damper * velocity, none, none
        extension, jacobian = self.kinematics.geometry(position)
        rate = (jacobian * velocity[:, None, :]).sum(axis=2)
        tension = np.maximum(self._pretension + self._spring * extension + self._damper * rate, 0)
        return self.kinematics.wrench(jacobian, tension), extension, tension


class Body:
    """Integrates the Cummins equation with drag and the PTO, from rest at time 0.

    The part that is linear at rest is discretised exactly. The rest (drag, the change of tether
    geometry, slack) is an input, found by fixed-point iteration over a window of steps. The step
    depends on the sea and the device alone, so every sample rate sees the same motion.
    """

    def __init__(
        self,
        device: Device,
        elevation: Elevation,
        parameters: SimulationParameters,
        first_period: float,
    ) -> None:
        self._device, n = device, len(device.dofs)
        self._waves = WaveForce(device, elevation, parameters.gauge_x, parameters.water_depth)
        self._pto = Pto(device, parameters, first_period)
        steady = one_or_each(parameters.steady_force or (0.0,), n, "steady_force", "DOF")
        self._steady = np.array(steady)
        self._calm, self._ramp = parameters.calm, parameters.ramp * first_period
        self._is_linear = not device.tethers and not device.quadratic_drag.any()

        nudge = 1e-7 * np.eye(2 * n)
        ahead, behind = (self._pto.forces(x[:, :n], x[:, n:])[0] for x in (nudge, -nudge))
        self._gain = (ahead - behind) / 2e-7  # [position, velocity] @ gain is the linear PTO force
        self._open, b = state_space(device)
        self._inverse_mass = b[n : 2 * n]
        self._closed = self._open.copy()
        self._closed[:, : 2 * n] += b @ self._gain.T
        fastest = np.abs(np.linalg.eigvals(self._closed[: 2 * n, : 2 * n])).max()
        steps = np.clip(2 * fastest * elevation.shortest_period, _STEPS_PER_PERIOD, 2048)
        self._step = float(elevation.shortest_period / steps)
        self._lift(*discretise(self._closed, b, self._step))
        self.reset()

    def _lift(self, f: Array, g0: Array, g1: Array) -> None:
        """Write a window's states as `free @ first state + forced @ inputs`."""
        size, n = g0.shape
        free = np.empty((_WINDOW + 1, size, size))
        forced = np.zeros((_WINDOW + 1, size, _WINDOW + 1, n))
        free[0] = np.eye(size)
        for k in range(_WINDOW):
            free[k + 1] = f @ free[k]
            forced[k + 1] = np.tensordot(f, forced[k], axes=1)
            forced[k + 1, :, k] += g0
            forced[k + 1, :, k + 1] += g1
        # Only the motion and the force of the radiation states are needed within a window.
        self._output = np.eye(3 * n, size)
        self._output[2 * n :] = np.hstack([np.zeros((n, 2 * n)), self._device.radiation.C])
        self._free, self._forced = free, forced.reshape(_WINDOW + 1, size, -1)
        self._free_output = (self._output @ free).reshape(-1, size)
        self._forced_output = (self._output @ self._forced).reshape(-1, (_WINDOW + 1) * n)

    def reset(self) -> None:
        """Return to rest at time 0."""
        n = len(self._device.dofs)
        self._state, self._window = np.zeros(len(self._open)), _WINDOW
        self._first = 0  # the step that the first row of the track belongs to
        self._track: Array = np.zeros((1, 3 * n))

    def at(self, time: Array) -> Log:
        """Return the truth at the given times, which may go back only a few dozen waves."""
        device, n = self._device, len(self._device.dofs)
        position, velocity, memory = np.split(self._interpolate(time), 3, axis=1)
        elevation, excitation = self._excitation(time)
        pto, extension, tension = self._pto.forces(position, velocity)
        applied = excitation + pto - memory - device.quadratic_drag * np.abs(velocity) * velocity
        acceleration = np.hstack([position, velocity]) @ self._open[n : 2 * n, : 2 * n].T
        acceleration += applied @ self._inverse_mass.T
        columns: dict[str, Array] = {}
        for quantity, values in (
            ("excitation", excitation),
            ("position", position),
            ("velocity", velocity),
            ("acceleration", acceleration),
            ("pto_force", pto),
        ):
            columns.update(zip(device.columns(quantity), values.T, strict=True))
        for index, tether in enumerate(device.tethers):
            columns[f"{tether.name}.extension"] = extension[:, index]
            columns[f"{tether.name}.tension"] = tension[:, index]
        columns.update(elevation=elevation, power=-(pto * velocity).sum(axis=1))
        return Log(np.array(time), columns)

    def _excitation(self, time: Array) -> tuple[Array, Array]:
        elevation, force = self._waves.at(time)
        return elevation, force + smooth_step(time - self._calm, self._ramp)[:, None] * self._steady

    def _interpolate(self, time: Array) -> Array:
        """Return the track at any times, by a cubic through the four nearest steps."""
        if not len(time):
            return self._track[:0]
        steps = np.maximum(time, 0) / self._step
        left = np.maximum(steps.astype(int) - 1, 0)
        if left.min() < self._first:
            self.reset()
        self._extend(int(left.min()), int(left.max()) + 3)
        x, row = (steps - left)[:, None], left - self._first
        a, b, c, d = (self._track[row + k] for k in range(4))
        return np.asarray(
            (x - 1) * (x - 2) * (x * d - (x - 3) * a) / 6
            + x * (x - 3) * ((x - 2) * b - (x - 1) * c) / 2
        )

    def _extend(self, earliest: int, latest: int) -> None:
        """Integrate up to step `latest`, forgetting what lies well before step `earliest`."""
        parts, done = [self._track], self._first + len(self._track) - 1
        if done >= latest:
            return
        while done < latest:
            parts.append(self._advance(done))
            done += len(parts[-1])
            while self._first + len(parts[0]) < earliest - _HISTORY:
                self._first += len(parts.pop(0))
        surplus = max(earliest - _HISTORY - self._first, 0)
        self._track, self._first = np.concatenate(parts)[surplus:], self._first + surplus

    def _advance(self, start: int) -> Array:
        force = self._excitation((start + np.arange(-1, _WINDOW + 2)) * self._step)[1]
        # Straight lines between steps lose a twelfth of the second difference: put it back.
        force = force[1:-1] - np.diff(force, 2, axis=0) / 12
        with np.errstate(all="ignore"):
            while self._window:
                solution = self._solve(force[: self._window + 1])
                if solution is not None:
                    track, inputs = solution
                    k, self._window = self._window, min(2 * self._window, _WINDOW)
                    forced = self._forced[k][:, : inputs.size] @ inputs.ravel()
                    self._state = self._free[k] @ self._state + forced
                    return track[1:]
                self._window //= 2
        self._window = _WINDOW
        raise InputError(
            f"the simulated motion diverges at {start * self._step:.4g} s",
            "check the signs of stiffness and damping, and that the sea suits the device's scale",
            file=self._device.source,
        )

    def _solve(self, force: Array) -> tuple[Array, Array] | None:
        """Return the track and the inputs of one window, or None if they do not converge."""
        count, n = force.shape
        free = self._free_output[: count * 3 * n] @ self._state
        forced = self._forced_output[: count * 3 * n, : count * n]
        inputs = force
        for _ in range(25):
            track = (free + forced @ inputs.ravel()).reshape(count, 3 * n)
            if not np.abs(track).max() < 1e15:
                return None
            if self._is_linear:
                return track, inputs
            position, velocity = track[:, :n], track[:, n : 2 * n]
            total = force - self._device.quadratic_drag * np.abs(velocity) * velocity
            if self._device.tethers:
                total += self._pto.forces(position, velocity)[0] - track[:, : 2 * n] @ self._gain
            change, size = (np.abs(x @ self._inverse_mass).max() for x in (total - inputs, total))
            if change <= 1e-5 * size + 1e-12:
                return track, inputs
            inputs = total
        return None
