"""Forecast skill on measured and simulated seas. Nothing is scored on data that a fit has seen."""

import functools
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_toeplitz

from benchmarks._common import print_table, shared
from wec_estimation._scores import coverage, fit
from wec_estimation.estimation._offline import estimate_log
from wec_estimation.forecasting._autoregression import finish
from wec_estimation.forecasting._factory import make_forecaster, make_product_forecaster
from wec_estimation.forecasting._least_squares import fit_least_squares
from wec_estimation.forecasting._lrpi import fit_lrpi
from wec_estimation.forecasting._noncausal import noncausal_lowpass
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log
from wec_estimation.model._waves import Sea, spectrum
from wec_estimation.simulation._tank import simulate

BUOY_STEP = 0.78125


def cells(values, digits=1):
    return [f"{value:.{digits}f}" for value in values]


def streamed(forecaster, time, signals, truth, leads):
    """Return FIT, coverage and the mean forecast at each lead, over the second half."""
    samples = zip(time.tolist(), *(signal.tolist() for signal in signals), strict=True)
    made = [each for sample in samples if (each := forecaster.step(*sample))]
    made = [each for each in made if each.time >= time[len(time) // 2]]
    times, means, stds = (
        np.array([getattr(each, name) for each in made])[:, np.subtract(leads, 1)].T
        for name in ("times", "mean", "std")
    )
    truths = np.interp(times, time, truth, right=np.nan)
    rows = zip(truths, means, stds, strict=True)
    return np.array([[fit(t, m), coverage(t, m, s), m.mean()] for t, m, s in rows]).T


def split(fitter, series, truth, leads):
    """Return the FIT at each lead on the second half, of a model fitted to the first."""
    half = len(series) // 2
    model = finish(fitter(series[:half]))
    pasts = sliding_window_view(series, model.order)[half - model.order + 1 :, ::-1] - model.level
    fits = []
    for lead in range(1, max(leads) + 1):
        pasts = np.column_stack([pasts @ model.coefficients + model.drift, pasts[:, :-1]])
        if lead in leads:
            fits.append(fit(truth[half + lead :], pasts[:-lead, 0] + model.level))
    return np.array(fits)


def least_squares(order):
    return functools.partial(fit_least_squares, order=order)


@functools.cache
def buoy_records():
    folder = shared("cases", "buoy")
    logs = [read_log(path) for path in sorted(folder.glob("*.csv"))] if folder else []
    return [(log.time, log["elevation"]) for log in logs]


def on_buoy(leads, every=1, **parameters):
    options = {"step": BUOY_STEP, "horizon": max(leads) * BUOY_STEP, **parameters}
    records = buoy_records()[::every]
    return np.array([streamed(make_forecaster(**options), t, [x], x, leads) for t, x in records])


def buoy():
    if not buoy_records():
        return
    leads = (1, 3, 6, 13)
    base = np.array([split(least_squares(30), x, x, leads) for _, x in buoy_records()])

    def rows():
        yield ["AR(30), fitted to the first half", *cells(base.mean(axis=0)), "", "", ""]
        for name, parameters in {
            "auto": {},
            "ar, order 60": {"method": "ar", "order": 60},
            "lrpi, order 60": {"method": "lrpi", "order": 60},
            "rls, order 60": {"method": "rls", "order": 60},
        }.items():
            fits, covered, _ = on_buoy(leads, **parameters).transpose(1, 0, 2)
            gains = (fits - base).mean(axis=1)
            band = f"{covered.mean():.1f} ({covered.min():.1f} to {covered.max():.1f})"
            yield [name, *cells(fits.mean(axis=0)), *cells([gains.mean(), gains.min()], 2), band]

    header = ["Method", *(f"FIT at {lead}" for lead in leads), "Gain", "Least gain", "Coverage, %"]
    print_table("Buoy records", header, rows())


def best_linear(sea, dt, noise, time, values, truth, lags, every):
    """Return the FIT at `lags` samples of the Wiener predictor on the last 40 periods."""
    omega = 2 * np.pi * np.fft.rfftfreq(1 << 19, dt)
    covariance = np.fft.irfft(spectrum(sea, omega))
    covariance /= covariance[0]
    length = round(40 * sea.period / dt)
    column = covariance[:length] + noise**2 * np.eye(1, length)[0]
    made = np.arange(len(time) // 2, len(time) - max(lags), every)
    fits = []
    for lag in lags:
        weights = solve_toeplitz(column, covariance[lag : lag + length])[::-1].copy()
        fits.append(
            fit(truth[made + lag], [values[k - length + 1 : k + 1] @ weights for k in made])
        )
    return np.array(fits)


def synthetic():
    leads, noise = (1, 4, 8, 16), 0.05

    def row(period, dt, gamma):
        sea, random = Sea(height=4.0, period=period, gamma=gamma), np.random.default_rng(1)
        count, every = round(400 * period / dt), round(period / 8 / dt)
        omega = 2 * np.pi * np.fft.rfftfreq(2 * count, dt)
        lines = np.sqrt(spectrum(sea, omega)) * ([1, 1j] @ random.normal(size=(2, count + 1)))
        time, truth = dt * np.arange(count), np.fft.irfft(lines)[:count]
        truth /= truth.std()
        values = truth + noise * random.normal(size=count)
        forecaster = make_forecaster(horizon=2 * period, step=period / 8)
        ours = streamed(forecaster, time, [values], truth, leads)[0]
        best = best_linear(sea, dt, noise, time, values, truth, [every * k for k in leads], every)
        pairs = [f"{a:.1f} / {b:.1f}" for a, b in zip(ours, best, strict=True)]
        return [f"{period:g}", f"{1 / dt:g}", gamma, *pairs, f"{np.mean(best - ours):.1f}"]

    header = ["Tp, s", "Input, Hz", "γ", "Tp/8", "Tp/2", "Tp", "2 Tp", "Mean gap"]
    cases = [(*timing, gamma) for timing in ((8, 0.5), (2, 0.01)) for gamma in (1, 3.3, 7)]
    print_table("FIT of auto / of the best linear predictor", header, (row(*c) for c in cases))


def paper_d():
    if not buoy_records():
        return
    leads, orders = (1, 6, 13, 19), (10, 15, 20, 25, 30)

    def rows():
        for name, fitter in (
            ("Least squares", fit_least_squares),
            ("LRPI", functools.partial(fit_lrpi, leads=26)),
        ):
            for order in orders:
                one = functools.partial(fitter, order=order)
                fits = [split(one, x, x, leads) for _, x in buoy_records()]
                yield [name, order, *cells(np.mean(fits, axis=0))]

    def filtered():
        for cutoff in (0, 1.5, 1.0):
            for order in orders[::2]:
                options = {"method": "lrpi", "order": order, "prefilter": cutoff / (2 * np.pi)}
                fits = on_buoy(leads, every=4, **options)[:, 0]
                yield [f"{cutoff:g} rad/s" if cutoff else "none", order, *cells(fits.mean(axis=0))]

    header = ["Order", *(f"{lead * BUOY_STEP:.1f} s" for lead in leads)]
    print_table("Paper D: FIT against order and lead", ["Fit", *header], rows())
    print_table("Paper D: the same with a causal prefilter", ["Cut-off", *header], filtered())


def power():
    path = shared("cases", "searev", "log.csv")
    if not path:
        return
    log, leads = read_log(path), (1, 5, 10, 20)
    factors = [log["pitch.pto_force"], log["pitch.velocity"]]

    def rows():
        for method, order in (("lrpi", 30), ("auto", 0)):
            options = {"method": method, "order": order, "step": 1.0, "horizon": 20.0}
            for name, values in zip(("PTO force", "Velocity"), factors, strict=True):
                fits = streamed(make_forecaster(**options), log.time, [values], values, leads)[0]
                yield [method, name, *cells(fits), ""]
            for name, forecaster, signals in (
                ("Power, direct", make_forecaster(**options), [log["power"]]),
                ("Power, plain", make_product_forecaster(corrected=False, **options), factors),
                ("Power, corrected", make_product_forecaster(**options), factors),
            ):
                fits, _, means = streamed(forecaster, log.time, signals, log["power"], leads)
                yield [method, name, *cells(fits), f"{means[-1]:.0f}"]
        yield ["", "Power, measured", *[""] * 4, f"{log['power'][len(log) // 2 :].mean():.0f}"]

    header = ["Method", "Signal", *(f"{lead} s" for lead in leads), "Mean at 20 s, W"]
    print_table("Paper D: FIT of power", header, rows())


@functools.cache
def estimated(preset, sea, duration, rate):
    """Return the times, and for each DOF the default estimate of the force and the true one."""
    device = load_device(preset)
    log, truth = simulate(device, sea, duration, sample_rate=rate, seed=1)
    estimate = estimate_log(device, log).excitation
    pairs = zip(device.dofs, estimate.T, strict=True)
    return log.time, {dof: (force, truth[f"{dof}.excitation"]) for dof, force in pairs}


def paper_e():
    horizons = (2, 4, 6, 10)

    def record(gamma=3.3):
        time, forces = estimated("cylinder", Sea(height=1.5, period=8.0, gamma=gamma), 1800, 20)
        return time, *forces["heave"]

    def fixed(order=6, step=0.1, gamma=3.3, cutoff=0.0):
        time, force, truth = record(gamma)
        force = noncausal_lowpass(time, force, cutoff / (2 * np.pi)) if cutoff else force
        every, leads = round(20 * step), [round(horizon / step) for horizon in horizons]
        return cells(split(least_squares(order), force[::every], truth[::every], leads))

    def live(gamma=3.3, step=0.5, **parameters):
        time, force, truth = record(gamma)
        forecaster = make_forecaster(horizon=10, step=step, **parameters)
        leads = [round(horizon / step) for horizon in horizons]
        return cells(streamed(forecaster, time, [force], truth, leads)[0])

    def rows():
        for order in (2, 4, 6, 10, 30, 100):
            yield [f"Order {order}", *fixed(order=order)]
        for step in (0.05, 0.2, 0.5, 1.0, 2.0):
            yield [f"Step {step:g} s", *fixed(step=step)]
        for gamma in (1, 7, 20):
            yield [f"γ {gamma}", *fixed(gamma=gamma)]
        for cutoff in (1.2, 2, 4):
            options = {"method": "ar", "order": 6, "prefilter": cutoff / (2 * np.pi)}
            yield [f"Causal prefilter, {cutoff:g} rad/s", *live(step=0.1, **options)]
        for cutoff in (1.2, 2, 4):
            yield [f"Zero-phase prefilter (not causal), {cutoff:g} rad/s", *fixed(cutoff=cutoff)]
        for gamma in (1, 3.3, 7, 20):
            yield [f"auto, γ {gamma}", *live(gamma)]

    header = ["Change from AR(6), 0.1 s, γ 3.3", *(f"{horizon} s" for horizon in horizons)]
    print_table("Paper E: sweeps", header, rows())


def chain():
    leads = (1, 4, 8, 16)

    def rows():
        for preset, sea, rate in (
            ("cylinder", Sea(height=1.5, period=8.0), 20),
            ("wavestar", Sea(height=0.0625, period=1.412), 100),
            ("wavesub", Sea("pm", height=0.12, period=2.3), 100),
        ):
            time, forces = estimated(preset, sea, round(225 * sea.period), rate)
            options = {"horizon": 2 * sea.period, "step": sea.period / 8}
            for dof in [dof for dof in forces if dof in ("surge", "heave") or len(forces) == 1]:
                force, truth = forces[dof]
                for name, values, more in (
                    ("true, auto", truth, {}),
                    ("estimated, auto", force, {}),
                    ("estimated, rls(60)", force, {"method": "rls", "order": 60}),
                ):
                    forecaster = make_forecaster(**options, **more)
                    fits, covered, _ = streamed(forecaster, time, [values], truth, leads)
                    band = f"{covered[0]:.0f}, {covered[2]:.0f}"
                    yield [f"{preset} {dof}", name, *cells(fits), band]

    header = ["Device", "Input, method", "Tp/8", "Tp/2", "Tp", "2 Tp", "Coverage at Tp/8, Tp, %"]
    print_table("FIT against the true force", header, rows())


def main(names=()):
    """Print every table, or those named."""
    for table in (buoy, synthetic, paper_d, power, paper_e, chain):
        if table.__name__ in names or not names:
            table()


if __name__ == "__main__":
    main(sys.argv[1:])
