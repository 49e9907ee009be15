"""ROS 2 parameter files, which nodes and commands both load."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from wec_estimation._errors import InputError
from wec_estimation.io._yaml import read_yaml

_KEY = "ros__parameters"


def read_params_file(path: str | Path, node: str) -> dict[str, Any]:
    """Return the parameters that a file gives the node of this name, in any namespace.

    A section for every node, `/**`, gives way to one that names the node.
    """
    sections = list(_sections(read_yaml(path), "", path))
    values: dict[str, Any] = {}
    for wanted in (("**", "*"), (node,)):
        for name, parameters in sections:
            if name.rpartition("/")[2] in wanted:
                values |= parameters
    return values


def _sections(
    mapping: Mapping[str, Any], prefix: str, path: str | Path
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for key, value in mapping.items():
        if not isinstance(value, Mapping) or (key == _KEY and not prefix):
            raise InputError(
                "this is not the form of a ROS 2 parameter file",
                f"put parameters under a node's name, such as `/**/estimator:`, then `{_KEY}:`",
                file=path,
                place=f"{prefix}/{key}".removeprefix("/"),
            )
        if key == _KEY:
            yield prefix, value
        else:
            yield from _sections(value, f"{prefix}/{key}", path)


def params_text(node: str, values: Mapping[str, Any], comment: str) -> str:
    """Return a parameter file for the node of this name, in any namespace."""
    body = {f"/**/{node}": {_KEY: dict(values)}}
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    return heading + yaml.safe_dump(body, sort_keys=False, default_flow_style=None, width=96)
