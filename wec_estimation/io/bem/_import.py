"""Making a device from BEM output."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array, Mask
from wec_estimation.io._device_file import device_from_mapping
from wec_estimation.io.bem._body import Body, froude_scaled
from wec_estimation.io.bem._cleaning import usable_excitation, usable_radiation
from wec_estimation.io.bem._coefficients import Coefficients, Selection
from wec_estimation.io.bem._parameters import ImportParameters
from wec_estimation.io.bem._read import read_bem
from wec_estimation.model._device import Device
from wec_estimation.model._radiation import RadiationFit, fit_radiation
from wec_estimation.model._radiation_poles import Complex

_POOR_FIT = 0.05
_ROUND_OFF = 1e-5  # a term over the geometric mean of its two diagonal terms


@dataclass(frozen=True, eq=False)
class Imported:
    """A device, and the data that it was fitted to: B + iω·A (k, n, n), of which `used` rows."""

    device: Device
    description: str
    files: tuple[Path, ...]
    fit: RadiationFit
    omega: Array
    response: Complex
    used: Mask


def device_from_bem(path: str | PathLike[str], **options: Any) -> Device:
    """Return the device for a BEM output file or folder. The options are those of `wec device`."""
    return import_bem(path, ImportParameters.from_mapping(options)).device


def import_bem(path: str | PathLike[str], options: ImportParameters) -> Imported:
    """Read, scale, reduce, clean and fit."""
    selection = Selection(options.body, options.heading, options.wamit_length)
    bem = read_bem(Path(path), selection)
    try:
        with np.errstate(all="ignore"):
            return _convert(bem, options)
    except InputError as error:
        raise error.at(bem.files[0]) from None
    except np.linalg.LinAlgError as error:
        remedy = "plot the added mass and damping, and check the BEM run"
        raise InputError("no model fits these coefficients", remedy, file=bem.files[0]) from error


def _convert(bem: Coefficients, options: ImportParameters) -> Imported:
    if not 9.7 < bem.gravity < 9.9:
        raise InputError(f"gravity is {bem.gravity:g}, not about 9.81", "run the BEM in SI units")
    if not 0 < bem.density < np.inf or not 500 <= (options.density or bem.density) <= 2000:
        remedy = "give --density in kg/m³ to convert from another unit of mass"
        raise InputError(f"the water density is {bem.density:g}", remedy)
    bem = froude_scaled(bem, options.scale, options.density or bem.density)
    body = Body(bem, options)
    mass, stiffness = body.mass(), body.stiffness()
    inertia = np.diag(mass)
    if not (np.all(np.isfinite([mass, stiffness])) and np.all(inertia > 0)):
        remedy = "check the run, or give --mass, --inertia and --stiffness"
        raise InputError("the files' mass or stiffness is not a usable number", remedy)
    finite = np.flatnonzero((bem.omega > 0) & (bem.omega < np.inf))
    omega, first = np.unique(_rounded(bem.omega[finite]), return_index=True)
    rows = finite[first]
    if len(omega) < 4:
        cause = f"{len(omega)} frequencies are too few for the radiation fit"
        raise InputError(cause, "compute 30 or more, across the peak of the damping")
    added_mass, damping = (_symmetric(body.reduce(m[rows])) for m in (bem.added_mass, bem.damping))
    response = np.asarray(damping + 1j * omega[:, None, None] * added_mass, complex)
    used = usable_radiation(omega, response, inertia, options.dofs)
    limit = bem.infinite_added_mass
    limit = None if limit is None else _symmetric(body.reduce(limit))
    fit, limit = _fit(omega[used], response[used], limit, inertia, options)
    total = inertia + np.abs(np.diag(limit))
    mapping = {
        "dofs": options.dofs,
        "mass": _tidy(mass, inertia),
        "added_mass": _tidy(limit, total),
        "stiffness": _tidy(stiffness, total * np.max(np.abs(np.diag(stiffness)) / total)),
        "radiation": {key: _rounded(getattr(fit.radiation, key), 10) for key in "ABCD"},
        "excitation": _excitation(bem, body, rows, omega, total, options),
    }
    device = device_from_mapping(mapping, bem.files[0])
    description = _describe(bem, body, options)
    return Imported(device, description, bem.files, fit, omega, response, used)


def _symmetric(matrix: Array) -> Array:
    """Reciprocity makes the coefficients symmetric; what a solver leaves over is its error."""
    return np.asarray((matrix + matrix.swapaxes(-1, -2)) / 2)


def _rounded(values: Array, digits: int = 7) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values.flat]).reshape(values.shape)


def _tidy(matrix: Array, diagonal: Array) -> Array:
    """Return the matrix without the terms that are only a solver's round-off."""
    is_noise = np.abs(matrix) < _ROUND_OFF * np.sqrt(np.outer(diagonal, diagonal))
    return _rounded(np.where(is_noise, 0.0, matrix))


