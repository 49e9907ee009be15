"""Device files and presets."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io._config import config_folder
from wec_estimation.io._device_radiation import read_radiation
from wec_estimation.io._device_values import (
    array,
    brief,
    dof_names,
    number,
    one_each,
    section,
    shape_of,
    square,
)
from wec_estimation.io._output import atomic_output
from wec_estimation.io._yaml import check_format_version, read_yaml
from wec_estimation.model._device import (
    DOF_NAMES,
    MOTION_QUANTITIES,
    Device,
    ExcitationResponse,
    Tether,
)

_MATRICES = ("mass", "added_mass", "stiffness", "mooring", "damping")
_KEYS = (
    *("format_version", "dofs", *_MATRICES, "quadratic_drag", "radiation", "noise"),
    *("tethers", "net_buoyancy", "excitation", "simulation"),
)
_TETHER_QUANTITIES = ("extension", "tension")


def preset_names() -> list[str]:
    """Return the names of the devices that come with the package."""
    return sorted(path.stem for path in (config_folder() / "devices").glob("*.yaml"))


def device_path(path_or_preset: str | PathLike[str]) -> Path:
    """Return the file that a path or a preset's name stands for. An existing file comes first."""
    path = Path(path_or_preset).expanduser()
    if path.exists() and not path.is_dir():
        return path
    presets = preset_names()
    if str(path_or_preset) in presets:
        return config_folder() / "devices" / f"{path_or_preset}.yaml"
    raise InputError(
        "this is a folder, not a device file" if path.is_dir() else "no such device file",
        f"give a YAML file or a preset: {', '.join(presets)}",
        file=path_or_preset,
    )


def load_device(path_or_preset: str | PathLike[str], radiation_order: int | None = None) -> Device:
    """Return the device of a YAML file or a preset.

    `radiation_order` refits the radiation with that many states for each DOF; 0 is a constant
    damping.
    """
    path = device_path(path_or_preset)
    return device_from_mapping(read_yaml(path), path, radiation_order)


def device_from_mapping(
    mapping: Mapping[str, Any], file: str | PathLike[str] = "", radiation_order: int | None = None
) -> Device:
    """Return the device that a device file's content describes. Paths are relative to `file`."""
    try:
        if isinstance(mapping, Mapping):
            check_format_version(mapping)
        section(mapping, _KEYS, "", required=("dofs", "mass"))
        given = {key: value for key, value in mapping.items() if value is not None}
        dofs = dof_names(given["dofs"])
        matrices = {key: square(given.get(key, 0), len(dofs), key) for key in _MATRICES}
        _check_matrices(matrices, dofs, file)
        tethers = _tethers(given.get("tethers", []))
        simulation = given.get("simulation", {})
        if not isinstance(simulation, Mapping):
            remedy = "give keys and values"
            raise InputError(f"{brief(simulation)} is not a mapping", remedy, place="simulation")
        inertia = np.diag(matrices["mass"] + matrices["added_mass"])
        return Device(
            dofs=dofs,
            **matrices,  # type: ignore[arg-type]
            quadratic_drag=one_each(given.get("quadratic_drag", 0), dofs, "quadratic_drag"),
            noise=_noise(given.get("noise", {}), dofs, tethers),
            tethers=tethers,
            net_buoyancy=number(given.get("net_buoyancy", 0), "net_buoyancy"),
            excitation=_excitation(given["excitation"], dofs) if "excitation" in given else None,
            radiation=read_radiation(
                given.get("radiation"), dofs, inertia, Path(file).parent, radiation_order
            ),
            simulation=copy.deepcopy(dict(simulation)),
            source=str(file),
        )
    except InputError as error:
        raise error.at(file) from None


def _is_positive_definite(matrix: Array) -> bool:
    if np.any(np.diag(matrix) <= 0):
        return False
    scale = np.sqrt(np.diag(matrix))
    return bool(np.linalg.eigvalsh((matrix + matrix.T) / np.outer(scale, scale))[0] > 1e-9)


def _check_matrices(matrices: Mapping[str, Array], dofs: Sequence[str], file: object) -> None:
    mass = matrices["mass"]
    for index, dof in enumerate(dofs):
        own = {key: matrix[index, index] for key, matrix in matrices.items()}
        if own["mass"] <= 0:
            cause = f"{own['mass']:g} for {dof} is {'negative' if own['mass'] else 'zero'}"
            raise InputError(cause, "give a positive mass or moment of inertia", place="mass")
        if own["damping"] < 0:
            cause = f"{own['damping']:g} for {dof} is negative"
            raise InputError(cause, "give zero or more", place="damping")
        if own["stiffness"] + own["mooring"] < 0:
            notice(
                f"{file}: the stiffness in {dof} is negative, so the body is unstable unless "
                "tethers or the PTO hold it; check the sign and the centre of gravity"
            )
    scale = np.sqrt(np.outer(np.diag(mass), np.diag(mass)))
    if np.any(np.abs(mass - mass.T) > 1e-3 * scale) or not _is_positive_definite(mass):
        cause = "the matrix is not symmetric and positive definite"
        raise InputError(cause, "check the terms off the diagonal", place="mass")
    if not _is_positive_definite(mass + matrices["added_mass"]):
        cause = "it makes the total mass zero or negative"
        raise InputError(cause, "check its signs", place="added_mass")


