"""Devices imported from BEM output, against the BEM data and against each other."""

import itertools
import logging
from pathlib import Path

import numpy as np

from benchmarks._common import print_table, shared
from wec_estimation._errors import LOGGER
from wec_estimation._log import Log
from wec_estimation._scores import gof
from wec_estimation.estimation._offline import estimate_log
from wec_estimation.io._logs import read_log
from wec_estimation.io.bem._import import device_from_bem, import_bem
from wec_estimation.io.bem._parameters import ImportParameters
from wec_estimation.io.bem._read import read_bem
from wec_estimation.model._cummins import dynamic_stiffness
from wec_estimation.model._device import DOF_NAMES, Device
from wec_estimation.model._wave_force import RecordedElevation, WaveForce, interpolate_response
from wec_estimation.model._waves import Sea, spectrum

SPHERES = {
    "WAMIT": "sphere/wamit",
    "NEMOH 2": "sphere/nemoh2",
    "NEMOH 3": "sphere/nemoh3",
    "Capytaine": "sphere/capytaine",
}
OTHER_SPHERES = {
    "WAMIT .out": "sphere/wamit/sphere.out",
    "AQWA": "sphere/aqwa",
    "BEMIO (200 m deep)": "sphere_bemio_h5",
}
OTHER_BODIES = {
    "RM3 float, WAMIT": ("rm3/wamit", "1"),
    "RM3 spar, WAMIT": ("rm3/wamit", "2"),
    "RM3 float, NEMOH 3": ("rm3/nemoh3", "1"),
    "RM3 float, Capytaine": ("rm3/capytaine", "1"),
    "Wavestar, WAMIT": ("wavestar", "1"),
}
PLANAR = ("surge", "heave", "pitch")
OMEGA = np.linspace(0.32, 2.0, 85)  # these are among the frequencies of the four programs
WAVE_BAND = 2 * np.pi / 4 > OMEGA
TIME = np.arange(0, 400, 0.05)


