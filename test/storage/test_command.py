"""`wec smooth` and the storage file."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._logs import read_log
from wec_estimation.io._storage_file import load_store
from wec_estimation.storage._smoother import Smoother

AVERAGE = "--method", "moving_average"


@pytest.fixture
def log(sea, tmp_path):
    time, power, _ = sea(60)
    write_csv(tmp_path / "log.csv", {"time": time + 500, "power": power})
    return tmp_path / "log.csv"


@pytest.fixture
def smooth(wec, log, storage_file, tmp_path):
    """Run the command on `log` and `storage_file`, into out.csv."""
    out = tmp_path / "out.csv"
    return lambda *words: wec("smooth", log, "--storage", storage_file, "-o", out, *words)


def index_in(text):
    return float(re.search(r"smooth index after \S+ s: (\S+) %", text)[1])


def test_it_writes_the_librarys_numbers_for_each_row(smooth, log, store):
    outcome, given = smooth("--settle", 10), read_log(log)
    result = read_log(log.with_name("out.csv"))
    expected = Smoother(store).run(given.time - 500, given["power"])
    assert list(result.columns)[:4] == ["wec_power", "grid_power", "storage_power", "voltage"]
    assert_allclose(result.time, given.time)
    for name in result.columns:
        assert_allclose(result[name], getattr(expected, name), atol=1e-4)
    assert (outcome.status, outcome.err) == (0, "")
    assert index_in(outcome.out) == pytest.approx(expected.index(10), abs=0.05)


def test_force_and_velocity_stand_in_for_the_power(smooth, log, sea):
    expected, (time, _, (force, velocity)) = smooth(*AVERAGE).out, sea(60)
    write_csv(log, {"time": time, "heave.pto_force": force, "heave.velocity": velocity})
    assert index_in(smooth(*AVERAGE).out) == index_in(expected)


def test_missing_samples_and_fault_codes_are_reported_and_kept_as_rows(smooth, log, sea):
    time, power, _ = sea(60)
    power[100:120], power[200] = np.nan, 9.9e37
    write_csv(log, {"time": time, "power": power})
    assert "21 samples have no power" in smooth().err
    result = read_log(log.with_name("out.csv"))
    assert np.isnan(result["grid_power"]).sum() == 21
    assert np.isfinite(result["voltage"]).all() and not result["storage_power"][105:120].any()


def test_the_bound_is_labelled(smooth):
    pytest.importorskip("cvxpy")
    assert smooth("--method", "perfect_foresight").out.startswith("NOT CAUSAL")


def test_sizing_runs_with_the_capacitance_that_it_found(smooth):
    out = smooth("--size-for", 30).out
    assert re.search(r"a smooth index of 30 % takes [\d.]+ F", out)
    assert 30 <= index_in(out) < 32


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--method", "moving_averge"], "did you mean 'moving_average'"),
        (["--window", 20], "window: method auto does not use it"),
        ([*AVERAGE, "--horizon", 5], "horizon: method moving_average does not use it"),
        (["--method", "perfect_foresight", "--window", 5], "does not use it"),
        ([*AVERAGE, "--reserve", 2], "give 0 to 1"),
        (["--settle", 60], "outside the record"),
        (["--size-for", 100], "cannot be reached"),
        (["--storage", "ciemat"], "ciemat_bench, ciemat_simulation, tank_scale"),
    ],
)
def test_a_bad_option_is_explained_and_destroys_nothing(smooth, tmp_path, words, message):
    (tmp_path / "out.csv").write_text("earlier")
    outcome = smooth(*words)
    assert outcome.status == 2 and message in outcome.err
    assert (tmp_path / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,elevation\n0,1\n1,2\n", "no column 'power'"),
        ("time,power\n0,1\n1,\n", "fewer than two"),
    ],
)
def test_a_log_without_power_is_refused(smooth, log, text, message):
    log.write_text(text)
    outcome = smooth()
    assert outcome.status == 2 and message in outcome.err and log.name in outcome.err


def test_power_of_the_wrong_sign_is_pointed_out(smooth, log, sea):
    time, power, _ = sea(20)
    write_csv(log, {"time": time, "power": -power})
    assert "check the power's sign" in smooth().out


def test_the_inputs_are_never_overwritten(smooth, log, storage_file):
    for path in (log, storage_file):
        assert "overwrite an input" in smooth("-o", path).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacitance: 3.0", "capacitence: 3", "did you mean 'capacitance'"),
        ("capacitance: 3.0", "", "'capacitance' is missing; add it, in F"),
        ("capacitance: 3.0", "capacitance: 3 F", "give a number"),
        ("capacitance: 3.0", "capacitance: 0", "out of range"),
        ("max_current: 60.0", "max_current: .nan", "max_current"),
        ("max_voltage: 80.0", "max_voltage: 30", "not above min_voltage"),
        ("initial_voltage: 60.0", "initial_voltage: 90", "give 40 to 80 V"),
        ("link_voltage: 0.0", "link_voltage: 100", "needs both"),
        ("link_voltage: 0.0", "format_version: 2", "format_version"),
    ],
)
def test_a_bad_storage_file_is_explained(smooth, storage_file, old, new, message):
    storage_file.write_text(storage_file.read_text().replace(old, new))
    outcome = smooth()
    assert outcome.status == 2 and message in outcome.err and storage_file.name in outcome.err


def test_a_storage_file_from_windows_loads(store, storage_file):
    text = storage_file.read_text().replace("0.05", "5e-2").replace("\n", "\r\n")
    storage_file.write_bytes(f"format_version: 1\r\n{text}".encode("utf-16"))
    assert load_store(storage_file) == store


def test_the_presets_are_paper_ds_stores():
    stores = [load_store(name) for name in ("ciemat_simulation", "ciemat_bench")]
    ratings = [(s.capacitance, s.max_voltage, s.link_voltage, s.link_capacitance) for s in stores]
    assert ratings == [(90, 80, 120, 0.012), (430, 80, 100, 0.006)]
