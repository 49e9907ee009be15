"""The 6D TSV export of Qualisys Track Manager."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io.channels._table import Channel, Remarks, Table, check_size
from wec_estimation.io.formats._layout import MAX_TITLE_LINES, Layout
from wec_estimation.io.formats._numbers import find_decimal, is_number, parse_number
from wec_estimation.io.formats._text import blocks, read_rows

_PER_BODY = 16  # X, Y, Z, three angles, residual, and the rotation matrix column by column
_REMEDY = "export 6D data from QTM again, with the TSV header"


def is_qualisys(start: str) -> bool:
    """Say whether text that starts so is an export of QTM."""
    return bool(re.match(r"(FILE_VERSION\t.*\n)?NO_OF_(FRAMES|SAMPLES)\t", start))


def _header_number(header: dict[str, list[str]], name: str) -> float:
    cell = next(iter(header.get(name, ())), "")
    return parse_number(cell.replace(",", "."), ".") if is_number(cell) else math.nan


def _layout(lines: list[str], start: int, bodies: int, decimal: str) -> tuple[Layout, int, int]:
    """Return the layout, the columns before the first body, and the columns of each body."""
    rows = [line.split("\t") for line in lines[start : start + 50]]
    width = len(rows[0])
    check_size(0, width)
    # An empty column follows each body, or each but the last; Frame and Time may come first.
    for lead, stride in itertools.product((0, 2), (_PER_BODY + 1, _PER_BODY)):
        end = lead + stride * (bodies - 1) + _PER_BODY
        gaps = [rows[0][n] for n in range(lead + _PER_BODY, min(end, width), stride)]
        fits = width in (end, end + 1) and not "".join(rows[0][end:]).strip()
        if fits and (stride == _PER_BODY or not "".join(gaps).strip()):
            names = [f"{column + 1}" for column in range(width)]
            decimal = decimal or find_decimal(cell for row in rows for cell in row)
            layout = Layout("\t", decimal, start, names, [""] * width, [False] * width, end)
            return layout, lead, stride
    cause = f"{width} cells do not make {bodies} bodies of {_PER_BODY} values"
    raise InputError(cause, _REMEDY, place=f"line {start + 1}")


def _body(name: str, values: Array) -> list[Channel]:
    residual, matrix = values[6], values[7:]
    # A lost body is written as zeros, NaN or a word, or with a negative residual.
    seen = (np.abs(np.sum(matrix**2, axis=0) - 3) < 0.1) & ~(residual < 0)
    # The exported angles follow a definition that users can edit; the matrix does not.
    pose = {
        "x": (values[0], "mm"),
        "y": (values[1], "mm"),
        "z": (values[2], "mm"),
        "roll": (np.arctan2(matrix[5], matrix[8]), "rad"),
        "pitch": (np.arctan2(-matrix[2], np.hypot(matrix[0], matrix[1])), "rad"),
        "yaw": (np.arctan2(matrix[1], matrix[0]), "rad"),
        "residual": (residual, "mm"),
    }
    return [
        Channel(f"{name}.{part}", np.where(seen, series, np.nan), unit)
        for part, (series, unit) in pose.items()
    ]


def read_qualisys(stream: TextIO, decimal: str, remarks: Remarks) -> Iterator[Table]:
    """Yield each body's position, and its angles about the fixed x, y and z axes in that order."""
    source = blocks(stream)
    text = next(source)
    lines = text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
    header: dict[str, list[str]] = {}
    start = None
    for number, line in enumerate(lines):
        name, *cells = (cell.strip() for cell in line.split("\t"))
        is_labels = any(cell.lower().startswith("rot[") for cell in cells)
        if not is_labels and len(cells) >= _PER_BODY - 1 and "_" not in name:
            start = number
            break
        header[name] = [cell for cell in cells if cell]
    bodies = header.get("BODY_NAMES")
    if not bodies:
        raise InputError("this Qualisys export names no rigid bodies", _REMEDY)
    if start is None:
        raise InputError("this Qualisys export has no complete frame", _REMEDY)
    layout, lead, stride = _layout(lines, start, len(bodies), decimal)
    rate, frames = _header_number(header, "FREQUENCY"), 0
    body_text = text.split("\n", start)[start]
    for table in read_rows(itertools.chain([body_text], source), layout, remarks):
        values = np.array([channel.values for channel in table.channels], dtype=float)
        channels = []
        for index, name in enumerate(bodies):
            channels += _body(name, values[lead + index * stride :][:_PER_BODY])
        count = values[0] - 1 if lead else frames + np.arange(len(table))
        time = count / rate if 0 < rate < math.inf else None
        # Time is printed with five decimals: the frame number is more exact, where they agree.
        if lead and (time is None or not np.allclose(time, values[1], rtol=0, atol=2e-5)):
            time = values[1]
        frames += len(table)
        yield Table(channels, time, table.lines)
    if frames < (stated := _header_number(header, "NO_OF_FRAMES")):
        raise InputError(
            f"the file is cut short: it has {frames} of its {stated:.0f} frames",
            "export it again, or correct NO_OF_FRAMES if it was cut on purpose",
        )
