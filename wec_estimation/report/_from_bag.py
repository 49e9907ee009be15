"""A run from the bag of one of our benches."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from tqdm import tqdm

from wec_estimation._log import Log
from wec_estimation.io._bag_tables import Table, joined, table
from wec_estimation.io._recording import Recording
from wec_estimation.io._samples import NS
from wec_estimation.io._stamp_guard import Stamped, StampGuard
from wec_estimation.report._run import Event, Run, forecasts_in, rising
from wec_estimation.report._signals import values_at
from wec_estimation.storage._controller import CommandStatus

_OURS = "wec_estimation/msg/"
_BATCH = 500  # messages
_START_UP = 10.0  # s of a node's life in which it may wait for its inputs


def _events(recording: Recording) -> list[Event]:
    """Join each node's consecutive reports of one problem, whatever figures they quote."""
    events: list[Event] = []
    ongoing: dict[str, tuple[str, Event]] = {}
    born: dict[str, float] = {}
    for time, node, level, message, _ in recording.diagnostics():
        if time - born.setdefault(node, time) < _START_UP and message.startswith("waiting for"):
            level = 0
        kind = f"{level} {re.sub(r'[0-9.]+', '', message)}"
        if node in ongoing:
            ongoing[node][1].end = time
            if ongoing[node][0] != kind:
                del ongoing[node]
        if level and node not in ongoing:
            events.append(Event(time, time, node, "warning" if level == 1 else "error", message))
            ongoing[node] = kind, events[-1]
    return events


def _configuration(recording: Recording) -> Iterator[tuple[str, str]]:
    """Yield each file that the nodes were given, once, and then each node's parameters."""

    def text(content: object, flow: bool | None) -> str:
        return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=flow)

    seen = []
    for name, record in recording.nodes.items():
        for role, content in record.files.items():
            if content not in seen:
                seen.append(content)
                yield f"{role}, as {name} read it", text(content, None)
    for name, record in sorted(recording.nodes.items()):
        calls = {"service calls": [call for _, call in record.actions]} if record.actions else {}
        yield name, text(record.parameters | calls, False)


def _label(recording: Recording, topic: str) -> str:
    """Return the name of the estimator behind a topic, with its method."""
    for record in recording.of_kind("estimator"):
        if recording.absolute(topic) in record.publishes:
            method = str(record.parameters.get("method", ""))
            return record.name if record.name.endswith(method) else f"{record.name} ({method})"
    return topic


def before_shutdown(state: Log, commands: Log | None) -> Log:
    """Return `storage/state` without the controller's last ramp, which is no attempt to smooth."""
    if commands is None:
        return state
    working = commands.time[commands["status"] != CommandStatus.STOPPING]
    is_stopped = commands["status"][-1] == CommandStatus.STOPPING
    if is_stopped and len(working) and working[-1] > state.time[0]:
        return state.rows(state.time <= working[-1])
    return state


def _as_smoothed(state: Log, power: Log | None) -> Log:
    """Return `storage/state` with the columns of `wec smooth`."""
    columns = {"voltage": state["voltage"], "storage_power": state["power"]}
    if power is not None:
        columns["wec_power"] = values_at(state.time, power.time, power["power"])
    if state["grid_power"].any():
        columns["grid_power"] = state["grid_power"]
    elif power is not None:  # it is neither measured nor modelled
        columns["grid_power"] = columns["wec_power"] + state["power"]
    return Log(state.time, columns, state.source)


def _logs(recording: Recording, topics: list[str]) -> Iterator[tuple[str, Log]]:
    """Yield what `Recording.log` gives for each topic, from a single pass over the bag."""
    names = {recording.absolute(topic): topic for topic in topics}
    guards = {name: StampGuard() for name in names}
    batches: dict[str, list[Any]] = {name: [] for name in names}
    parts: dict[str, list[Table]] = {name: [] for name in names}

    def convert(name: str) -> None:
        if batches[name]:
            parts[name].append(table(batches[name], recording.topics[name], names[name]))
            batches[name].clear()

    total = sum(map(recording.count, names))
    with tqdm(total=total, unit=" messages", delay=1, leave=False, disable=None) as progress:
        for name, _, message in recording.messages(names):
            batches[name] += [item.message for item in guards[name].step(Stamped.of(message))[1]]
            if len(batches[name]) >= _BATCH:
                progress.update(_BATCH)
                convert(name)
    for name, topic in names.items():
        convert(name)
        if parts[name]:
            stamps, columns = joined(parts.pop(name))
            yield topic, Log((stamps - recording.origin) / NS, columns, str(recording.path))


def add_bag(run: Run, path: Path, namespace: str, prefix: str) -> bool:
    """Add what a bag holds, with `prefix` before each label. Say whether it had anything."""
    with Recording(path, namespace) as recording:
        kinds = {t: recording.topics[recording.absolute(t)] for t in recording.tables}
        if not any(kind.startswith(_OURS) for kind in kinds.values()) and not recording.nodes:
            return False
        stores, power, commands = {}, None, None
        for topic, whole in _logs(recording, list(kinds)):
            kind = kinds[topic].removeprefix(_OURS)
            if len(log := rising(whole)) < len(whole):
                run.notes.append(f"The clock of {topic} steps back: what repeats is left out.")
            if topic.endswith("truth/excitation"):
                run.reference = run.reference or log
            elif kind == "ExcitationEstimate":
                run.estimates[prefix + _label(recording, topic)] = log
            elif kind == "Forecast":
                run.forecasts += forecasts_in(log, prefix + topic)
            elif kind == "StorageCommand":
                commands = log
            elif kind == "StorageState":
                stores[prefix + topic] = log
            else:
                if kind.endswith("PoseStamped") and recording.device:  # the DOF in use, of six
                    names = recording.device.columns("position")
                    log = Log(log.time, {name: log[name] for name in names}, log.source)
                run.sensors[prefix + topic.removesuffix("_block")] = log
                power = log if kind == "Power" else power
        for label, log in stores.items():
            run.storage[label] = _as_smoothed(before_shutdown(log, commands), power)
        run.events += _events(recording)
        run.configuration |= {prefix + title: text for title, text in _configuration(recording)}
    # The bench's own estimator comes before those that it is compared with.
    run.estimates = dict(sorted(run.estimates.items(), key=lambda pair: "estimator_" in pair[0]))
    return True
