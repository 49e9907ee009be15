"""Imports point one way, late ones inside functions included."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "wec_estimation"
NUMERICAL = {"model", "estimation", "forecasting", "storage", "simulation"}
ALLOWED = {
    "": set(),
    "model": set(),
    "estimation": {"model"},
    "forecasting": {"model"},
    "storage": {"model", "forecasting"},
    "simulation": NUMERICAL,
    "simulation.instruments": {*NUMERICAL, "drivers"},  # they speak the drivers' protocols
    "drivers": {"model", "storage", "io"},
    "io": NUMERICAL,
    "report": {*NUMERICAL, "io"},
    "campaign": {*NUMERICAL, "io"},
    "nodes": {*NUMERICAL, "io", "drivers", "msg", "ROS"},
    "cli": {*NUMERICAL, "io", "drivers", "report", "campaign", "nodes"},
}
ROS = re.compile(r"rclpy|rcl_interfaces|launch(_ros)?|ament_\w+|rosidl_\w+|\w+_(msgs|srvs)")


def imports(path):
    """Yield the line and the sub-package, or "ROS", of each import."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}:{node.lineno}: write the absolute name"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for top, second, *_ in (f"{name}.".split(".") for name in names):
            if ROS.fullmatch(top):
                yield node.lineno, "ROS"
            elif top == "wec_estimation" and (second in ALLOWED or second == "msg") and second:
                yield node.lineno, second


@pytest.mark.parametrize("layer", ALLOWED, ids=lambda layer: layer or "root")
def test_a_layer_imports_only_what_lies_below_it(layer):
    own = [
        path
        for path in PACKAGE.rglob("*.py")
        if layer_of(path) == layer and path not in (PACKAGE / "__main__.py", PACKAGE / "msg.py")
    ]
    wrong = [
        f"{path.relative_to(PACKAGE)}:{line} imports {target}"
        for path in own
        for line, target in imports(path)
        if target not in {layer.partition(".")[0], *ALLOWED[layer]}
    ]
    assert own
    assert not wrong


def test_every_sub_package_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(ALLOWED)


def layer_of(path):
    parts = path.relative_to(PACKAGE).parts[:-1]
    return ".".join(parts[:2]) if ".".join(parts[:2]) in ALLOWED else parts[0]
