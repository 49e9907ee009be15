"""From tether encoders, load cells and cameras to the body's pose, velocity and PTO force."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain, repeat
from operator import add, eq, gt, lt, mul, sub, truediv
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation._types import Array
from wec_estimation.model._channel_filters import Bridge, Differentiator, Rezero, Twins
from wec_estimation.model._device import DOF_NAMES, Device
from wec_estimation.model._kinematics import Kinematics
from wec_estimation.model._lanes import Lanes, anywhere, dot, invert, where
from wec_estimation.model._observability import check_determined, mirror_pairs
from wec_estimation.model._stand_in import StandIn

_USUAL_NOISE = {"extension": 1e-4, "position": 1e-3}
_USUAL_ANGLE = 0.1  # rad: how far an angle that nothing measures is taken to be from its guess
_TOLERANCE = 1e-5  # of the fit's last move, in tether lengths or rad; what is left is its square
_FEW = 12  # samples: more are quicker as arrays

Rows = list[list[float]]


@dataclass(frozen=True)
class TransformParameters(Parameters):
    """How tether readings become the body's state."""

    jacobian: str = param(
        "present",
        "Tether geometry: exact at the present pose, or fixed at rest as in paper B",
        choices=("present", "fixed"),
    )
    slack_tension: float = param(
        0.0, "Tension below which a tether is slack; 0 for 2 % of its pretension", unit="N", low=0.0
    )
    max_disagreement: float = param(
        0.0,
        "Length by which an encoder may differ from the cameras and the other encoders; "
        "0 for 1 % of its tether",
        unit="m",
        low=0.0,
    )


class Transformed(NamedTuple):
    """The result for one sample, or with a leading axis for many. NaN is not determined."""

    position: Any  # (n,) in m or rad
    velocity: Any  # (n,) derived from the position, so no measurement of its own
    pto_force: Any  # (n,) on the body, net of buoyancy
    slack: Any  # (m,) flags
    mismatch: Any  # (m,) in m: each encoder less what the other sensors imply
    disagrees: Any  # (m,) flags: where that is over the limit
    is_inferred: Any  # (n,) flags: where the position is told by `StandIn`, not measured


