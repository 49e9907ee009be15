"""The fitting methods, against statsmodels, SciPy and closed forms."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal

from wec_estimation.forecasting import _lrpi
from wec_estimation.forecasting._auto import ideal_stride
from wec_estimation.forecasting._autoregression import Autoregression, finish
from wec_estimation.forecasting._burg import fit_burg, reflections
from wec_estimation.forecasting._history import History
from wec_estimation.forecasting._least_squares import choose_order, fit_least_squares
from wec_estimation.forecasting._recursive import RecursiveLeastSquares
from wec_estimation.forecasting._resampler import Prefilter

AR4 = np.array([2.2, -2.4, 1.5, -0.5])


def ar4(count, seed=0):
    return signal.lfilter([1], np.r_[1, -AR4], np.random.default_rng(seed).normal(size=count))


def radius(model):
    return abs(np.roots(np.r_[1, -model.coefficients])).max()


@pytest.mark.parametrize("order", [1, 6, 30])
def test_least_squares_equals_statsmodels(waves, order):
    from statsmodels.tsa.ar_model import AutoReg

    series = 40 + 7 * waves(600, 0.2)[1]
    ours, theirs = finish(fit_least_squares(series, order)), AutoReg(series, order).fit()
    assert_allclose(ours.coefficients, theirs.params[1:], atol=1e-9)
    assert_allclose(ours.predict(series, 40), theirs.forecast(40), atol=1e-8)


def test_streamed_least_squares_equals_statsmodels_on_an_earlier_part(waves, forecasts):
    from statsmodels.tsa.ar_model import AutoReg

    time, series = waves(80, 0.2)
    last = forecasts(time, series, method="ar", order=8, horizon=2, step=0.2).mean[-1]
    candidates = (AutoReg(series[:end], 8).fit().params for end in range(360, 401))
    model = AutoReg(series, 8)
    assert min(abs(model.predict(p, 400, 409) - last).max() for p in candidates) < 1e-9


def test_the_chosen_order_is_near_the_true_one():
    assert 4 <= np.median([finish(choose_order(ar4(2000, seed))) for seed in range(5)]) <= 5


def test_burg_equals_statsmodels():
    from statsmodels.tsa.stattools import pacf_burg

    series = ar4(700)
    found, _ = finish(reflections(series, 70))
    assert_allclose(found, pacf_burg(series, 70, demean=False)[0][1:], atol=1e-9)


def test_filtering_a_long_burg_model_removes_most_of_its_noise():
    series, fresh = ar4(1500), ar4(20000, seed=1)

    def error(coefficients):
        return np.var(np.convolve(fresh, np.r_[1, -coefficients], "valid"))

    # Order 256 unfiltered would cost about 256 / 1500, or 17 %.
    assert error(finish(fit_burg(series)).coefficients) < 1.04 * error(AR4)


def test_lrpi_gradient_equals_finite_differences():
    rows = sliding_window_view(ar4(200), 6 + 9)
    pasts, futures = rows[:, 5::-1], rows[:, 6:]
    point = np.r_[AR4, 0.01, -0.02]
    gradient, _ = finish(_lrpi.derivatives(point, pasts, futures))
    numerical = optimize.approx_fprime(point, _lrpi.cost, 1e-9, pasts, futures)
    assert_allclose(gradient, numerical, rtol=1e-4)


def test_lrpi_reaches_scipys_minimum_of_the_plainly_written_cost(waves):
    series = waves(100, 0.25, noise=0.1)[1]
    rows = sliding_window_view(series - series.mean(), 4 + 10)

    def residuals(coefficients):
        paths = rows[:, :4]
        for _ in range(10):
            paths = np.column_stack([paths, paths[:, :-5:-1] @ coefficients])
        return (paths - rows)[:, 4:].ravel()

    start = finish(fit_least_squares(series, 4)).coefficients
    ours = np.sum(residuals(finish(_lrpi.fit_lrpi(series, 10, 4)).coefficients) ** 2)
    assert ours == pytest.approx(2 * optimize.least_squares(residuals, start).cost, rel=1e-4)
    assert ours < 0.99 * np.sum(residuals(start) ** 2)


def test_recursion_equals_exponentially_weighted_least_squares():
    rows = sliding_window_view(ar4(1500), 7)[:, ::-1]
    fit = RecursiveLeastSquares(6, 0.99)
    for row in rows:
        fit.update(row[1:], row[0])
    weighted = rows * np.sqrt(0.99 ** np.arange(len(rows)))[::-1, None]
    expected = np.linalg.lstsq(weighted[:, 1:], weighted[:, 0], rcond=None)[0]
    assert_allclose(fit.coefficients, expected, atol=1e-7)


@pytest.mark.parametrize("amplitude", [0.0, 1.0], ids=["calm", "regular"])
def test_recursion_does_not_wind_up(amplitude):
    # Unguarded, the covariance would grow by 0.95 ** -3000, or 1e66.
    series = np.r_[ar4(300), amplitude * np.sin(0.6 * np.arange(3000)), ar4(300, seed=2)]
    fit, largest = RecursiveLeastSquares(8, 0.95), 0.0
    for row in sliding_window_view(series, 9)[:, ::-1]:
        fit.update(row[1:], row[0])
        largest = max(largest, fit.covariance.diagonal().max())
    assert largest < 1e6
    assert np.var(np.convolve(ar4(3000, seed=3), np.r_[1, -fit.coefficients], "valid")) < 2


@pytest.mark.parametrize("seed", range(20))
def test_mirroring_makes_a_model_stable_and_keeps_its_spectrum(seed):
    random = np.random.default_rng(seed)
    model = Autoregression(random.normal(size=random.integers(1, 61)) * 0.4)
    stable = model.stabilised()
    assert model.is_surely_stable() == (radius(model) < 1)
    assert radius(stable) < 1
    before, after = (abs(np.fft.rfft(np.r_[1, -m.coefficients], 256)) for m in (model, stable))
    assert_allclose(after / after.mean(), before / before.mean(), atol=1e-8)


@pytest.mark.parametrize(
    "fit", [fit_least_squares, fit_burg, lambda series, order: _lrpi.fit_lrpi(series, 8, order)]
)
def test_a_growing_wave_gives_a_stable_model(fit):
    steps = np.arange(200)
    series = 1.02**steps * np.sin(0.5 * steps) + 0.01 * ar4(200)
    assert radius(finish(fit(series, 6))) <= 1


def test_filling_gaps_equals_the_gaussian_conditional_mean():
    impulse = signal.lfilter([1], np.r_[1, -AR4], np.eye(1, 600)[0])
    covariance = linalg.toeplitz(np.correlate(impulse, impulse, "full")[599:639])
    series = ar4(40)
    lost = np.isin(np.arange(40), [10, 20, 21, 22, 35, 39])
    expected = covariance[lost][:, ~lost] @ np.linalg.solve(
        covariance[~lost][:, ~lost], series[~lost]
    )
    filled = Autoregression(AR4).complete(np.where(lost, np.nan, series))
    assert_allclose(filled[lost], expected, atol=1e-8)
    assert_allclose(filled[~lost], series[~lost])


def test_prefilter_equals_scipys_butterworth():
    series, design = 5 + ar4(200), signal.butter(2, 0.7, fs=10)
    prefilter = Prefilter(0.7, 0.1)
    expected = signal.lfilter(*design, series, zi=signal.lfilter_zi(*design) * series[0])[0]
    assert_allclose([prefilter(value) for value in series], expected)
    assert prefilter.delay == pytest.approx(0.1 * signal.group_delay(design, [1e-4])[1][0])


@pytest.mark.parametrize(("noise", "drift"), [(0, 0), (1, 0), (0.1, 10)])
@pytest.mark.parametrize("period", [40, 300])
def test_the_model_step_follows_the_period_despite_noise_and_drift(waves, period, noise, drift):
    time, series = waves(60 * period, 1.0, period, noise)
    assert period / 20 < ideal_stride(series + drift * time / time[-1]) < period / 8


def test_history_is_bounded_and_keeps_the_newest():
    history = History(500)
    for value in range(10_000):
        history.append(value)
    assert_allclose(history.series(3, stride=2), [9994.5, 9996.5, 9998.5])
    assert len(history.series(10_000)) == 500
    assert len(history._values) <= 1024
