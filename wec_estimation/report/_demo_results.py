"""The scores of a simulated run, and a plot of its estimate against the truth."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson
from matplotlib.figure import Figure

from wec_estimation._log import Log
from wec_estimation._scores import coverage, delay, gof, smooth_index
from wec_estimation._types import Array
from wec_estimation.io._output import atomic_output
from wec_estimation.io._recording import Recording
from wec_estimation.report._from_bag import before_shutdown

_SETTLING = 0.25  # the share of the run that is not scored
_FEWEST_SAMPLES = 20


class DemoResults(NamedTuple):
    scored_from: float  # s
    lines: list[str]  # the scores in words


def write_demo_results(bag: Path, plot: Path, scores: Path) -> DemoResults | None:
    """Write the plot and the scores, unless the run is too short to have any."""
    topics = ("excitation/estimate", "truth/excitation", "power/wec", "storage/state")
    with Recording(bag) as recording:
        estimate, truth, generated, stored = map(recording.log, topics)
        forecast = recording.log("excitation/forecast")
        stored = stored and before_shutdown(stored, recording.log("storage/command"))
    if estimate is None or truth is None or len(estimate) < _FEWEST_SAMPLES:
        return None
    time = estimate.time
    true: dict[str, Array] = {
        name.removesuffix(".excitation"): np.interp(time, truth.time, truth[name], np.nan, np.nan)
        for name in estimate.columns
        if name.endswith(".excitation")
    }
    start = float(time[0] + _SETTLING * (time[-1] - time[0]))
    scored, dt = time >= start, float(np.median(np.diff(time)))
    lines = [f"Scores from {start:.0f} s to {time[-1]:.0f} s:"]
    table = {}
    for dof, force in true.items():
        pair = force[scored], estimate[f"{dof}.excitation"][scored]
        inside = coverage(*pair, estimate[f"{dof}.excitation_std"][scored])
        row = table[dof] = {"gof": gof(*pair), "delay": delay(*pair, dt), "coverage": inside}
        lines.append(
            f"  {dof:5}  GOF {row['gof']:.3f}  delay {1000 * row['delay']:+4.0f} ms"
            f"  {inside:3.0f} % within the 95 % band"
        )
        if forecast is not None:
            row["trusted_horizon"] = float(forecast[f"{dof}.excitation.trusted_horizon"][-1])
            lines[-1] += f"  forecast trusted for {row['trusted_horizon']:.1f} s"
    if generated and stored and min(generated.time[-1], stored.time[-1]) > start:
        is_scored = (generated.time >= start) & (generated.time <= stored.time[-1])
        before = smooth_index(generated["power"][is_scored])
        after = smooth_index(stored["grid_power"][stored.time >= start])
        table["smooth_index"] = {"wec": before, "grid": after}
        lines.append(
            f"  power  smooth index {before:.0f} % as generated, {after:.0f} % at the grid"
        )
    with atomic_output(scores) as scratch:  # orjson writes what is not finite as null
        options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
        scratch.write_bytes(orjson.dumps({"scored_from": start, **table}, option=options))
    with atomic_output(plot) as scratch:
        _figure(estimate, true).savefig(scratch, dpi=110)
    return DemoResults(start, lines)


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
