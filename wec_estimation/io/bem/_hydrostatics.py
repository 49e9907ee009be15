"""KH.dat and Hydrostatics.dat, which NEMOH writes and Capytaine imitates."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io._encoding import reading
from wec_estimation.io.bem._coefficients import lever
from wec_estimation.io.bem._text import (
    CUT_SHORT,
    find,
    numbered_lines,
    numbers,
    read_text,
)


@dataclass
class Hydrostatics:
    """One body's values. `stiffness` and `inertia` are about the centre of gravity."""

    files: list[Path] = field(default_factory=list)
    stiffness: Array | None = None
    inertia: Array | None = None
    volume: float | None = None
    centre: Array | None = None

    def stiffness_about(self, origin: Array | None) -> Array | None:
        """Return the stiffness for rotations about another point."""
        if self.stiffness is None or origin is None or self.centre is None:
            return self.stiffness
        transfer = lever(self.centre - origin)
        return np.asarray(transfer.T @ self.stiffness @ transfer)


def read_hydrostatics(folder: Path | None, body: int, bodies: int) -> Hydrostatics:
    """Read what `folder` has. With several bodies the names end in _0, _1 and so on."""
    found = Hydrostatics()
    if folder is None:
        return found
    endings = ["", "_0"] if bodies == 1 else [f"_{body}"]

    def locate(stem: str, *others: str) -> Path | None:
        names = [*others, *(f"{stem}{ending}.dat" for ending in endings)]
        path = next(filter(None, (find(folder, name) for name in names)), None)
        found.files.extend([path] if path else [])
        return path

    if path := locate("KH"):
        found.stiffness = _matrix(path, (6,))
    if path := locate("Inertia", *["Inertia_hull.dat"] * (bodies == 1)):
        found.inertia = _matrix(path, (3, 6))[-3:, -3:]
    if path := locate("Hydrostatics"):
        found.centre, found.volume = _summary(path)
        other = find(folder, f"Hydrostatics_{0 if body else 1}.dat") if bodies > 1 else None
        if other and _summary(other)[1] == found.volume and _is_total(folder, found.volume):
            notice(
                f"{path}: every body has the displacement of the whole mesh, so the hydrostatics "
                "are probably those of all bodies together; check the mass and the stiffness"
            )
    return found


def read_mechanics(folder: Path, size: int, files: list[Path]) -> tuple[Array | None, Array | None]:
    """Return NEMOH 3's mass and stiffness matrices, where they are for the run's `size` DOF."""
    found: dict[str, Array] = {}
    for name in ("Inertia", "Kh", "Km", "Badd"):
        path = find(folder, "Mechanics", f"{name}.dat")
        # NEMOH writes them for six DOF whatever the run has, and leaves it to the user to cut them.
        if path and path.stat().st_size and len(list(numbered_lines(read_text(path)))) == size:
            found[name] = _matrix(path, (size,))
            files.append(path)
    for name, key in (("Km", "mooring"), ("Badd", "damping")):
        if np.any(found.get(name, 0)):
            notice(f"Mechanics/{name}.dat is not imported; add it to the device file as `{key}`")
    return found.get("Inertia"), found.get("Kh")


def _is_total(folder: Path, volume: float) -> bool:
    whole = find(folder, "Hydrostatics.dat")
    return whole is not None and _summary(whole)[1] == volume


def _summary(path: Path) -> tuple[Array, float]:
    with reading(path):
        text = read_text(path)
        words = re.findall(r"[XYZ]G *= *(\S+)", text) + re.findall(r"Displacement *= *(\S+)", text)
        values = numbers(" ".join(words))
        if len(values) != 4 or not np.all(np.isfinite(values)):
            raise InputError("it lacks the centre of gravity or the displacement", CUT_SHORT)
        if text.endswith(f" {words[3]}") and not re.search(r"[Ee][-+]\d\d", words[3]):
            remedy = "copy it again, or end the line with a line break if it is whole"
            raise InputError("the displacement may be cut short", remedy)
        return np.array(values[:3]), values[3]


def _matrix(path: Path, sizes: tuple[int, ...]) -> Array:
    with reading(path):
        lines = list(numbered_lines(read_text(path)))
        if len(lines) not in sizes:
            raise InputError(f"{len(lines)} rows where {sizes[0]} belong", CUT_SHORT)
        return np.array([numbers(line, number, len(lines)) for number, line in lines])
