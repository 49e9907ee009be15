"""The section on forecasts: their skill by lead, against what then happened."""

import math
from collections.abc import Iterator

import numpy as np

from wec_estimation._log import Log
from wec_estimation._scores import coverage, fit, gof
from wec_estimation._types import Array
from wec_estimation.io.channels._names import si_unit
from wec_estimation.report._content import (
    INK,
    Chart,
    Line,
    Score,
    Section,
    Table,
    Verdict,
    colour,
    figure,
)
from wec_estimation.report._run import Forecasts, Run
from wec_estimation.report._signals import values_at

_SCORED = 4000  # forecasts at most, evenly spread over the run
_USEFUL = 50.0  # FIT in per cent

Signal = tuple[str, Array, Array]


def _signals(run: Run) -> Iterator[Signal]:
    """Yield whatever a forecaster may have been given."""
    logs: list[Log] = [*run.estimates.values(), *run.sensors.values(), *run.storage.values()]
    for log in logs + ([run.reference] if run.reference else []):
        for name, values in log.columns.items():
            if not name.endswith(("_std", "_innovation", "theoretical_excitation")):
                yield "power" if name == "wec_power" else name, log.time, values


def _find_signal(run: Run, made: Forecasts) -> Signal | None:
    """Return the signal that was forecast: the one that the first lead follows best."""
    rows = slice(None, None, 1 + len(made.time) // 500)
    best, merit = None, -math.inf if made.signal else 0.2
    for signal in _signals(run):
        if made.signal in ("", signal[0]):
            # The reference is no forecaster's input if an estimate of the same force is here.
            if best and best[0] == signal[0] and run.reference and signal[1] is run.reference.time:
                continue
            found = gof(values_at(made.time[rows] + made.step, *signal[1:]), made.mean[rows, 0])
            if found > merit:
                best, merit = signal, found
    return best


def _skill(run: Run, made: Forecasts, time: Array, values: Array) -> tuple[Array, Array]:
    """Return the FIT and the band's coverage at each lead."""
    rows = np.flatnonzero(made.time >= run.settled(made.time))
    rows = rows[:: 1 + len(rows) // _SCORED]
    leads = made.step * np.arange(1, made.mean.shape[1] + 1)
    actual = values_at(made.time[rows, None] + leads, time, values)
    triples = list(zip(actual.T, made.mean[rows].T, made.std[rows].T, strict=True))
    return np.array([fit(*x[:2]) for x in triples]), np.array([coverage(*x) for x in triples])


def _history(made: Forecasts, signal: Signal, name: str, lead: int, shade: str) -> Chart:
    ahead = (lead + 1) * made.step
    forecast = Line(
        "forecast", made.time + ahead, made.mean[:, lead], shade, 1.96 * made.std[:, lead]
    )
    lines = [Line("what happened", *signal[1:], INK, width=1.1), forecast]
    return Chart(f"{name}, {figure(ahead, 's')} ahead", si_unit(signal[0]), lines, height=190)


def forecast_section(run: Run) -> Section:
    """Return each forecast's FIT and coverage by lead, and its history at one lead."""
    section = Section("Forecast")
    rows: list[list[str | Verdict]] = []
    fits, coverages, histories = [], [], []
    reaches: dict[str, list[tuple[float, str]]] = {}
    for number, made in enumerate(run.forecasts):
        if (signal := _find_signal(run, made)) is None:
            text = f"{made.label} cannot be scored: add the log or the estimate that it forecasts."
            section.warnings.append(text)
            section.blocks.append(text)
            continue
        name, shade = signal[0], colour(number)
        if len({other.label for other in run.forecasts}) > 1 and not made.signal:
            name = f"{name}, {made.label}"
        if not made.is_causal:
            name += " (not causal)"
            section.warnings.append(f"{made.label} read the future: no live forecast can match it.")
        skill, inside = _skill(run, made, *signal[1:])
        leads = made.step * np.arange(1, len(skill) + 1)
        fits.append(Line(name, leads, skill, shade, width=2))
        coverages.append(Line(name, leads, inside, shade, width=2))
        if run.reference and signal[0] in run.reference and signal[1] is not run.reference.time:
            true_skill, _ = _skill(run, made, run.reference.time, run.reference[signal[0]])
            fits.append(Line(name, leads, true_skill, shade, dash="dot"))
        useful = int(np.argmin(np.append(skill >= _USEFUL, False)))
        reach = ("≥ " if useful == len(leads) else "") + figure(useful * made.step, "s")
        shown = [0, len(leads) // 4, len(leads) // 2, len(leads) - 1]
        cells = [f"{figure(skill[k], '%', '.0f')} at {figure(leads[k], 's')}" for k in shown]
        rows.append([name, made.label, *cells, reach])
        quantity = signal[0].rpartition(".")[2].replace("excitation", "force")
        reaches.setdefault(quantity, []).append((useful * made.step, reach))
        histories.append(_history(made, signal, name, max(0, useful // 2 - 1), shade))
    for quantity, found in reaches.items():
        note = "FIT ≥ 50 %" + (f", best of {len(found)}" if len(found) > 1 else "")
        section.scores.append(Score(f"Forecast of {quantity}", max(found)[1], note))
    if rows:
        dotted = " (dotted: against the reference)" if len(fits) > len(rows) else ""
        header = ["Signal", "Forecast", "FIT, first lead", "Quarter", "Half", "Last", "FIT ≥ 50 %"]
        section.blocks += [
            Chart(
                f"Skill by lead{dotted}",
                "FIT (%)",
                fits,
                "Lead (s)",
                y_range=(-10, 102),
                height=280,
            ),
            Chart(
                "Outcomes inside the 95 % band",
                "%",
                coverages,
                "Lead (s)",
                guides=(95.0,),
                y_range=(min(70, *(float(np.nan_to_num(c.y).min()) - 2 for c in coverages)), 101),
                height=280,
            ),
            Table(header, rows, (2, 7)),
            *histories,
        ]
    return section
