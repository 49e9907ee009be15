"""The scores of a simulated run, and a plot of its estimate against the truth."""

import json
import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wec_estimation._log import Log
from wec_estimation._scores import coverage, delay, gof
from wec_estimation._types import Array
from wec_estimation.io._output import atomic_output
from wec_estimation.io._recording import Recording

_SETTLING = 0.25  # the share of the run that is not scored
_FEWEST_SAMPLES = 20


def write_demo_results(bag: Path, plot: Path, scores: Path) -> list[str]:
    """Write the plot and the scores, and return the scores in words: none if the run is empty."""
    with Recording(bag) as recording:
        estimate, truth = recording.log("excitation/estimate"), recording.log("truth/excitation")
    if estimate is None or truth is None or len(estimate) < _FEWEST_SAMPLES:
        return []
    time = estimate.time
    true = {
        name.removesuffix(".excitation"): np.interp(time, truth.time, truth[name], np.nan, np.nan)
        for name in estimate.columns
        if name.endswith(".excitation")
    }
    start = time[0] + _SETTLING * (time[-1] - time[0])
    scored, dt = time >= start, float(np.median(np.diff(time)))
    lines = [f"Estimate against truth, from {start:.0f} s to {time[-1]:.0f} s:"]
    table = {}
    for dof, force in true.items():
        pair = force[scored], estimate[f"{dof}.excitation"][scored]
        inside = coverage(*pair, estimate[f"{dof}.excitation_std"][scored])
        row = {"gof": gof(*pair), "delay": delay(*pair, dt), "coverage": inside}
        table[dof] = {name: value if math.isfinite(value) else None for name, value in row.items()}
        lines.append(
            f"  {dof:5}  GOF {row['gof']:.3f}  delay {1000 * row['delay']:+.0f} ms"
            f"  inside the 95 % band {inside:.0f} %"
        )
    with atomic_output(scores) as scratch:
        scratch.write_text(json.dumps({"scored_from": float(start), **table}, indent=2) + "\n")
    with atomic_output(plot) as scratch:
        _figure(estimate, true).savefig(scratch, dpi=110)
    return lines


def _figure(estimate: Log, true: dict[str, Array]) -> Figure:
    figure = Figure(figsize=(10, 1 + 2 * len(true)), layout="constrained")
    rows = figure.subplots(len(true), sharex=True, squeeze=False)[:, 0]
    for axes, (dof, force) in zip(rows, true.items(), strict=True):
        value, band = estimate[f"{dof}.excitation"], 1.96 * estimate[f"{dof}.excitation_std"]
        axes.plot(estimate.time, force, color="black", linewidth=1.6, label="truth")
        axes.plot(estimate.time, value, color="tab:orange", linewidth=1, label="estimate")
        limits = axes.get_ylim()  # the first seconds' band would set the scale
        axes.fill_between(
            estimate.time,
            value - band,
            value + band,
            color="tab:orange",
            alpha=0.25,
            lw=0,
            label="95 % band",
        )
        unit = "N" if dof in ("surge", "sway", "heave") else "N m"
        axes.set(ylim=limits, ylabel=f"{dof} ({unit})", xmargin=0)
    rows[0].set_title("Wave excitation force", loc="left")
    rows[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    rows[-1].set_xlabel("time (s)")
    return figure
