"""The section that checks an estimator against its own measurements, with no need of the truth."""

import math

import numpy as np

from wec_estimation._scores import autocorrelation
from wec_estimation._types import Array
from wec_estimation.report._content import Chart, Line, Section, Table, Verdict, colour, figure
from wec_estimation.report._excitation import settled_rows
from wec_estimation.report._run import Run
from wec_estimation.report._signals import block_rms, measured

_LAGS = 40
_OUTLIER = 6.0  # standard deviations
_EXPLANATION = (
    "An innovation is a measurement minus the estimator's prediction of it, in standard "
    "deviations. With the right model and noise levels it has mean 0, spread 1 and no "
    "correlation. Warming up and outliers beyond 6 are left out."
)


def _verdict(values: Array, correlation: float) -> Verdict:
    chance = 4 / math.sqrt(len(values))  # what a short record shows by chance alone
    faults = [
        text
        for text, is_found in (
            ("biased", abs(values.mean()) > 0.3 + chance),
            ("noisier than assumed", values.std() > 1.4 + chance),
            ("quieter than assumed", values.std() < 0.6 - chance),
            ("correlated", correlation > 0.2 + chance),
        )
        if is_found
    ]
    return Verdict(", ".join(faults) or "consistent", not faults)


def innovations_section(run: Run) -> Section:
    """Return the size and the whiteness of each innovation."""
    section = Section("Innovations")
    rows: list[list[str | Verdict]] = []
    sizes: list[Line] = []
    correlations = []
    for label, log in run.estimates.items():
        settled = settled_rows(run, log)
        for column in (name for name in log.columns if name.endswith("_innovation")):
            time, values = measured(log.time[settled], log[column][settled])
            usual = np.abs(values) <= _OUTLIER
            if len(values) < 2 * _LAGS:
                continue
            name = column.removesuffix("_innovation")
            name = f"{name}, {label}" if len(run.estimates) > 1 else name
            outliers = f"{np.sum(~usual)}"
            if usual.mean() > 0.9:  # more than a few are no outliers, but the rule
                time, values = time[usual], values[usual]
            correlation = autocorrelation(values, _LAGS)
            largest = float(np.abs(correlation).max())
            verdict = _verdict(values, largest)
            numbers = [figure(float(x), form=".2f") for x in (values.mean(), values.std(), largest)]
            rows.append([name, *numbers, outliers, verdict])
            if not verdict.is_good:
                section.warnings.append(f"The innovation of {name} is {verdict.text}.")
            shade, dash = colour(len(sizes)), ("solid", "dot", "dash")[len(sizes) // 6 % 3]
            sizes.append(Line(name, *block_rms(time, values, 150), shade, dash=dash))
            lags = np.arange(1.0, _LAGS + 1)
            correlations.append(Line(name, lags, correlation, shade, dash=dash))
    if rows:
        header = ["Measurement", "Mean", "Spread", "Largest correlation", "Outliers", "Verdict"]
        reach = max(0.3, *(1.1 * float(np.nan_to_num(abs(c.y)).max()) for c in correlations))
        section.blocks += [
            _EXPLANATION,
            Table(header, rows, (1, 5)),
            Chart("Running RMS", "standard deviations", sizes, guides=(0.0, 1.0), height=200),
            Chart(
                "Autocorrelation",
                "",
                correlations,
                x_label="Lag (samples)",
                guides=(-0.2, 0.2),
                y_range=(-reach, reach),
            ),
        ]
    return section
