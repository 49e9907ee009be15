"""The radiation fit and the discrete model, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation._errors import InputError
from wec_estimation.io._device_file import device_from_mapping, load_device
from wec_estimation.model._cummins import discretise, dynamic_stiffness, state_space
from wec_estimation.model._radiation import fit_impulse_response, fit_radiation

OMEGA = np.linspace(0.05, 6, 120)
TIME = np.arange(0, 40, 0.05)


def resonance(omega, centre, decay):
    """A passive force per velocity, whose impulse response is `ringing`."""
    s = 1j * omega
    return s / (s**2 + 2 * decay * s + centre**2)


def ringing(time, centre, decay):
    beat = np.sqrt(centre**2 - decay**2)
    return np.exp(-decay * time) * (np.cos(beat * time) - decay / beat * np.sin(beat * time))


def coupled(rng, size, form, axis):
    """Return a sum of resonances with random mode shapes, in DOF of very different size."""
    total = 0
    for centre in (0.8, 1.4, 2.2):
        shape = rng.normal(size=size) * np.geomspace(1, 1e3, size)
        total = total + form(axis, centre, 0.35 * centre)[:, None, None] * np.outer(shape, shape)
    return total


def misfit(radiation, omega, expected):
    size = np.sqrt(np.abs(np.einsum("kii->ki", expected)).max(axis=0))
    return np.max(np.abs(radiation.response(omega) - expected) / np.outer(size, size))


@pytest.mark.parametrize("centres", [[1.2], [0.7, 2.5]])
def test_the_order_found_is_that_of_the_system(centres):
    kernel = sum(ringing(TIME, centre, 0.3) for centre in centres)[:, None, None]
    fit = fit_impulse_response(TIME, kernel)
    expected = sum(resonance(OMEGA, centre, 0.3) for centre in centres)[:, None, None]
    assert fit.orders == (2 * len(centres),)
    assert misfit(fit.radiation, OMEGA, expected) < 1e-3


def test_a_kernel_that_is_not_rational_is_approximated():
    # The cosine transform of this kernel is sqrt(π)·ω²·exp(-ω²/4)/4.
    kernel = (1 - 2 * TIME**2) * np.exp(-(TIME**2))
    found = fit_impulse_response(TIME, kernel[:, None, None]).radiation.response(OMEGA).real
    assert_allclose(
        found.ravel(), np.sqrt(np.pi) * OMEGA**2 * np.exp(-(OMEGA**2) / 4) / 4, atol=5e-3
    )


@pytest.mark.parametrize(("seed", "size"), [(0, 1), (1, 2), (2, 3), (3, 6)])
def test_noisy_coupled_data_give_a_passive_fit_and_the_added_mass(seed, size, assert_passive):
    rng = np.random.default_rng(seed)
    exact = coupled(rng, size, resonance, OMEGA)
    peak = np.sqrt(np.abs(np.einsum("kii->ki", exact)).max(axis=0))
    unit, noise = np.outer(peak, peak), rng.normal(0, 0.005, (*exact.shape, 2)) @ [1, 1j]
    added_mass = unit * (0.1 + np.eye(size))
    data = exact + unit * (noise + noise.swapaxes(1, 2)) + 1j * OMEGA[:, None, None] * added_mass
    fit = fit_radiation(OMEGA, data, 6, find_added_mass=True)
    assert_passive(fit.radiation)
    assert misfit(fit.radiation, OMEGA, exact) < 0.03
    assert_allclose(fit.added_mass / unit, added_mass / unit, atol=0.01)


@pytest.mark.parametrize("order", [1, 3, 8])
def test_data_that_create_energy_still_give_a_passive_fit(order, assert_passive):
    data = resonance(OMEGA, 1.2, 0.4)[:, None, None] * np.array([[1, 1.1], [1.1, 1]])
    radiation = fit_radiation(OMEGA, data, order).radiation
    assert len(radiation.A) == 2 * order
    assert_passive(radiation)


@pytest.fixture
def device_file(tmp_path):
    def write(columns, time=TIME):
        table = np.column_stack([time, *columns.values()])
        header = ",".join(["time", *columns])
        np.savetxt(tmp_path / "k.csv", table, delimiter=",", header=header, comments="")
        text = "dofs: [surge, pitch]\nmass: 1\nradiation: {impulse_response: k.csv}\n"
        (tmp_path / "d.yaml").write_text(text)
        return tmp_path / "d.yaml"

    return write


def test_a_coupled_impulse_response_file(device_file, caplog):
    kernel = coupled(np.random.default_rng(4), 2, ringing, TIME)
    names = {"surge.surge": (0, 0), "Pitch.PITCH": (1, 1), "pitch.surge": (1, 0)}
    path = device_file({name: kernel[:, i, j] for name, (i, j) in names.items()})
    expected = coupled(np.random.default_rng(4), 2, resonance, OMEGA)
    assert misfit(load_device(path).radiation, OMEGA, expected) < 5e-3
    assert "reciprocity" in caplog.text
    assert len(load_device(path, radiation_order=2).radiation.A) == 4
    constant = load_device(path, radiation_order=0).radiation
    assert len(constant.A) == 0 and np.linalg.eigvalsh(constant.D).min() >= 0 < constant.D[0, 0]


@pytest.mark.parametrize(
    ("columns", "start", "words"),
    [
        ({"surge.surge": TIME}, 0, "no column 'pitch.pitch'"),
        ({"surge.surge": TIME, "pitch.pich": TIME}, 0, "did you mean 'pitch.pitch'"),
        ({"surge.surge": TIME, "pitch.pitch": np.where(TIME == 2, np.nan, 1)}, 0, "at 2 s"),
        ({"surge.surge": TIME, "pitch.pitch": TIME}, -20, "rise from 0"),
    ],
)
def test_a_faulty_impulse_response_is_named(columns, start, words, device_file):
    with pytest.raises(InputError, match=rf"k\.csv.*{words}"):
        load_device(device_file(columns, TIME + start))


def test_given_matrices_can_be_refitted():
    published = load_device("wavestar").radiation
    refitted, omega = load_device("wavestar", radiation_order=4).radiation, 4 * OMEGA
    assert misfit(refitted, omega, published.response(omega)) < 0.01


@pytest.mark.parametrize(("mass", "rate"), [(1.0, 8.0), (2e6, 0.6)])
def test_an_arm_and_a_2000_t_float_are_equally_well_conditioned(mass, rate):
    def radiation(form, axis):
        return mass * rate**2 * sum(form(axis, c * rate, 0.4 * c * rate) for c in (0.7, 1.8))

    time, dt = TIME / rate, 0.05 / rate
    fit = fit_impulse_response(time, radiation(ringing, time)[:, None, None]).radiation
    mapping = {"dofs": "heave", "mass": mass, "stiffness": mass * rate**2, "radiation": vars(fit)}
    a, b = state_space(device_from_mapping(mapping))
    assert np.linalg.cond(np.linalg.eig(a)[1]) < 100
    f, now, ahead = discretise(a, b, dt)
    omega = rate * np.array([0.3, 1.0, 2.0])
    exact = 1 / (mass * (rate**2 - omega**2) + 1j * omega * radiation(resonance, omega))
    found = [
        np.linalg.solve(z * np.eye(len(f)) - f, now + z * ahead)[0, 0]
        for z in np.exp(1j * omega * dt)
    ]
    assert_allclose(found, exact, rtol=2e-3)


def test_constant_damping_gives_the_damped_oscillator():
    device = device_from_mapping({"dofs": "pitch", "mass": 2, "stiffness": 50, "damping": 4})
    assert_allclose(dynamic_stiffness(device, np.array([5.0])).item(), 20j)
    step = discretise(*state_space(device), 0.37)[0]
    assert_allclose(step[1, 1], ringing(0.37, 5, 1), rtol=1e-12)
