"""Logs with tether columns."""

import dataclasses
import re

import numpy as np
import pytest

from wec_estimation import InputError, Log
from wec_estimation._scores import gof
from wec_estimation.io._logs import read_log
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.simulation._tank import simulate


@pytest.fixture
def log(tethered):
    return simulate(tethered, None, 25, dropouts=["position=5:7"])[0]


def transformed(device, log, cuts=()):
    transform, chunks = LogTransform(device), []
    for rows in np.split(np.arange(len(log)), cuts):
        chunks.append(transform(Log(log.time[rows], {n: x[rows] for n, x in log.columns.items()})))
    transform.finish()
    names = device.columns("position") + device.columns("pto_force")
    return np.concatenate([chunk.stack(names) for chunk in chunks])


def test_the_result_does_not_depend_on_the_chunks(tethered, log, caplog):
    whole = transformed(tethered, log)
    np.testing.assert_array_equal(transformed(tethered, log, [1, 1, 600, 710]), whole)
    assert np.isfinite(np.delete(whole, 2, axis=1)).all()
    assert not caplog.text


def test_a_log_without_tether_columns_passes_unchanged(tethered):
    log = Log(np.arange(3.0), {"heave.position": np.ones(3)})
    assert LogTransform(tethered)(log) is log


def test_each_flag_is_reported_once_with_its_time(tethered, log, caplog):
    log["t2.tension"][1000:1050] = 0
    log["t3.extension"][2000:] += 0.05
    del log.columns["t4.tension"]
    transformed(tethered, log, [1020])
    slack, disagreement, mirror = caplog.messages
    assert "t2 is slack in 50 of 2500 rows, first at 10 s" in slack
    assert "t3 disagrees with the other sensors in 500 of 2500 rows, first at 20 s" in disagreement
    assert mirror == "no t4.tension: using its mirror image, t3"


def test_a_forgotten_net_buoyancy_is_noticed(tethered, log, caplog):
    transformed(dataclasses.replace(tethered, net_buoyancy=0.0), log)
    assert re.search(r"pull down with 2[45]\d\.?\d? N .* net_buoyancy is 0 N", caplog.text)


@pytest.mark.parametrize("is_empty", [False, True])
@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["surge.position", "pitch.position"], "cannot determine pitch"),
        (["t1.tension", "t2.tension"], "no values of 't1.tension'"),
    ],
)
def test_needed_columns_may_be_neither_absent_nor_empty(tethered, log, names, words, is_empty):
    for name in names:
        log[name][:] = np.nan
        if not is_empty:
            del log.columns[name]
    with pytest.raises(InputError, match=words):
        transformed(tethered, log)


def test_the_shared_case_is_estimated_with_no_options(wec, shared, tmp_path):
    case, out = shared / "cases" / "tethered", tmp_path / "out.csv"
    result = wec("estimate", case / "log.csv", "--device", case / "device.yaml", "-o", out)
    assert result.status == 0 and "notice: tether" not in result.err
    truth, estimate = read_log(case / "truth.csv"), read_log(out)
    for name in ("surge.excitation", "heave.excitation"):
        assert gof(truth[name], np.interp(truth.time, estimate.time, estimate[name])) >= 0.97


def test_without_its_pitch_column_the_shared_case_is_refused(wec, shared, tmp_path):
    case, log, out = shared / "cases" / "tethered", tmp_path / "log.csv", tmp_path / "out.csv"
    lines = (case / "log.csv").read_text().splitlines()
    assert lines[0].endswith(",pitch.position")
    log.write_text("".join(line.rpartition(",")[0] + "\n" for line in lines))
    result = wec("estimate", log, "--device", case / "device.yaml", "-o", out)
    assert result.status == 2 and result.err.count("\n") == 1 and not out.exists()
    assert "log.csv: the sensors cannot determine pitch" in result.err
    assert "pitch.position" in result.err
