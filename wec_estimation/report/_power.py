"""The section on absorbed power and on its smoothing by the store."""

import math

import numpy as np

from wec_estimation._log import Log
from wec_estimation._scores import smooth_index
from wec_estimation._types import Array
from wec_estimation.report._content import (
    GREY,
    Chart,
    Line,
    Score,
    Section,
    Table,
    Verdict,
    colour,
    figure,
)
from wec_estimation.report._run import Run, dofs_with
from wec_estimation.report._signals import measured, values_at


def _absorbed(run: Run) -> tuple[Array, Array] | None:
    """Return the power as logged, or else as -pto_force·velocity."""
    sensors = list(run.sensors.values())
    for log in sensors:
        if "power" in log and np.isfinite(log["power"]).any():
            return log.time, log["power"]
    for log in sensors + list(run.estimates.values()):
        dofs = dofs_with(log, "pto_force")
        for motion in [*run.estimates.values(), log] if dofs else []:
            if all(f"{dof}.velocity" in motion for dof in dofs):
                velocities = [
                    values_at(log.time, motion.time, motion[f"{d}.velocity"]) for d in dofs
                ]
                forces = log.stack(f"{dof}.pto_force" for dof in dofs)
                power = -np.sum(forces * np.column_stack(velocities), axis=1)
                if np.nan_to_num(power).any():
                    return log.time, power
    return None


def _energy(time: Array, power: Array) -> float:
    """Return the integral of power, with nothing counted in a gap."""
    time, power = measured(time, power)
    steps = np.diff(time)
    return float(power[1:] @ np.minimum(steps, 2.5 * np.median(steps))) if len(steps) else math.nan


def _storage_row(run: Run, section: Section, label: str, log: Log) -> list[str | Verdict]:
    start = run.settled(log.time)
    scored = log.time >= start
    raw, grid, voltage = log.stack(["wec_power", "grid_power", "voltage"]).T
    index, before = (figure(smooth_index(power[scored]), "%", ".1f") for power in (grid, raw))
    suffix = f", {label}" if len(run.storage) > 1 else ""
    section.scores.append(Score(f"Smooth index{suffix}", index, f"{before} with no store"))

    def extent(values: Array, unit: str) -> str:
        finite = values[np.isfinite(values)]
        return (
            f"{figure(finite.min(), unit)} to {figure(finite.max(), unit)}" if len(finite) else "–"
        )

    energies = (figure(_energy(log.time, power), "J") for power in (raw, grid))
    settling = figure(start - float(log.time[0]), "s")
    return [
        label,
        index,
        before,
        settling,
        extent(grid[scored], "W"),
        extent(voltage, "V"),
        *energies,
    ]


def _storage_lines(run: Run, column: str, name: str) -> list[Line]:
    return [
        Line(f"{name}, {label}" if len(run.storage) > 1 else name, log.time, log[column], colour(n))
        for n, (label, log) in enumerate(run.storage.items())
        if column in log
    ]


def power_section(run: Run) -> Section:
    """Return the absorbed power and, with a store, the grid power and the store's state."""
    section = Section("Power and storage" if run.storage else "Power")
    stored = next((log for log in run.storage.values() if "wec_power" in log), None)
    absorbed = (stored.time, stored["wec_power"]) if stored else _absorbed(run)
    lines = _storage_lines(run, "grid_power", "to the grid")
    if absorbed and np.isfinite(absorbed[1]).any():
        lines.insert(0, Line("absorbed", *absorbed, GREY if lines else colour(0), width=1.1))
        mean, peak = float(np.nanmean(absorbed[1])), float(np.nanmax(absorbed[1]))
        section.scores.append(Score("Mean power", figure(mean, "W"), f"peak {figure(peak, 'W')}"))
        if mean < -0.01 * float(np.nanstd(absorbed[1])):
            section.warnings.append("The mean power is negative: check the sign of the PTO force.")
    if lines:
        title = "Absorbed and delivered" if run.storage else "Absorbed by the PTO"
        section.blocks.append(Chart(title, "W", lines, height=240))
    if run.storage:
        header = ["Store", "Smooth index", "With no store", "Scored after", "Grid power", "Voltage"]
        rows = [_storage_row(run, section, label, log) for label, log in run.storage.items()]
        section.blocks.append(Table([*header, "Generated", "Delivered"], rows, (1, 8)))
        for title, unit, column in (
            ("Voltage of the store", "V", "voltage"),
            ("Power from the store", "W", "storage_power"),
        ):
            if lines := _storage_lines(run, column, column.rpartition("_")[2]):
                section.blocks.append(Chart(title, unit, lines, height=190))
    return section
