"""The section on the measurements: their rates, gaps and spikes, and what the nodes reported."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.io._samples import START_UP
from wec_estimation.io.channels._names import si_unit
from wec_estimation.report._content import (
    RED,
    Chart,
    Line,
    Section,
    Shade,
    Table,
    Verdict,
    colour,
    duration,
    figure,
)
from wec_estimation.report._run import LAST_WORDS, Run, rising
from wec_estimation.report._signals import GAP_STEPS, measured, runs, usual_step

_MAX_CHANNELS = 40
_MAX_ROWS = 30


@dataclass(frozen=True, eq=False)
class _Health:
    """One channel. `gaps` (k, 2) holds the times around each; `frozen` is in seconds."""

    name: str
    column: str
    time: Array
    values: Array
    step: float
    gaps: Array
    missing: float
    spikes: int
    frozen: float

    @property
    def longest(self) -> float:
        return float(np.diff(self.gaps).max(initial=0))

    def verdict(self) -> Verdict:
        if len(self.time) < 2:
            return Verdict("no data", False)
        faults = [
            text
            for text, is_found in (
                ("gaps", self.missing > 1 or self.longest > max(0.5, 5 * self.step)),
                ("spikes", self.spikes > 0),
                ("constant", np.ptp(self.values) == 0),
                (f"frozen for {duration(self.frozen)}", self.frozen > 0),
            )
            if is_found
        ]
        return Verdict(", ".join(faults) or "good", not faults)


def _spikes(values: Array) -> int:
    """Count the samples that leap away and straight back, far beyond the signal's usual steps."""
    steps = np.diff(values)
    if len(steps) < 20:
        return 0
    # The rare largest steps set the scale, so that calm water does not make waves of spikes.
    limit = 8 * np.quantile(np.abs(steps), 0.98)
    leaps = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) > limit
    return int(np.sum(leaps & (steps[:-1] * steps[1:] < 0))) if limit else 0


def _frozen(time: Array, values: Array) -> float:
    """Return the longest time, if over a second, for which a moving signal kept one value."""
    still = np.diff(values) == 0
    first, after = runs(still)
    longest = 0.0
    for start, end in zip(*(index[after - first >= 20] for index in (first, after)), strict=True):
        # In calm water a coarse sensor rests too, but it comes to rest step by single step.
        if start >= 10 and still[start - 10 : start].mean() < 0.3:
            longest = max(longest, float(time[end] - time[start]))
    return longest if longest > 1 else 0.0


def _examine(name: str, column: str, log: Log, span: tuple[float, float]) -> _Health:
    time, values = measured(log.time, log[column])
    step = usual_step(time)
    if len(time) and time[0] - span[0] < min(START_UP, (span[1] - span[0]) / 10):
        span = float(time[0]), span[1]
    edges = np.concatenate([[span[0]], time, [span[1]]])
    at = np.flatnonzero(~(np.diff(edges) <= GAP_STEPS * step))
    expected = round((span[1] - span[0]) / step) + 1 if step > 0 else math.inf
    lost = float(np.sum(np.maximum(np.round(np.diff(edges) / step) - 1, 0)))
    # Jitter lengthens some steps with no loss, and the count alone suffers from a rounded rate.
    missing = 100 * max(0, min(lost, expected - len(time))) / expected if step > 0 else 100.0
    gaps = np.column_stack([edges[at], edges[at + 1]])
    frozen = _frozen(time, values)
    return _Health(name, column, time, values, step, gaps, missing, _spikes(values), frozen)


def _channels(run: Run, section: Section) -> list[_Health]:
    everything = [(label, name) for label, log in run.sensors.items() for name in log.columns]
    chosen = [pair for pair in everything if si_unit(pair[1])] or everything
    if len(chosen) > _MAX_CHANNELS:
        section.blocks.append(f"These are the first {_MAX_CHANNELS} of {len(chosen)} channels.")
    ordered = {label: rising(log) for label, log in run.sensors.items()}
    for label, log in ordered.items():
        if late := len(run.sensors[label]) - len(log):
            section.warnings.append(f"The time of {label} does not rise in {late} rows.")
    counts, found = Counter(name for _, name in chosen), []
    # A sensor that stops early has a gap up to the end of the others, give or take their start-up.
    end = run.span()[1]
    for label, column in chosen[:_MAX_CHANNELS]:
        log = ordered[label]
        has_stopped = run.is_live and end > log.time[-1] + LAST_WORDS
        span = (float(log.time[0]), end if has_stopped else float(log.time[-1]))
        name = f"{column} ({label})" if counts[column] > 1 else column
        found.append(_examine(name, column, log, span))
    return found


def _health_table(channels: list[_Health]) -> Table:
    header = ["Channel", "Rate", "Samples", "Missing", "Gaps", "Longest", "Spikes", "Verdict"]
    rows: list[list[str | Verdict]] = [
        [
            one.name,
            figure(1 / one.step, "Hz"),
            f"{len(one.time):,}",
            figure(one.missing, "%", ".1f"),
            str(len(one.gaps)),
            duration(one.longest) if len(one.gaps) else "–",
            str(one.spikes),
            one.verdict(),
        ]
        for one in channels
    ]
    return Table(header, rows, (1, 7))


def _signal_charts(channels: list[_Health]) -> list[Chart]:
    groups = defaultdict(list)
    for one in channels:
        unit = si_unit(one.column)
        quantity = one.column.rpartition(".")[2] if unit else one.column
        if len(one.time) and quantity != "power":
            groups[quantity, unit].append(one)
    charts = []
    for (quantity, unit), members in groups.items():
        title = quantity.replace("_", " ").capitalize().replace("Pto", "PTO") if unit else quantity
        lines = [
            Line(m.name, m.time, m.values, colour(n), width=1.1) for n, m in enumerate(members)
        ]
        charts.append(Chart(title, unit, lines, height=190))
    return charts


def _events_table(run: Run, origin: float) -> Table:
    rows: list[list[str | Verdict]] = [
        [
            figure(event.start - origin, "s", ".1f"),
            duration(event.end - event.start),
            event.node,
            Verdict(event.level, False),
            event.message,
        ]
        for event in run.events[:_MAX_ROWS]
    ]
    more = f": the first {_MAX_ROWS} of {len(run.events)}" if len(run.events) > _MAX_ROWS else ""
    return Table(["At", "For", "Node", "Level", "Message"], rows, (0, 2), f"Diagnostics{more}")


def sensors_section(run: Run) -> Section:
    """Return each channel's health, the gaps on a time line, the diagnostics, and the signals."""
    section = Section("Sensors")
    if channels := _channels(run, section):
        section.blocks.append(_health_table(channels))
    faulty = defaultdict(list)
    for one in channels:
        if not (verdict := one.verdict()).is_good:
            faulty[verdict.text].append(one.name)
    for text, names in faulty.items():
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        section.warnings.append(f"{', '.join(names[:3])}{more}: {text}.")
    if broken := [one for one in channels if len(one.gaps)]:
        shades = [Shade("gap", c.gaps[:, 0], c.gaps[:, 1], RED, n) for n, c in enumerate(broken)]
        lanes = [one.name for one in broken]
        section.blocks.append(
            Chart("Gaps", "", [], shades=shades, lanes=lanes, height=70 + 26 * len(lanes))
        )
    if run.events:
        section.blocks.append(_events_table(run, run.origin()))
        if errors := sorted({event.node for event in run.events if event.level == "error"}):
            section.warnings.append(f"Errors were reported by {', '.join(errors)}.")
    section.blocks += _signal_charts(channels)
    return section
