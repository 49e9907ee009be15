"""Planning a replay: a fresh chain made from the configuration that a bag carries."""

import atexit
import dataclasses
import shutil
import tempfile
from pathlib import Path
from typing import Any

import yaml

from wec_estimation._errors import InputError
from wec_estimation.io._bench import Bench, BenchNode, load_bench
from wec_estimation.io._recording import NodeRecord, Recording
from wec_estimation.nodes._choices import Choices, ReplayChoices
from wec_estimation.nodes._interface import Publishes, Subscribes
from wec_estimation.nodes._plan import PlannedNode, plan
from wec_estimation.nodes._registry import node_class


def plan_replay(bag: str, bench: str, choices: Choices, how: ReplayChoices) -> list[PlannedNode]:
    """Return the chain and, last, its player. `bench` replaces the bag's own configuration."""
    with Recording(bag, choices.namespace) as recording:
        if bench:
            described = load_bench(bench)
        else:
            described = _bench_of(recording)
            choices = dataclasses.replace(choices, simulate=False)
        chain = tuple(node for node in described.nodes if not node_class(node.kind).SOURCE)
        if not chain:
            remedy = "name the bench that should process it, such as wave_tank"
            raise InputError("the bag carries no configuration", remedy, file=bag)
        nodes = plan(dataclasses.replace(described, nodes=chain), choices)
        raw = _topics(nodes, Subscribes) - _topics(nodes, Publishes)
        played = {name for name in recording.topics if recording.relative(name) in raw}
        if not played:
            cause = (
                f"the bag has none of the topics that the chain reads ({', '.join(sorted(raw))})"
            )
            raise InputError(cause, "record the sensors' topics", file=bag)
        # The truth and the wave gauge come along, for comparison.
        sources = [record for record in recording.nodes.values() if record.source]
        extra = {name for record in sources for name in record.publishes} - {"/clock"}
        made = {recording.absolute(name) for name in _topics(nodes, Publishes)}
        played |= (extra & set(recording.topics)) - made
        remap = {name: recording.relative(name) for name in sorted(played)}
    parameters = {
        "bag": str(Path(bag).absolute()),
        "topics": tuple(remap),
        "wait_for": tuple(node.name for node in nodes),
        **dataclasses.asdict(how),
    }
    return [*nodes, PlannedNode("player", "player", parameters, remap)]


def _topics(nodes: list[PlannedNode], role: type) -> set[str]:
    return {
        node.remap.get(item.name, item.name)
        for node in nodes
        for item in node_class(node.kind).INTERFACE
        if isinstance(item, role)
    }


def _bench_of(recording: Recording) -> Bench:
    folder = Path(tempfile.mkdtemp(prefix="wec_replay_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    nodes = []
    for record in recording.nodes.values():
        if not record.source:
            names = {name: recording.relative(used) for name, used in record.topics.items()}
            remap = {name: used for name, used in names.items() if used != name}
            parameters = _parameters(record, folder)
            nodes.append(BenchNode(record.name, record.kind, parameters=parameters, remap=remap))
    nodes.sort(key=lambda node: (node.name != node.kind, node.name))
    return Bench(recording.path, tuple(nodes))


def _parameters(record: NodeRecord, folder: Path) -> dict[str, Any]:
    """Return a node's recorded parameters, with the files that they name written out again."""
    parameters = dict(record.parameters)
    parameters.pop("best_effort", None)  # the player is reliable
    for name, content in record.files.items():
        with tempfile.NamedTemporaryFile("w", suffix=".yaml", dir=folder, delete=False) as file:
            yaml.safe_dump(content, file, sort_keys=False)
        parameters[name] = file.name
    if "actions" in parameters:
        parameters["actions"] = [f"{action}@{stamp}" for stamp, action in record.actions]
    return parameters
