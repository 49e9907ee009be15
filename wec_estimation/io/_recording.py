"""A bag of one of our benches, as its configuration and as logs."""

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation.io._bag_reader import Bag
from wec_estimation.io._bag_tables import Table, has_table, joined, table
from wec_estimation.io._bag_writer import CONFIGURATION
from wec_estimation.io._samples import NS, stamp_of
from wec_estimation.io._stamp_guard import Stamped, StampGuard
from wec_estimation.io._yaml import check_format_version
from wec_estimation.model._device import Device

_CHUNK = 20_000  # samples
_SENSORS = ("tethers/extension", "tethers/tension", "mocap/pose")
_SENSOR_GAP = 0.1  # s: a longer silence of a sensor is not bridged


@dataclass(frozen=True)
class NodeRecord:
    """What a node said of itself when it started. Topics are absolute.

    `files` holds the content of the files that parameters name. `topics` maps each declared
    name to the one in use. `actions` lists the services that were called, each with the stamp of
    the last sample before it.
    """

    kind: str
    name: str
    namespace: str
    source: bool
    parameters: dict[str, Any]
    files: dict[str, Any]
    topics: dict[str, str]
    publishes: list[str]
    actions: list[tuple[int, str]]


class Diagnostic(NamedTuple):
    """One node's status. Levels are 0 ok, 1 warning, 2 error."""

    time: float
    node: str
    level: int
    message: str
    values: dict[str, str]


