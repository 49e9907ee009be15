"""The recursive AR against a statsmodels refit, and what a stream costs in time and memory."""

import time

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from benchmarks._common import print_table, resident_megabytes
from wec_estimation.forecasting._factory import make_forecaster
from wec_estimation.forecasting._parameters import METHODS
from wec_estimation.model._waves import Sea, spectrum

ORDER, LEADS = 60, 40
MEMORY = 1000  # samples: 1 / (1 - forgetting), and so the window that statsmodels refits to


def waves(period, dt, count):
    random = np.random.default_rng(0)
    omega = 2 * np.pi * np.fft.rfftfreq(count, dt)
    phases = np.exp(2j * np.pi * random.random(len(omega)))
    values = np.fft.irfft(np.sqrt(spectrum(Sea(period=period), omega)) * phases)
    return values / values.std() + 0.02 * random.normal(size=count)


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def recursive():
    values = waves(8.0, 0.5, 2 * MEMORY)
    forecaster = make_forecaster("rls", order=ORDER, step=0.5, horizon=0.5 * LEADS)
    ours, theirs = [], []
    for index, value in enumerate(values.tolist()):
        ours.append(seconds(forecaster.step, 0.5 * index, value))
        if index >= MEMORY and index % 50 == 0:
            window = values[index - MEMORY : index]
            # Several in a row, so that it too runs from a warm cache.
            theirs += [
                seconds(lambda w: AutoReg(w, ORDER).fit().forecast(LEADS), window) for _ in range(5)
            ]
    step, refit = np.median(ours[MEMORY:]), np.median(theirs)
    print_table(
        f"Recursive AR({ORDER}): update and {LEADS}-step forecast",
        ["Forecaster.step, µs", "statsmodels refit and forecast, µs", "Ratio", "Target"],
        [[f"{1e6 * step:.0f}", f"{1e6 * refit:.0f}", f"{refit / step:.1f}", "≥ 20"]],
    )


def stream():
    values = waves(2.0, 0.01, 40_000).tolist()

    def row(method):
        forecaster = make_forecaster(method, horizon=4.0)
        costs = 1e3 * np.array([seconds(forecaster.step, k / 100, x) for k, x in enumerate(values)])
        share, high = 10 * costs.mean(), np.percentile(costs, 99)
        return [method, f"{share:.2f}", f"{high:.2f}", f"{costs.max():.1f}"]

    header = ["Method", "Share of a core, %", "99th percentile, ms", "Longest step, ms"]
    print_table("One signal at 100 Hz, refits included", header, map(row, METHODS))


def tank_day():
    hour, forecaster = waves(8.0, 0.1, 36_000).tolist(), make_forecaster(horizon=8.0, step=2.0)

    def rows():
        for hours in range(1, 9):
            for index, value in enumerate(hour, (hours - 1) * len(hour)):
                if made := forecaster.step(index / 10, value):
                    last = made
            if hours in (1, 2, 4, 8):
                yield [hours, f"{resident_megabytes():.1f}", f"{last.fit[0]:.1f}"]

    header = ["Hours", "Resident memory, MB", "Running FIT at 2 s, %"]
    print_table("The default on one hour of waves at 10 Hz, repeated", header, rows())


def main():
    recursive()
    stream()
    tank_day()


if __name__ == "__main__":
    main()
