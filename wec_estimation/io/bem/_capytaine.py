"""Capytaine's NetCDF file. Values are in SI units, and time enters as exp(-iωt)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_estimation._errors import InputError
from wec_estimation.io.bem._coefficients import (
    Coefficients,
    Selection,
    check_frequency_count,
    dofs_at,
    spread,
)
from wec_estimation.io.bem._containers import Variable, read_netcdf
from wec_estimation.io.bem._hydrostatics import read_hydrostatics
from wec_estimation.model._device import DOF_NAMES

_REQUIRED = ("omega", "added_mass", "radiation_damping", "influenced_dof", "radiating_dof")
_OPTIONAL = (
    *("excitation_force", "diffraction_force", "Froude_Krylov_force", "wave_direction", "complex"),
    *("rho", "g", "forward_speed", "body", "body_name", "hydrostatic_stiffness", "inertia_matrix"),
    *("disp_mass", "center_of_mass", "rotation_center"),
)


def _pick(variables: Mapping[str, Variable], name: str, wanted: Mapping[str, Any]) -> NDArray[Any]:
    """Return a variable at the indices `wanted` for each dimension, with its axes in that order."""
    dims, values = list(variables[name].dims), variables[name].values
    for dim, size in zip(tuple(dims), values.shape, strict=True):
        if dim not in wanted and size != 1:
            raise InputError(f"{name} was computed for {size} values of {dim}", "save only one")
    for dim in wanted:
        if dim not in dims:
            dims, values = [*dims, dim], values[..., None]
    order = [dims.index(dim) for dim in wanted]
    values = values.transpose(order + [axis for axis in range(len(dims)) if axis not in order])
    values = values.reshape(values.shape[: len(order)])
    for axis, index in enumerate(wanted.values()):
        values = values if index is None else np.take(values, index, axis)
    return values


def _by_body(names: NDArray[np.str_]) -> dict[str, dict[int, int]]:
    """Return for each body where its rigid DOF are among names such as `float__Heave`."""
    bodies: dict[str, dict[int, int]] = {}
    for position, name in enumerate(names.ravel().tolist()):
        body, _, dof = name.rpartition("__")
        if dof.lower() in DOF_NAMES:
            bodies.setdefault(body, {})[DOF_NAMES.index(dof.lower())] = position
    return bodies


def read_capytaine(path: Path, selection: Selection) -> Coefficients:
    """Read a NetCDF file, and the hydrostatics files beside it where it has none of its own."""
    data = read_netcdf(path, _REQUIRED + _OPTIONAL)
    if missing := [name for name in _REQUIRED if name not in data]:
        remedy = "give a dataset that Capytaine saved after solving the radiation problems"
        raise InputError(f"it has no variable {missing[0]}", remedy)

    def constant(name: str, default: float) -> float:
        return float(_pick(data, name, {})) if name in data else default

    if constant("forward_speed", 0.0):
        raise InputError("the body has a forward speed", "compute it at rest")
    motions, forces = (_by_body(data[f"{k}_dof"].values) for k in ("radiating", "influenced"))
    keys = [key for key in forces if set(forces[key]) & set(motions.get(key, ()))]
    if not keys:
        listing = ", ".join(data["radiating_dof"].values.ravel()[:12])
        remedy = "name them Surge, Sway, Heave, Roll, Pitch or Yaw"
        raise InputError(f"none of the DOF ({listing}) is that of a rigid body", remedy)
    label = data.get("body") or data.get("body_name")
    labels = [str(name) for name in label.values.flat] if label else ["body1"]
    names = [key or labels[0] for key in keys]
    index = selection.body_index(names)
    key, name = keys[index], names[index]
    slots = sorted(set(motions[key]) & set(forces[key]))
    rows, columns = ([where[key][slot] for slot in slots] for where in (forces, motions))
    omega = np.atleast_1d(data["omega"].values).astype(float)
    check_frequency_count(len(omega))
    sweep = {(*data["omega"].dims, "omega")[0]: None}

    def matrix(variable: str, leading: Mapping[str, None]) -> NDArray[Any]:
        values = _pick(
            data, variable, {**leading, "influenced_dof": rows, "radiating_dof": columns}
        )
        return spread(values.astype(float), slots, 2)

    def of_body(variable: str) -> NDArray[Any] | None:
        if variable not in data or name not in labels:
            return None
        others = {dim: None for dim in data[variable].dims if dim not in ("body", "body_name")}
        values = _pick(data, variable, {"body": [labels.index(name)], **others}).ravel()
        return values.astype(float) if np.all(np.isfinite(values)) else None

    heading, excitation = 0.0, None
    parts = ["diffraction_force", "Froude_Krylov_force"]
    parts = ["excitation_force"] if "excitation_force" in data else parts
    if all(part in data for part in [*parts, "wave_direction"]):
        headings = np.degrees(data["wave_direction"].values.ravel())
        chosen = selection.heading_index(headings)
        wanted = {"complex": None, "wave_direction": [chosen], **sweep, "influenced_dof": rows}
        real, imag = np.sum([_pick(data, part, wanted)[:, 0] for part in parts], axis=0)
        heading, excitation = float(headings[chosen]), spread(real - 1j * imag, slots, 1)
    density, added_mass = constant("rho", 1000.0), matrix("added_mass", sweep)
    still = read_hydrostatics(path.parent, index, len(keys))
    centre, origin, displaced = map(of_body, ("center_of_mass", "rotation_center", "disp_mass"))
    centre = still.centre if centre is None else centre
    origin = centre if origin is None else origin
    has_stiffness = "hydrostatic_stiffness" in data
    return Coefficients(
        program="Capytaine",
        files=(path, *still.files),
        body=name,
        dofs=dofs_at(slots),
        density=density,
        gravity=constant("g", 9.81),
        omega=omega,
        added_mass=added_mass,
        damping=matrix("radiation_damping", sweep),
        heading=heading,
        excitation=excitation,
        infinite_added_mass=added_mass[np.argmax(omega)] if np.inf in omega else None,
        stiffness=matrix("hydrostatic_stiffness", {}) if has_stiffness else still.stiffness,
        mass=matrix("inertia_matrix", {}) if "inertia_matrix" in data else None,
        volume=still.volume if displaced is None else displaced.item() / density,
        origin=origin,
        centre_of_gravity=centre,
    )
