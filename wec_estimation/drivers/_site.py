"""Where a driver finds its instruments and keeps its zeros: the lab, or a rehearsal."""

import os
import threading
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from wec_estimation._errors import InputError
from wec_estimation.io._output import atomic_output
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml

# A rehearsal replaces nidaqmx's choice of interpreter while it makes a task. No other task may be
# made meanwhile.
TASK_LOCK = threading.Lock()


def default_zero_file(namespace: str, node: str) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "wec_estimation" / namespace.strip("/") / f"{node}.yaml"


class Site:
    """The real instruments. `wiring` says what is connected, which only a rehearsal must know."""

    def __init__(self, zero_file: str | Path) -> None:
        self.zero_file = Path(zero_file).expanduser()

    def locate(self, back_end: str, address: str, wiring: object) -> str:
        """Return the address at which to reach an instrument."""
        return address

    def make_task(self, card: str, wiring: object) -> Any:
        """Return a new `nidaqmx.Task` for a card."""
        with TASK_LOCK:
            return import_module("nidaqmx").Task()

    def load(self) -> dict[str, Any]:
        """Return what was saved for each channel."""
        if not self.zero_file.exists():
            return {}
        content = read_yaml(self.zero_file)
        check_keys(content, ("format_version", "zeros"), self.zero_file)
        check_format_version(content, self.zero_file)
        zeros = content.get("zeros")
        if not isinstance(zeros, dict) or not all(isinstance(v, dict) for v in zeros.values()):
            raise self.damaged("zeros")
        return zeros

    def save(self, zeros: Mapping[str, Any]) -> None:
        try:
            self.zero_file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot make its folder ({error.strerror})"
            raise InputError(cause, "set another `zero_file`", file=self.zero_file) from error
        content = {"format_version": 1, "zeros": dict(zeros)}
        with atomic_output(self.zero_file) as scratch:
            scratch.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")

    def damaged(self, place: str) -> InputError:
        remedy = "delete the file, then tare or zero again"
        return InputError("this is not a saved zero", remedy, file=self.zero_file, place=place)
