"""Files that the BEM programs themselves wrote."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation._log import Log
from wec_estimation._scores import gof
from wec_estimation.estimation._offline import estimate_log
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log
from wec_estimation.io.bem._import import device_from_bem
from wec_estimation.io.bem._read import read_bem
from wec_estimation.model._cummins import dynamic_stiffness
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.model._wave_force import RecordedElevation, WaveForce, interpolate_response

# Heave at 1 rad/s: added mass, damping, force, and its lead over the crest in degrees.
SPHERE = {
    "wamit": (152181, 88347, 408523, 13.0),
    "nemoh2": (153745, 88733, 407380, 13.1),
    "nemoh3": (153839, 88739, 407264, 13.1),
    "capytaine": (154007, 89109, 407179, 13.2),
}
PLANAR = ("surge", "heave", "pitch")
TIME = np.arange(0, 200, 0.05)


@pytest.fixture(scope="module")
def spheres(shared):
    paths = {name: f"sphere/{name}" for name in [*SPHERE, "aqwa"]} | {"bemio": "sphere_bemio_h5"}
    return {
        name: device_from_bem(shared / "bem" / path, dofs=PLANAR, density=1000)
        for name, path in paths.items()
    }


def waves(omega):
    """Return the complex elevation of each frequency at each time."""
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, len(omega))
    return 0.1 * np.exp(-(((omega - 0.9) / 0.4) ** 2) + 1j * (np.outer(TIME, omega) + phase))


@pytest.mark.parametrize("name", [*SPHERE, "wamit/sphere.out"])
def test_the_sphere_has_the_published_coefficients(name, shared):
    bem = read_bem(shared / "bem" / "sphere" / name)
    *sizes, phase = SPHERE[name.partition("/")[0]]
    row = np.abs(bem.omega - 1).argmin()
    force = bem.excitation[row, 2]
    assert_allclose([bem.added_mass[row, 2, 2], bem.damping[row, 2, 2], abs(force)], sizes, 2e-5)
    assert_allclose(np.angle(force, deg=True), phase, atol=0.06)
    assert_allclose(bem.stiffness[2, 2], 769965, rtol=1e-4)


def test_a_missing_infinite_frequency_added_mass_is_recovered(spheres):
    for name in SPHERE:
        assert_allclose(spheres[name].added_mass[1, 1], 130859, rtol=0.02)
        assert_allclose(spheres[name].mass[1, 1], 261364, rtol=1e-5)


def test_the_spheres_agree_in_heave_response(spheres):
    omega = 2 * np.pi / np.linspace(4, 20, 161)
    responses = [
        interpolate_response(device.excitation, omega)[:, 1]
        / dynamic_stiffness(device, omega)[:, 1, 1]
        for device in map(spheres.get, SPHERE)
    ]
    for first, second in itertools.combinations(responses, 2):
        assert_allclose(np.abs(first), np.abs(second), rtol=0.02)


def test_the_spheres_give_one_force_history(spheres, assert_passive):
    level = waves(np.linspace(0.3, 2.0, 120)).real.sum(axis=1)
    elevation = RecordedElevation(Log(TIME, {"elevation": level}))
    forces = {name: WaveForce(d, elevation).at(TIME[800:-800])[1] for name, d in spheres.items()}
    for name, force in forces.items():
        assert_passive(spheres[name].radiation)
        assert min(map(gof, forces["wamit"].T, force.T)) > 0.999, name
    # The water accelerates along +x as the surface rises, and pushes 2 m above the centre of mass.
    surge, _, pitch = forces["wamit"].T
    assert np.corrcoef(surge, np.gradient(level)[800:-800])[0, 1] > 0.9
    assert gof(2 * surge, pitch) > 0.999


@pytest.mark.parametrize("name", SPHERE)
def test_each_sphere_estimates_exact_motion(name, shared):
    bem, band = read_bem(shared / "bem/sphere/wamit"), slice(14, 100)
    omega, force = bem.omega[band], bem.excitation[band, 2]
    inertia, damping = 261364 + bem.added_mass[band, 2, 2], bem.damping[band, 2, 2]
    motion = waves(omega) * force / (769965 - omega**2 * inertia + 1j * omega * damping)
    columns = {"heave.position": motion.real.sum(1), "heave.velocity": -motion.imag @ omega}
    device = device_from_bem(shared / "bem/sphere" / name)
    found = estimate_log(device, Log(TIME, columns)).excitation[:, 0]
    assert gof((waves(omega) @ force).real[1200:], found[1200:]) >= 0.99


def test_rm3_from_wamit_estimates_the_rm3_case(shared):
    case, device = shared / "cases/rm3", device_from_bem(shared / "bem/rm3/wamit", body="float")
    log, truth = read_log(case / "log.csv"), read_log(case / "truth.csv")
    found = np.interp(truth.time, log.time, estimate_log(device, log).excitation[:, 0])
    assert gof(truth["heave.excitation"], found) >= 0.99
    omega = np.linspace(0.3, 2, 18)
    given, imported = (
        dynamic_stiffness(d, omega) for d in (load_device(case / "device.yaml"), device)
    )
    assert_allclose(imported, given, rtol=0.02)


def test_the_wavestar_file_loads_in_spite_of_its_negative_damping(shared, caplog, assert_passive):
    device = device_from_bem(shared / "bem/wavestar", dofs=DOF_NAMES)
    assert "damping is negative" in caplog.text
    assert_passive(device.radiation)


def test_the_rm3_spar_is_passive_even_beside_its_sharp_resonances(shared):
    device = device_from_bem(shared / "bem/rm3/wamit", body="spar", dofs="sway,roll")
    response = device.radiation.response(np.arange(0, 6, 0.001))
    assert np.linalg.eigvalsh(response + response.conj().swapaxes(1, 2)).min() > 0