def _fit(
    omega: Array, response: Complex, limit: Array | None, inertia: Array, options: ImportParameters
) -> tuple[RadiationFit, Array]:
    """Return the fit and the added mass at infinite frequency that goes with it."""
    order = None if options.radiation_order < 0 else options.radiation_order
    fit = None
    if limit is not None and np.all(np.isfinite(limit)) and order != 0:
        memory = response - 1j * omega[:, None, None] * limit
        fit = fit_radiation(omega, memory, order, inertia=inertia)
    if fit is None or limit is None or (order is None and max(fit.errors) > 0.02):
        free = fit_radiation(omega, response, order, inertia=inertia, find_added_mass=True)
        if fit is None or limit is None or max(free.errors) < max(fit.errors) / 2:
            fault = "is missing" if fit is None else "contradicts the other frequencies"
            if order != 0:
                notice(
                    f"the added mass at infinite frequency {fault}, and was recovered by the fit"
                )
            fit, limit = free, _symmetric(free.added_mass)
    if order is None and max(fit.errors) > _POOR_FIT:
        notice(
            f"the radiation fit is off by {max(fit.errors):.0%} in "
            f"{options.dofs[int(np.argmax(fit.errors))]} (over {_POOR_FIT:.0%}); look at the plot, "
            "then refine the mesh or raise --radiation-order"
        )
    return fit, limit


def _excitation(
    bem: Coefficients,
    body: Body,
    rows: Any,
    omega: Array,
    inertia: Array,
    options: ImportParameters,
) -> dict[str, Any] | None:
    good = np.zeros(len(omega), bool)
    if bem.excitation is not None:
        moving = body.motion.any(axis=1)
        force = bem.excitation[rows][:, moving] @ body.motion[moving]
        good = usable_excitation(omega, force, inertia)
    if good.sum() < 2:
        notice("the files hold no excitation, so the device can be estimated but not simulated")
        return None
    size = np.abs(force[good]).max(axis=0) / np.sqrt(inertia)
    force[:, size < _ROUND_OFF * size.max()] = 0
    section: dict[str, Any] = {"omega": omega[good]}
    for dof, value in zip(options.dofs, force[good].T, strict=True):
        section[dof] = {"real": _rounded(value.real, 6), "imag": _rounded(value.imag, 6)}
    return section


def _describe(bem: Coefficients, body: Body, options: ImportParameters) -> str:
    lines = [
        f"Body '{bem.body}' from {bem.program} output {bem.files[0].name}, in water of "
        f"{bem.density:g} kg/m3 and waves heading {bem.heading:g} deg."
    ]
    if options.scale != 1:
        lines.append(f"Lengths are Froude-scaled by {options.scale:g}.")
    point = options.hinge or bem.origin
    if point is not None:
        where = ", ".join(f"{value + 0:.6g}" for value in point)
        lines.append(f"The {'hinge' if options.hinge else 'body origin'} is at ({where}) m.")
    return "\n".join(lines + [f"Assumed: {text}." for text in body.assumptions])
