"""WAMIT's .out file, and its numeric .1, .2, .3 and .hst files.

Values have no unit: each is divided by the density and a power of the length scale, damping also
by ω, and forces and stiffness also by gravity. Time enters as exp(+iωt), as in a device file.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io._encoding import reading
from wec_estimation.io.bem._coefficients import (
    ROTATION_PAIRS,
    ROTATIONS,
    Coefficients,
    Selection,
    check_frequency_count,
    dofs_at,
)
from wec_estimation.io.bem._text import (
    CUT_SHORT,
    check_last_line,
    find,
    is_numeric,
    numbered_lines,
    numbers,
    read_text,
)
from wec_estimation.io.bem._wamit_header import Body, Header, parse_frc, parse_header, parse_pot
from wec_estimation.model._radiation_poles import Complex

_FRESH_WATER = 1000.0
_MAX_MODES = 600
_FLAGS = re.IGNORECASE | re.MULTILINE
_PERIOD = re.compile(r"Wave period[^=\n]*= *(\S+)")


@dataclass
class _Tables:
    """Rows by wave period, which is 0 at infinite frequency and negative at zero frequency.

    A radiation row is I, J, A, B and a force row is heading, I, modulus, phase in degrees.
    """

    radiation: dict[float, list[list[float]]] = field(default_factory=lambda: defaultdict(list))
    forces: dict[float, list[list[float]]] = field(default_factory=lambda: defaultdict(list))


def read_out(path: Path, selection: Selection) -> Coefficients:
    """Read a .out file."""
    text = read_text(path)
    header, tables = parse_header(text.partition("Wave period")[0]), _out_tables(text)
    files = [path]
    for suffix in (".mmx", ".frc"):
        if other := _sibling(path, suffix, files):
            _complete(header, _header_of(other))
    return _coefficients(header, tables, None, files, selection)


def _out_tables(text: str) -> _Tables:
    tables, haskind = _Tables(), _Tables()
    period, heading, section = math.nan, 0.0, ""
    for number, line in numbered_lines(text):
        if period > 0 and line.lstrip().startswith("2nd-order"):
            break
        if is_numeric(line):
            if section.startswith("ADDED"):
                row = numbers(line, number, 4 if period > 0 else 3)
                tables.radiation[period].append([*row, 0.0][:4])
            elif "EXCITING" in section and section.startswith(("DIFFRACTION", "HASKIND")):
                forces = tables.forces if section.startswith("D") else haskind.forces
                forces[period].append([heading, *numbers(line, number, 3)])
        elif found := _PERIOD.search(line):
            limit = {"infinite": "-1", "zero": "0"}.get(found[1], found[1])
            period, section = numbers(limit, number, 1)[0], ""
        elif "Wave Heading" in line and "EXCITING" in section:
            heading = (numbers(line.partition(":")[2], number) or [math.nan])[0]
        elif re.match(r"\s*[A-Z][-A-Z]{3,}", line) and not math.isnan(period):
            section = line.strip()
    tables.forces = tables.forces or haskind.forces
    return tables


def read_numeric(path: Path, selection: Selection) -> Coefficients:
    """Read the .1 file, and the files that share its name, given any one of them."""
    files: list[Path] = []
    radiation = _sibling(path, ".1", files)
    if radiation is None:
        remedy = "put it in the same folder, or give the .out file"
        raise InputError(f"there is no {path.stem}.1 with the added mass and damping", remedy)
    tables, to_period = _Tables(), _first_column(radiation, files)
    for row in _rows(radiation, (4, 5)):
        if len(row) == 4 and row[0] > 0:
            raise InputError("a row lacks its damping", CUT_SHORT, file=radiation)
        tables.radiation[to_period(row[0])].append([*row[1:], 0.0][:4])
    forces = _sibling(path, ".3", files) or _sibling(path, ".2", files)
    for row in _rows(forces, (7,)) if forces else []:
        tables.forces[to_period(row[0])].append(row[1:5])
    hydrostatics = _sibling(path, ".hst", files)
    stiffness = np.array(_rows(hydrostatics, (3,))) if hydrostatics else None
    if stiffness is not None and len(stiffness) != len(np.unique(stiffness[:, :2])) ** 2:
        raise InputError("the matrix is incomplete", CUT_SHORT, file=hydrostatics)
    header = Header()
    for suffix in (".out", ".mmx", ".pot", ".frc"):
        if other := _sibling(path, suffix, files):
            _complete(header, _header_of(other))
    return _coefficients(header, tables, stiffness, files, selection)


def _sibling(path: Path, suffix: str, files: list[Path]) -> Path | None:
    found = find(path.parent, path.stem + suffix)
    files.extend([found] if found else [])
    return found


def _first_column(path: Path, files: list[Path]) -> Callable[[float], float]:
    """Return the function that turns the first column of a numeric file into a period."""
    listing = find(path.parent, "fnames.wam")
    listed = re.findall(r"\S+\.cfg\b", read_text(listing), _FLAGS) if listing else []
    for name in (f"{path.stem}.cfg", *listed[:1], "config.wam"):
        configuration = find(path.parent, PureWindowsPath(name).name)
        if configuration is None or not configuration.stat().st_size:
            continue
        files.append(configuration)
        found = re.search(r"^\s*IPEROUT\s*=\s*(\d)", read_text(configuration), _FLAGS)
        if found and found[1] == "2":
            return lambda omega: 2 * math.pi / omega if omega > 0 else omega
        if found and found[1] != "1":
            cause = f"with IPEROUT={found[1]} the numeric files list wavenumbers"
            raise InputError(cause, "give the .out file", file=configuration)
        if found:
            break
    return float


def _rows(path: Path, widths: tuple[int, ...]) -> list[list[float]]:
    with reading(path):
        text = read_text(path)
        rows: list[list[float]] = []
        for number, line in numbered_lines(text):
            if rows or is_numeric(line):
                row = numbers(line, number)
                rows.append(row if len(row) in widths else numbers(line, number, widths[-1]))
        if not rows:
            raise InputError("it holds no numbers", CUT_SHORT)
        check_last_line(text)
        return rows


def _header_of(path: Path) -> Header:
    with reading(path):
        text = read_text(path) if path.stat().st_size else ""
        if path.suffix.lower() == ".pot":
            return Header(bodies=parse_pot(text))
        if path.suffix.lower() == ".frc":
            return parse_frc(text)
        return parse_header(text.partition("Wave period")[0]) if "Gravity" in text else Header()


def _complete(header: Header, other: Header) -> None:
    """Fill in what `header` lacks from `other`."""
    header.bodies = header.bodies or other.bodies
    pairs = zip(header.bodies, other.bodies, strict=False)
    for own, more in [(header, other), *(pairs if len(header.bodies) == len(other.bodies) else [])]:
        for name, value in vars(more).items():
            is_unnamed = name == "name" and re.fullmatch(r"body\d+", vars(own)[name])
            if vars(own)[name] is None or is_unnamed:
                setattr(own, name, value)


def _stack(rows: dict[float, list[list[float]]], periods: list[float], what: str) -> Array:
    """Return the rows as one table, with the index of their period in front."""
    counts = [len(rows.get(period, [])) for period in periods]
    if min(counts) == 0 or counts[-1] < min(counts[:-1], default=0):
        period = periods[counts.index(min(counts))]
        raise InputError(f"the {what} at the period {period:g} s is incomplete", CUT_SHORT)
    index = np.repeat(np.arange(len(periods)), counts)
    return np.column_stack([index, [row for period in periods for row in rows[period]]])


def _block(modes: Array, values: Array, body: int) -> Array:
    """Return a body's 6×6 matrix from rows of I and J. WAMIT leaves out terms that are zero."""
    own = np.all((modes > 6 * body) & (modes <= 6 * body + 6), axis=1)
    matrix = np.zeros((6, 6))
    matrix[tuple((modes[own].T - 1).astype(int) % 6)] = values[own]
    return matrix


