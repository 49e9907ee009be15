"""Text as Fortran programs write it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from wec_estimation._errors import InputError
from wec_estimation.io._encoding import LEGACY, detect_encoding, reading

MAX_BYTES = 256 * 2**20
CUT_SHORT = "the file is cut short or damaged; copy it again, or check that the BEM run finished"

_STARTS_WITH_NUMBER = re.compile(r"\s*[-+]?\.?\d")
_WIDE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")
_TOUCHING = re.compile(r"([EeDd][-+]\d\d)(?=-)")


def check_size(path: Path) -> None:
    """Refuse a file that is empty, too large or not a plain file."""
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("this is not a plain file", "give the BEM output file", file=path)
    if not size:
        raise InputError("the file is empty", "check that the BEM run finished", file=path)
    if size > MAX_BYTES:
        cause = f"larger than the limit of {MAX_BYTES // 2**20} MiB for BEM output"
        raise InputError(cause, "compute fewer headings, or leave out the pressures", file=path)


def read_text(path: Path) -> str:
    """Return a text file's content, in whatever encoding it has."""
    with reading(path):
        check_size(path)
        data = path.read_bytes()
        encoding = detect_encoding(data)
        if encoding is None:
            raise InputError("this is not a text file", CUT_SHORT)
        text = data.decode(encoding, LEGACY).rstrip("\x1a")
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, each with its number."""
    return ((i, line) for i, line in enumerate(text.splitlines(), start=1) if line.strip())


def check_last_line(text: str) -> None:
    """Refuse a table of fixed width whose last row stops in the middle of a number."""
    lines = text[-20000:].splitlines()
    if len(lines) > 1 and not text[-1].isspace() and len(lines[-1]) < len(lines[-2].rstrip()) - 1:
        raise InputError("the last line is incomplete", CUT_SHORT)


def is_numeric(line: str) -> bool:
    """Return whether a line starts with a number."""
    return _STARTS_WITH_NUMBER.match(line) is not None


def numbers(line: str, number: int = 0, count: int | None = None) -> list[float]:
    """Return the numbers of line `number`: exactly `count`, if given. An overflow is NaN."""
    try:
        values = [float(word) for word in line.split()]
    except ValueError:
        values = [_fortran(word, number) for word in _TOUCHING.sub(r"\1 ", line).split()]
    if count is not None and len(values) != count:
        cause = f"{len(values)} numbers where {count} belong"
        raise InputError(cause, CUT_SHORT, place=f"line {number}" if number else "")
    return values


def leading_numbers(line: str) -> list[float]:
    """Return the numbers before a line's comment."""
    values = []
    for word in re.split(r"[\s,]+", line.partition("!")[0].strip()):
        try:
            values.append(_fortran(word, 0))
        except InputError:
            break
    return values


def _fortran(word: str, number: int) -> float:
    if set(word) == {"*"}:
        return math.nan
    try:
        return float(_WIDE_EXPONENT.sub("e", word).replace("D", "e").replace("d", "e"))
    except ValueError:
        place = f"line {number}" if number else ""
        raise InputError(f"{word[:30]!r} is not a number", CUT_SHORT, place=place) from None


def find(folder: Path, *names: str) -> Path | None:
    """Return the path that `names` spell below `folder`, in any letter case."""
    for name in names:
        if not (folder / name).exists():
            entries = sorted(folder.iterdir()) if folder.is_dir() else []
            name = next((item.name for item in entries if item.name.lower() == name.lower()), "")
            if not name:
                return None
        folder = folder / name
    return folder
