"""AQWA's .AH1 database.

Values have units and are about the centre of gravity. Time enters as exp(-iωt), and phases refer
to the elevation above the centre of gravity.
"""

from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io.bem._coefficients import (
    Coefficients,
    Selection,
    check_frequency_count,
    phase_to_origin,
)
from wec_estimation.io.bem._text import (
    CUT_SHORT,
    check_last_line,
    is_numeric,
    numbered_lines,
    numbers,
    read_text,
)
from wec_estimation.model._device import DOF_NAMES

_Lines = list[tuple[int, str]]


def _sections(text: str) -> dict[str, _Lines]:
    """Return the lines below each keyword; those above the first are under ''."""
    sections: dict[str, _Lines] = {"": []}
    current = sections[""]
    for number, line in numbered_lines(text):
        word = line.split()[0]
        if word[0].isalpha() and word.lower() not in ("nan", "inf", "infinity"):
            current = sections.setdefault(word.upper(), [])
        elif is_numeric(line) or not line.startswith("*"):
            current.append((number, line))
    return sections


class _Database:
    def __init__(self, text: str) -> None:
        self.sections = _sections(text)

    def blocks(self, name: str, indices: int, rows: int, width: int) -> dict[tuple, Array]:
        """Return a section's blocks of `rows` lines by the indices that start their first line."""
        lines, blocks = self.sections.get(name, []), {}
        if len(lines) % rows:
            raise InputError(f"the last block of {name} is incomplete", CUT_SHORT)
        for start in range(0, len(lines), rows):
            (number, line), *others = lines[start : start + rows]
            first = numbers(line, number, indices + width)
            rest = [numbers(line, number, width) for number, line in others]
            blocks[tuple(first[:indices])] = np.array([first[indices:], *rest])
        return blocks

    def optional(self, name: str, key: tuple, rows: int, width: int) -> Array | None:
        return self.blocks(name, len(key), rows, width).get(key)

    def sweep(self, name: str, key: tuple, count: int, rows: int) -> Array:
        """Return the block for each frequency."""
        blocks = self.blocks(name, 3, rows, 6)
        for frequency in range(1, count + 1):
            if (*key, frequency) not in blocks:
                raise InputError(f"{name} lacks frequency {frequency} of {count}", CUT_SHORT)
        return np.array([blocks[(*key, frequency)] for frequency in range(1, count + 1)])


def read_aqwa(path: Path, selection: Selection) -> Coefficients:
    """Read an .AH1 file."""
    text = read_text(path)
    check_last_line(text)
    database = _Database(text)
    top = [value for number, line in database.sections[""] for value in numbers(line, number)]
    general, centres = database.sections.get("GENERAL"), database.blocks("COG", 1, 1, 3)
    if len(top) < 3 or not general or not centres or len(top) < 3 + top[1] + top[2]:
        raise InputError("it lacks the frequencies, GENERAL or COG", CUT_SHORT)
    directions, count = int(top[1]), int(top[2])
    check_frequency_count(count)
    headings, omega = np.array(top[3:][:directions]), np.array(top[3 + directions :][:count])
    constants = numbers(general[0][1], general[0][0])
    has_index = general[0][1].split()[0].isdigit()  # from version 18.2 on
    if len(constants) < 3 + has_index:
        raise InputError("GENERAL lacks the depth, density and gravity", CUT_SHORT)
    depth, density, gravity = constants[has_index:][:3]
    index = selection.body_index([f"structure{i + 1}" for i in range(len(centres))])
    (body,), centre = list(centres.items())[index]
    added_mass = database.sweep("ADDEDMASS", (body, body), count, 6)
    damping = database.sweep("DAMPING", (body, body), count, 6)
    chosen = selection.heading_index(headings)
    heading = float(headings[chosen])
    polar = database.sweep("FORCERAO", (body, chosen + 1), count, 2)
    excitation = polar[:, 0] * np.exp(-1j * np.radians(polar[:, 1]))
    database.sweep("FORCERAO", (*list(centres)[-1], directions), count, 2)  # is the file whole?
    volume = database.optional("DISPLACEMENT", (body,), 1, 1)
    return Coefficients(
        program="AQWA",
        files=(path,),
        body=f"structure{index + 1}",
        dofs=DOF_NAMES,
        density=density,
        gravity=gravity,
        omega=omega,
        added_mass=added_mass,
        damping=damping,
        heading=heading,
        excitation=excitation * phase_to_origin(omega, centre[0], heading, depth),
        infinite_added_mass=database.optional("ADDEDMASS_HF", (body, body), 6, 6),
        stiffness=database.optional("HYDSTIFFNESS", (body,), 6, 6),
        mass=database.optional("MASS", (body,), 6, 6),
        volume=None if volume is None else volume.item(),
        origin=centre[0],
        centre_of_gravity=centre[0],
    )
