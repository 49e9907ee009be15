"""The moving-horizon estimator solves the problem that cvxpy does, and survives a failed solve."""

import numpy as np
import pytest
from estimation_peers import CvxpyPeer, FilterpyPeer, readings_of

from wec_estimation import Status, estimate_log, make_estimator

FIXED = {"position_noise": 1e-3, "pto_force_noise": 0.3, "drag": False, "force_noise": (30, 30, 3)}
NAMES = ("max_force", "max_position", "max_velocity", "max_force_rate")


def bounds_from(estimate, shares):
    """Return bounds at these shares of what an unbounded estimate reaches."""
    rate = np.diff(estimate.excitation, axis=0) / np.diff(estimate.time)[:, None]
    fields = (estimate.excitation, estimate.position, estimate.velocity, rate)
    reach = [np.abs(values[150:]).max(axis=0) for values in fields]
    return np.array(reach) * np.array(shares)[:, None]


@pytest.mark.parametrize(
    "shares",
    [(0.5, np.inf, np.inf, np.inf), (np.inf, np.inf, np.inf, 0.2), (0.7, 0.98, 0.9, 0.5)],
    ids=["force", "rate", "all"],
)
def test_it_equals_cvxpy_with_bounds_active(float_3dof, shares):
    device, log, _ = float_3dof
    log, horizon = log.rows(slice(700)), 10
    free = estimate_log(device, log, method="stochastic", **FIXED)
    bounds = bounds_from(free, shares)
    time, position, *_, force = readings_of(device, log)
    limits = dict(zip(NAMES, bounds, strict=True))
    estimator = make_estimator(device, "mhe", horizon=horizon, **FIXED, **limits)
    estimator.run(time[:5], position[:5], pto_force=force[:5])
    arrival, priors = FilterpyPeer(estimator), {}
    for k in range(5, len(time)):
        arrival.predict(force[k])
        priors[k] = arrival.peer.x.copy(), arrival.peer.P.copy()
        arrival.update(position[k])
    ours = estimator.run(time[5:], position[5:], pto_force=force[5:])
    outputs = np.hstack([ours.excitation, ours.position, ours.velocity])
    shift = np.abs(ours.excitation - free.excitation[5:]).max(axis=1)
    active = np.flatnonzero(shift[100:] > 0.05 * shift[100:].max()) + 105
    assert len(active) > 10 and not estimator.health()["failed_solves"]

    peer = CvxpyPeer(arrival.system, arrival.channels, horizon, bounds[:3], bounds[3])
    for k in (*active[:: len(active) // 6], 300):
        rows = slice(k - horizon, k + 1)
        theirs = peer.solve(*priors[k - horizon], position[rows], force[rows], solver="CLARABEL")
        assert (np.abs(outputs[k - 5] - theirs) < 2e-3 * outputs.std(axis=0)).all()


def test_without_an_active_bound_it_is_the_random_walk_filter(cylinder):
    device, log, _ = cylinder
    expected = estimate_log(device, log, method="stochastic").excitation
    for bounds in ({}, {"max_force": 1e9}):
        found = estimate_log(device, log, method="mhe", **bounds).excitation
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-6)


def test_an_overrun_is_flagged_keeps_the_bounds_and_spoils_no_later_solve(cylinder):
    device, log, truth = cylinder
    limit = 0.5 * np.abs(truth["heave.excitation"]).max()
    whole = readings_of(device, log)
    expected = make_estimator(device, "mhe", max_force=limit).run(*whole)
    estimator = make_estimator(device, "mhe", max_force=limit)
    start = 600 + np.abs(truth["heave.excitation"][600:]).argmax()
    parts = [
        [values[rows] for values in whole] for rows in np.s_[:start, start : start + 3, start + 3 :]
    ]
    estimator.run(*parts[0])
    estimator._projection._solver.update_settings(time_limit=1e-12)
    failed = estimator.run(*parts[1])
    assert (failed.status == Status.DEGRADED).all() and estimator.health()["failed_solves"] == 3
    assert np.abs(failed.excitation).max() <= limit
    estimator._projection._solver.update_settings(time_limit=1e9)
    later = estimator.run(*parts[2])
    assert estimator.health()["failed_solves"] == 3
    assert later.excitation == pytest.approx(expected.excitation[start + 3 :], abs=1e-3 * limit)


def test_bounds_that_the_data_defy_give_finite_estimates_within_them(cylinder):
    device, log, _ = cylinder
    limits = {"max_position": 0.01, "max_force": 1e3, "max_force_rate": 10.0}
    estimate = estimate_log(device, log.rows(slice(250)), method="mhe", **limits)
    assert np.abs(estimate.excitation).max() <= 1e3 and np.abs(estimate.position).max() <= 0.01
