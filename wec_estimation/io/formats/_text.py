"""CSV, TSV and other tables in text, read a block at a time."""

import csv
import itertools
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.io.channels._table import Channel, Remarks, Table
from wec_estimation.io.formats._layout import (
    MAX_TITLE_LINES,
    SPACES,
    Layout,
    find_layout,
    is_comment,
    is_value,
    split,
)
from wec_estimation.io.formats._numbers import is_missing, parse_number

MAX_LINE = 2**20  # characters
_BLOCK = 2**20


def blocks(stream: TextIO) -> Iterator[str]:
    """Yield the text in blocks of whole rows. Only the last may lack its line end."""
    while text := stream.read(_BLOCK):
        for _ in range(100):  # a quoted cell may hold line ends
            rest = stream.readline(MAX_LINE)
            if len(rest) == MAX_LINE:
                cause = f"a line is longer than the limit of {MAX_LINE:,} characters"
                raise InputError(cause, "check that this is a log, with a row for each sample")
            text += rest
            if text.count('"') % 2 == 0:
                break
        yield text.rstrip("\0\x1a")  # what a logger that lost power, or DOS, leaves at the end


def read_text(stream: TextIO, decimal: str, remarks: Remarks) -> Iterator[Table]:
    """Yield the rows of a table whose layout is not known."""
    source = blocks(stream)
    text = next(source, "")
    while text.count("\n") < MAX_TITLE_LINES + 100 and len(text) < 8 * _BLOCK:
        if not (more := next(source, "")):
            break
        text += more
    if not text.strip():
        raise InputError("the file is empty", "export it again")
    layout = find_layout(text.split("\n", MAX_TITLE_LINES + 100)[: MAX_TITLE_LINES + 100], decimal)
    body = "".join(text.split("\n", layout.start)[layout.start :])
    yield from read_rows(itertools.chain([body], source), layout, remarks)


def read_rows(source: Iterator[str], layout: Layout, remarks: Remarks) -> Iterator[Table]:
    """Yield a table for each block of text that has rows. The text starts at the first row."""
    line = layout.start + 1
    for text in source:
        table = _read_clean(text, layout, line)
        if table is None:
            table = _read_any(text, layout, line, remarks)
        if table is not None:
            table.channels = [channel for channel in table.channels if channel.name]
            yield table
        line += text.count("\n")


def _read_clean(text: str, layout: Layout, line: int) -> Table | None:
    """Read a block at NumPy's speed, or return None if any row needs a closer look."""
    mark = layout.separator
    if layout.decimal == "," and mark != "," and "." not in text and not any(layout.is_text):
        text = text.replace(",", ".")
    elif layout.decimal not in ("", "."):
        return None
    text = "\n" + text.removesuffix("\n") + "\n"
    if "\n\n" in text or '"' in text or not text.strip():
        return None
    if mark != SPACES:
        for gap in (mark + mark, mark + mark, "\n" + mark, mark + "\n"):
            text = text.replace(gap, f"{gap[0]}nan{gap[1]}")
    lines = text[1:-1].split("\n")
    kinds = [(f"c{n}", object if is_text else float) for n, is_text in enumerate(layout.is_text)]
    try:
        rows = np.loadtxt(
            lines, dtype=kinds, delimiter=None if mark == SPACES else mark, comments=None, ndmin=1
        )
    except ValueError:
        return None
    blank = np.ones(len(rows), dtype=bool)
    channels = []
    for (field, kind), name, unit in zip(kinds, layout.names, layout.units, strict=True):
        if kind is float:
            channels.append(Channel(name, np.ascontiguousarray(rows[field]), unit))
            blank &= np.isnan(channels[-1].values)
        else:
            cells = ["" if cell == "nan" else cell.strip() for cell in rows[field].tolist()]
            channels.append(Channel(name, cells, unit))
    if len(rows) != len(lines) or blank.any():
        return None
    return Table(channels, lines=range(line, line + len(rows)))


