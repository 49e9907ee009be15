"""Compiling `msg/` on demand, so that a checkout or a pip install needs no colcon workspace."""

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from types import ModuleType

import wec_estimation
from wec_estimation._errors import InputError, require
from wec_estimation.io._config import share_folder

_TOOLS = "install a compiler and Python's headers: sudo apt install build-essential python3-dev"


def _sources() -> dict[str, bytes]:
    share = share_folder()
    paths = [share / "CMakeLists.txt", share / "package.xml", *sorted(share.glob("msg/*.msg"))]
    return {str(path.relative_to(share)): path.read_bytes() for path in paths}


def _key(sources: dict[str, bytes]) -> str:
    """Digest all that the compiled code depends on. Comments are not part of that."""
    import numpy
    import rclpy

    words = [(name, re.sub(rb"#.*", b"", text).split()) for name, text in sources.items()]
    ros = Path(rclpy.__file__)
    platform = (sysconfig.get_config_var("SOABI"), numpy.__version__, ros, ros.stat().st_mtime)
    return hashlib.sha256(repr((words, platform)).encode()).hexdigest()[:16]


def _cache_folder() -> Path:
    """Return a folder in the virtual environment if that is writable, else the user's cache."""
    if sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK):
        return Path(sys.prefix, "var", "wec_estimation")
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "wec_estimation")


def _compile(sources: dict[str, bytes], target: Path) -> None:
    environment = dict(os.environ)
    environment["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    for name in ("MAKEFLAGS", "MFLAGS", "DESTDIR"):  # of a `make` that started this process
        environment.pop(name, None)
    has_wheels = Path(sys.prefix, "share", "ament_cmake").is_dir()
    if has_wheels:
        environment["AMENT_PREFIX_PATH"] = sys.prefix
    environment["CMAKE_PREFIX_PATH"] = environment.get("AMENT_PREFIX_PATH", "")
    for tool in ("cmake", "make", environment.get("CXX", "c++").split()[0]):
        if not shutil.which(tool, path=environment["PATH"]):
            raise InputError(f"building the ROS messages needs '{tool}'", f"{_TOOLS} cmake")

    print("Building the ROS messages. This is done once.", file=sys.stderr, flush=True)
    log = target.with_suffix(".log")
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch, log.open("w") as output:
        for name, text in sources.items():
            Path(scratch, name).parent.mkdir(exist_ok=True)
            Path(scratch, name).write_bytes(text)
        options = {
            "WEC_MESSAGES_ONLY": "ON",
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": f"{scratch}/install",
            "CMAKE_INSTALL_RPATH": "$ORIGIN",
            "CMAKE_C_FLAGS": "-O1",
            "CMAKE_UNITY_BUILD": "ON" if has_wheels else "OFF",  # faster; tried only with these
            "Python3_EXECUTABLE": sys.executable,
            "PYTHON_EXECUTABLE": sys.executable,
        }
        for step in (
            ["-S", ".", "-B", "build", *(f"-D{name}={value}" for name, value in options.items())],
            ["--build", "build", "--parallel", str(len(os.sched_getaffinity(0)))],
            ["--install", "build"],
        ):
            command = ["cmake", *step]
            if subprocess.call(command, cwd=scratch, env=environment, stdout=output, stderr=output):
                raise InputError(f"building the ROS messages failed, see {log}", _TOOLS)
        Path(scratch, "install").rename(target)
    log.unlink()


def build_messages() -> Path:
    """Return the install prefix of the compiled messages, building them if they are new."""
    require("rclpy", "ros", "running ROS nodes")
    sources = _sources()
    target = _cache_folder() / _key(sources)
    if not target.is_dir():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with (target.parent / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not target.is_dir():
                    _compile(sources, target)
        except OSError as error:
            cause = f"cannot build the ROS messages ({error.strerror})"
            remedy = "check the free space and permissions"
            raise InputError(cause, remedy, file=target.parent) from error
    return target


def load_messages() -> ModuleType:
    """Return the generated `wec_estimation.msg` package."""
    prefix = build_messages()
    # ROS opens these by bare name, which finds them off the library path only if already loaded.
    for library in sorted(prefix.glob("lib/lib*.so")):
        ctypes.CDLL(str(library), mode=os.RTLD_LAZY)
    package = next(prefix.glob("**/*-packages/wec_estimation"))
    wec_estimation.__path__.append(str(package))  # for the type support extensions
    spec = importlib.util.spec_from_file_location("wec_estimation.msg", package / "msg/__init__.py")
    if spec is None or spec.loader is None:
        raise InputError("the compiled messages are damaged", "delete this folder", file=prefix)
    module, importer = importlib.util.module_from_spec(spec), sys.modules.get(spec.name)
    sys.modules[spec.name] = module
    try:
        spec.loader.exec_module(module)
    finally:
        if importer:
            sys.modules[spec.name] = importer
    return module


if __name__ == "__main__":
    try:
        build_messages()
    except InputError as failure:
        sys.exit(f"error: {failure}")
