"""What the head of WAMIT's .out file, and its .mmx, .pot and .frc files, say about the bodies."""

import re
from dataclasses import dataclass, field

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io.bem._coefficients import lever
from wec_estimation.io.bem._text import CUT_SHORT, leading_numbers

_BODY = re.compile(r"Body number:\s*N\s*=|Out?puts for body N\s*=", re.IGNORECASE)


@dataclass
class Body:
    """Values as WAMIT has them: in body axes, `mass` over density, `stiffness` with no unit."""

    name: str
    origin: Array | None = None
    angle: float | None = None
    volume: float | None = None
    centre: Array | None = None
    stiffness: Array | None = None
    mass: Array | None = None


@dataclass
class Header:
    """The constants of a run. `periods` counts the finite wave periods that it lists."""

    gravity: float | None = None
    length: float | None = None
    density: float | None = None
    periods: int = 0
    bodies: list[Body] = field(default_factory=list)


def _after(label: str, text: str, count: int) -> Array | None:
    found = re.search(label + r"\s*[:=]", text, re.IGNORECASE)
    if not found:
        return None
    rest = text[found.end() : found.end() + 100 * count + 100]
    values = leading_numbers(re.sub(r"(?<=\d)-(?=\d*\.)", " -", rest))[:count]
    if len(values) < count or not np.all(np.isfinite(values)):
        raise InputError(f"'{found[0]}' lacks its {count} values", CUT_SHORT)
    return np.array(values)


def _single(label: str, text: str) -> float | None:
    values = _after(label, text, 1)
    return None if values is None else float(values[0])


def parse_header(text: str) -> Header:
    """Read the head of a .out file, or a .mmx file, which has the same labels."""
    periods = re.findall(r"^ *(\d+\.\d+) +\d\d:\d\d:\d\d", text, re.MULTILINE)
    parts = _BODY.split(text)[1:] or [text]
    meshes = re.findall(r"(?:Data File:|N= *\d+) +(\S+)\.gdf", text, re.IGNORECASE)
    names = meshes if len(meshes) == len(parts) else [f"body{i + 1}" for i in range(len(parts))]
    density = _single("Water density", text)
    return Header(
        _single("Gravity", text.partition("Center of")[0]),
        _single("Length scale", text),
        density,
        len({float(period) for period in periods} - {0.0}),
        [_body(name, part, density) for name, part in zip(names, parts, strict=True)],
    )


def _centre_of_gravity(text: str) -> Array | None:
    """Version 6 gives only the height for a free body, which lies above its centre of buoyancy."""
    text = re.sub(r"\((Xg,Yg,Zg|Xb,Yb,Zb)\)", "", text)
    height = re.search(r"Center of Gravity *: +(-?\d+\.\d+) *\n", text)
    buoyancy = _after("Center of Buoyancy", text, 3) if height else None
    if height and buoyancy is not None:
        return np.array([*buoyancy[:2], float(height[1])])
    return _after("Center of Gravity", text, 3)


def _body(name: str, text: str, density: float | None) -> Body:
    body = Body(name, centre=_centre_of_gravity(text))
    origin = [_single(f"{axis}BODY", text) for axis in "XYZ"]
    if None not in origin:
        body.origin = np.array(origin, float)
    body.angle = _single("PHIBODY", text)
    volumes = _after(r"\(VOLX,VOLY,VOLZ\)", text, 3)
    if volumes is not None:
        body.volume = float(np.median(volumes))
    rows = [
        _after(re.escape(label), text, label.count("C"))
        for label in ("C(3,3),C(3,4),C(3,5)", "C(4,4),C(4,5),C(4,6)", "C(5,5),C(5,6)")
    ]
    heave, roll, pitch = rows
    if heave is not None and roll is not None and pitch is not None:
        body.stiffness = np.zeros((6, 6))
        body.stiffness[2, 2:5], body.stiffness[3, 3:], body.stiffness[4, 4:] = heave, roll, pitch
        body.stiffness[3:5, 2], body.stiffness[4, 3] = heave[1:], roll[1]
    radii = _after("Radii of gyration", text, 9)
    if radii is not None and np.any(radii) and body.volume and body.centre is not None:
        transfer = lever(body.centre)[:3]
        body.mass = body.volume * transfer.T @ transfer
        body.mass[3:, 3:] = body.volume * (radii * np.abs(radii)).reshape(3, 3)
    external = _after("Global body and external mass matrix", text, 36)
    if external is not None and np.any(external) and density:
        body.mass = external.reshape(6, 6) / density
    table = re.split(r"[A-Za-z]{2}", text.partition("MASS(I,J)/RHO")[2], maxsplit=1)[0]
    entries = re.findall(r"^ *(\d+) +(\d+) +(\S+E[-+]\d+)", table, re.MULTILINE)
    if len(entries) >= 36:
        size = round(len(entries) ** 0.5)
        matrix = np.array([float(entry[2]) for entry in entries[: size * size]])
        body.mass = matrix.reshape(size, size)[:6, :6]
    return body


def parse_pot(text: str) -> list[Body]:
    """Return the name and origin of each body of a .pot file."""
    bodies = []
    for name, line in re.findall(r"^\s*(\S+)\.gdf\b.*\n(.*)", text.partition("\n")[2], re.I | re.M):
        position = leading_numbers(line)
        bodies.append(Body(name, np.array(position[:3]) if len(position) >= 3 else None))
    return bodies


def parse_frc(text: str) -> Header:
    """Return what a .frc file of the second form says of one rigid body, and nothing of others."""
    rows = [row for row in map(leading_numbers, text.splitlines()[1:40]) if row][1:10]
    if [len(row) for row in rows] != [1, 3, 1, *[6] * 6] or rows[2] != [1] or not rows[0][0] > 0:
        return Header()
    density = rows[0][0]
    body = Body("body1", centre=np.array(rows[1]), mass=np.array(rows[3:]) / density)
    return Header(density=density, bodies=[body])
