"""Writing CSV: every number reads back exactly, NaN is an empty cell, and text stays text."""

import contextlib
import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import orjson

from wec_estimation.io._output import atomic_output

_ROWS_AT_ONCE = 8192


@functools.lru_cache(maxsize=1024)
def _text_cell(text: str) -> bytes:
    # A spreadsheet would run such a cell as a formula; the apostrophe marks it as text.
    if re.match(r"\s*[=+\-@]|[\t\r]", text):
        text = "'" + text
    if re.search(r'[,;"\t\r\n]', text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode("utf-8", "backslashreplace")


def _any_cell(value: object) -> bytes:
    if isinstance(value, bool | np.bool_):
        return b"1" if value else b"0"
    if isinstance(value, int | np.integer):
        return str(value).encode()
    if isinstance(value, float | np.floating):
        return b"" if np.isnan(value) else repr(float(value)).encode()
    return b"" if value is None else _text_cell(str(value))


def _kind(column: Any) -> str:
    kind = column.dtype.kind if isinstance(column, np.ndarray) else "O"
    if kind == "f" and not np.isinf(column).any():
        return "float64"
    return "int64" if kind in "bi" else "other"


def _rows(columns: list[Any]) -> bytes:
    parts = []  # for each run of like columns, its share of each row
    for kind, run in itertools.groupby(columns, _kind):
        if kind == "other":
            parts += [[_any_cell(value) for value in column] for column in run]
        else:
            # orjson prints the shortest exact digits, ten times faster than Python's formatting.
            block = np.ascontiguousarray(np.column_stack(list(run)), dtype=kind)
            text = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)
            parts.append(text[2:-2].replace(b"null", b"").split(b"],["))
    return b"\n".join(map(b",".join, zip(*parts, strict=True))) + b"\n"


class CsvWriter:
    """Appends blocks of rows. The first block's names become the header."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._names: list[str] | None = None

    def write(self, columns: Mapping[str, Any]) -> None:
        """Append columns of equal length: arrays of numbers, or sequences of any values."""
        if self._names is None:
            self._names = list(columns)
            self._stream.write(b",".join(map(_text_cell, self._names)) + b"\n")
        lengths = {len(column) for column in columns.values()}
        if set(columns) != set(self._names) or len(lengths) != 1:
            raise ValueError("each block needs the header's columns, all of one length")
        for start in range(0, lengths.pop(), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            self._stream.write(_rows([columns[name][rows] for name in self._names]))


@contextlib.contextmanager
def csv_output(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> Iterator[CsvWriter]:
    """Yield a writer whose file appears only if the block succeeds, and is none of `inputs`."""
    with atomic_output(path, inputs) as scratch, open(scratch, "wb") as stream:
        yield CsvWriter(stream)


def write_csv(
    path: str | Path, columns: Mapping[str, Any], inputs: Iterable[str | Path | None] = ()
) -> None:
    """Write a whole table."""
    with csv_output(path, inputs) as writer:
        writer.write(columns)
