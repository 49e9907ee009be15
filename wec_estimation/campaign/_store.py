"""The finished cases of a campaign, kept so that it can be resumed."""

import dataclasses
import functools
import hashlib
import json
from pathlib import Path

from wec_estimation._errors import InputError
from wec_estimation.campaign._case import Case, Outcome
from wec_estimation.io._device_file import device_to_mapping
from wec_estimation.io._output import atomic_output
from wec_estimation.model._device import Device

_CODE = ("_scores.py", "campaign", "estimation", "forecasting", "io", "model", "simulation")
_FOLDER = "finished_cases"


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _content_hash(path: Path, pattern: str = "*") -> str:
    """Hash a file, or the files of a folder such as a bag."""
    digest = hashlib.sha256()
    try:
        for file in sorted(path.rglob(pattern)) if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb") as stream:
                    while block := stream.read(1 << 20):
                        digest.update(block)
    except OSError:
        return "unreadable"  # the case will fail, and say why
    return digest.hexdigest()


@functools.cache
def _code_hash() -> str:
    return _hash([_content_hash(Path(__file__).parents[1] / part, "*.py") for part in _CODE])


class Store:
    """One file for each finished case, named by a hash of everything that decides its result.

    A changed sea, parameter, device, log or program so gives a new name, and the case runs again.
    Names and places of files play no part. A failed case is not kept.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder / _FOLDER
        self._hashes: dict[Path | Device, str] = {}
        try:
            if folder.is_dir() and not self._folder.is_dir() and any(folder.iterdir()):
                cause = "the folder holds files that are not a campaign's results"
                raise InputError(cause, "choose a new or empty folder", file=folder)
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot make the results folder ({error.strerror})"
            raise InputError(cause, "choose another", file=folder) from error

    def key(self, case: Case) -> str:
        """Return the name under which a case is kept."""
        settings = [
            {
                name: self._content(value)
                for name, value in dataclasses.asdict(part).items()
                if name != "name"
            }
            for part in (case.input, case.method)
        ]
        devices = [self._content(device) for device in (case.plant, case.model)]
        return _hash([settings, devices, _code_hash()])[:32]

    def read(self, key: str) -> Outcome | None:
        """Return a kept outcome, or None if it is absent or damaged."""
        try:
            outcome = json.loads((self._folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
        whole = isinstance(outcome, dict) and set(outcome) >= {
            "scores",
            "seconds",
            "notices",
            "error",
        }
        return outcome if whole else None

    def write(self, key: str, outcome: Outcome) -> None:
        """Keep an outcome, unless it is a failure."""
        if not outcome["error"]:
            with atomic_output(self._folder / f"{key}.json") as scratch:
                scratch.write_text(json.dumps(outcome))

    def _content(self, value: object) -> object:
        if not isinstance(value, Path | Device):
            return value
        if value not in self._hashes:
            self._hashes[value] = (
                _content_hash(value) if isinstance(value, Path) else _hash(device_to_mapping(value))
            )
        return self._hashes[value]
