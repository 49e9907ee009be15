"""Box plots of a campaign's scores."""

from pathlib import Path
from typing import Any

from wec_estimation._errors import require
from wec_estimation.campaign._table import Row, grouped, values
from wec_estimation.io._output import atomic_output

_SCORES = {
    "gof": "GOF",
    "delay": "Delay, s",
    "coverage": "Coverage of the 95 % band, %",
    "innovation_rms": "Normalised innovation, RMS",
    "forecast_fit_25": "FIT at a quarter of the horizon, %",
    "forecast_fit_100": "FIT at the horizon, %",
}
_IDEALS = {"delay": 0, "coverage": 95, "innovation_rms": 1}
_MOST_DOTS = 12  # a box of so few cases says little, so they are drawn too
_MOST_PIXELS = 16_000  # on a side


def figure_class() -> Any:
    """Return Matplotlib's figure, or say how to install it."""
    return require("matplotlib.figure", "campaign", "a campaign's plots").Figure


def box_plots(rows: list[Row]) -> Any:
    """Return a figure: a row for each device and DOF, a column for each score, a box a method."""
    groups = grouped(rows)
    scores = [name for name in _SCORES if values(rows, name)]
    if not scores:
        return None
    heights = [0.9 + 0.32 * len(methods) for methods in groups.values()]
    figure = figure_class()(figsize=(1.8 + 2.8 * len(scores), sum(heights)), layout="constrained")
    grid = figure.subplots(
        len(groups), len(scores), squeeze=False, sharey="row", height_ratios=heights
    )
    for panels, ((device, dof), methods) in zip(grid, groups.items(), strict=True):
        for axes, score in zip(panels, scores, strict=True):
            _draw(axes, [values(group, score) for group in methods.values()])
            if score in _IDEALS:
                axes.axvline(_IDEALS[score], color="0.4", linewidth=0.8, linestyle="--", zorder=0)
            axes.set_xlabel(_SCORES[score])
        names = [f"{name} ({len(group)})" for name, group in methods.items()]
        panels[0].set_yticks(range(len(names)), names, parse_math=False)
        panels[0].set_ylim(len(names) - 0.5, -0.5)
        panels[0].set_title(f"{device}: {dof}", loc="left", weight="bold", parse_math=False)
    return figure


def _draw(axes: Any, samples: list[list[float]]) -> None:
    import matplotlib

    is_recent = matplotlib.__version_info__ >= (3, 10)
    drawn = axes.boxplot(
        samples,
        positions=range(len(samples)),
        widths=0.6,
        patch_artist=True,
        manage_ticks=False,
        medianprops={"color": "black"},
        flierprops={"marker": ".", "markersize": 4},
        **({"orientation": "horizontal"} if is_recent else {"vert": False}),
    )
    for index, box in enumerate(drawn["boxes"]):
        box.set(facecolor=f"C{index}", alpha=0.6)
        if len(few := samples[index]) <= _MOST_DOTS:
            axes.plot(few, [index] * len(few), "o", color=f"C{index}", markersize=4, mec="0.2")
    axes.grid(axis="x", alpha=0.3)
    axes.locator_params(axis="x", nbins=4)


def save_box_plots(rows: list[Row], path: Path) -> bool:
    """Write the plots and return True, or remove earlier ones if there is nothing to plot."""
    figure = box_plots(rows)
    if figure is None:
        path.unlink(missing_ok=True)
        return False
    with atomic_output(path) as scratch:
        figure.savefig(scratch, dpi=min(110, _MOST_PIXELS / figure.get_figheight()))
    return True
