"""`wec forecast`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation._scores import coverage, fit
from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._logs import read_log


@pytest.fixture
def command(wec, tmp_path):
    """Write a log, forecast it, and return the outcome and the path of the result."""

    def run(columns, *options):
        log, out = tmp_path / "log.csv", tmp_path / "out.csv"
        write_csv(log, columns)
        return wec("forecast", log, "-o", out, *options), out

    return run


def test_rows_are_the_forecasters_on_the_logs_own_clock(command, waves, forecasts):
    time, values = waves(40, 0.0625)
    options = "--column", "elevation", "--horizon", 1, "--step", 0.25
    outcome, out = command({"time": 1.7e9 + time, "elevation": values}, *options)
    result, expected = read_log(out), forecasts(time, values, horizon=1, step=0.25)
    assert outcome.status == 0
    assert "Trusted horizon" in outcome.out
    assert out.read_text().startswith("time,lead_1,lead_1_std,lead_2,lead_2_std,lead_3,")
    assert_array_equal(result.time, 1.7e9 + expected.time)
    assert_array_equal(result["lead_4"], expected.mean[:, 3])
    assert_array_equal(result["lead_4_std"], expected.std[:, 3])


def test_cutting_a_log_short_changes_no_earlier_row(command, waves):
    time, values = waves(20, 0.01)
    texts = []
    for end in (1234, 2000):
        columns = {"time": time[:end], "elevation": values[:end]}
        texts.append(command(columns, "--column", "elevation", "--horizon", 4)[1].read_text())
    assert texts[0].count("\n") > 100
    assert texts[1].startswith(texts[0])


def test_the_zero_phase_prefilter_is_labelled_and_scored_against_the_raw_signal(command, waves):
    time, values = waves(120, 0.2, noise=0.3)
    options = "--column", "elevation", "--horizon", 0.6, "--method", "ar", "--order", 6
    outcome, out = command(
        {"time": time, "elevation": values}, *options, "--noncausal-prefilter", 1
    )
    result = read_log(out)
    assert "read the future" in outcome.err
    assert result["noncausal"].all()
    # Against the filtered signal it is under 0.05.
    assert 0.25 < np.median(result["lead_1_std"]) < 0.4


def test_power_as_a_product_sums_the_dofs(command):
    time = np.arange(400) / 10
    heave, pitch = np.sin(2 * time), np.cos(2 * time)
    columns = {"time": time, "heave.velocity": heave, "heave.pto_force": -5 * heave}
    columns |= {"pitch.velocity": pitch, "pitch.pto_force": -5 * pitch}
    _, out = command(columns, "--column", "power", "--product", "plain", "--horizon", 1)
    assert_allclose(read_log(out)["lead_10"][-50:], 5, rtol=0.02)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (99, ["--column", "force"], "among time, elevation"),
        (5, ["--column", "elevation"], "too few measured values"),
        (99, ["--column", "elevation", "--horizon", "-1"], "horizon"),
        (99, ["--column", "elevation", "--method", "arma"], "did you mean 'ar'"),
        (99, ["--column", "elevation", "--product", "plain"], "--column power"),
        (99, ["--column", "power", "--product", "plain"], "DOF.pto_force"),
        (99, ["--column", "elevation", "--noncausal-prefilter", "9"], "less than 0.5 Hz"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(command, rows, options, words):
    time = np.arange(float(rows))
    outcome, out = command({"time": time, "elevation": np.sin(time)}, *options)
    assert outcome.status == 2
    assert words in outcome.err
    assert outcome.err.count("\n") == 1
    assert not out.exists()


def test_the_default_beats_statsmodels_ar30_on_measured_waves(wec, shared, tmp_path):
    from statsmodels.tsa.ar_model import AutoReg

    gains, covered = [], []
    for path in sorted((shared / "cases" / "buoy").glob("*.csv"))[::3]:
        options = "--column", "elevation", "--horizon", 10, "--step", 0.78125
        assert wec("forecast", path, *options, "-o", tmp_path / "out.csv").status == 0
        values, result = read_log(path)["elevation"], read_log(tmp_path / "out.csv")
        half = len(values) // 2
        made = np.arange(half, len(values) - 13)
        rows = np.searchsorted(result.time, made * 0.78125 - 0.01)
        coefficients = AutoReg(values[:half], 30, trend="n").fit().params
        pasts = values[made[:, None] - np.arange(30)]
        for lead in range(1, 14):
            pasts = np.column_stack([pasts @ coefficients, pasts[:, :-1]])
            if lead in (1, 3, 6, 13):
                truth, ours = values[made + lead], result[f"lead_{lead}"][rows]
                gains.append(fit(truth, ours) - fit(truth, pasts[:, 0]))
                covered.append(coverage(truth, ours, result[f"lead_{lead}_std"][rows]))
    assert np.mean(gains) >= 3.5
    assert 90 <= min(covered) <= max(covered) <= 98