def _coefficients(
    header: Header, tables: _Tables, hst: Array | None, files: list[Path], selection: Selection
) -> Coefficients:
    periods = list(dict.fromkeys(p for p in [*tables.radiation, *tables.forces] if p > 0))
    if not any(period > 0 for period in tables.radiation):
        remedy = "run WAMIT with IOPTN(1) set, and check that the file is whole"
        raise InputError("it holds no added mass and damping", remedy)
    check_frequency_count(len(periods))
    if len(periods) < header.periods:
        raise InputError(f"it holds {len(periods)} of {header.periods} wave periods", CUT_SHORT)
    table = _stack(tables.radiation, periods, "added mass")
    if not np.all((table[:, 1:3] >= 1) & (table[:, 1:3] <= _MAX_MODES)):
        raise InputError(f"a mode number is not between 1 and {_MAX_MODES}", CUT_SHORT)
    count = math.ceil(table[:, 1:3].max() / 6)
    bodies = header.bodies or [Body(f"body{i + 1}") for i in range(count)]
    index = selection.body_index([body.name for body in bodies])
    if index and count > len(bodies):
        cause = "the run has generalised modes, so only the first body's mode numbers are known"
        raise InputError(cause, "give BEMIO's .h5 file of this run")
    body, length = bodies[index], header.length or selection.length
    if body.angle:
        notice(f"the body's axes, and so its DOF, are turned by {body.angle:g}° about z (PHIBODY)")
    if not length:
        notice("no .out or .mmx file gives WAMIT's length scale; taking 1 m (see --wamit-length)")
    length, gravity = length or 1.0, header.gravity or 9.80665
    density = header.density if header.density and header.density > 500 else _FRESH_WATER
    omega = 2 * np.pi / np.array(periods)
    by_period = np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)
    unit = density * length ** (3 + ROTATION_PAIRS)
    added_mass, damping = (
        unit * np.array([_block(rows[:, 1:3], rows[:, column], index) for rows in by_period])
        for column in (3, 4)
    )
    limit = np.array(tables.radiation.get(0.0, []))
    stiffness = body.stiffness if hst is None else _block(hst[:, :2], hst[:, 2], index)
    heading, excitation = 0.0, None
    if tables.forces:
        heading, excitation = _excitation(tables, periods, index, selection)
        excitation = excitation * density * gravity * length ** (2 + ROTATIONS)
    solved = set(table[table[:, 1] == table[:, 2], 1] - 1 - 6 * index)
    origin = body.origin
    return Coefficients(
        program="WAMIT",
        files=tuple(files),
        body=body.name,
        dofs=dofs_at([slot for slot in range(6) if slot in solved]),
        density=density,
        gravity=gravity,
        omega=omega,
        added_mass=added_mass,
        damping=damping * omega[:, None, None],
        heading=heading,
        excitation=excitation,
        infinite_added_mass=unit * _block(limit[:, :2], limit[:, 2], index) if len(limit) else None,
        stiffness=None if stiffness is None else stiffness * unit * gravity / length,
        mass=None if body.mass is None else body.mass * density,
        volume=body.volume,
        origin=origin,
        centre_of_gravity=None if origin is None or body.centre is None else origin + body.centre,
    )


def _excitation(
    tables: _Tables, periods: list[float], body: int, selection: Selection
) -> tuple[float, Complex]:
    table = _stack(tables.forces, periods, "exciting force")
    headings = np.unique(table[:, 1])
    heading = float(headings[selection.heading_index(headings)])
    rows = table[(table[:, 1] == heading) & (np.ceil(table[:, 2] / 6) == body + 1)]
    force = np.zeros((len(periods), 6), complex)
    where = rows[:, 0].astype(int), (rows[:, 2] - 1).astype(int) % 6
    force[where] = rows[:, 3] * np.exp(1j * np.radians(rows[:, 4]))
    return heading, force