def _tethers(value: Any) -> tuple[Tether, ...]:
    keys = ("name", "anchor", "attachment")
    if not isinstance(value, list | tuple):
        remedy = "give a list of {name, anchor, attachment}"
        raise InputError(f"{brief(value)} is not a list", remedy, place="tethers")
    tethers: list[Tether] = []
    for index, item in enumerate(value, start=1):
        place = f"tether {index}"
        name = section(item, keys, place, required=keys)["name"]
        name = str(name) if type(name) is int else name
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w -]*(?<! )", name):
            remedy = "use letters, digits, '_' and '-'"
            raise InputError(f"{brief(name)} cannot name a log column", remedy, place=place)
        if name.lower() in (*DOF_NAMES, *(tether.name.lower() for tether in tethers)):
            raise InputError(f"the name '{name}' is taken", "choose another", place=place)
        ends = [array(item[key], f"{place}, {key}") for key in keys[1:]]
        for key, end in zip(keys[1:], ends, strict=True):
            if end.shape != (3,):
                cause = f"{shape_of(end)} is not a point"
                raise InputError(cause, "give [x, y, z] in metres", place=f"{place}, {key}")
        if np.linalg.norm(ends[0] - ends[1]) < 1e-6:
            remedy = "move the anchor away from the attachment"
            raise InputError("the tether has no length", remedy, place=place)
        tethers.append(Tether(name, *ends))
    return tuple(tethers)


def _noise(value: Any, dofs: Sequence[str], tethers: Sequence[Tether]) -> dict[str, Array]:
    section(value, (*MOTION_QUANTITIES, "pto_force", *_TETHER_QUANTITIES), "noise")
    noise = {}
    for quantity, levels in value.items():
        names = [tether.name for tether in tethers] if quantity in _TETHER_QUANTITIES else dofs
        if not names:
            remedy = "add `tethers`, or remove this key"
            raise InputError("the device has no tethers", remedy, place=f"noise.{quantity}")
        noise[quantity] = one_each(levels, names, f"noise.{quantity}")
    return noise


def _excitation(value: Any, dofs: Sequence[str]) -> ExcitationResponse:
    section(value, ("omega", *DOF_NAMES), "excitation", required=("omega", *dofs))
    omega = array(value["omega"], "excitation.omega")
    if omega.ndim != 1 or len(omega) < 2 or omega[0] < 0 or np.any(np.diff(omega) <= 0):
        remedy = "list two or more, in rad/s, from low to high"
        raise InputError("these are not rising frequencies", remedy, place="excitation.omega")
    response = np.zeros((len(omega), len(dofs)), complex)
    for index, dof in enumerate(dofs):
        parts = section(value[dof], ("real", "imag"), f"excitation.{dof}", ("real", "imag"))
        for key, unit in (("real", 1), ("imag", 1j)):
            place = f"excitation.{dof}.{key}"
            part = array(parts[key], place)
            if part.shape != omega.shape:
                cause = f"{shape_of(part)} does not fit {len(omega)} frequencies"
                raise InputError(cause, "give one value for each", place=place)
            response[:, index] += unit * part
    return ExcitationResponse(omega, response)


def _compact(values: Array) -> Any:
    """Return a matrix or a list of levels in the shortest form that reads back the same."""
    if values.ndim == 2 and np.array_equal(values, np.diag(np.diag(values))):
        values = np.diag(values)
    return values.item() if values.size == 1 else values.tolist()


def device_to_mapping(device: Device) -> dict[str, Any]:
    """Return a device file's content in plain types. It refers to no other file."""
    mapping: dict[str, Any] = {"format_version": 1, "dofs": list(device.dofs)}
    for key in (*_MATRICES, "quadratic_drag"):
        if np.any(getattr(device, key)):
            mapping[key] = _compact(getattr(device, key))
    if device.net_buoyancy:
        mapping["net_buoyancy"] = float(device.net_buoyancy)
    if device.tethers:
        mapping["tethers"] = [
            {"name": t.name, "anchor": t.anchor.tolist(), "attachment": t.attachment.tolist()}
            for t in device.tethers
        ]
    if device.noise:
        mapping["noise"] = {key: _compact(levels) for key, levels in device.noise.items()}
    if device.simulation:
        mapping["simulation"] = copy.deepcopy(device.simulation)
    radiation = device.radiation
    if len(radiation.A) or np.any(radiation.D):
        keys = "ABC" if len(radiation.A) else ""
        mapping["radiation"] = {key: getattr(radiation, key).tolist() for key in keys}
        mapping["radiation"]["D"] = _compact(radiation.D)
    if device.excitation is not None:
        mapping["excitation"] = {"omega": device.excitation.omega.tolist()}
        for dof, value in zip(device.dofs, device.excitation.value.T, strict=True):
            mapping["excitation"][dof] = {"real": value.real.tolist(), "imag": value.imag.tolist()}
    return mapping


def yaml_text(mapping: Mapping[str, Any], comment: str = "") -> str:
    """Return a device file's content as YAML, below a comment."""
    lines = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    header = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    return header + yaml.safe_dump(
        dict(mapping), sort_keys=False, default_flow_style=None, width=92
    )


def save_device(
    device: Device,
    path: str | Path,
    comment: str = "",
    inputs: Iterable[str | Path | None] = (),
) -> None:
    """Write a self-contained device file. It may not replace one of `inputs`."""
    with atomic_output(path, inputs) as scratch:
        scratch.write_text(yaml_text(device_to_mapping(device), comment), encoding="utf-8")
