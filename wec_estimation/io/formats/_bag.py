"""Any rosbag2 bag as tables: one for each topic, with a channel for each numeric field."""

import contextlib
import dataclasses
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.rosbag2 import Reader
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from wec_estimation._errors import InputError
from wec_estimation.io.channels._table import Channel, Remarks, Table, check_size, damaged

MAX_ITEMS = 64  # a longer array is an image or a scan, not a set of channels
_DAY = 86_400 * 10**9
_CLOCK = "rosgraph_msgs/msg/Clock"
_NOT_SIGNALS = ("rcl_interfaces/", "rosbag2_interfaces/", "visualization_msgs/", "diagnostic_msgs/")


def _nanoseconds(stamp: Any) -> int:
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def _stamp(message: Any) -> int | None:
    if transforms := getattr(message, "transforms", None):
        message = transforms[0]
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return _nanoseconds(stamp) if hasattr(stamp, "nanosec") else None


def _fields(prefix: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, int | float):
        yield prefix, value
    elif isinstance(value, np.ndarray | list) and len(value) <= MAX_ITEMS:
        for index, item in enumerate(value.tolist() if isinstance(value, np.ndarray) else value):
            yield from _fields(f"{prefix}.{getattr(item, 'child_frame_id', index)}", item)
    elif dataclasses.is_dataclass(value):
        names = getattr(value, "name", None)
        for field, item in vars(value).items():
            if field.islower() and field != "header" and not field.endswith("covariance"):
                if isinstance(names, list) and np.shape(item) == (len(names),):  # as in JointState
                    for name, one in zip(names, np.asarray(item).tolist(), strict=True):
                        yield from _fields(f"{prefix}.{name}.{field}", one)
                else:
                    yield from _fields(f"{prefix}.{field}", item)


class _Topic:
    """The messages of one topic, gathered by field. Fields may come and go."""

    def __init__(self) -> None:
        self.received, self.stamps = array("q"), array("q")
        self.rows: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self.values: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(self, name: str, received: int, message: Any) -> None:
        for field, value in _fields(name, message):
            self.rows[field].append(len(self.received))
            self.values[field].append(value)
        self.received.append(received)
        self.stamps.append(_stamp(message) or 0)

    def channels(self) -> list[Channel]:
        channels = []
        for field, rows in self.rows.items():
            values = np.full(len(self.received), np.nan)
            values[np.asarray(rows)] = self.values[field]
            channels.append(Channel(field, values))
        return channels


def _types_of(connection: Connection) -> Typestore | None:
    """Return the types of a topic, from the bag's own definitions where it has them."""
    text = connection.msgdef.data.replace("\r", "")  # definitions written on Windows
    if connection.msgdef.format == MessageDefinitionFormat.NONE or not text.strip():
        store = get_typestore(Stores.ROS2_HUMBLE)  # bags hold their types from Iron on
    else:
        store = get_typestore(Stores.EMPTY)
        with contextlib.suppress(TypesysError):
            if connection.msgdef.format == MessageDefinitionFormat.MSG:
                store.register(get_types_from_msg(text, connection.msgtype))
            else:
                for part in filter(None, re.split(r"={80}\nIDL: .*\n", text)):
                    store.register(get_types_from_idl(part))
    return store if connection.msgtype in store.fielddefs else None


def _gather(reader: Reader, wanted: Sequence[str], remarks: Remarks) -> list[Table]:
    connections = [c for c in reader.connections if not c.msgtype.startswith(_NOT_SIGNALS)]
    text = " ".join(wanted).casefold()
    named = [c for c in connections if f"{c.topic.strip('/').casefold()}." in text]
    clocks = [c for c in connections if c.msgtype == _CLOCK]
    stores, readable = {}, []
    for connection in {c.id: c for c in (named + clocks if named else connections)}.values():
        if store := _types_of(connection):
            stores[connection.topic] = store
            readable.append(connection)
        else:
            remarks.add(f"{connection.topic} is left out: the bag does not define its type")
    topics: dict[str, _Topic] = defaultdict(_Topic)
    ticks, size = [], 0
    for connection, received, data in reader.messages(readable) if readable else ():
        message: Any = stores[connection.topic].deserialize_cdr(data, connection.msgtype)
        if connection.msgtype == _CLOCK:
            ticks.append((received - reader.start_time, _nanoseconds(message.clock)))
        else:
            topic = topics[connection.topic]
            topic.add(connection.topic.strip("/"), received, message)
            size += len(topic.rows)
            check_size(size, len(topic.rows))
    tables = []
    for topic in topics.values():
        time = np.asarray(topic.stamps)
        if not time.any():  # no stamps: the time of arrival, on the simulated clock if there is one
            time = np.asarray(topic.received)
            if ticks and abs(ticks[0][1] - reader.start_time) > _DAY:
                time = np.interp(time - reader.start_time, *np.transpose(ticks)).astype(np.int64)
        origin = reader.start_time if abs(int(time[-1]) - reader.start_time) < 7 * _DAY else 0
        if channels := topic.channels():
            seconds = np.where((time == 0) & (origin != 0), np.nan, (time - origin) / 1e9)
            tables.append(Table(channels, seconds))
    return tables


def read_bag_tables(path: Path, wanted: Sequence[str], remarks: Remarks) -> list[Table]:
    """Return the topics that the formulas in `wanted` name, or all if they name none."""
    if path.is_dir() and not (path / "metadata.yaml").is_file():
        raise InputError("this folder is no bag: it has no metadata.yaml", "give a log file")
    with damaged("bag"), Reader(path) as reader:
        return _gather(reader, wanted, remarks)
