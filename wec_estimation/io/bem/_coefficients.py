"""One body's hydrodynamic coefficients, in the one convention that every reader returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.model._radiation_poles import Complex
from wec_estimation.model._waves import wave_number

MAX_FREQUENCIES = 5000
ROTATIONS = np.array([0, 0, 0, 1, 1, 1])
ROTATION_PAIRS = ROTATIONS[:, None] + ROTATIONS


@dataclass(frozen=True, eq=False)
class Coefficients:
    """SI values for all six DOF, of which only `dofs` were computed. None means not in the files.

    Matrices are (force, motion); `added_mass` and `damping` are (k, 6, 6) for `omega` (k,), in
    any order. `excitation` (k, 6) follows `ExcitationResponse`, for the elevation at the origin
    of the BEM axes. Rotations are about `origin`, a point in those axes. NaN marks a failed value.
    """

    program: str
    files: tuple[Path, ...]
    body: str
    dofs: tuple[str, ...]
    density: float
    gravity: float
    omega: Array
    added_mass: Array
    damping: Array
    heading: float = 0.0
    excitation: Complex | None = None
    infinite_added_mass: Array | None = None
    stiffness: Array | None = None
    mass: Array | None = None
    volume: float | None = None
    origin: Array | None = None
    centre_of_gravity: Array | None = None


@dataclass(frozen=True)
class Selection:
    """Which part of the files to read, and what the files themselves may not say."""

    body: str = ""
    heading: float = 0.0
    length: float = 0.0

    def body_index(self, names: Sequence[str]) -> int:
        """Return the index of the body, which is given by name or by its number from 1."""
        listing = ", ".join(f"{i} ({name})" for i, name in enumerate(names, start=1))
        known = {name.lower(): i for i, name in enumerate(names)}
        known |= {"": 0, **{str(i + 1): i for i in range(len(names))}}
        if self.body.lower() not in known:
            raise InputError(f"there is no body '{self.body}'", f"give --body one of {listing}")
        if len(names) > 1 and not self.body:
            notice(f"the bodies are {listing}; taking 1 with the rest held still (see --body)")
        return known[self.body.lower()]

    def heading_index(self, degrees: Sequence[float] | Array) -> int:
        """Return the index of the wave heading: the one given, else 0°, else the only one."""
        wanted = self.heading
        distance = np.abs((np.asarray(degrees) - wanted + 180) % 360 - 180)
        if np.any(distance < 0.51):
            return int(np.nanargmin(distance))
        if not wanted and len(degrees) == 1:
            notice(f"the only wave heading is {degrees[0]:g}°, so the waves do not run along +x")
            return 0
        listing = ", ".join(f"{value:g}" for value in degrees[:40])
        raise InputError(
            f"there is no wave heading {wanted:g}°", f"give --heading one of {listing}"
        )


def check_frequency_count(count: int) -> None:
    """Refuse a file with no frequencies, or with more than any BEM run has."""
    if count < 1:
        raise InputError("it holds no frequencies", "check that the BEM run finished")
    if count > MAX_FREQUENCIES:
        cause = f"{count} frequencies are over the limit of {MAX_FREQUENCIES}"
        raise InputError(cause, "compute fewer")


def spread(values: NDArray, slots: Sequence[int], axes: int) -> NDArray:
    """Return `values` with its last one or two axes widened to six DOF, filled at `slots`."""
    wide = np.zeros(values.shape[:-axes] + (6,) * axes, values.dtype)
    index = np.array(slots)
    wide[(..., index) if axes == 1 else (..., index[:, None], index)] = values
    return wide


def dofs_at(slots: Sequence[int]) -> tuple[str, ...]:
    """Return the names of the DOF with these indices."""
    return tuple(DOF_NAMES[slot] for slot in sorted(slots))


def lever(offset: Array) -> Array:
    """Return T with (motion of the point at `offset`) = T·(motion of the point at zero)."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(offset, np.eye(3))
    return matrix


def rigid_mass(mass: float, inertia: Array, offset: Array) -> Array:
    """Return the mass matrix of a body with `inertia` (3, 3) about its centre at `offset`."""
    own = np.diag([mass] * 3 + [0.0] * 3)
    own[3:, 3:] = inertia
    return np.asarray(lever(offset).T @ own @ lever(offset))


def phase_to_origin(omega: Array, point: Array, heading: float, depth: float) -> Complex:
    """Return the factor (k, 1) for a force whose phase refers to the elevation at `point`."""
    angle = np.radians(heading)
    distance = point[0] * np.cos(angle) + point[1] * np.sin(angle)
    delay = wave_number(omega, depth if depth > 0 else np.inf) * distance
    return np.asarray(np.exp(-1j * delay)[:, None])
