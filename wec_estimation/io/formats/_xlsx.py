"""Excel workbooks. Each sheet is read as the text that it would be saved as."""

import datetime
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, require
from wec_estimation.io.channels._table import Remarks, Table, check_size, damaged
from wec_estimation.io.formats._text import read_text

MAX_UNPACKED = 2**30  # bytes
_MAX_ROWS = 2**20  # Excel's own limit


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _as_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = []
    for row in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) > _MAX_ROWS:
            raise InputError(f"more than the limit of {_MAX_ROWS:,} rows", "save it as CSV")
    width = max(map(len, rows), default=0)
    check_size(width * len(rows), width)
    return "".join("\t".join(row + [""] * (max(width, 2) - len(row))) + "\n" for row in rows)


def _joined(parts: list[Table], group: str) -> Table:
    table = parts[0]
    for index, channel in enumerate(table.channels):
        pieces = [part.channels[index] for part in parts]
        values = np.concatenate([piece.values for piece in pieces])
        channel.values = values.tolist() if isinstance(channel.values, list) else values
        channel.fault = next((piece.fault for piece in pieces if piece.fault), None)
        channel.group = group
    table.lines = [line for part in parts for line in part.lines or ()]
    return table


def read_xlsx(path: Path, decimal: str, remarks: Remarks) -> list[Table]:
    """Return a table for each sheet that holds one."""
    openpyxl = require("openpyxl", "formats", "Reading an Excel workbook")
    tables, errors = [], []
    with damaged("workbook"), open(path, "rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and other parts that are not read
        archive = zipfile.ZipFile(stream)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this archive is no Excel workbook", "unpack it, or save it as .xlsx")
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError("it unpacks to more than the limit of 1 GiB", "save it as CSV")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            text = _as_text(sheet)
            try:
                parts = list(read_text(io.StringIO(text), decimal, remarks))
            except InputError as error:
                place = ", ".join(filter(None, (f"sheet {sheet.title}", error.place)))
                errors.append(InputError(error.cause, error.remedy, place=place))
                if error.place:  # a fault in a table, not a sheet of notes
                    raise errors[-1] from None
            else:
                tables += [_joined(parts, sheet.title)] if parts else []
    if errors and not tables:
        raise errors[0]
    return tables
