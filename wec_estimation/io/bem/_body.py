"""From the BEM model to the user's body: its scale, its mass, its stiffness and its hinge."""

import dataclasses

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io.bem._coefficients import (
    ROTATION_PAIRS,
    ROTATIONS,
    Coefficients,
    lever,
    rigid_mass,
)
from wec_estimation.io.bem._parameters import ImportParameters
from wec_estimation.model._device import DOF_NAMES


def froude_scaled(bem: Coefficients, scale: float, density: float) -> Coefficients:
    """Return the coefficients of a similar body, `scale` times as long, in other water."""
    mass = density / bem.density * scale ** (3 + ROTATION_PAIRS)
    factors = {
        "omega": scale**-0.5,
        "added_mass": mass,
        "infinite_added_mass": mass,
        "mass": mass,
        "damping": mass * scale**-0.5,
        "stiffness": mass / scale,
        "excitation": density / bem.density * scale ** (2 + ROTATIONS),
        "volume": scale**3,
        "origin": scale,
        "centre_of_gravity": scale,
    }
    present = {name: value for name, value in vars(bem).items() if value is not None}
    scaled = {name: present[name] * factors[name] for name in factors if name in present}
    return dataclasses.replace(bem, density=density, **scaled)


class Body:
    """The rigid body in the chosen DOF. `motion` (6, n) maps them to the BEM's six."""

    def __init__(self, bem: Coefficients, options: ImportParameters) -> None:
        self._bem, self._options = bem, options
        self._slots = [DOF_NAMES.index(dof) for dof in options.dofs]
        self.assumptions: list[str] = []
        self._arm = np.zeros(3)
        if options.hinge and bem.origin is None:
            remedy = "keep the program's .out, .pot or Hydrostatics.dat file beside its results"
            raise InputError("the files do not say where the body's origin is", remedy)
        if options.hinge and bem.origin is not None:
            self._arm = bem.origin - np.array(options.hinge)
        self.motion = lever(self._arm)[:, self._slots]
        self.motion[np.abs(self.motion) < 1e-9] = 0
        needed = [DOF_NAMES[slot] for slot in np.flatnonzero(self.motion.any(axis=1))]
        if missing := [dof for dof in needed if dof not in bem.dofs]:
            remedy = f"the run has {', '.join(bem.dofs) or 'none for this body'}"
            raise InputError(f"{', '.join(missing)} was not computed", remedy)
        self._offset = np.zeros(3)
        if bem.origin is not None and bem.centre_of_gravity is not None:
            self._offset = bem.centre_of_gravity - bem.origin
        self._displaced = bem.density * bem.volume if bem.volume and bem.volume > 0 else None
        stated = 0.0 if bem.mass is None else float(np.nan_to_num(np.diag(bem.mass)[:3]).max())
        self._bem_mass = stated if stated > 0 else self._displaced
        self._is_stated = stated > 0

    def reduce(self, matrix: Array) -> Array:
        """Return 6×6 matrices in the chosen DOF. What is not needed may be NaN."""
        used = np.flatnonzero(self.motion.any(axis=1))
        return np.asarray(
            self.motion[used].T @ matrix[..., used[:, None], used] @ self.motion[used]
        )

    def _assume(self, message: str) -> None:
        notice(message)
        self.assumptions.append(message)

    def mass(self) -> Array:
        """Return the mass matrix: as given, else as in the files, else that of the water."""
        options, stated = self._options, self._bem.mass
        turning = [index for index, slot in enumerate(self._slots) if slot >= 3]
        only_turns = len(turning) == len(self._slots)
        if only_turns and options.inertia:
            return np.diag(options.inertia)
        mass = options.mass or None
        if mass is None and only_turns and stated is not None and not self._is_stated:
            return self.reduce(stated)  # a run of rotations alone states only their inertia
        if mass is None and not self._is_stated and self._displaced:
            self._assume(
                f"the mass is that of the displaced water, {self._displaced:.6g} kg (--mass)"
            )
        mass = mass or self._bem_mass
        if mass is None:
            raise InputError("the files give no mass and no displacement", "give --mass")
        radius = (3 * (self._displaced or mass) / self._bem.density / (4 * np.pi)) ** (1 / 3)
        full = rigid_mass(mass, 0.4 * mass * radius**2 * np.eye(3), self._offset)
        known = np.zeros(6, bool)
        if stated is not None and np.all(np.isfinite(stated)):
            known = np.diag(stated) > 0
            block = np.ix_(known, known)
            full[block] = (stated + stated.T)[block] / 2 * mass / (self._bem_mass or mass)
        matrix = self.reduce(full)
        if options.inertia:
            matrix[turning, turning] = options.inertia
        for index in turning:
            if not options.inertia and not known[self._slots[index]]:
                self._assume(
                    f"the files give no inertia in {options.dofs[index]}; "
                    f"{matrix[index, index]:.4g} kg m² is a guess, from a solid sphere of the same "
                    "volume (--inertia)"
                )
        return matrix

    def stiffness(self) -> Array:
        """Return the stiffness of buoyancy and weight."""
        bem, options = self._bem, self._options
        full = np.zeros((6, 6)) if bem.stiffness is None else bem.stiffness.copy()
        unknown = set() if bem.stiffness is not None else {"heave", "roll", "pitch"}
        limit = self._long_wave_force()
        if limit and not options.stiffness and self.motion[2].any():
            if abs(full[2, 2] - limit) > 0.05 * limit:
                stated = "none" if unknown else f"{full[2, 2]:.6g} N/m"
                self._assume(
                    f"the heave stiffness is the force of very long waves, {limit:.6g} N/m, where "
                    f"the files give {stated}; check the other hydrostatics (--stiffness)"
                )
                full[2, 2] = limit
            unknown.discard("heave")
        if not options.stiffness and (missing := sorted(unknown & set(options.dofs))):
            remedy = "keep the .hst or KH.dat file with the results, or give --stiffness"
            raise InputError(f"the files give no stiffness in {', '.join(missing)}", remedy)
        mass = options.mass or self._bem_mass
        if mass and self._bem_mass:
            # Weight beyond the BEM run's acts at the centre of gravity, and the force that a
            # hinge carries acts at the end of the arm.
            moment = (self._bem_mass - mass) * self._offset[2]
            moment += ((self._displaced or mass) - mass) * self._arm[2]
            full[[3, 4], [3, 4]] += bem.gravity * moment
        matrix = self.reduce(full)
        if options.stiffness:
            np.fill_diagonal(matrix, options.stiffness)
        return matrix

    def _long_wave_force(self) -> float | None:
        """Return the heave force of waves so long that it is hydrostatic, if there are any."""
        bem = self._bem
        if bem.excitation is None or "heave" not in bem.dofs:
            return None
        usable = np.flatnonzero(np.isfinite(bem.excitation[:, 2]) & (bem.omega > 0))
        if len(usable) < 2:
            return None
        lowest = usable[np.argsort(bem.omega[usable])[:2]]
        force, squared = bem.excitation[lowest, 2].real, bem.omega[lowest] ** 2
        limit = force[0] - squared[0] * (force[1] - force[0]) / (squared[1] - squared[0])
        return float(limit) if abs(force[0] - limit) < 0.01 * limit else None
