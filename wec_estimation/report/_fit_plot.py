"""A picture of a radiation fit against the BEM data that it was fitted to."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wec_estimation._types import Array
from wec_estimation.io.bem._import import Imported
from wec_estimation.model._device import DOF_NAMES

_MASS_UNITS = ("kg", "kg m", "kg m²")
_DAMPING_UNITS = ("N s/m", "N s", "N m s/rad")
_MAX_COUPLINGS = 6


def _terms(imported: Imported) -> list[tuple[int, int]]:
    """Return the diagonal terms, then the strongest of the couplings that were fitted."""
    peak = np.abs(imported.device.radiation.response(imported.omega)).max(axis=0)
    scale = np.sqrt(np.diag(peak)) + 1e-300
    strength = peak / scale[:, None] / scale
    pairs = [(i, j) for i in range(len(peak)) for j in range(i) if strength[i, j] > 0.02]
    pairs.sort(key=lambda pair: -strength[pair])
    return [(i, i) for i in range(len(peak))] + pairs[:_MAX_COUPLINGS]


def _panel(axes: Any, imported: Imported, data: Array, omega: Array, model: Array) -> None:
    used = imported.used
    low, high = min(data[used].min(), model.min()), max(data[used].max(), model.max())
    margin = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    axes.plot(imported.omega[used], data[used], ".", color="C0", markersize=4, label="BEM")
    axes.plot(omega, model, color="C1", linewidth=1.3, label="fit")
    shown = np.clip(data[~used], low - margin / 2, high + margin / 2)
    if np.isfinite(shown).any():
        axes.plot(imported.omega[~used], shown, "x", color="C3", markersize=4, label="left out")
    axes.set_ylim(low - margin, high + margin)


def plot_fit(imported: Imported, path: Path) -> None:
    """Draw added mass, damping and excitation against frequency, a row for each term."""
    device, terms = imported.device, _terms(imported)
    omega = np.linspace(imported.omega[0], imported.omega[-1], 600)
    model, height = device.radiation.response(omega), 1.0 + 2.3 * len(terms)
    figure = Figure(figsize=(13, height))
    spacing = {"top": 1 - 0.8 / height, "bottom": 0.55 / height, "wspace": 0.27, "hspace": 0.55}
    figure.subplots_adjust(left=0.07, right=0.985, **spacing)
    rows = figure.subplots(len(terms), 3, squeeze=False)
    for (i, j), (mass, damping, force) in zip(terms, rows, strict=True):
        turns = sum(device.dofs[k] in DOF_NAMES[3:] for k in (i, j))
        name = device.dofs[i] if i == j else f"{device.dofs[j]}-{device.dofs[i]}"
        data, fitted = imported.response[:, i, j], model[:, i, j]
        added_mass = device.added_mass[i, j] + fitted.imag / omega
        _panel(mass, imported, data.imag / imported.omega, omega, added_mass)
        mass.axhline(device.added_mass[i, j], color="0.4", linestyle=":", label="at ω = ∞")
        mass.set(title=f"{name}: added mass", ylabel=_MASS_UNITS[turns])
        _panel(damping, imported, data.real, omega, fitted.real)
        quality = f"order {imported.fit.orders[i]}, error {imported.fit.errors[i]:.1%}"
        quality = quality if np.any(fitted) else "negligible"
        damping.set(title=f"{name}: damping ({quality})", ylabel=_DAMPING_UNITS[turns])
        if i == j and device.excitation is not None:
            value = device.excitation.value[:, i]
            force.plot(device.excitation.omega, np.abs(value), color="k", label="magnitude")
            for part, label in ((value.real, "real"), (value.imag, "imaginary")):
                force.plot(device.excitation.omega, part, linewidth=0.9, label=label)
            force.set(title=f"{name}: excitation", ylabel="N m/m" if turns else "N/m")
        else:
            force.set_visible(False)
        for axes in (mass, damping, force):
            axes.set_xlabel("rad/s", labelpad=1)
            axes.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
            axes.title.set_fontsize(10)
            axes.grid(alpha=0.3)
    for axes in rows[0, ::2]:
        if axes.get_visible():
            axes.legend(fontsize=8)
    figure.suptitle(imported.description.splitlines()[0], y=1 - 0.15 / height, parse_math=False)
    figure.savefig(path, dpi=90)
