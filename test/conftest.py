"""Fixtures for every test."""

import os
from collections import namedtuple
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402

from wec_estimation.cli._main import main  # noqa: E402

Outcome = namedtuple("Outcome", "status out err")


@pytest.fixture(scope="session")
def shared():
    """The folder of validation data, which is not part of the repository."""
    folder = Path(os.environ.get("WEC_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "cases").is_dir():
        pytest.skip(f"no validation data in {folder}; set WEC_DATA to its folder")
    return folder


@pytest.fixture
def wec(capsys):
    """Run the `wec` command in this process."""

    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run
