"""Make config/devices/*.yaml from the hulls' geometry: `python -m tools.make_presets`.

It needs Capytaine 3 and a few minutes. With a folder as its argument it keeps the BEM results
there, and uses those that it finds.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tools import _hulls
from wec_estimation.io._device_file import device_from_mapping, device_to_mapping, yaml_text
from wec_estimation.io.bem._import import device_from_bem
from wec_estimation.model._device import DOF_NAMES

FOLDER = Path(__file__).parents[1] / "config" / "devices"
MADE_BY = "Made by tools/make_presets.py with Capytaine: change that script, not this file."

WAVESUB = """\
Paper B's submerged float at 1:25 on four tethers, in {dofs}.
Published: diameter 0.47 m, cylinder length 0.19 m, 68 kg, 0.08 m under the surface of 3 m of
water, PTO springs of 360 N/m, resonance near 0.5 Hz.
Assumed: hemispherical ends; the centre of gravity, which is the origin, 0.05 m below the
centre; inertias near those of a uniform body; the tether ends; a drag coefficient of 0.5; the PTO
damping; the sensor noise."""

WAVESTAR = """\
Paper C's Wavestar arm at 1:20. Positive pitch lowers the float.
Published: inertia, added inertia, stiffness, damping and the radiation matrices.
Assumed, for the excitation: a hemisphere of radius 0.128 m in 0.65 m of water, hinged 0.3 m
above the water and 0.428 m up-wave, which gives the published stiffness. The elevation is that
at the float. Also assumed: the PTO damping and the sensor noise."""

CYLINDER = """\
Paper E's heaving cylinder.
Published: radius 5 m, draft 5 m, 400 t, no PTO, measured position and velocity.
Assumed: deep water of 1025 kg/m3; the sensor noise."""


def _tethers() -> list[dict[str, Any]]:
    return [
        {
            "name": f"t{number}",
            "anchor": [0.62 * x, 0.42 * y, -1.5],
            "attachment": [0.12 * x, 0.15 * y, -0.14],
        }
        for number, (x, y) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)], start=1)
    ]


def wavesub(results: Path, dofs: tuple[str, ...], order: int) -> dict[str, Any]:
    radius, length = 0.235, 0.19
    volume = np.pi * radius**2 * (4 / 3 * radius + length)
    side, end = np.pi * radius**2 + 2 * radius * length, np.pi * radius**2
    areas = {"surge": side, "sway": end, "heave": side}
    inertia = {"roll": 2.6, "pitch": 1.8, "yaw": 2.4}
    device = device_from_bem(
        results,
        dofs=dofs,
        inertia=[inertia[dof] for dof in dofs if dof in inertia],
        radiation_order=order,
    )
    return device_to_mapping(device) | {
        "quadratic_drag": [round(0.5 * 1000 * 0.5 * areas.get(dof, 0.0), 1) for dof in dofs],
        "net_buoyancy": round((1000 * volume - 68) * 9.81, 1),
        "tethers": _tethers(),
        "noise": {
            "position": [0.001 if dof in inertia else 0.0005 for dof in dofs],
            "extension": 2e-5,
            "tension": 0.3,
        },
        "simulation": {
            "sea": "pm",
            "height": 0.12,
            "period": 2.3,
            "water_depth": 3.0,
            "pto_stiffness": 360.0,
            "pto_damping": 100.0,
            "resolution": {"extension": 2e-5},
        },
    }


def wavestar(results: Path) -> dict[str, Any]:
    arm = device_from_bem(results, hinge=(-0.428, 0, 0.3), inertia=1.04, stiffness=92.33)
    return {
        "format_version": 1,
        "dofs": ["pitch"],
        "mass": 1.04,
        "added_mass": 0.4805,
        "stiffness": 92.33,
        "damping": 1.8,
        "radiation": {
            "A": [[-13.59, -13.35], [8.0, 0.0]],
            "B": [[8.0], [0.0]],
            "C": [[4.739, 0.5]],
            "D": -0.1586,
        },
        "noise": {"position": 2e-4, "acceleration": 0.05, "pto_force": 0.02},
        "simulation": {
            "sea": "pm",
            "height": 0.0625,
            "period": 1.412,
            "water_depth": 0.65,
            "pto_damping": 10.0,
        },
        "excitation": device_to_mapping(arm)["excitation"],
    }


def cylinder(results: Path) -> dict[str, Any]:
    device = device_from_bem(results, mass=4e5, stiffness=1025 * 9.81 * np.pi * 5**2)
    return device_to_mapping(device) | {
        "noise": {"position": 0.01, "velocity": 0.01},
        "simulation": {"height": 2.0, "period": 8.0, "pto_damping": 0.0, "sample_rate": 10.0},
    }


def _write(name: str, mapping: dict[str, Any], comment: str) -> None:
    device_from_mapping(mapping, name)
    long_last = sorted(mapping.items(), key=lambda item: item[0] in ("radiation", "excitation"))
    text = yaml_text(dict(long_last), f"{comment}\n{MADE_BY}")
    (FOLDER / f"{name}.yaml").write_text(text, encoding="utf-8")


def main(folder: Path) -> None:
    results = {name: folder / f"{name}.nc" for name in ("wavesub", "wavestar", "cylinder")}
    for name, path in results.items():
        if not path.exists():
            getattr(_hulls, name)(path)
    planar = wavesub(results["wavesub"], ("surge", "heave", "pitch"), 6)
    _write("wavesub", planar, WAVESUB.format(dofs="surge, heave and pitch"))
    spatial = wavesub(results["wavesub"], DOF_NAMES, 6)
    _write("wavesub_6dof", spatial, WAVESUB.format(dofs="six DOF with 36 radiation states"))
    _write("wavestar", wavestar(results["wavestar"]), WAVESTAR)
    _write("cylinder", cylinder(results["cylinder"]), CYLINDER)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
