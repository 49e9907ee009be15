"""From a bench and the user's choices to the checked list of nodes to start."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.validate_namespace import validate_namespace
from rclpy.validate_topic_name import validate_topic_name

from wec_estimation._errors import InputError, suggest
from wec_estimation.io._bench import Bench, BenchNode, with_absolute_paths
from wec_estimation.io._params_file import read_params_file
from wec_estimation.io._run_folder import new_run_folder, refuse_existing
from wec_estimation.io._yaml import parse_yaml
from wec_estimation.nodes._choices import Choices
from wec_estimation.nodes._interface import Publishes, Serves
from wec_estimation.nodes._registry import node_class


@dataclass(frozen=True)
class PlannedNode:
    """A node to start. `parameters` holds those that were set, checked and in their types."""

    name: str
    kind: str
    parameters: dict[str, Any] = field(default_factory=dict)
    remap: dict[str, str] = field(default_factory=dict)

    @property
    def is_source(self) -> bool:
        return node_class(self.kind).SOURCE

    @property
    def topics(self) -> list[str]:
        """Every topic that the node may read or publish."""
        interface = node_class(self.kind).INTERFACE
        names = [item.name for item in interface if not isinstance(item, Serves)]
        return [*(self.remap.get(name, name) for name in names), f"{self.name}/configuration"]


def namespace_of(choices: Choices) -> str:
    """Return the chosen namespace with its leading slash."""
    namespace = "/" + choices.namespace.strip("/")
    try:
        validate_namespace(namespace)
    except NameValidationException:
        remedy = "use letters, digits and underscores, starting with a letter"
        cause = f"ROS does not allow '{choices.namespace}'"
        raise InputError(cause, remedy, place="namespace") from None
    return namespace


def plan(bench: Bench, choices: Choices) -> list[PlannedNode]:
    """Return the nodes to start, each with its parameters.

    Later ones of these win: the bench, `params_file`, the named choices, `set`.
    """
    namespace_of(choices)
    wants_storage = choices.storage.lower() not in ("", "false")
    on = {"always", "simulate" if choices.simulate else "hardware", wants_storage and "storage"}
    entries = _with_methods([node for node in bench.nodes if node.when in on], choices.method)
    chosen = {"device": choices.device, "simulate": choices.simulate}
    if wants_storage and choices.storage.lower() != "true":
        chosen["storage"] = choices.storage
    chosen = with_absolute_paths({key: value for key, value in chosen.items() if value}, Path())
    singles = _singles(choices.set, [entry.name for entry, _ in entries])
    nodes = []
    for entry, method in entries:
        place = f"nodes.{entry.name}"
        try:
            make = node_class(entry.kind)
            known = make.declared()
            values = {name: value for name, value in bench.shared.items() if name in known}
            values.update(entry.parameters, **(entry.simulated if choices.simulate else {}))
            _check_names(values, known)
            values = {name: known[name].check(value) for name, value in values.items()}
            _check_remap(entry)
        except InputError as error:
            where = f"{place}.{error.place}" if error.place else place
            raise InputError(error.cause, error.remedy, file=bench.path, place=where) from None
        values.update(_from_file(choices.params_file, entry.name, known))
        values.update({name: value for name, value in chosen.items() if name in known})
        values.update({"method": method} if method else {}, **singles.get(entry.name, {}))
        try:
            make.checked(values)
        except InputError as error:
            where = f"{entry.name}.{error.place}" if error.place else entry.name
            raise InputError(error.cause, error.remedy, place=where) from None
        values = {name: known[name].check(value) for name, value in values.items()}
        nodes.append(PlannedNode(entry.name, entry.kind, values, entry.remap))
    return nodes


def recorder(name: str, nodes: Sequence[PlannedNode], choices: Choices) -> PlannedNode | None:
    """Return the recorder of these nodes, or None if no recording is wanted."""
    if not (choices.record or choices.output):
        return None
    bag = Path(choices.output or new_run_folder(name)).expanduser()
    refuse_existing(bag)
    topics = {"/diagnostics"}
    for node in nodes:
        topics.update(node.topics, node.remap.values())
    topics -= {"markers", "/tf", "/clock"}  # a replay makes these anew
    parameters = {"bag": str(bag.absolute()), "topics": tuple(sorted(topics))}
    return PlannedNode("recorder", "recorder", parameters)


def _with_methods(entries: list[BenchNode], methods: Sequence[str]) -> list[tuple[BenchNode, str]]:
    """Pair each node with its chosen method, adding an estimator for each further method."""
    if not methods:
        return [(entry, "") for entry in entries]
    kinds = [entry.kind for entry in entries]
    kind = "estimator" if "estimator" in kinds or len(methods) > 1 else "controller"
    if kind not in kinds:
        raise InputError(f"the bench has no {kind}", "leave this out", place="method")
    main = entries[kinds.index(kind)]
    result = [(entry, methods[0] if entry is main else "") for entry in entries]
    outputs = [item.name for item in node_class(kind).INTERFACE if isinstance(item, Publishes)]
    for method in dict.fromkeys(methods[1:]):
        name = f"{main.name}_{method}"
        remap = {**main.remap, **{topic: f"{name}/{topic}" for topic in outputs}}
        result = [pair for pair in result if pair[0].name != name]
        result.append((dataclasses.replace(main, name=name, remap=remap), method))
    return result


def _check_names(names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"unknown parameter '{name}'", suggest(name, known))


def _check_remap(entry: BenchNode) -> None:
    known = [item.name for item in node_class(entry.kind).INTERFACE]
    for old, new in entry.remap.items():
        if old not in known:
            raise InputError(f"the node has no topic '{old}'", suggest(old, known), place="remap")
        try:
            validate_topic_name(new)
        except NameValidationException:
            remedy = "use letters, digits, underscores and slashes"
            raise InputError(f"ROS does not allow '{new}'", remedy, place="remap") from None


def _from_file(path: str, node: str, known: dict[str, Any]) -> dict[str, Any]:
    if not path:
        return {}
    values = read_params_file(path, node)
    everyones = read_params_file(path, "_")  # a `/**` section may hold other nodes' parameters
    values = {
        name: value for name, value in values.items() if name in known or name not in everyones
    }
    values.pop("use_sim_time", None)
    try:
        _check_names(values, known)
        values = with_absolute_paths(values, Path(path).parent)
        return {name: known[name].check(value) for name, value in values.items()}
    except InputError as error:
        raise error.at(path, node) from None


def _singles(settings: Sequence[str], names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Read `NODE.PARAMETER=VALUE` items. The commas of a list have split it into several."""
    joined: list[str] = []
    for item in settings:
        if joined and joined[-1].count("[") > joined[-1].count("]"):
            joined[-1] += f",{item}"
        else:
            joined.append(item)
    result: dict[str, dict[str, Any]] = {}
    for item in joined:
        target, equals, text = item.partition("=")
        node, _, name = target.strip().partition(".")
        if not (equals and name):
            raise InputError(f"cannot read '{item}'", "write NODE.PARAMETER=VALUE", place="set")
        if node not in names:
            raise InputError(f"no node '{node}' will run", suggest(node, names), place="set")
        value = parse_yaml(f"value: {text}", "set")["value"]
        value = {name: "" if value is None else value}
        result.setdefault(node, {}).update(with_absolute_paths(value, Path()))
    return result
