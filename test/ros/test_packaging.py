"""The wheel works outside the checkout, and the manifests list what the code imports."""

import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile
from email import message_from_bytes
from pathlib import Path
from xml.etree import ElementTree

import pytest

from wec_estimation import __version__

ROOT = Path(__file__).parents[2]
ROS = re.compile(r"rclpy|rcl_interfaces|launch(_ros)?|\w+_(msgs|srvs)")
DISTRIBUTIONS = {"yaml": "pyyaml", "serial": "pyserial", "qtm_rt": "qtm-rt"}
NOT_IMPORTED = {
    "plotly",
    "defusedxml",
}  # the report embeds the one's script; openpyxl uses the other


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """A wheel built from the source distribution's files, and unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    ignore = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "install", "runs")
    shutil.copytree(ROOT, folder / "source", ignore=ignore)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    done = subprocess.run([sys.executable, "-c", build], cwd=folder / "source", capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def imported():
    """The top-level modules that the package imports, or asks for with `require`."""
    names = set()
    for path in (ROOT / "wec_estimation").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require":
                names.update(item.value for item in node.args[:1] if isinstance(item, ast.Constant))
    return {name.partition(".")[0] for name in names} - {*sys.stdlib_module_names, "wec_estimation"}


def test_the_wheel_holds_every_file_of_the_package(unpacked):
    def files(folder):
        found = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
        return {path.relative_to(folder) for path in found if path.is_file()}

    installed = unpacked / "wec_estimation"
    assert files(ROOT / "wec_estimation") <= files(installed)
    for name in ("config", "launch", "msg"):
        assert files(ROOT / name) == files(installed / "_share" / name)


def test_the_wheel_estimates_with_no_ros_and_no_compiler(unpacked, tmp_path):
    script = f"""
import sys
sys.modules["rclpy"] = None
from wec_estimation.cli import _main
assert _main.__file__.startswith({str(unpacked)!r})
assert _main.main("simulate --device wavestar --duration 2 -o log.csv".split()) == 0
assert _main.main("estimate log.csv --device wavestar -o out.csv".split()) == 0
assert _main.main(["demo"]) == 2
"""
    environment = {**os.environ, "PYTHONPATH": str(unpacked), "PATH": ""}
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", script], **options)
    assert done.returncode == 0, done.stderr
    assert "[ros]" in done.stderr
    assert "pitch.excitation" in (tmp_path / "out.csv").read_text()


def test_pip_is_asked_for_what_is_imported_and_no_more(unpacked, imported):
    metadata = message_from_bytes(next(unpacked.glob("*.dist-info/METADATA")).read_bytes())
    lines = metadata.get_all("Requires-Dist")
    own = (line for line in lines if not re.search(r'extra == "(test|ros)"', line))
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in own} - {"wec_estimation"}
    needed = {DISTRIBUTIONS.get(name, name) for name in imported if not ROS.fullmatch(name)}
    assert declared == needed | NOT_IMPORTED


def test_package_xml_names_the_ros_packages_that_are_imported(imported):
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {item.text for item in manifest if item.tag in ("depend", "exec_depend")}
    assert set(filter(ROS.fullmatch, declared)) == set(filter(ROS.fullmatch, imported))
    assert manifest.findtext("version") == __version__
