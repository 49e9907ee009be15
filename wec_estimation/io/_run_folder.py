"""Where a new recording goes."""

import time
from pathlib import Path

from wec_estimation._errors import InputError


def new_run_folder(name: str) -> Path:
    """Return an unused path such as `runs/NAME_2026-01-31_14-05-09`."""
    stem = f"{name}_{time.strftime('%Y-%m-%d_%H-%M-%S')}"
    path, number = Path("runs", stem), 1
    while path.exists():
        number += 1
        path = Path("runs", f"{stem}_{number}")
    return path


def refuse_existing(path: str | Path) -> None:
    """Raise `InputError` if a recording at `path` would replace anything."""
    if Path(path).exists():
        remedy = "choose another name; a recording is never overwritten"
        raise InputError("this exists already", remedy, file=path)
