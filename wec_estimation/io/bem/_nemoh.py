"""A project folder of NEMOH 2 or 3. Values are in SI units, and time enters as exp(-iωt)."""

import math
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io._encoding import reading
from wec_estimation.io.bem._coefficients import (
    Coefficients,
    Selection,
    check_frequency_count,
    dofs_at,
    phase_to_origin,
    rigid_mass,
    spread,
)
from wec_estimation.io.bem._hydrostatics import read_hydrostatics, read_mechanics
from wec_estimation.io.bem._text import (
    CUT_SHORT,
    check_last_line,
    find,
    is_numeric,
    leading_numbers,
    numbered_lines,
    numbers,
    read_text,
)


@dataclass(frozen=True)
class _Case:
    """Nemoh.cal. A motion or force is a row of body, kind, axis (3) and point (3)."""

    density: float
    gravity: float
    depth: float
    gauge: Array
    names: list[str]
    motions: Array
    forces: Array
    frequencies: int
    headings: Array


def _read_case(path: Path) -> _Case:
    lines = (item for item in numbered_lines(read_text(path)) if item[1].strip()[:2] != "--")

    def take(what: str, count: int = 1) -> list[float]:
        number, line = next(lines, (0, ""))
        values = leading_numbers(line)
        if len(values) < count or not np.all(np.isfinite(values)):
            place = f"line {number}" if number else "at its end"
            raise InputError(f"cannot read the {what}", CUT_SHORT, file=path, place=place)
        return values

    density, gravity, depth = (take(what)[0] for what in ("density", "gravity", "water depth"))
    gauge = np.array(take("wave measurement point", 2))
    names: list[str] = []
    motions: list[list[float]] = []
    forces: list[list[float]] = []
    for body in range(int(take("number of bodies")[0])):
        mesh = next(lines, (0, ""))[1].partition("!")[0].strip().strip("'\"")
        names.append(PureWindowsPath(mesh).stem)
        take("size of the mesh", 2)
        for rows, what in ((motions, "degrees of freedom"), (forces, "generalised forces")):
            rows += [[body, *take(what, 7)[:7]] for _ in range(int(take(f"number of {what}")[0]))]
        for _ in range(min(int(take("number of additional lines")[0]), 10000)):
            next(lines, None)
    if not (motions and forces):
        raise InputError("it has no degree of freedom", "solve the radiation problem", file=path)
    sweep = take("wave frequencies", 3)  # NEMOH 3 puts the kind of frequency in front
    count = int(sweep[len(sweep) > 3])
    check_frequency_count(count)
    directions, first, last = [*take("wave directions"), 0.0, 0.0][:3]
    headings = np.linspace(first, last, int(np.clip(directions, 0, 3600)))
    return _Case(
        density, gravity, depth, gauge, names, np.array(motions), np.array(forces), count, headings
    )


def _read_zones(path: Path, zones: int, rows: int, forces: int) -> tuple[Array, Array]:
    """Return the angular frequencies, and the pairs of a Tecplot file: (zones, rows, forces, 2)."""
    with reading(path):
        text, width = read_text(path), 1 + 2 * forces
        found: list[list[float]] = []
        after_title = True
        for number, line in numbered_lines(text):
            is_data = is_numeric(line) or line.split()[0].lower() == "nan"
            if is_data:
                found.extend([[]] if after_title else [])
                found[-1] += numbers(line, number)  # some compilers wrap long rows
            after_title = not is_data
        if len(found) != zones or any(len(zone) != rows * width for zone in found):
            cause = f"it lacks the {zones} zones of {rows} rows of {width} that Nemoh.cal calls for"
            raise InputError(cause, CUT_SHORT)
        if len(text.rsplit("\n", 1)[-1].split()) == width:
            check_last_line(text)
    table = np.array(found).reshape(zones, rows, width)
    label, first = text.lstrip().partition("\n")[0].lower(), table[0, :, 0]
    if "hz" in label:
        first = 2 * np.pi * first
    elif re.search(r"\(s(ec)?\)|period", label):
        first = 2 * np.pi / first
    return first, table[:, :, 1:].reshape(zones, rows, forces, 2)