class Transform:
    """Finds the pose that best fits the encoders and the directly measured DOF.

    Each is weighted by its noise. A DOF that the cameras have lost enters as a weak guess (see
    `Bridge`), which settles only what the encoders leave open. The force is `-Jᵀ·tension` plus the
    net buoyancy. The parameters are the fields of `TransformParameters`.
    """

    def __init__(self, device: Device, **parameters: Any) -> None:
        self.device = device
        self.parameters = settings = TransformParameters.from_mapping(parameters)
        self._kinematics = kinematics = Kinematics(device)
        lengths, rest = kinematics.rest_length, kinematics.rest_jacobian
        self._size = size = float(lengths.mean()) if len(lengths) else 1.0
        self._time_scale = math.sqrt(size / 9.81)  # so that every time follows Froude's law
        is_angle = np.array([dof in DOF_NAMES[3:] for dof in device.dofs])
        unit = np.where(is_angle, 1.0, size)
        noise = {name: device.noise.get(name, usual) for name, usual in _USUAL_NOISE.items()}
        encoder_std = np.maximum(noise["extension"], 1e-6 * lengths)
        camera_std = np.maximum(noise["position"], 1e-6 * unit)
        spread = np.sqrt(encoder_std**2 + rest**2 @ camera_std**2)
        limit = settings.max_disagreement or np.maximum(lengths / 100, 6 * spread)
        slack_tension = settings.slack_tension or 0.02 * kinematics.pretension()
        self.twins = mirror_pairs(kinematics, unit)

        self._unit, self._camera_std = unit.tolist(), camera_std.tolist()
        self._unknown_std = np.where(is_angle, _USUAL_ANGLE, size).tolist()
        self._buoyancy, self._rest_columns = kinematics.buoyancy.tolist(), rest.T.tolist()
        self._taut_weight = (encoder_std**-2).tolist()
        self._slack_weight = (np.maximum(encoder_std, 0.002 * lengths) ** -2).tolist()
        self._slack_tension = np.full(len(lengths), slack_tension).tolist()
        self._limit = np.full(len(lengths), limit).tolist()
        self._rezero_limit = np.maximum(limit / 4, 4 * spread).tolist()
        self._largest = {
            "extension": lengths.tolist(),
            "tension": [1e15] * len(lengths),
            "position": [1e6] * len(unit),
        }
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        scale, dofs = self._time_scale, self.device.dofs
        self._stand_in = StandIn(scale, len(self.device.tethers), len(dofs))
        self._bridges = [Bridge(scale, partial(self._stand_in.course, j)) for j in range(len(dofs))]
        self._differentiators = [Differentiator(scale / 20) for _ in dofs]
        self._rezeros = [Rezero(limit, scale) for limit in self._rezero_limit]
        self._twins = Twins(self.twins)

    @property
    def encoder_offsets(self) -> list[float]:
        """What is taken off each encoder since it came back with a new zero, in m."""
        return [rezero.offset for rezero in self._rezeros]

    def check_sensors(self, encoders: ArrayLike, direct: ArrayLike) -> None:
        """Raise `InputError` unless these encoders (m,) and direct DOF (n,) determine every DOF."""
        rest = self._kinematics.rest_jacobian[np.asarray(encoders, dtype=bool)]
        check_determined(rest * self._unit / self._size, self.device.dofs, direct)

    def step(
        self,
        time: float,
        extension: ArrayLike | None = None,
        tension: ArrayLike | None = None,
        position: ArrayLike | None = None,
    ) -> Transformed:
        """Take one sample: (m,) of each tether quantity, and (n,) of directly measured DOF.

        NaN or None is not measured.
        """
        given = zip(self._largest, (extension, tension, position), strict=True)
        rows = [self._checked(name, x, ()).tolist() for name, x in given]
        return Transformed(*map(np.array, self._sample(float(time), *rows)))

    def stream(
        self, times: list[float], extension: Rows, tension: Rows, position: Rows
    ) -> list[Transformed]:
        """Take any number of samples and return each, all as plain lists, in the quickest way."""
        if len(times) < _FEW:
            return list(map(self._sample, times, extension, tension, position))
        fields = self.run(times, extension, tension, position)
        return list(map(Transformed, *(field.tolist() for field in fields)))

    def run(
        self,
        time: ArrayLike,
        extension: ArrayLike | None = None,
        tension: ArrayLike | None = None,
        position: ArrayLike | None = None,
        with_velocity: bool = True,
    ) -> Transformed:
        """Take k samples at once, with the same result as k steps."""
        times = np.asarray(time, dtype=float).ravel().tolist()
        k, readings = len(times), []
        for name, given in zip(self._largest, (extension, tension, position), strict=True):
            values = self._checked(name, given, (k,))
            readings.append(np.where(np.abs(values) < self._largest[name], values, np.nan).T.copy())
        encoders, pulls, camera = readings

        implied = self._linearise(camera)[0]
        for rezero, lane, other in zip(self._rezeros, encoders, implied, strict=True):
            lane[:] = list(map(rezero.step, times, lane.tolist(), other.tolist()))
        self._stand_in.extend(np.array(times), encoders, camera)
        guess, doubt, told = np.empty((3, *camera.shape))
        for j, bridge in enumerate(self._bridges):
            each = list(chain.from_iterable(map(bridge.step, times, camera[j].tolist())))
            guess[j], doubt[j], told[j] = each[::3], each[1::3], each[2::3]
        filled = pulls.copy()
        if self.twins and k:
            rows = slice(None if np.isnan(pulls).any() else -1, None)
            filled.T[rows] = list(map(self._twins.step, pulls.T[rows].tolist()))

        pose, *others = self._solve(encoders, pulls, filled, camera, (guess, doubt, told > 0))
        velocity = np.full(camera.shape, np.nan)
        if with_velocity:
            for j, differentiator in enumerate(self._differentiators):
                velocity[j] = list(map(differentiator.step, times, pose[j].tolist()))
        fields = zip(
            (pose, velocity, *others), (float, float, float, bool, float, bool, bool), strict=True
        )
        return Transformed(*(_table(lanes, k, kind) for lanes, kind in fields))

    def _checked(self, name: str, values: ArrayLike | None, rows: tuple[int, ...]) -> Array:
        shape = (*rows, len(self._largest[name]))
        array = np.full(shape, np.nan) if values is None else np.array(values, dtype=float, ndmin=1)
        if array.shape != shape:
            cause = f"the shape {array.shape} does not fit the device"
            raise InputError(cause, f"give the shape {shape}", place=name)
        return array

    def _sample(self, time: float, *readings: list[float]) -> Transformed:
        encoders, pulls, camera = map(_possible, readings, self._largest.values())
        rezeros, now = self._rezeros, repeat(time)
        implied: Iterable[float] = repeat(math.nan)
        if not all(map(Rezero.is_settled, rezeros, now)):
            implied = self._linearise(camera)[0]
        encoders = list(map(Rezero.step, rezeros, now, encoders, implied))
        self._stand_in.add(time, encoders, camera)
        bridged = zip(*map(Bridge.step, self._bridges, now, camera), strict=True)
        pose, *others = self._solve(encoders, pulls, self._twins.step(pulls), camera, bridged)
        velocity = list(map(Differentiator.step, self._differentiators, now, pose))
        return Transformed(pose, velocity, *others)

    def _solve(
        self, encoders: Any, pulls: Any, filled: Any, camera: Any, bridged: Any
    ) -> tuple[Lanes, ...]:
        """Return the lanes of each field of `Transformed` but the velocity."""
        guess, doubt, told = bridged
        slack = list(map(lt, pulls, self._slack_tension))
        counted = list(map(eq, encoders, encoders))
        weight = list(map(mul, counted, map(where, slack, self._slack_weight, self._taut_weight)))
        guess_std = list(map(mul, doubt, self._unknown_std))
        prior = [1 / (std * std) for std in map(add, self._camera_std, guess_std)]
        lengths = list(map(where, counted, encoders, repeat(0.0)))
        pose, columns, residual, covariance = self._fit(lengths, weight, guess, prior)

        result, from_camera, is_inferred = [], [], []
        pull_of_guess = list(map(mul, prior, guess_std))
        for j, measured in enumerate(camera):
            # How much of its guess ends up in this DOF, and the error that all guesses may cause.
            share, leaks = covariance[j][j] * prior[j], list(map(mul, covariance[j], pull_of_guess))
            is_known = (share < 0.5) & (dot(leaks, leaks) < (self._unit[j] / 50) ** 2)
            is_inferred.append(told[j] > is_known)
            # A DOF that only the cameras measure needs no blending if it was unknown meanwhile.
            seen, fused = measured == measured, pose[j] + share * (measured - guess[j])
            unseen = where(is_known | told[j], pose[j], math.nan)
            result.append(where(seen > is_inferred[j], fused, unseen))
            from_camera.append(where(seen, measured - pose[j], 0.0))
        mismatch = [
            where(counted[i] > slack[i], residual[i] - dot(row, from_camera), math.nan)
            for i, row in enumerate(zip(*columns, strict=True))
        ]
        force = list(map(sub, self._buoyancy, map(dot, columns, repeat(filled))))
        disagrees = list(map(gt, map(abs, mismatch), self._limit))
        return result, force, slack, mismatch, disagrees, is_inferred

    def _linearise(self, pose: Any) -> tuple[Lanes, list[Lanes]]:
        if self.parameters.jacobian == "present":
            return self._kinematics.linearise(pose)
        columns = self._rest_columns
        return [dot(row, pose) for row in zip(*columns, strict=True)], columns

    def _fit(self, lengths: Lanes, weight: Lanes, guess: Lanes, prior: Lanes) -> tuple[Lanes, ...]:
        """Return the pose, the Jacobian's columns, the residual and the covariance (Gauss-Newton).

        Each sample starts from its guess and stops by itself, so none depends on another.
        """
        pose = guess
        for _ in range(20):
            extension, columns = self._linearise(pose)
            error, matrix, gradient = list(map(sub, lengths, extension)), [], []
            for j, column in enumerate(columns):
                weighted = list(map(mul, column, weight))
                row = list(map(dot, columns, repeat(weighted)))
                row[j] = row[j] + prior[j]
                matrix.append(row)
                gradient.append(dot(weighted, error) + prior[j] * (guess[j] - pose[j]))
            invert(matrix)
            move = list(map(dot, matrix, repeat(gradient)))
            size = sum(map(abs, map(truediv, move, self._unit)))
            going = size > _TOLERANCE
            if not anywhere(going):
                residual = map(sub, error, map(dot, zip(*columns, strict=True), repeat(move)))
                return list(map(add, pose, move)), columns, list(residual), matrix
            part = going / where(size > 0.5, 2 * size, 1.0)
            pose = list(map(add, pose, map(mul, move, repeat(part))))
        # No pose has these lengths: fall back on the guess, against which they then disagree.
        return self._fit(lengths, [where(going, 0.0, each) for each in weight], guess, prior)


def _possible(values: list[float], largest: list[float]) -> list[float]:
    if all(map(lt, map(abs, values), largest)):
        return values
    return [x if abs(x) < most else math.nan for x, most in zip(values, largest, strict=True)]


def _table(lanes: Any, count: int, kind: type) -> Any:
    """Return lanes as the columns of `count` rows."""
    table: Any = np.empty((len(lanes), count), dtype=kind)
    for row, lane in zip(table, lanes, strict=True):
        row[:] = lane
    return table.T
