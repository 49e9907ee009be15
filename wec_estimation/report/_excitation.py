"""The sections on the estimated force: the force itself, and its spectrum."""

import dataclasses
import math

import numpy as np

from wec_estimation._log import Log
from wec_estimation._scores import coverage, delay, gof
from wec_estimation._types import Array, Mask
from wec_estimation.estimation._estimate import Status
from wec_estimation.io.channels._names import si_unit
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.report._content import (
    AMBER,
    GREY,
    INK,
    RED,
    Chart,
    Line,
    Score,
    Section,
    Shade,
    Table,
    Verdict,
    colour,
    duration,
    figure,
)
from wec_estimation.report._run import LAST_WORDS, Run, dofs_with
from wec_estimation.report._signals import measured, runs, spectrum, usual_step, values_at

_SHADES = {Status.WARMING_UP: GREY, Status.COASTING: AMBER, Status.DEGRADED: RED}


def status_of(log: Log) -> Array:
    """Return each row's status as a number. A log without any counts as OK."""
    if "status" in log:
        return log["status"]
    words, status = np.array(log.text.get("status", [""] * len(log))), np.full(len(log), 1.0)
    for kind in Status:
        status[words == kind.name.lower()] = kind
    return status


def _status_shades(log: Log) -> list[Shade]:
    status, shades = status_of(log), []
    ends = np.append(log.time[1:], log.time[-1])
    for kind, shade in _SHADES.items():
        first, after = runs(status == kind)
        if len(first):
            name = kind.name.lower().replace("_", " ")
            shades.append(Shade(name, log.time[first], ends[after - 1], shade))
    return shades


def _reference(run: Run, dof: str) -> tuple[Array, Array] | None:
    if run.reference is None or f"{dof}.excitation" not in run.reference:
        return None
    return run.reference.time, run.reference[f"{dof}.excitation"]


def _theory(run: Run, dof: str) -> tuple[Array, Array] | None:
    """Return the force that follows from the wave gauge, where an estimate comes with it."""
    name = f"{dof}.theoretical_excitation"
    return next(((log.time, log[name]) for log in run.estimates.values() if name in log), None)


def settled_rows(run: Run, log: Log) -> Mask:
    """Return the rows of an estimate that are scored: those after its warming up, or else all."""
    if run.settle is not None:
        return log.time >= run.span()[0] + run.settle
    status = status_of(log)
    warming = status == Status.WARMING_UP  # it may coast before that, while the sensors start
    warm = ~warming & np.logical_or.accumulate(warming | (status == Status.OK))
    return warm if warm.any() else np.ones(len(log), dtype=bool)


def _scored_truth(run: Run, log: Log, dof: str) -> Array:
    """Return the reference at the estimate's times, and NaN where the estimate is not scored."""
    if (reference := _reference(run, dof)) is None:
        return np.full(len(log), np.nan)
    return np.where(settled_rows(run, log), values_at(log.time, *reference), np.nan)


