"""Finding the table in a text file: its separator, header, units and first row."""

import csv
import re
from dataclasses import dataclass
from statistics import mode

from wec_estimation._errors import InputError
from wec_estimation.io.channels._clock import DATE, STAMP
from wec_estimation.io.channels._names import is_time, si_unit, split_unit, standard_name
from wec_estimation.io.channels._table import check_size
from wec_estimation.io.channels._units import is_blank, parse_unit
from wec_estimation.io.formats._numbers import find_decimal, is_missing, is_number

MAX_TITLE_LINES = 1000
SPACES = " "  # as a separator: any run of spaces and tabs
_SAMPLE_CELLS = 4000
# A date and the time after it are one cell, and so are a name and its unit.
_SPACED_CELL = re.compile(
    rf'"[^"]*"|{DATE.pattern} +\d+:\S+(?: [AP]M)?' r"|\S+(?: +[\[(][^\d\])][^\])]{0,30}[\])])?"
)


@dataclass(frozen=True)
class Layout:
    """`start` counts the lines above the first row. A row needs at least `needed` cells.

    A column with an empty name is left out: it is what a separator at each line's end makes.
    """

    separator: str
    decimal: str
    start: int
    names: list[str]
    units: list[str]
    is_text: list[bool]
    needed: int


def is_comment(line: str) -> bool:
    """Say whether a line is a comment or a code fence. #N/A and its kin are cells."""
    return bool(re.match(r"\s*(?:#(?!N/A|NV|[A-Z/0]{3,8}[!?])|%|//|```)", line))


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without the spaces around them."""
    if separator == SPACES:
        return [match[0].strip('"') for match in _SPACED_CELL.finditer(line)]
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_value(cell: str) -> bool:
    """Say whether a cell is a number, a date or a time."""
    return is_number(cell) or bool(STAMP.fullmatch(cell) or DATE.fullmatch(cell))


def _is_known(label: str) -> bool:
    name = split_unit(label)[0]
    return is_time(name) or standard_name(name) is not None


def _separator(lines: list[str], decimal: str) -> str:
    """Return the separator under which most of the cells are values."""

    def merit(separator: str) -> float:
        rows = [split(line, separator)[:200] for line in lines]
        if separator != SPACES and 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return -1
        cells = [cell for row in rows for cell in row if not is_missing(cell)]
        share = sum(map(is_value, cells)) / max(len(cells), 1)
        return share - 0.1 * (separator == SPACES)  # spaces also split text that holds numbers

    return max((mark for mark in ("\t", ";", "|", ",", SPACES) if mark != decimal), key=merit)


def _bare_unit(cell: str) -> str:
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()", "{}") else cell
    return "" if is_blank(unit) else unit


def _unit_share(cells: list[str]) -> float:
    stated = [cell for cell in cells if cell]
    alike = [c for c in stated if _bare_unit(c) != c or parse_unit(c) or c in ("g", "%")]
    return len(alike) / max(len(stated), 1)


class _Head:
    """The first lines of a file, split into cells on demand."""

    def __init__(self, lines: list[str], decimal: str) -> None:
        self.lines = lines
        self.filled = [n for n, line in enumerate(lines) if line.strip(' \t,;|"\0\x1a')]
        with_digits = [n for n in self.filled if re.search(r"\d", lines[n])]
        last = [n for n in with_digits if not is_comment(lines[n])][-20:]
        self.separator = _separator([lines[n] for n in last], decimal)
        rows = [cells for n in last if any(map(is_value, cells := self.cells(n)))]
        if not rows:
            raise InputError(
                f"no rows of numbers in the first {MAX_TITLE_LINES} lines",
                "check that this is a log, and that its export finished",
            )
        # Titles may outnumber the rows of a short file, so the last rows decide.
        self.width = mode(len(row) for row in reversed(rows[-5:]))
        check_size(0, self.width)
        rows = [row for row in rows if len(row) == self.width]
        self.valued = [
            column
            for column, cells in enumerate(zip(*rows, strict=True))
            if any(map(is_value, cells))
        ]

    def cells(self, number: int) -> list[str]:
        return split(self.lines[number], self.separator)

    def labels(self, number: int) -> list[str]:
        line = re.sub(r"^\s*(?:[#%]+|//)\s*(?=[^\s,;])", "", self.lines[number])
        labels = split(line, self.separator)
        if self.separator == SPACES and len(labels) != self.width:  # names with spaces in them
            wide = re.split(r"\s{2,}|\t", line.strip())
            return wide if len(wide) == self.width else labels
        return labels

    def is_row(self, number: int) -> bool:
        cells = self.cells(number)
        if is_comment(self.lines[number]) or len(cells) <= self.valued[-1]:
            return False
        stated = [cells[column] for column in self.valued if not is_missing(cells[column])]
        words = [cell for cell in stated if not is_value(cell)]
        return 2 * len(words) < len(stated) and not any(map(_is_known, words))

    def is_header(self, number: int) -> bool:
        labels = self.labels(number)
        if len(labels) <= self.valued[-1] or len(labels) > self.width + 2:
            return False
        stated = [labels[column] for column in self.valued if labels[column]]
        return 2 * len(stated) > len(self.valued) and not any(map(is_value, stated))

    def is_known_header(self, number: int) -> bool:
        """Say whether a line names a column that we know, and is no title or `key, value`."""
        labels = self.labels(number)
        known = [label for label in labels if _is_known(label)]
        if not known or _unit_share(labels) == 1:
            return False
        if self.separator == SPACES or len(labels) == 1:
            return len(labels) == self.width or len(known) == len(labels)
        return len(labels) == self.width or not any(map(is_value, labels))

    def header_above(self, first: int) -> int | None:
        above = [number for number in self.filled if number < first][:-7:-1]
        plain = above[:1] if above and self.is_header(above[0]) else []
        if plain and _unit_share(self.labels(above[0])) < 0.5:
            # Names right above the rows are the header, unless known ones stand right above them.
            above = above[: 1 if self.is_known_header(above[0]) else 3]
            above = [number for number in above if self.is_header(number) or number == above[0]]
        for number in above:
            if self.is_known_header(number):
                return number
        has_units = len(above) > 1 and _unit_share(self.labels(above[0])) >= 0.5
        return above[1] if has_units and self.is_header(above[1]) else next(iter(plain), None)

    def locate(self) -> tuple[int | None, int]:
        """Return the lines of the header, if there is one, and of the first row."""
        rows = (n for n in self.filled if n <= MAX_TITLE_LINES and self.is_row(n))
        first = next(rows, None)
        if first is None:
            raise InputError(
                f"no table of numbers starts in the first {MAX_TITLE_LINES} lines",
                "check that this is a log, and remove what stands above its header",
            )
        header = self.header_above(first)
        if header is None or not self.is_known_header(header):  # the titles may hold numbers
            for number in [n for n in self.filled if n > first][:30]:
                if not self.is_row(number) and self.is_known_header(number):
                    return number, next((n for n in rows if n > number), number + 1)
        return header, first


def find_layout(lines: list[str], decimal: str = "") -> Layout:
    """Return the layout of a file that starts with `lines`. `decimal` is the mark, if known."""
    head = _Head(lines, decimal)
    header, start = head.locate()
    labels = [] if header is None else head.labels(header)
    second: list[str] = []
    if header is not None:
        between = [n for n in head.filled if header < n < start and not is_comment(lines[n])]
        start = next((n for n in between if any(map(is_value, head.cells(n)))), start)
        below = [head.labels(n) for n in head.filled if header < n < start]
        below = [cells for cells in below if len(cells) > head.valued[-1] or _unit_share(cells)]
        second = max(below, key=_unit_share, default=[])
    numbers = [n for n in head.filled if n >= start and not is_comment(lines[n])]
    stride = 1 + len(numbers) * head.width // _SAMPLE_CELLS
    rows = [head.cells(number) for number in numbers[::stride]]
    width = max(head.width, len(labels))
    check_size(0, width)
    names, units, is_text, numeric = [], [], [], []
    for column in range(width):
        label = labels[column] if column < len(labels) else ""
        name, unit = split_unit(label.removeprefix("'"))
        if not unit and column < len(second):
            unit = _bare_unit(second[column])
        cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
        count = sum(map(is_number, cells))
        if labels and column >= len(labels) and count:
            raise InputError(
                f"the header has {len(labels)} names, but the rows have {head.width} cells",
                "name every column; if commas are decimal marks, separate with semicolons",
                place=f"line {(header or 0) + 1}",
            )
        is_measurement = si_unit(standard_name(name) or "") and not is_time(name)
        unnamed = not label and bool(labels) and not count
        is_padding = bool(labels) and not label and not cells
        names.append(name or ("" if is_padding else f"column{column + 1}"))
        units.append(unit)
        is_text.append(unnamed or (2 * count < len(cells) and not is_measurement))
        if not is_text[-1]:
            numeric += cells
    known = [column for column, name in enumerate(names) if _is_known(name)]
    needed = 1 + max(head.valued + known)
    decimal = decimal or find_decimal(numeric)
    return Layout(head.separator, decimal, start, names, units, is_text, needed)