class Recording(Bag):
    """One device's part of a bag. Times are seconds from `origin`, the first `body/state`.

    Topic names are relative to the device's namespace. Messages pass the same stamp guard as in
    a node, so times rise, except where the bag looped or the clock stepped.
    """

    def __init__(self, path: str | Path, namespace: str = "") -> None:
        super().__init__(path)
        try:
            records = self._records()
            self.namespace = self._choose(namespace, records)
        except InputError:
            self.close()
            raise
        self.nodes = {item.name: item for item in records if item.namespace == self.namespace}

    def __enter__(self) -> "Recording":
        return self

    def absolute(self, topic: str) -> str:
        return topic if topic.startswith("/") else f"{self.namespace.rstrip('/')}/{topic}"

    def relative(self, topic: str) -> str:
        """Return a topic's name within the namespace, or its absolute name if it is outside."""
        return topic.removeprefix(self.absolute(""))

    def of_kind(self, kind: str) -> list[NodeRecord]:
        """Return the nodes of one kind, first the one that is named after it."""
        found = [item for item in self.nodes.values() if item.kind == kind]
        return sorted(found, key=lambda item: (item.name != kind, item.name))

    @functools.cached_property
    def device(self) -> Device | None:
        """The device that the estimator, or else any node, was given."""
        from wec_estimation.io._device_file import device_from_mapping

        for record in (*self.of_kind("estimator"), *self.nodes.values()):
            if "device" in record.files:
                return device_from_mapping(record.files["device"], str(self.path))
        return None

    @functools.cached_property
    def origin(self) -> int:
        """The stamp in nanoseconds of time zero."""
        for topic in (self._in_use("body/state"), *map(self.absolute, self.tables)):
            for _, _, message in self.messages([topic]):
                return stamp_of(message)
        return 0

    @property
    def tables(self) -> list[str]:
        """The topics that `log` can read."""
        ours = {name for record in self.nodes.values() for name in record.topics.values()}
        inside = (n for n in self.topics if n in ours or n.startswith(self.absolute("")))
        return [self.relative(name) for name in sorted(inside) if has_table(self.topics[name])]

    def log(self, topic: str) -> Log | None:
        """Return a topic, or else its `_block` twin, whole. None if the bag has neither."""
        for name in (topic, f"{topic}_block"):
            if parts := [part for _, part in self._tables(name)]:
                return self._as_log(joined(parts))
        return None

    def estimator_input(self) -> Iterator[tuple[bool, Log]]:
        """Yield the motion and PTO force in pieces, each with whether the estimator restarts first.

        A bag with no `body/state` gives the tether and camera columns instead.
        """
        if self._in_use("body/state") not in self.topics:
            yield False, self._sensors()
            return
        for restart, part in self._tables("body/state"):
            yield restart, self._as_log(part)

    def diagnostics(self) -> Iterator[Diagnostic]:
        """Yield the statuses of the nodes in the namespace."""
        for _, _, message in self.messages(["/diagnostics"]):
            time = (stamp_of(message) - self.origin) / NS
            for status in message.status:
                if "/" not in (name := self.relative(status.name)):
                    values = {item.key: item.value for item in status.values}
                    yield Diagnostic(time, name, int(status.level), status.message, values)

    def _in_use(self, topic: str) -> str:
        """Return the recorded name of a topic, which the bench may have remapped."""
        if self.absolute(topic) not in self.topics:
            for record in self.nodes.values():
                if record.topics.get(topic) in self.topics:
                    return record.topics[topic]
        return self.absolute(topic)

    def _as_log(self, part: Table) -> Log:
        return Log((part[0] - self.origin) / NS, part[1], str(self.path))

    def _tables(self, topic: str) -> Iterator[tuple[bool, Table]]:
        name, guard = self._in_use(topic), StampGuard()
        batch: list[Any] = []
        samples, fresh = 0, False
        for _, _, message in self.messages([name]):
            restart, ready = guard.step(Stamped.of(message))
            if batch and (restart or samples >= _CHUNK):
                yield fresh, table(batch, self.topics[name], topic)
                batch, samples, fresh = [], 0, restart
            for item in ready:
                batch.append(item.message)
                samples += item.samples
        if batch:
            yield fresh, table(batch, self.topics[name], topic)

    def _sensors(self) -> Log:
        logs = [log for log in map(self.log, _SENSORS) if log is not None]
        if not logs:
            raise InputError(
                f"no body/state or sensor topic among {', '.join(self.topics) or 'none at all'}",
                "record one, or give a channel map",
                file=self.path,
            )
        time, columns = logs[0].time, dict(logs[0].columns)
        for log in logs[1:]:
            after = np.searchsorted(log.time, time).clip(0, len(log) - 1)
            gap = log.time[after] - log.time[np.maximum(after - 1, 0)]
            known = (log.time[after] == time) | (gap <= _SENSOR_GAP)
            for name, values in log.columns.items():
                between = np.interp(time, log.time, values, left=np.nan, right=np.nan)
                columns[name] = np.where(known, between, np.nan)
        return Log(time, columns, str(self.path))

    def _records(self) -> list[NodeRecord]:
        strings = (name for name, kind in self.topics.items() if kind == "std_msgs/msg/String")
        records: dict[str, NodeRecord] = {}
        changed = set()
        for topic, _, message in self.messages([n for n in strings if n.endswith(CONFIGURATION)]):
            try:
                content = json.loads(message.data)
                record = NodeRecord(**{key: content[key] for key in NodeRecord.__annotations__})
            except (ValueError, KeyError, TypeError):  # some other program's topic
                continue
            check_format_version(content, self.path)
            first = records.setdefault(topic, record)
            first.actions.extend([item for item in record.actions if item not in first.actions])
            if record.parameters != first.parameters:
                changed.add(record.name)
        for name in sorted(changed):
            notice(f"{self.path}: parameters of {name} changed during the run; using the first")
        return list(records.values())

    def _choose(self, asked: str, records: list[NodeRecord]) -> str:
        ends = [f"/{name}{end}" for name in ("body/state", *_SENSORS) for end in ("", "_block")]
        found = {record.namespace for record in records} or {
            name.removesuffix(end) or "/"
            for name in self.topics
            for end in ends
            if name.endswith(end)
        }
        wanted = "/" + asked.strip("/")
        if len(found) == 1:
            return found.pop()
        if found and wanted not in found:
            cause = f"the bag holds several devices: {', '.join(sorted(found))}"
            raise InputError(cause, "choose one by its namespace", file=self.path)
        return wanted
