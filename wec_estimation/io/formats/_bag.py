"""Any rosbag2 bag as tables: one for each topic, with a channel for each numeric field."""

import contextlib
import dataclasses
import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from wec_estimation.io._bag_reader import Bag
from wec_estimation.io._bag_tables import has_table, joined, table
from wec_estimation.io.channels._names import si_unit
from wec_estimation.io.channels._table import Channel, Remarks, Table, check_size, damaged

MAX_ITEMS = 64  # a longer array is an image or a scan, not a set of channels
_BATCH = 2000  # messages
_ROLES = {  # the topics of a bench, and the endings of the standard columns that each gives
    "body/state": ("",),
    "excitation/estimate": (".excitation", ".excitation_std"),
    "power/wec": ("power",),
    "waves/signals": ("elevation",),
    "tethers/extension": ("",),
    "tethers/tension": ("",),
    "mocap/pose": ("",),
}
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


def _ours(bag: Bag, topic: str, role: str) -> tuple[NDArray[np.int64], list[Channel]]:
    """Return a row for each sample of a topic, with the standard names that its role allows."""
    messages, parts, size = (message for _, _, message in bag.messages([topic])), [], 0
    while batch := list(itertools.islice(messages, _BATCH)):
        parts.append(table(batch, bag.topics[topic], role or topic))
        size += len(parts[-1][0]) * len(parts[-1][1])
        check_size(size)
    stamps, columns = joined(parts)
    channels = []
    for name, values in columns.items():
        is_standard = role and si_unit(name) and name.endswith(_ROLES[role])
        channels.append(Channel(name if is_standard else f"{topic.strip('/')}.{name}", values))
    return stamps, channels


def _roles(bag: Bag) -> dict[str, str]:
    """Return the topics that give a log its standard columns, if the bag is of one bench."""
    roles: dict[str, str] = {}
    for role in _ROLES:
        found = [
            topic
            for topic, kind in bag.topics.items()
            if topic.removesuffix("_block").endswith(f"/{role}") and has_table(kind)
        ]
        # A further estimator publishes below its own name; a second device is a matter of choice.
        found = [topic for topic in found if topic.count("/") == min(t.count("/") for t in found)]
        is_raw = role.startswith(("tethers", "mocap"))
        if len(found) == 1 and not (is_raw and "body/state" in roles.values()):
            roles[found[0]] = role
    return roles


def _others(
    bag: Bag, wanted: Collection[str], remarks: Remarks
) -> list[tuple[NDArray[np.int64], list[Channel]]]:
    """Return a row for each message of topics of any type."""
    clocks = [topic for topic, kind in bag.topics.items() if kind == _CLOCK]
    stores = {}
    for connection in bag.connections if wanted else ():
        if connection.topic in (*wanted, *clocks):
            if store := _types_of(connection):
                stores[connection.topic] = store
            else:
                remarks.add(f"{connection.topic} is left out: the bag does not define its type")
    topics: dict[str, _Topic] = defaultdict(_Topic)
    ticks, size = [], 0
    for name, received, data in bag.raw(stores):
        message: Any = stores[name].deserialize_cdr(data, bag.topics[name])
        if name in clocks:
            ticks.append((received, _nanoseconds(message.clock)))
        else:
            topics[name].add(name.strip("/"), received, message)
            size += len(topics[name].rows)
            check_size(size, len(topics[name].rows))
    found = []
    for topic in topics.values():
        time = np.asarray(topic.stamps)
        if not time.any():  # no stamps: the time of arrival, on the simulated clock if there is one
            time = np.asarray(topic.received)
            if ticks and abs(ticks[0][1] - ticks[0][0]) > _DAY:
                wall, simulated = np.transpose(ticks)
                time = np.interp(time - wall[0], wall - wall[0], simulated).astype(np.int64)
        found.append((time, topic.channels()))
    return found


def read_bag_tables(path: Path, wanted: Sequence[str] | None, remarks: Remarks) -> list[Table]:
    """Return a bench's standard topics and those that the formulas in `wanted` name.

    If there are none of either, or `wanted` is None, it returns all. Time counts from the first
    `body/state`, or else from the start of the recording; a simulated clock is left as it is.
    """
    with damaged("bag"), Bag(path) as bag:
        roles, text = _roles(bag), " ".join(wanted or ()).casefold()
        signals = [t for t, kind in bag.topics.items() if not kind.startswith(_NOT_SIGNALS)]
        chosen = [t for t in signals if t in roles or f"{t.strip('/').casefold()}." in text]
        chosen = chosen if chosen and wanted is not None else signals
        ours = [t for t in chosen if t in roles or bag.topics[t].startswith("wec_estimation/")]
        found = {topic: _ours(bag, topic, roles.get(topic, "")) for topic in ours}
        others = _others(bag, [topic for topic in chosen if topic not in ours], remarks)
        start = next((received for _, received, _ in bag.raw(bag.topics)), 0)
    first = [int(found[topic][0][0]) for topic, role in roles.items() if role == "body/state"]
    tables = []
    for time, channels in (*found.values(), *others):
        origin = first[0] if first else start if abs(int(time[-1]) - start) < 7 * _DAY else 0
        if channels:
            unset = (time == 0) & (origin > _DAY)
            tables.append(Table(channels, np.where(unset, np.nan, (time - origin) / 1e9)))
    return tables
