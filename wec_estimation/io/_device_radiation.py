"""The `radiation` section of a device file.

Every node loads a device as it starts, so the fit and the log readers are imported on use.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, notice, suggest
from wec_estimation._types import Array
from wec_estimation.io._device_values import array, brief, section, shape_of, square
from wec_estimation.model._device import DOF_NAMES, Radiation

MAX_STATES = 240


def read_radiation(
    value: Any, dofs: Sequence[str], inertia: Array, folder: Path, order: int | None
) -> Radiation:
    """Return the model that the section gives or implies, refitted where `order` is given."""
    if value is None:
        return Radiation.none(len(dofs))
    section(value, ("A", "B", "C", "D", "impulse_response", "order"), "radiation")
    if "impulse_response" not in value:
        if "order" in value:
            remedy = "remove it, or give an impulse_response to fit"
            raise InputError("matrices have their own order", remedy, place="radiation.order")
        radiation = _matrices(value, len(dofs))
        if order is None:
            return radiation
        from wec_estimation.model._radiation import change_order

        return change_order(radiation, order)
    if set(value) & set("ABCD"):
        remedy = "keep one of the two"
        raise InputError("there are matrices and an impulse response", remedy, place="radiation")
    name, order = value["impulse_response"], value.get("order") if order is None else order
    if not isinstance(name, str) or not name:
        place = "radiation.impulse_response"
        raise InputError(f"{brief(name)} is not a file name", "name a CSV file", place=place)
    if order is not None and (isinstance(order, bool) or not isinstance(order, int)):
        remedy = "give the number of states for each DOF"
        raise InputError(f"{brief(order)} is not a whole number", remedy, place="radiation.order")
    from wec_estimation.model._radiation import fit_impulse_response

    time, kernel = _impulse_response(folder / Path(name.replace("\\", "/")).expanduser(), dofs)
    return fit_impulse_response(time, kernel, order, inertia).radiation


def _matrices(value: Mapping[str, Any], n: int) -> Radiation:
    d = square(value.get("D", 0), n, "radiation.D")
    if not set(value) & set("ABC"):
        none = Radiation.none(n)
        return Radiation(none.A, none.B, none.C, d)
    section(value, tuple("ABCD"), "radiation", required=tuple("ABC"))
    a, b, c = (array(value[key], f"radiation.{key}") for key in "ABC")
    states = len(a) if a.ndim else 1
    if states > MAX_STATES:
        remedy = f"reduce the model to {MAX_STATES} or fewer"
        raise InputError(f"{states} states are too many", remedy, place="radiation.A")

    def shaped(values: Array, key: str, rows: int, columns: int) -> Array:
        is_flat = values.ndim < 2 and values.size == rows * columns and min(rows, columns) <= 1
        if values.shape != (rows, columns) and not is_flat:
            raise InputError(
                f"{shape_of(values)} does not fit {states} states and {n} DOF",
                f"give a {rows}×{columns} matrix",
                place=f"radiation.{key}",
            )
        return values.reshape(rows, columns)

    a, b, c = shaped(a, "A", states, states), shaped(b, "B", states, n), shaped(c, "C", n, states)
    growth = np.linalg.eigvals(a).real.max(initial=-np.inf)
    if growth >= 0:
        raise InputError(
            f"the model is unstable, with a pole of real part {growth:+.3g} 1/s",
            "give the continuous-time matrix, with every pole in the left half-plane",
            place="radiation.A",
        )
    return Radiation(a, b, c, d)


def _impulse_response(path: Path, dofs: Sequence[str]) -> tuple[Array, Array]:
    from wec_estimation.io._logs import read_log

    log = read_log(path)
    terms = [f"{force}.{motion}" for force in DOF_NAMES for motion in DOF_NAMES]
    columns = {name.lower(): values for name, values in log.columns.items()}
    for name in columns:
        if name not in terms:
            remedy = suggest(name, [f"{i}.{j}" for i in dofs for j in dofs])
            raise InputError(f"unknown column '{name}'", remedy, file=path)
    if len(log) < 8 or np.any(np.diff(log.time) <= 0) or abs(log.time[0]) > 1e-6 * log.time[-1]:
        remedy = "give at least 8 rows, with times that rise from 0"
        raise InputError("the times are not those of an impulse response", remedy, file=path)
    for name in log.text:
        if name.lower() in terms:
            raise InputError("the column holds text", "give numbers", file=path, place=name)
    kernel = np.zeros((len(log), len(dofs), len(dofs)))
    for i, force in enumerate(dofs):
        for j, motion in enumerate(dofs):
            name, mirror = f"{force}.{motion}", f"{motion}.{force}"
            if name not in columns and mirror in columns:
                notice(f"{path}: no column {name}; it is taken to equal {mirror}, by reciprocity")
                name = mirror
            if name not in columns and i != j:
                continue
            if name not in columns:
                remedy = f"add it, with zeros if {force} radiates no waves"
                raise InputError(f"no column '{name}'", remedy, file=path)
            bad = ~(np.abs(columns[name]) < 1e30)
            if bad.any():
                cause = f"no finite value at {log.time[bad][0]:g} s"
                raise InputError(cause, "fill it in", file=path, place=name)
            kernel[:, i, j] = columns[name]
    size = np.abs(np.einsum("kii->ki", kernel))
    for dof, end, peak in zip(dofs, size[-1 - len(log) // 20 :].max(0), size.max(0), strict=True):
        if end > 0.05 * peak:
            notice(
                f"{path}: {dof}.{dof} still has {end / peak:.0%} of its peak at its end "
                "(over 5%); give a longer impulse response"
            )
    return log.time, kernel
