"""The .h5 file of WEC-Sim's BEMIO, which keeps WAMIT's conventions with a length scale of 1 m."""

from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io.bem._coefficients import (
    Coefficients,
    Selection,
    check_frequency_count,
    dofs_at,
)
from wec_estimation.io.bem._containers import dataset, open_hdf5, text_of
from wec_estimation.model._radiation_poles import Complex


def _check_phase(omega: Array, surge: Complex, path: Path) -> None:
    """In long waves the force along them leads the crest by 90°, as the water's acceleration."""
    size = np.nan_to_num(np.abs(surge))
    rising = np.flatnonzero((omega < omega[size.argmax()] / 3) & (size > 1e-3 * size.max()))
    if len(rising) and np.all(surge[rising].imag < -0.9 * size[rising]):
        notice(
            f"{path}: the surge force of long waves lags the crest, so the phases were stored "
            "with the wrong sign; import the BEM program's own output instead"
        )


def read_bemio(path: Path, selection: Selection) -> Coefficients:
    """Read a BEMIO file."""
    with open_hdf5(path) as file:

        def read(name: str) -> Array:
            return np.asarray(dataset(file, name), dtype=float)

        def optional(name: str) -> Array | None:
            values = read(name) if name in file else None
            return values if values is not None and np.any(np.isfinite(values)) else None

        names: list[str] = []
        while (group := f"body{len(names) + 1}") in file:
            label = f"{group}/properties/name"
            names.append("".join(text_of(dataset(file, label)).flat) if label in file else group)
        if not names:
            raise InputError("it has no group body1", "check that BEMIO wrote the file in full")
        index = selection.body_index(names)
        about, coefficients = f"body{index + 1}/properties", f"body{index + 1}/hydro_coeffs"
        omega = read("simulation_parameters/w").ravel()
        check_frequency_count(len(omega))
        density, gravity = (read(f"simulation_parameters/{name}").item() for name in ("rho", "g"))
        is_scaled = np.any(optional("simulation_parameters/scaled"))
        mass_unit, force_unit = (1.0, 1.0) if is_scaled else (density, density * gravity)
        damping_unit = 1.0 if is_scaled else density * omega[:, None, None]
        start = optional(f"{about}/dof_start")
        first = 6 * index if start is None else int(start.item()) - 1
        own = np.s_[:6, first : first + 6]
        added_mass, damping = (
            read(f"{coefficients}/{name}/all")[own].transpose(2, 0, 1)
            for name in ("added_mass", "radiation_damping")
        )
        if not added_mass.shape == damping.shape == (len(omega), 6, 6):
            cause = "the body does not have six rigid DOF at each frequency"
            raise InputError(cause, "give the BEM program's own output")
        headings = read("simulation_parameters/wave_dir").ravel()
        chosen = selection.heading_index(headings)
        real, imag = (
            read(f"{coefficients}/excitation/{part}")[:6, chosen] for part in ("re", "im")
        )
        limit = optional(f"{coefficients}/added_mass/inf_freq")
        stiffness = optional(f"{coefficients}/linear_restoring_stiffness")
        volume, centre = optional(f"{about}/disp_vol"), optional(f"{about}/cg")
    excitation = np.asarray(real + 1j * imag, complex).T.reshape(len(omega), 6) * force_unit
    _check_phase(omega, excitation[:, 0] * np.cos(np.radians(headings[chosen])), path)
    centre = None if centre is None else centre.reshape(3)
    return Coefficients(
        program="BEMIO",
        files=(path,),
        body=names[index],
        dofs=dofs_at(np.flatnonzero(np.einsum("kii->ki", added_mass != 0).any(axis=0)).tolist()),
        density=density,
        gravity=gravity,
        omega=omega,
        added_mass=added_mass * mass_unit,
        damping=damping * damping_unit,
        heading=float(headings[chosen]),
        excitation=excitation,
        infinite_added_mass=None if limit is None else limit[own].reshape(6, 6) * mass_unit,
        stiffness=None if stiffness is None else np.squeeze(stiffness)[:6, :6] * force_unit,
        volume=None if volume is None else volume.item(),
        origin=centre,
        centre_of_gravity=centre,
    )
