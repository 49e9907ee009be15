"""The tutorial's own commands and files, taken from its page."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from wec_estimation._scores import gof
from wec_estimation.io._logs import read_log

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
OWN_FILES, NO_FILES = PAGE.split("## With no files yet")


def fenced(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.fixture
def follow(wec, tmp_path, monkeypatch):
    def run(text):
        monkeypatch.chdir(tmp_path)
        for content in fenced(text, "yaml"):
            Path(content.split()[1]).write_text(content)
        for line in "".join(fenced(text, "sh")).splitlines():
            program, *words = shlex.split(line)
            outcome = wec(*words)
            assert (program, outcome.status) == ("wec", 0), outcome.err
        return Path(words[-1]).read_text(encoding="utf-8").partition("<script")[0]

    return run


def test_from_a_bem_folder_and_a_raw_log_to_a_report(follow, shared, tmp_path):
    case, shown = shared / "cases" / "rm3", fenced(OWN_FILES, "text")[0].splitlines()
    log, gauge = (
        np.loadtxt(case / n, delimiter=",", skiprows=1) for n in ("log.csv", "elevation.csv")
    )
    table = np.column_stack([log, gauge[:, 1]]) * [1, 1000, 1000, -1e-3, 100]
    rows = ["{:.1f};{:.1f};{:.1f};{:.2f};{:.2f}".format(*row).replace(".", ",") for row in table]
    (tmp_path / "run7.csv").write_text("\n".join(shown[:3] + rows))
    (tmp_path / "bem").symlink_to(shared / "bem" / "rm3" / "wamit")
    page = follow(OWN_FILES)
    truth, force = read_log(case / "truth.csv"), read_log(tmp_path / "force.csv")
    for name in ("heave.excitation", "heave.theoretical_excitation"):
        assert gof(truth["heave.excitation"], np.interp(truth.time, force.time, force[name])) > 0.98
    sections = "Excitation force, Spectra, Innovations, Forecast, Power, Sensors, Configuration"
    assert ", ".join(re.findall("<h2>(.*?)</h2>", page)) == sections
    assert "check the sign" not in page


def test_with_no_files(follow):
    assert float(re.search(r"GOF, heave</span><b>(.*?)</b>", follow(NO_FILES))[1]) > 0.95
