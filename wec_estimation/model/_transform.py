"""From tether encoders, load cells and cameras to the body's pose, velocity and PTO force."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation._types import Array, Mask
from wec_estimation.model._channel_filters import Bridge, Differentiator, Rezero
from wec_estimation.model._device import DOF_NAMES, Device
from wec_estimation.model._kinematics import Kinematics

_USUAL_NOISE = {"extension": 1e-4, "position": 1e-3, "tension": 0.0}
_USUAL_ANGLE = 0.1  # rad: how far an angle that nothing measures is taken to be from its guess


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

    position: Array  # (n,) in m or rad
    velocity: Array  # (n,) derived from the position, so no measurement of its own
    pto_force: Array  # (n,) on the body, net of buoyancy
    slack: Mask  # (m,)
    mismatch: Array  # (m,) in m: each encoder less what the other sensors imply
    disagrees: Mask  # (m,) where that is over the limit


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
        m, n = rest.shape
        size = float(lengths.mean()) if m else 1.0
        self._time_scale = math.sqrt(size / 9.81)  # so that every time follows Froude's law
        is_angle = np.array([dof in DOF_NAMES[3:] for dof in device.dofs])
        self._unit = np.where(is_angle, 1.0, size)
        self._unknown_std = np.where(is_angle, _USUAL_ANGLE, size)
        noise = {name: device.noise.get(name, usual) for name, usual in _USUAL_NOISE.items()}
        self._encoder_std = np.maximum(noise["extension"], 1e-6 * lengths)
        self._camera_std = np.maximum(noise["position"], 1e-6 * self._unit)
        self._slack_std = np.maximum(self._encoder_std, 0.002 * lengths)
        self._slack_tension = settings.slack_tension or 0.02 * kinematics.pretension()
        spread = np.sqrt(self._encoder_std**2 + rest**2 @ self._camera_std**2)
        self._limit = np.full(m, settings.max_disagreement or np.maximum(lengths / 100, 6 * spread))
        self._rezero_limit = np.maximum(self._limit / 4, 4 * spread)
        self.twins = _mirror_pairs(kinematics, n)
        self.reset()

    def reset(self) -> None:
        """Forget the past."""
        scale, dofs = self._time_scale, self.device.dofs
        self._bridges = [Bridge(scale) for _ in dofs]
        self._differentiators = [Differentiator(scale / 20) for _ in dofs]
        self._rezeros = [Rezero(limit, scale) for limit in self._rezero_limit.tolist()]
        self._twin_offsets = dict.fromkeys(self.twins, 0.0)

    @property
    def encoder_offsets(self) -> list[float]:
        """What is taken off each encoder since it came back with a new zero, in m."""
        return [rezero.offset for rezero in self._rezeros]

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
        rows = [
            None if x is None else np.atleast_1d(x)[None] for x in (extension, tension, position)
        ]
        return Transformed(*(field[0] for field in self.run([time], *rows)))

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
        lengths, (m, n) = self._kinematics.rest_length, self._kinematics.rest_jacobian.shape
        camera = _readings(position, (len(times), n), "position", 1e6)
        encoders = _readings(extension, (len(times), m), "extension", lengths)
        pulls = _readings(tension, (len(times), m), "tension", 1e15)
        encoders = self._rezero(times, encoders, camera)
        slack, has_encoder, seen = (
            pulls < self._slack_tension,
            encoders == encoders,
            camera == camera,
        )

        bridged = [b.run(times, x) for b, x in zip(self._bridges, camera.T.tolist(), strict=True)]
        guess, doubt = np.array(bridged).transpose(1, 2, 0)
        guess_weight = (self._camera_std + doubt * self._unknown_std) ** -2
        weight = has_encoder * np.where(slack, self._slack_std, self._encoder_std) ** -2
        pose, jacobian, residual, covariance = self._fit(
            np.where(has_encoder, encoders, 0.0), weight, guess, guess_weight
        )

        # How much of each guess ends up in each DOF, and the error that the guessing may cause.
        share = covariance * guess_weight[:, None, :]
        own_share = share.diagonal(axis1=1, axis2=2)
        guessed = ((share * (doubt * self._unknown_std)[:, None, :]) ** 2).sum(axis=2)
        known = seen | ((own_share < 0.5) & (guessed < (self._unit / 50) ** 2))
        # A DOF that only the cameras measure needs no blending: nothing was said of it meanwhile.
        result = np.where(known, pose + own_share * np.where(seen, camera - guess, 0.0), np.nan)
        mismatch = residual - (jacobian * np.where(seen, camera - pose, 0.0)[:, None]).sum(axis=2)
        mismatch = np.where(has_encoder & ~slack, mismatch, np.nan)

        velocity = np.full_like(result, np.nan)
        if with_velocity:
            for j, column in enumerate(result.T.tolist()):
                velocity[:, j] = self._differentiators[j].run(times, column)
        force = self._kinematics.wrench(jacobian, self._fill_from_twins(pulls))
        return Transformed(result, velocity, force, slack, mismatch, np.abs(mismatch) > self._limit)

    def _geometry(self, pose: Array) -> tuple[Array, Array]:
        if self.parameters.jacobian == "present":
            return self._kinematics.geometry(pose)
        jacobian = np.tile(self._kinematics.rest_jacobian, (len(pose), 1, 1))
        return (jacobian * pose[:, None]).sum(axis=2), jacobian

    def _fit(
        self, encoders: Array, weight: Array, guess: Array, guess_weight: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Return the pose, Jacobian, residual and covariance of each row, by Gauss-Newton.

        Each row starts from its guess and stops by itself, so no row depends on another.
        """
        k, n = guess.shape
        pose, rows, identity = guess.copy(), np.arange(k), np.eye(n)
        jacobian, residual = np.empty((*encoders.shape, n)), np.empty(encoders.shape)
        covariance = np.empty((k, n, n))
        for _ in range(20):
            now = slice(None) if len(rows) == k else rows
            extension, slope = self._geometry(pose[now])
            error, prior = encoders[now] - extension, guess_weight[now]
            weighted = slope.transpose(0, 2, 1) * weight[now, None]
            inverse = np.linalg.inv(weighted @ slope + identity * prior[:, None])
            gradient = weighted @ error[:, :, None] + (prior * (guess[now] - pose[now]))[:, :, None]
            move = inverse @ gradient
            size = np.abs(move[:, :, 0] / self._unit).max(axis=1, initial=0.0)
            pose[now] += move[:, :, 0] / np.maximum(2 * size, 1.0)[:, None]
            jacobian[now], covariance[now] = slope, inverse
            residual[now] = error - (slope @ move)[:, :, 0]
            going = size > 1e-6
            if not going.any():
                return pose, jacobian, residual, covariance
            rows, size = rows[going], size[going]
        # No pose has these lengths: fall back on the guess, against which they then disagree.
        failed = rows[size > 1e-3]
        pose[failed], covariance[failed] = guess[failed], identity / guess_weight[failed, None]
        extension, jacobian[failed] = self._geometry(guess[failed])
        residual[failed] = encoders[failed] - extension
        return pose, jacobian, residual, covariance

    def _rezero(self, times: list[float], encoders: Array, camera: Array) -> Array:
        if not times:
            return encoders
        rezeros, gap = self._rezeros, self._time_scale / 4
        steady = not any(r.trial or times[0] - r.last_time > gap for r in rezeros)
        steady = steady and (len(times) == 1 or np.diff(times).max() <= gap)
        if steady and not np.isnan(encoders).any():
            for rezero in rezeros:
                rezero.last_time = times[-1]
            return encoders - self.encoder_offsets
        implied = self._geometry(camera)[0].T.tolist()
        each = zip(rezeros, encoders.T.tolist(), implied, strict=True)
        corrected = [rezero.run(times, measured, other) for rezero, measured, other in each]
        return np.array(corrected).reshape(-1, len(times)).T

    def _fill_from_twins(self, tension: Array) -> Array:
        """Give a lost load cell its mirror image's tension, with their last known difference."""
        filled, complete = tension.copy(), not np.isnan(tension).any()
        for lost, twin in self.twins.items() if len(tension) else ():
            if complete:
                self._twin_offsets[lost] = tension[-1, lost] - tension[-1, twin]
                continue
            offset = np.append(self._twin_offsets[lost], tension[:, lost] - tension[:, twin])
            offset = offset[np.maximum.accumulate(np.arange(len(offset)) * ~np.isnan(offset))]
            self._twin_offsets[lost], gaps = offset[-1], np.isnan(tension[:, lost])
            filled[gaps, lost] = (tension[:, twin] + offset[1:])[gaps]
        return filled

    def check_sensors(self, encoders: ArrayLike, direct: ArrayLike) -> None:
        """Raise `InputError` unless these encoders (m,) and direct DOF (n,) determine every DOF."""
        rest = self._kinematics.rest_jacobian[np.asarray(encoders, dtype=bool)] * self._unit
        open_dofs = np.flatnonzero(~np.asarray(direct, dtype=bool))
        matrix = np.vstack([rest[:, open_dofs], np.zeros(len(open_dofs))])
        if not len(open_dofs):
            return
        _, singular, directions = np.linalg.svd(matrix)
        rank = int((singular > 1e-4 * self._unit.max()).sum())
        free, names, missing = directions[rank:], np.array(self.device.dofs)[open_dofs], []
        if not len(free):
            return
        involved = np.abs(free).max(axis=0) > 1e-3
        for _ in free:  # measure the DOF that moves most freely, then see what is left
            worst = int(np.argmax((free**2).sum(axis=0).round(9)))
            missing.append(worst)
            free = (
                free - np.outer(free[:, worst], free[:, worst] @ free) / (free[:, worst] ** 2).sum()
            )
        involved[missing] = False
        wanted = ", ".join(names[sorted(missing)])
        cause = f"the sensors cannot determine {wanted}: "
        cause += f"{len(rest)} tether encoders give only {rank} independent lengths for "
        cause += ", ".join(names)
        if involved.any():
            cause += f", so {wanted} is unobservable and leaks into {', '.join(names[involved])}"
        columns = ", ".join(f"{name}.position" for name in names[sorted(missing)])
        raise InputError(
            cause if len(rest) else f"the sensors cannot determine {wanted}: there is no encoder",
            f"measure {wanted} directly ({columns} in a log, mocap/pose on a bench), "
            "or leave it out of the device's dofs if it stays still",
        )


def _readings(values: ArrayLike | None, shape: tuple[int, int], name: str, most: Any) -> Array:
    """Return a copy in which whatever is missing or impossible is NaN."""
    if values is None:
        return np.full(shape, np.nan)
    array = np.asarray(values, dtype=float)
    if array.shape != shape:
        remedy = f"give {shape[1]} values for each of {shape[0]} times"
        raise InputError(f"the shape {array.shape} does not fit the device", remedy, place=name)
    return np.where(np.abs(array) < most, array, np.nan)


def _mirror_pairs(kinematics: Kinematics, size: int) -> dict[int, int]:
    """Return, for each tether that has one, another that the device's DOF stretch alike."""
    poses = 0.1 * np.vstack([np.eye(size), -np.ones(size)])
    extension = kinematics.geometry(poses)[0]
    difference = np.abs(extension[:, :, None] - extension[:, None, :]).max(axis=0)
    alike = (difference < 1e-3) & ~np.eye(len(difference), dtype=bool)
    return {i: int(row.argmax()) for i, row in enumerate(alike) if row.any()}
