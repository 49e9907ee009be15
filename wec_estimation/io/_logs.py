"""Reading a log in any format."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation.io._encoding import reading
from wec_estimation.io.channels._map import ChannelMapLike, as_channel_map
from wec_estimation.io.channels._mapper import Mapper
from wec_estimation.io.channels._names import Columns
from wec_estimation.io.channels._table import Remarks, check_size
from wec_estimation.io.formats._detect import read_parts


def read_log_chunks(
    path: str | Path, channel_map: ChannelMapLike = None, *, progress: bool = True
) -> Iterator[Log]:
    """Yield a log in consecutive parts, none empty and all with the same columns.

    Text is read in bounded memory, with a progress bar on a terminal if `progress`.
    """
    channel_map = as_channel_map(channel_map)
    remarks, mapper, rows = Remarks(path), None, 0
    with reading(path):
        for tables in filter(None, read_parts(Path(path), channel_map, remarks, progress)):
            mapper = mapper or Mapper(tables, channel_map, str(path), remarks)
            if len(log := mapper(tables)):
                rows += len(log)
                yield log
        remarks.give()
        if not rows:
            raise InputError("the file holds no samples with a time", "check that it is a log")


def read_log(path: str | Path, channel_map: ChannelMapLike = None) -> Log:
    """Return a log from CSV, TSV, a Qualisys export, .mat, TDMS, .xlsx or a rosbag2 bag.

    `channel_map` is the path of a channel map, or a mapping with its keys. Times are finite, but
    as the file has them: they may repeat or step back.
    """
    parts, values = [], 0
    with reading(path):
        for part in read_log_chunks(path, channel_map):
            parts.append(part)
            values += len(part) * len(part.columns)
            check_size(values)
    if len(parts) == 1:
        return parts[0]
    columns = Columns()
    for name in list(parts[0].columns):
        columns[name] = np.concatenate([part.columns.pop(name) for part in parts])
    text = {name: [cell for part in parts for cell in part.text[name]] for name in parts[0].text}
    return Log(np.concatenate([part.time for part in parts]), columns, str(path), text)
