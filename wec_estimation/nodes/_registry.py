"""The kinds of node. Kind KIND is the one `WecNode` class in `nodes/_KIND_node.py`."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from wec_estimation._errors import InputError, require, suggest

if TYPE_CHECKING:
    from wec_estimation.nodes._base import WecNode


def kinds() -> list[str]:
    """Return every kind of node, without importing ROS."""
    paths = Path(__file__).parent.glob("_*_node.py")
    return sorted(path.stem[1:].removesuffix("_node") for path in paths)


def node_class(kind: str) -> type["WecNode"]:
    """Import one kind of node."""
    if kind not in kinds():
        raise InputError(f"unknown kind of node '{kind}'", suggest(kind, kinds()))
    require("rclpy", "ros", "running ROS nodes")
    from wec_estimation.nodes._base import WecNode

    module = import_module(f"wec_estimation.nodes._{kind}_node")
    return next(
        item
        for item in vars(module).values()
        if isinstance(item, type)
        and issubclass(item, WecNode)
        and item.__module__ == module.__name__
    )
