"""Reading a log."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._log import Log
from wec_estimation.io._encoding import reading


def read_log(path: str | Path, channel_map: Any = None) -> Log:
    """Return a whole log."""
    with reading(path):
        rows = [line.split(",") for line in Path(path).read_text().splitlines() if line]
    columns, text = {}, {}
    for name, *cells in zip(*rows, strict=True):
        try:
            columns[name] = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            text[name] = cells
    return Log(columns.pop("time"), columns, str(path), text)


def read_log_chunks(
    path: str | Path, channel_map: Any = None, *, progress: bool = True
) -> Iterator[Log]:
    """Yield a log in consecutive parts."""
    yield read_log(path, channel_map)
