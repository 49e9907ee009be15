"""The forecasters as a stream: true lead times, causality, bad samples, bands and adaptation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation._errors import InputError
from wec_estimation.forecasting._factory import make_forecaster, make_product_forecaster
from wec_estimation.forecasting._parameters import METHODS


@pytest.fixture(scope="module")
def steady(waves, forecasts):
    time, values = waves(200, 0.02)
    return time, values, forecasts(time, values, horizon=2, step=0.2)


@pytest.mark.parametrize(
    "parameters",
    [*({"method": method} for method in METHODS), {"prefilter": 2.0}, {"step": 0.137}],
    ids=str,
)
def test_lead_times_are_true_at_100_hz(forecasts, parameters):
    time = np.arange(5000) / 100
    wave = 3 + np.sin(3 * time + 1)
    run = forecasts(time, wave, **{"horizon": 1.0, "step": 0.2, **parameters})
    phase = 3 * run.times[-40:] + 1
    error, slope = run.mean[-40:] - 3 - np.sin(phase), 3 * np.cos(phase)
    assert abs(np.sum(error * slope) / np.sum(slope**2)) < 0.003  # s early or late
    assert abs(error).max() < 0.03


@pytest.mark.parametrize("method", METHODS)
def test_a_forecast_uses_no_sample_after_its_time(waves, forecasts, method):
    time, values = waves(24, 0.02)
    time = time + np.random.default_rng(0).uniform(0, 0.008, len(time))
    options = {"method": method, "horizon": 1, "step": 0.23}
    run = forecasts(time, values, **options)
    other = forecasts(time, np.where(time > run.time[80], 1 - values, values), **options)
    assert_array_equal(run.mean[:81], other.mean[:81])
    assert_array_equal(run.std[:81], other.std[:81])
    assert not np.allclose(run.mean[83], other.mean[83])


@pytest.mark.parametrize("method", METHODS)
def test_units_and_reset_do_not_change_the_forecast(waves, forecasts, method):
    time, values = waves(30, 0.05)
    run = forecasts(time, values, method=method, horizon=1, step=0.2)
    run.forecaster.reset()
    scaled = forecasts(time + 1000, 1e6 * values, forecaster=run.forecaster)
    assert_allclose(scaled.mean / 1e6, run.mean, atol=1e-5)


def test_the_band_covers_and_the_running_figures_are_the_real_ones(steady):
    time, values, run = steady
    last = run.made[-1]
    fits = np.array([run.fit(time, values, lead, after=60) for lead in range(1, 11)])
    assert fits[0] > 78
    assert_allclose(last.fit, fits, atol=6)
    assert last.trusted_horizon == pytest.approx(0.2 * np.argmax(fits < 50), abs=0.41)
    assert run.made[3].trusted_horizon == 0
    for lead in (1, 4, 10):
        assert 91 < run.coverage(time, values, lead, after=60) < 98.5


def test_noise_about_a_large_mean_is_not_trusted(forecasts):
    noise = 1e5 + np.random.default_rng(0).normal(size=500)
    last = forecasts(np.arange(500.0), noise, horizon=5).made[-1]
    assert last.trusted_horizon == 0
    assert_allclose(last.std, 1, rtol=0.15)


def test_lost_samples_gaps_spikes_and_jitter_cost_little(steady, forecasts):
    time, values, clean = steady
    random = np.random.default_rng(1)
    stamps = time + random.uniform(-0.006, 0.006, len(time))
    damaged = np.interp(stamps, time, values)
    damaged[random.random(len(time)) < 0.05] = np.nan
    damaged[(time > 80) & (time < 85)] = np.nan
    damaged[[5500, 6000, 6500]] = 4000, np.inf, 1e200
    stamps[[5200, 5300]] = np.nan, 3.0
    kept = (time < 60) | (time > 63)
    run = forecasts(stamps[kept], damaged[kept], horizon=2, step=0.2)
    assert np.isfinite([run.mean, run.std]).all()
    assert run.fit(time, values, 3, after=87) > clean.fit(time, values, 3, after=87) - 3
    before, during = np.searchsorted(run.time, [79, 84.5])
    assert run.std[during, 0] > 3 * run.std[before, 0]
    assert run.made[during].trusted_horizon == 0
    health = run.forecaster.health()
    assert (health["spikes"], health["ignored"]) == (1, 2)


def test_a_lone_time_far_ahead_changes_nothing(waves, forecasts):
    time, values = waves(10, 0.05)
    clean = forecasts(time, values, horizon=1)
    run = forecasts(np.insert(time, 100, 9999), np.insert(values, 100, 0), horizon=1)
    assert_array_equal(run.mean, clean.mean)
    assert run.forecaster.health()["ignored"] == 1


@pytest.mark.parametrize("case", ["between ticks", "rate rises", "rate falls"])
def test_the_running_fit_is_real_however_the_samples_come(waves, forecasts, case):
    time, values = waves(100, 0.025)
    rows = np.arange(len(time))
    kept = {
        "between ticks": rows >= 0,
        "rate rises": (rows % 40 == 0) | (time > 11),
        "rate falls": (rows % 8 == 0) | (time < 3),
    }[case]
    given = np.where((rows % 2 == 0) & (case == "between ticks"), np.nan, values)
    run = forecasts(time[kept], given[kept], horizon=1, step=0.1)
    real = run.fit(time, values, 4, after=40)
    assert real > 55
    assert run.made[-1].fit[2:4] == pytest.approx(real, abs=9)
    assert run.made[-1].trusted_horizon >= 0.4


def test_the_running_fit_forgets_the_start(forecasts):
    time = np.arange(600) / 10
    wave = np.sin(2 * time) + 0.01 * np.random.default_rng(0).normal(size=600)
    last = forecasts(time, wave, horizon=2, step=0.2).made[-1]
    assert last.fit.min() > 90


@pytest.mark.parametrize("method", ["auto", "rls"])
def test_from_calm_water_through_regular_waves_to_a_small_sea(waves, forecasts, method):
    time, sea = waves(240, 0.1, period=2.5)
    values = np.select([time < 30, time < 70], [0 * time, np.sin(2 * time)], 0.3 * sea)
    run = forecasts(time, values, method=method, horizon=1, step=0.2)
    assert abs(run.mean[run.time < 30]).max() == 0
    assert abs(run.mean - np.sin(2 * run.times))[(run.time > 62) & (run.time < 68)].max() < 0.25
    assert (
        run.fit(time, values, 2, after=170) > {"auto": 62, "rls": 55}[method]
    )  # rls forgets slowly
    assert 90 < run.coverage(time, values, 2, after=170) < 99.9


def test_the_default_changes_its_step_with_the_sea(waves):
    forecaster, steps = make_forecaster(horizon=2, step=0.4), []
    for start, period in ((0, 4.0), (80, 1.0)):
        for time, value in zip(*waves(80, 0.02, period), strict=True):
            forecaster.step(start + time, value)
        steps.append(forecaster.health()["model_step"] / period)
    assert_allclose(steps, 0.08, atol=0.035)


def test_a_smooth_signal_that_saturates_does_not_upset_the_default(forecasts):
    time = np.arange(4000) / 10
    velocity = (1 + 0.8 * np.sin(0.05 * time)) * np.sin(time + np.sin(0.13 * time))
    power = np.minimum(velocity**2, 2.0)
    assert forecasts(time, power, horizon=3, step=0.3).fit(time, power, 5, after=150) > 60


@pytest.mark.parametrize("seed", range(24))
def test_any_stream_gives_finite_forecasts_in_order(forecasts, seed):
    random = np.random.default_rng(seed)
    intervals = random.choice(
        [0.05, 0.0, -0.1, 1e-7, 0.4, 1e6], 500, p=[0.92, 0.02, 0.02, 0.02, 0.018, 0.002]
    )
    pieces = [
        np.zeros(100),
        np.full(100, 5.0),
        np.full(100, np.nan),
        np.arange(100.0),
        np.sign(np.sin(np.arange(100))),
        random.standard_cauchy(100),
        np.sin(np.arange(100) / 3),
    ]
    values = np.concatenate([pieces[i] for i in random.permutation(7)[:5]])
    run = forecasts(
        np.cumsum(intervals),
        values * 10.0 ** random.integers(-12, 12),
        method=METHODS[seed % 4],
        horizon=1,
        step=random.choice([0, 0.02, 0.13, 0.3]),
        prefilter=random.choice([0, 0, 1, 100]),
    )
    assert len(run.made) > 20
    assert np.isfinite([run.mean, run.std, [forecast.fit for forecast in run.made]]).all()
    assert (run.std > 0).all()
    assert (np.diff(run.time) > 0).all()


def test_the_covariance_removes_the_bias_of_force_times_velocity(waves, forecasts):
    time, velocity = waves(200, 0.2)
    power, runs = 30 * velocity**2, []
    for corrected in (False, True):
        forecaster = make_product_forecaster(corrected=corrected, horizon=6, step=0.2)
        runs.append(forecasts(time, -30 * velocity, velocity, forecaster=forecaster))
    plain, corrected = (run.mean[500:, -1].mean() / power[500:].mean() for run in runs)
    assert plain < 0.5
    assert corrected == pytest.approx(1, abs=0.15)
    assert runs[1].fit(time, power, 30, after=100) > runs[0].fit(time, power, 30, after=100) + 5
    assert runs[1].coverage(time, power, 30, after=100) > 90
    with pytest.raises(InputError, match="2 forces and 1 velocities"):
        forecaster.step(400, [1, 2], [1])


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"horizon": 1, "step": 2}, "longer than the horizon"),
        ({"step": 1e-5}, "more than 1000 leads"),
        ({"forgetting": 0.99}, "auto does not use it"),
        ({"method": "rls", "window": 100}, "rls does not use it"),
        ({"order": 60, "window": 100}, "at least 240"),
        ({"horizen": 1}, "did you mean 'horizon'"),
    ],
)
def test_bad_parameters_are_explained(parameters, words):
    with pytest.raises(InputError, match=words):
        make_forecaster(**parameters)