def _slots(rows: Array, body: int) -> dict[int, tuple[int, float]]:
    """Return the row and sign of each rigid-body DOF that lies along an axis."""
    slots: dict[int, tuple[int, float]] = {}
    for index, row in enumerate(rows):
        axis = int(np.argmax(np.abs(row[2:5])))
        is_unit = math.isclose(np.abs(row[2:5]).sum(), 1) and math.isclose(abs(row[2 + axis]), 1)
        if row[0] == body and row[1] in (1, 2) and is_unit:
            slots.setdefault(axis + 3 * int(row[1] - 1), (index, float(row[2 + axis])))
    return slots


def read_nemoh(path: Path, selection: Selection) -> Coefficients:
    """Read the project that has `path` as its Nemoh.cal."""
    case, folder = _read_case(path), path.parent
    body = selection.body_index(case.names)
    motions, forces = _slots(case.motions, body), _slots(case.forces, body)
    slots = sorted(set(motions) & set(forces))
    if not slots:
        raise InputError("the body has no DOF along x, y or z", "define such DOF in Nemoh.cal")
    zone, motion_sign = (np.array(part) for part in zip(*(motions[s] for s in slots), strict=True))
    column, sign = (np.array(part) for part in zip(*(forces[s] for s in slots), strict=True))

    def result(name: str) -> Path | None:
        return find(folder, "Results", name) or find(folder, name)

    radiation, exciting = result("RadiationCoefficients.tec"), result("ExcitationForce.tec")
    if radiation is None:
        remedy = "run NEMOH's postProc, and keep the Results folder beside Nemoh.cal"
        raise InputError("there is no Results/RadiationCoefficients.tec", remedy)
    omega, pairs = _read_zones(radiation, len(case.motions), case.frequencies, len(case.forces))
    own = pairs[zone][:, :, column].transpose(3, 1, 2, 0) * np.outer(sign, motion_sign)
    heading, excitation = 0.0, None
    if exciting and len(case.headings):
        _, pairs = _read_zones(exciting, len(case.headings), case.frequencies, len(case.forces))
        chosen = selection.heading_index(case.headings)
        heading, polar = float(case.headings[chosen]), pairs[chosen][:, column]
        excitation = spread(sign * polar[..., 0] * np.exp(-1j * polar[..., 1]), slots, 1)
        excitation *= phase_to_origin(omega, case.gauge, heading, case.depth)
    still = read_hydrostatics(find(folder, "Mesh") or folder, body, len(case.names))
    points = [case.motions[motions[slot][0], 5:] for slot in slots if slot >= 3]
    points += [case.forces[forces[slot][0], 5:] for slot in slots if slot >= 3]
    if points and np.ptp(points, axis=0).max() > 1e-3:
        notice(f"{path}: the rotations and moments are not all about one point; check them")
    origin, mass = points[0] if points else still.centre, None
    offset = np.zeros(3) if still.centre is None or origin is None else still.centre - origin
    if still.inertia is not None and still.volume:
        mass = rigid_mass(case.density * still.volume, still.inertia, offset)
    stiffness = still.stiffness_about(origin)
    signs = np.outer(motion_sign, motion_sign)
    stated_mass, stated_stiffness = (
        None if m is None else spread(m[np.ix_(zone, zone)] * signs, slots, 2)
        for m in read_mechanics(folder, len(case.motions), still.files)
    )
    # Unless the user changed it, the stated mass is the hull's, about the centre of gravity.
    if stated_mass is not None and (mass is None or np.allclose(offset, 0, atol=1e-3)):
        mass = stated_mass
    return Coefficients(
        program="NEMOH",
        files=tuple(filter(None, [path, radiation, exciting, *still.files])),
        body=case.names[body],
        dofs=dofs_at(slots),
        density=case.density,
        gravity=case.gravity,
        omega=omega,
        added_mass=spread(own[0], slots, 2),
        damping=spread(own[1], slots, 2),
        heading=heading,
        excitation=excitation,
        stiffness=stated_stiffness if stiffness is None else stiffness,
        mass=mass,
        volume=still.volume,
        origin=origin,
        centre_of_gravity=still.centre,
    )
