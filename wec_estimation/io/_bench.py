"""Bench files: the nodes of a test bench and their parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation.io._config import config_folder
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml

CONDITIONS = ("always", "simulate", "hardware", "storage")
_SHARED = ("device", "storage")  # each names a file or a preset


@dataclass(frozen=True)
class BenchNode:
    """One node. `simulated` holds the parameters that differ in a rehearsal."""

    name: str
    kind: str
    when: str = "always"
    parameters: dict[str, Any] = field(default_factory=dict)
    simulated: dict[str, Any] = field(default_factory=dict)
    remap: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    """`shared` goes to every node that has a parameter of the same name."""

    path: Path
    nodes: tuple[BenchNode, ...]
    shared: dict[str, Any] = field(default_factory=dict)


def bench_names() -> list[str]:
    """Return the names of the benches that ship with the package."""
    return sorted(path.stem for path in (config_folder() / "benches").glob("*.yaml"))


def load_bench(name_or_path: str | Path) -> Bench:
    """Read a bench file, or a bench that ships with the package. Paths become absolute."""
    path = Path(name_or_path).expanduser()
    if not path.is_file() and not path.suffix and len(path.parts) <= 1:
        if path.name not in bench_names():
            remedy = f"{suggest(path.name, bench_names())} or give a bench file"
            raise InputError(f"no bench is named '{name_or_path}'", remedy)
        path = config_folder() / "benches" / f"{path.name}.yaml"
    content = read_yaml(path)
    check_format_version(content, path)
    check_keys(content, ("format_version", *_SHARED, "nodes"), path)
    entries = _mapping(content, "nodes", path, "")
    if not entries:
        raise InputError("the bench has no nodes", "list them under 'nodes'", file=path)
    nodes = tuple(_node(name, entry, path) for name, entry in entries.items())
    shared = {name: content[name] for name in _SHARED if name in content}
    return Bench(path, nodes, with_absolute_paths(shared, path.parent))


def with_absolute_paths(parameters: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return parameters with the files that they name taken as relative to `folder`."""
    result = dict(parameters)
    for name, value in parameters.items():
        if isinstance(value, str) and value and (name in _SHARED or str(name).endswith("_file")):
            path = folder / Path(value).expanduser()
            is_preset = name in _SHARED and re.fullmatch(r"[\w-]+", value) and not path.is_file()
            result[name] = value if is_preset else str(path.absolute())
    return result


def _mapping(parent: Mapping[str, Any], key: str, path: Path, place: str) -> dict[str, Any]:
    value = parent.get(key)
    if not isinstance(value, dict | None):
        remedy = "write it as 'name: value' lines"
        raise InputError(f"'{key}' is not a mapping", remedy, file=path, place=place)
    return value or {}


def _node(name: str, entry: Any, path: Path) -> BenchNode:
    place, entry = f"nodes.{name}", {} if entry is None else entry
    if not re.fullmatch(r"[A-Za-z_]\w*", str(name), re.ASCII):
        remedy = "use letters, digits and underscores, starting with a letter"
        raise InputError("ROS does not allow this node name", remedy, file=path, place=place)
    check_keys(entry, ("kind", "when", "parameters", "simulated", "remap"), path, place)
    when = entry.get("when", "always")
    if when not in CONDITIONS:
        cause = f"unknown condition '{when}'"
        raise InputError(cause, suggest(when, CONDITIONS), file=path, place=f"{place}.when")
    parameters, simulated = (
        with_absolute_paths(_mapping(entry, key, path, place), path.parent)
        for key in ("parameters", "simulated")
    )
    remap = {str(old): str(new) for old, new in _mapping(entry, "remap", path, place).items()}
    return BenchNode(name, str(entry.get("kind", name)), when, parameters, simulated, remap)