def _rms(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return math.sqrt(float(finite @ finite) / len(finite)) if len(finite) else math.nan


def _dofs(run: Run) -> list[str]:
    found = {dof for log in run.estimates.values() for dof in dofs_with(log, "excitation")}
    if not found and run.reference is not None:
        found = set(dofs_with(run.reference, "excitation"))
    return [dof for dof in DOF_NAMES if dof in found]


def _estimates(run: Run, dof: str) -> list[tuple[int, str, Log]]:
    """Return the colour's number, the name in legends, and the log of each estimate of a DOF."""
    return [
        (number, label if len(run.estimates) > 1 else "estimate", log)
        for number, (label, log) in enumerate(run.estimates.items())
        if f"{dof}.excitation" in log
    ]


def _force_chart(run: Run, dof: str) -> Chart:
    name, lines, estimates = f"{dof}.excitation", [], _estimates(run, dof)
    if reference := _reference(run, dof):
        lines.append(Line("reference", *reference, INK, width=1.1))
    if theory := _theory(run, dof):
        lines.append(Line("theory, from the wave gauge", *theory, INK, dash="dot", width=1.1))
    for number, label, log in estimates:
        spread = 1.96 * log[f"{name}_std"] if f"{name}_std" in log else None
        lines.append(Line(label, log.time, log[name], colour(number), spread))
    chart = Chart(dof.capitalize(), si_unit(name), lines, height=240)
    if not estimates:
        return chart
    log = estimates[0][2]
    start = float(log.time[settled_rows(run, log).argmax()])
    return dataclasses.replace(chart, shades=_status_shades(log), settled=start)


def _score(run: Run, section: Section, dof: str, label: str, log: Log) -> list[str | Verdict]:
    name, unit = f"{dof}.excitation", si_unit(f"{dof}.excitation")
    force, std, truth = log[name], log.stack([f"{name}_std"])[:, 0], _scored_truth(run, log, dof)
    settled = settled_rows(run, log)
    finite = std[np.isfinite(std) & settled]
    band = figure(1.96 * float(np.median(finite)) if len(finite) else math.nan, unit)
    row: list[str | Verdict] = [dof, label, figure(_rms(force[settled]), unit), band]
    if any(_theory(run, other) for other in _dofs(run)):
        theory = _theory(run, dof)
        agreement = (
            gof(values_at(log.time[settled], *theory), force[settled]) if theory else math.nan
        )
        row.append(figure(agreement, form=".3f"))
    suffix = f", {label}" if len(run.estimates) > 1 else ""
    scored = log.time[np.isfinite(truth)]
    if len(scored) < 3:
        section.scores.append(Score(f"RMS force, {dof}{suffix}", str(row[2]), f"95 % band ±{band}"))
        if _reference(run, dof):
            section.warnings.append(f"The reference for {dof} shares no time with {label}.")
        return [*row, *["–"] * 5] if run.reference else row
    fit = figure(gof(truth, force), form=".3f")
    inside = figure(coverage(truth, force, std), "%", ".0f")
    error = figure(_rms(truth - force), unit)
    section.scores.append(Score(f"GOF, {dof}{suffix}", fit, f"RMS error {error}"))
    lag = figure(1000 * delay(truth, force, usual_step(scored)), "ms", ".0f")
    return [*row, fit, error, lag, inside, duration(scored[-1] - scored[0])]


def excitation_section(run: Run) -> Section:
    """Return each DOF's estimates with their bands, the reference, and the scores."""
    section, dofs = Section("Excitation force"), _dofs(run)
    section.blocks += [_force_chart(run, dof) for dof in dofs]
    rows = [
        _score(
            run, section, dof, label if len(run.estimates) > 1 else next(iter(run.estimates)), log
        )
        for dof in dofs
        for _, label, log in _estimates(run, dof)
    ]
    if rows:
        header = ["DOF", "Estimate", "RMS", "Median 95 % band ±"]
        if any(_theory(run, dof) for dof in dofs):
            header.append("GOF to theory")
        if run.reference:
            header += ["GOF", "RMS error", "Delay", "Reference in band", "Scored for"]
        section.blocks.append(Table(header, rows, (2, len(header))))
    for label, log in run.estimates.items():
        status = status_of(log)
        if "noncausal" in log:
            section.warnings.append(f"{label} read the future: no live estimate can match it.")
        if status[-1] == Status.WARMING_UP:
            section.warnings.append(f"{label} is still warming up at its end.")
        if (early := run.span()[1] - log.time[-1]) > LAST_WORDS and run.is_live:
            section.warnings.append(f"{label} stops {duration(early)} before the run does.")
        status = status[settled_rows(run, log)]
        for kind in (Status.COASTING, Status.DEGRADED):
            if (share := 100 * float(np.sum(status == kind)) / max(len(status), 1)) >= 0.5:
                section.warnings.append(
                    f"{label} is {kind.name.lower()} in {share:.3g} % of its samples."
                )
    return section


def _spectrum_chart(title: str, unit: str, lines: list[Line]) -> list[Chart]:
    lines = [line for line in lines if len(line.x) and line.y.max() > 0]
    if not lines:
        return []
    # Open on the waves; the noise above them is a zoom away.
    lead = lines[0]
    upper = lead.x[np.searchsorted(np.cumsum(lead.y), 0.9 * lead.y.sum()).clip(0, len(lead.x) - 1)]
    peak = max(float(line.y.max()) for line in lines)
    squared = f"({unit})²" if " " in unit else f"{unit}²"
    chart = Chart(
        title,
        f"{squared}/Hz",
        lines,
        x_label="Frequency (Hz)",
        x_range=(0.0, float(min(3.5 * upper, lead.x[-1]))),
        y_range=(peak * 1e-6, peak * 3),
        is_log=True,
        height=260,
    )
    return [chart]


def _segment(time: Array) -> float:
    """Return a length of segment, in seconds, that gives about seven averages or more."""
    return min(len(time) * usual_step(time) / 4, 200.0)


def spectra_section(run: Run) -> Section:
    """Return the spectra of the estimates, the reference, their difference and the waves."""
    section = Section("Spectra")
    for dof in _dofs(run):
        name = f"{dof}.excitation"
        lines: list[Line] = []
        for number, label, log in _estimates(run, dof):
            time, force, truth = log.time, log[name], _scored_truth(run, log, dof)
            if np.isfinite(truth).sum() >= 32:  # compare them over the same samples
                time, force, truth = (x[np.isfinite(truth)] for x in (time, force, truth))
                if not lines:
                    lines.append(Line("reference", *spectrum(time, truth, _segment(time)), INK))
                error = spectrum(time, force - truth, _segment(time))
                legend = "error" if label == "estimate" else f"error of {label}"
                lines.append(Line(legend, *error, colour(number), dash="dot"))
            lines.append(Line(label, *spectrum(time, force, _segment(time)), colour(number)))
        lines.sort(key=lambda line: line.dash != "solid")
        section.blocks += _spectrum_chart(f"{dof.capitalize()} force", si_unit(name), lines)
    for log in run.sensors.values():
        if "elevation" in log and np.isfinite(log["elevation"]).sum() >= 32:
            time, elevation = measured(log.time, log["elevation"])
            line = Line("elevation", *spectrum(time, elevation, _segment(time)), colour(2))
            if charts := _spectrum_chart("Wave elevation", "m", [line]):
                section.blocks += charts
                period = figure(1 / float(line.x[line.y.argmax()]), "s")
                height = figure(4 * float(elevation.std()), "m")
                section.scores.append(Score("Wave height, Hm0", height, f"peak period {period}"))
                break
    return section
