"""Both Kalman filters equal filterpy, through the full update and the settled one."""

import numpy as np
import pytest
from estimation_peers import FilterpyPeer, readings_of
from filterpy.common import Q_continuous_white_noise
from scipy.linalg import expm, solve_discrete_are

from wec_estimation import make_estimator
from wec_estimation.io._device_file import device_from_mapping

FIXED = {"position_noise": 1e-3, "pto_force_noise": 0.3, "drag": False, "gate": np.inf}
TUNINGS = {
    "stochastic": {"force_noise": (30, 30, 3)},
    "periodic": {
        "force_noise": (30, 30, 3),
        "frequencies": (0.3, 0.45, 0.6),
        "weights": (1, 2, 1),
        "steady": False,
    },
}


@pytest.mark.parametrize("method", TUNINGS)
def test_the_filter_equals_filterpy_on_the_same_matrices(float_3dof, method):
    device, log, _ = float_3dof
    time, *motion, force = readings_of(device, log)
    motion = np.hstack(motion)
    motion[1400:1410] = np.nan
    estimator = make_estimator(device, method, **FIXED, **TUNINGS[method])
    estimator.run(time[:5], motion[:5, :3], pto_force=force[:5])
    peer, settled = FilterpyPeer(estimator), []
    for k in range(5, len(time)):
        ours = estimator.step(time[k], motion[k, :3], pto_force=force[k])
        peer.predict(force[k])
        theirs, std = peer.update(motion[k])
        assert ours.excitation == pytest.approx(theirs, abs=1e-6)
        assert ours.excitation_std == pytest.approx(std, rel=1e-6)
        settled.append(estimator.health()["settled"])
    assert settled[1390] and not settled[0] and not settled[1400]


def test_the_matrices_are_those_of_a_mass_on_a_spring():
    """Here nothing but the physics is shared: scipy discretises, and solves for the covariance."""
    mass, spring, damper, dt, level, noise = 50.0, 400.0, 20.0, 0.01, 100.0, 1e-3
    device = device_from_mapping(
        {"dofs": ["heave"], "mass": mass, "stiffness": spring, "damping": damper}
    )
    a = np.array([[0, 1, 0], [-spring / mass, -damper / mass, 1 / mass], [0, 0, 0]])
    units = np.diag([1 / mass, 1 / mass, 1])
    q = units @ Q_continuous_white_noise(3, dt, level**2) @ units
    f, h = expm(a * dt), np.eye(1, 3)
    prior = solve_discrete_are(f.T, h.T, q, noise**2)
    gain = prior[:, 0] / (prior[0, 0] + noise**2)
    time = np.arange(1000) * dt
    position = 0.05 * np.sin(3 * time) + np.random.default_rng(0).normal(0, noise, len(time))
    x, expected = np.zeros(3), []
    for z in position:
        x = f @ x + gain * (z - (f @ x)[0])
        expected.append(x[2])
    estimator = make_estimator(device, "stochastic", force_noise=level, position_noise=noise)
    estimate = estimator.run(time, position)
    assert estimate.excitation[500:, 0] == pytest.approx(
        expected[500:], abs=0.01 * np.std(expected)
    )
    std = np.sqrt(prior[2, 2] - gain[2] * prior[0, 2])
    assert estimate.excitation_std[-1, 0] == pytest.approx(std, rel=0.01)
