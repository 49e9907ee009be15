"""What a log file holds, found without needing its time or a channel map."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array
from wec_estimation.io._encoding import reading
from wec_estimation.io.channels._catalogue import Catalogue
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.io.channels._table import Remarks
from wec_estimation.io.formats._detect import read_parts


@dataclasses.dataclass
class Summary:
    """Running figures of one channel, in `unit`. `example` is a cell of a channel of text."""

    name: str
    unit: str = ""
    example: str = ""
    samples: int = 0
    missing: int = 0
    low: float = math.inf
    high: float = -math.inf
    total: float = 0.0

    def add(self, values: Array | list[str]) -> None:
        if isinstance(values, list):
            self.example = self.example or next(filter(None, values), "")
            count = len(values) - values.count("")
        else:
            finite = values[np.isfinite(values)]
            count = len(finite)
            self.low = min(self.low, float(finite.min(initial=math.inf)))
            self.high = max(self.high, float(finite.max(initial=-math.inf)))
            self.total += float(finite.sum())
        self.samples += count
        self.missing += len(values) - count


def summarise_file(path: str | Path, channel_map: ChannelMap) -> list[Summary]:
    """Return the figures of every channel, in the file's own units."""
    summaries: list[Summary] = []
    remarks = Remarks(path)
    faults: dict[str, InputError] = {}
    with reading(path):
        parts = read_parts(Path(path), channel_map, remarks, progress=True, everything=True)
        for tables in filter(None, parts):
            if not summaries:
                catalogue = Catalogue(tables, {})
                summaries = list(map(Summary, catalogue.names, catalogue.stated))
            channels = [channel for table in tables for channel in table.channels]
            for summary, channel in zip(summaries, channels, strict=True):
                summary.add(channel.values)
                if channel.fault:
                    faults.setdefault(summary.name, channel.fault)
        if not summaries:
            raise InputError("the file holds no series of samples", "check that it is a log")
    for fault in faults.values():
        notice(str(fault.at(path)))
    return summaries