def _waves(period: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and each one's complex elevation at every time."""
    rng = np.random.default_rng(seed)
    omega = np.linspace(0.2, 3.0, 281) + rng.uniform(-0.004, 0.004, 281)
    size = np.sqrt(2 * spectrum(Sea(height=2.0, period=period), omega) * 0.01)
    return omega, size * np.exp(1j * (np.outer(TIME, omega) + rng.uniform(0, 2 * np.pi, 281)))


def _heave_response(device: Device) -> np.ndarray:
    force = interpolate_response(device.excitation, OMEGA)[:, 1]
    return force / dynamic_stiffness(device, OMEGA)[:, 1, 1]


def _tabulated(path: Path, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sphere's heave and heave force from the BEM tables, with no fit in between."""
    bem = read_bem(path)
    rising = np.argsort(bem.omega)
    added_mass, damping, force = (
        np.interp(omega, bem.omega[rising], values[rising]) * 1000 / bem.density
        for values in (bem.added_mass[:, 2, 2], bem.damping[:, 2, 2], bem.excitation[:, 2])
    )
    return force / (769965 - omega**2 * (261364 + added_mass) + 1j * omega * damping), force


def _agreement(paths: dict[str, Path]) -> None:
    devices = {name: device_from_bem(p, dofs=PLANAR, density=1000) for name, p in paths.items()}
    elevation = RecordedElevation(Log(TIME, {"elevation": _waves(7.0, 0)[1].real.sum(axis=1)}))
    forces = {name: WaveForce(d, elevation).at(TIME[1000:-1000])[1] for name, d in devices.items()}
    fitted = {name: _heave_response(device) for name, device in devices.items()}
    tables = {name: _tabulated(path, OMEGA)[0] for name, path in paths.items()}
    rows = []
    for one, other in [*itertools.combinations(SPHERES, 2), *(("WAMIT", n) for n in OTHER_SPHERES)]:
        apart, raw = (np.abs(np.abs(h[other] / h[one]) - 1) for h in (fitted, tables))
        shares = [f"{x.max():.1%}" for x in (apart[WAVE_BAND], raw[WAVE_BAND], apart, raw)]
        scores = [f"{gof(*pair):.5f}" for pair in zip(forces[one].T, forces[other].T, strict=True)]
        rows.append([f"{one}, {other}", *shares, *scores])
    header = ["Pair", "4 to 20 s", "Tables", "3.1 to 20 s", "Tables"]
    print_table("One sphere from each program", [*header, *(f"GOF {d}" for d in PLANAR)], rows)


def _exact_motion(path: Path, period: float, noise: float) -> tuple[Log, np.ndarray]:
    """Return a log of heave, and its force."""
    omega, waves = _waves(period, 1)
    motion, force = _tabulated(path, omega)
    errors = noise * np.random.default_rng(2).standard_normal((2, len(TIME)))
    columns = {
        "heave.position": (waves @ motion).real + errors[0],
        "heave.velocity": (waves @ (1j * omega * motion)).real + errors[1],
    }
    return Log(TIME, columns), (waves @ force).real


def _estimates(folder: Path) -> None:
    seas = [(5.0, 0.0), (8.0, 0.0), (12.0, 0.0), (8.0, 0.01)]
    cases = [_exact_motion(folder / SPHERES["WAMIT"], *sea) for sea in seas]

    def row(name: str) -> list[str]:
        device = device_from_bem(folder / SPHERES[name])
        pairs = ((truth, estimate_log(device, log).excitation[:, 0]) for log, truth in cases)
        return [name, *(f"{gof(truth[1200:], found[1200:]):.4f}" for truth, found in pairs)]

    header = [f"Tp {period:g} s" + (", noisy" if noise else "") for period, noise in seas]
    print_table("GOF on exact motion", ["Device from", *header], map(row, SPHERES))


def _rm3(folder: Path, case: Path) -> None:
    log, truth = read_log(case / "log.csv"), read_log(case / "truth.csv")
    elevation, rows = RecordedElevation(read_log(case / "elevation.csv")), []
    for name, options in (("wamit", {}), ("capytaine", {}), ("nemoh3", {"mass": 725834})):
        device = device_from_bem(folder / "rm3" / name, **options)
        found = np.interp(truth.time, log.time, estimate_log(device, log).excitation[:, 0])
        theory = WaveForce(device, elevation).at(truth.time)[1][:, 0]
        rows.append([name, *(f"{gof(truth['heave.excitation'], f):.4f}" for f in (found, theory))])
    print_table("GOF on the RM3 case", ["Device from", "Estimate", "Force from elevation"], rows)


def _fit_row(name: str, path: Path, body: str) -> list[str]:
    imported = import_bem(path, ImportParameters(dofs=DOF_NAMES, body=body))
    device, fit = imported.device, imported.fit
    response = device.radiation.response(imported.omega[-1] * np.geomspace(1e-4, 100, 1500))
    radiating = np.flatnonzero(fit.orders)
    response = response[:, radiating][:, :, radiating]
    scale = np.sqrt(np.einsum("kii->ki", response).real.max(axis=0))
    lowest = np.linalg.eigvalsh(
        (response + response.conj().swapaxes(1, 2)) / np.outer(scale, scale)
    )
    is_stable = np.linalg.eigvals(device.radiation.A).real.max() < 0
    return [
        name,
        " ".join(map(str, fit.orders)),
        f"{fit.errors[2]:.1%}",
        f"{max(fit.errors):.1%}",
        "yes" if is_stable and lowest.min() >= 0 else "NO",
    ]


def main() -> None:
    LOGGER.setLevel(logging.ERROR)
    folder, case = shared("bem"), shared("cases", "rm3")
    if folder is None or case is None:
        return
    spheres = SPHERES | OTHER_SPHERES
    _agreement({name: folder / path for name, path in spheres.items()})
    _estimates(folder)
    _rm3(folder, case)
    runs = {f"Sphere, {name}": (path, "1") for name, path in spheres.items()} | OTHER_BODIES
    print_table(
        "Radiation fits in six DOF",
        ["Body", "States", "Heave error", "Worst error", "Stable and passive"],
        (_fit_row(name, folder / path, body) for name, (path, body) in runs.items()),
    )


if __name__ == "__main__":
    main()
