"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from wec_estimation._errors import InputError

MIXED = "mixed"
_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "nan(ind)"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]")


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    cell = cell.strip()
    if cell[:1] == "(" and cell[-1:] == ")":  # a negative number, as accountants write it
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell[-1:] == "-" and len(cell) > 1 else cell


def _marks(cell: str) -> list[str]:
    """Return the decimal marks with which a tidy cell is a number."""
    return [mark for mark, form in _FORMS.items() if len(cell) < 400 and form.fullmatch(cell)]


def is_missing(cell: str) -> bool:
    """Say whether a cell means "not measured"."""
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    """Say whether a cell is a number with either decimal mark."""
    return bool(_marks(_tidy(cell)))


def find_decimal(cells: Iterable[str]) -> str:
    """Return the decimal mark that the cells prove: a point, a comma, MIXED, or nothing."""
    proved = {marks[0] for cell in set(cells) if len(marks := _marks(_tidy(cell))) == 1}
    return MIXED if len(proved) > 1 else "".join(proved)


def parse_number(cell: str, decimal: str) -> float:
    """Return a cell's value: NaN if it is not measured, infinity for a spreadsheet's error."""
    if is_missing(cell):
        return math.nan
    text = _tidy(cell)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞") or _SPREADSHEET_ERROR.fullmatch(text):
        return math.inf
    marks = _marks(text)
    if not marks:
        raise InputError(f"'{cell.strip():.40}' is not a number", "correct it, or leave it empty")
    if decimal in _FORMS and decimal not in marks:
        cause = f"'{text}' is not a number with the decimal mark '{decimal}'"
        raise InputError(cause, "use one decimal mark throughout, and check --decimal")
    if decimal not in _FORMS and len(marks) > 1 and ("," in text or (decimal and "." in text)):
        raise InputError(
            f"the mark in '{text}' could separate decimals or thousands",
            "give --decimal comma or --decimal point",
        )
    mark = decimal if decimal in _FORMS else marks[0]
    digits = re.sub(r"[ '’,]" if mark == "." else r"[ '’.]", "", text)
    return float(digits.replace(",", ".").lower().replace("d", "e"))
