"""LabVIEW's TDMS files."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, require
from wec_estimation.io.channels._names import split_unit
from wec_estimation.io.channels._table import Channel, Table, check_size, damaged
from wec_estimation.io.channels._units import parse_unit

_SECOND = np.timedelta64(1, "s")
_UNSET = np.datetime64("1971-01-01")  # LabVIEW counts relative times from 1904


class _Complaints(logging.Filter):
    """Keeps the library's warnings off the terminal, since they make up our error."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        self.messages.append(record.getMessage())
        return False


def _channel(source: Any) -> Channel | None:
    data = source[:]
    name, unit = split_unit(source.name)
    unit = str(source.properties.get("unit_string") or unit)
    if data.dtype.kind in "biuf":
        return Channel(name, data.astype(float), unit, source.group_name)
    if data.dtype.kind == "M":
        return Channel(name, np.datetime_as_string(data).tolist(), "", source.group_name)
    if data.dtype.kind in "OU":
        return Channel(name, [str(item) for item in data], "", source.group_name)
    return None


def _start(source: Any) -> np.datetime64 | None:
    start = source.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _UNSET else None


def _tables(sources: list[Any]) -> list[Table]:
    check_size(sum(map(len, sources)), len(sources))
    starts = [start for source in sources if (start := _start(source)) is not None]
    together = defaultdict(list)
    for source in sources:
        if (channel := _channel(source)) is None:
            continue
        properties, start = source.properties, _start(source)
        axis = parse_unit(str(properties.get("wf_xunit_string") or "s"))
        step = offset = 0.0
        if axis and axis.dimension == (0, 0, 1, 0, 0):  # a spectrum's axis is no time
            step = float(properties.get("wf_increment", 0)) * axis.factor
            offset = float(properties.get("wf_start_offset", 0)) * axis.factor
            offset += 0 if start is None else float((start - min(starts)) / _SECOND)
        together[source.group_name, len(source), step, offset].append(channel)
    return [
        Table(channels, offset + step * np.arange(length) if step > 0 else None)
        for (_, length, step, offset), channels in together.items()
    ]


def read_tdms(path: Path) -> list[Table]:
    """Return a table for each set of channels that were sampled together."""
    nptdms = require("nptdms", "formats", "Reading a TDMS file")
    complaints = _Complaints()
    handler = nptdms.log.log_manager.console_handler
    handler.addFilter(complaints)
    try:
        # Given a stream, the library does not trust an index file that may be out of date.
        with damaged("TDMS file"), open(path, "rb") as stream, nptdms.TdmsFile.open(stream) as file:
            cut = any("less than expected" in m or "incomplete" in m for m in complaints.messages)
            if cut or file.file_status.incomplete_final_segment:
                raise InputError(
                    "this TDMS file is cut short", "copy it again, or open and save it in LabVIEW"
                )
            return _tables([c for group in file.groups() for c in group.channels() if len(c)])
    finally:
        handler.removeFilter(complaints)
