"""`wec simulate`."""

import numpy as np
import pytest

from wec_estimation._scores import gof
from wec_estimation.io._logs import read_log


def test_it_writes_a_log_and_its_truth(wec, tethered_file, tmp_path):
    seas = ["--sea", "regular", "--height", "0.04,0.1", "--sea-duration", "20", "--calm", "2"]
    faults = ["--dropouts", "position=3:4", "--sample-rate", "50"]
    result = wec("simulate", "--device", tethered_file, *seas, *faults, "-o", tmp_path / "a.csv")
    assert (result.status, result.err) == (0, "")
    log, truth = read_log(tmp_path / "a.csv"), read_log(tmp_path / "a.truth.csv")
    assert log.time == pytest.approx(np.arange(2100) / 50)
    assert np.isnan(log["pitch.position"]).sum() == 50
    assert "surge.excitation" in truth and "surge.excitation" not in log
    heights = [np.ptp(truth["elevation"][rows]) for rows in (slice(1100), slice(1100, None))]
    assert heights == pytest.approx([0.04, 0.1], rel=1e-3)


def test_a_gauge_record_gives_the_theoretical_force_at_its_own_times(wec, tethered_file, tmp_path):
    first = ["--duration", "100", "--sample-rate", "32", "--gauge-x=-2.5"]
    wec("simulate", "--device", tethered_file, *first, "-o", tmp_path / "a.csv")
    truth = read_log(tmp_path / "a.truth.csv")
    rows = np.column_stack([truth.time + 1000, truth["elevation"]])
    np.savetxt(tmp_path / "gauge.csv", rows, delimiter=",", header="time,elevation", comments="")
    second = [
        "--elevation",
        tmp_path / "gauge.csv",
        "--gauge-x=-2.5",
        "--truth",
        tmp_path / "f.csv",
    ]
    assert wec("simulate", "--device", tethered_file, *second, "-o", tmp_path / "b.csv").status == 0
    again = read_log(tmp_path / "f.csv")
    assert again.time == pytest.approx(rows[:, 0], abs=1e-9)
    assert gof(truth["heave.excitation"], again["heave.excitation"]) > 0.999


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--duration", "0"], "no length"),
        (["--height", "-1"], "out of range"),
        (["--elevation", "absent.csv"], "absent.csv"),
        (["--truth", "out.csv"], "one file"),
        (["--truth", "nowhere/t.csv"], "folder does not exist"),
        (["--device", "wavestar", "--pto-stiffness=-1e3"], "diverges"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(
    wec, tethered_file, tmp_path, monkeypatch, options, words
):
    monkeypatch.chdir(tmp_path)
    result = wec("simulate", "--device", tethered_file, *options, "-o", "out.csv")
    assert result.status == 2
    assert words in result.err and result.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_the_device_file_is_never_overwritten(wec, tethered_file):
    before = tethered_file.read_bytes()
    assert wec("simulate", "--device", tethered_file, "-o", tethered_file).status == 2
    assert tethered_file.read_bytes() == before