def _split_rows(text: str, separator: str, line: int) -> Iterator[tuple[int, list[str]]]:
    lines = ["" if is_comment(row) else row for row in text.replace("\0", "").split("\n")]
    if separator == SPACES:
        yield from ((line + n, split(row, SPACES)) for n, row in enumerate(lines))
        return
    reader = csv.reader((row + "\n" for row in lines), delimiter=separator, skipinitialspace=True)
    read = 0
    try:
        for cells in reader:
            # An open quote swallows the rows below it, which then show as separators in a cell.
            spanned = reader.line_num - read - 1
            if spanned > 1 and max(cell.count(separator) for cell in cells) >= spanned - 1 > 1:
                raise csv.Error
            yield line + read, cells
            read = reader.line_num
    except csv.Error:
        cause = "a quote is not closed, or a cell is too long"
        raise InputError(cause, "correct the line", place=f"line {line + read}") from None


def _read_any(text: str, layout: Layout, line: int, remarks: Remarks) -> Table | None:
    width, last = len(layout.names), line + text.count("\n")
    rows, lines, damaged = [], [], []
    for number, cells in _split_rows(text, layout.separator, line):
        if not any(is_value(cell.strip()) for cell in cells):
            if not all(map(is_missing, cells)):
                _check_interruption(cells, layout, number)
                remarks.add("left out for holding no numbers", f"line {number}")
        elif len(cells) < layout.needed and number == last:
            remarks.add("the file ends in mid-row, so that row is left out", f"line {number}")
        else:
            if len(cells) < layout.needed or any(is_value(cell.strip()) for cell in cells[width:]):
                damaged.append((number, len(cells)))
                cells = []  # it keeps its place, which matters where a rate gives the time
            rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
            lines.append(number)
    if damaged:
        _report_damage(damaged, len(rows), layout, remarks)
    if not rows:
        return None
    channels = []
    for column, entries in enumerate(zip(*rows, strict=True)):
        channel = Channel(layout.names[column], [], layout.units[column])
        if layout.is_text[column]:
            channel.values = ["" if is_missing(cell) else cell.strip() for cell in entries]
        else:
            channel.values, channel.fault = _numbers(entries, layout.decimal, lines, channel.name)
        channels.append(channel)
    return Table(channels, lines=lines)


def _report_damage(
    damaged: list[tuple[int, int]], rows: int, layout: Layout, remarks: Remarks
) -> None:
    """Let a few garbled rows pass with a notice, and refuse many. Each is its line and cells."""
    line, cells = damaged[0]
    is_short = cells < layout.needed
    if len(damaged) > max(is_short and rows > 1, rows // 50):
        columns = layout.needed if is_short else sum(map(bool, layout.names))
        raise InputError(
            f"the row has {cells} cells, but the table has {columns} columns",
            "keep the separators of empty cells, so that it is clear which are missing"
            if is_short
            else "correct the line; if commas are decimal marks, separate with semicolons",
            place=f"line {line}",
        )
    remark = "a row with too few or too many cells counts as not measured"
    remarks.add(remark, f"line {line}", len(damaged))


def _check_interruption(cells: list[str], layout: Layout, number: int) -> None:
    """Refuse a second header that has the columns in another order."""
    labels = [cell.strip() for cell in cells]
    if labels != layout.names and sorted(labels) == sorted(layout.names):
        cause = "a second table starts here, with its columns in another order"
        raise InputError(cause, "save each table in a file of its own", place=f"line {number}")


def _numbers(
    cells: tuple[str, ...], decimal: str, lines: list[int], name: str
) -> tuple[Array, InputError | None]:
    joined = "\n".join(cells)
    if "_" not in joined and (decimal in ("", ".") or (decimal == "," and "." not in joined)):
        plain = (joined.replace(",", ".") if decimal == "," else joined).split("\n")
        try:
            return np.array([float(cell or "nan") for cell in plain]), None
        except ValueError:
            pass
    values, fault = np.full(len(cells), np.nan), None
    for row, cell in enumerate(cells):
        try:
            values[row] = parse_number(cell, decimal)
        except InputError as error:
            fault = fault or error.at(place=f"line {lines[row]}, column {name}")
    return values, fault
