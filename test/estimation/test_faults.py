"""Every method is causal, and rides out what real sensors do."""

import numpy as np
import pytest
from estimation_peers import readings_of

from wec_estimation import (
    InputError,
    Log,
    Sea,
    Status,
    estimate_log,
    load_device,
    make_estimator,
    simulate,
)
from wec_estimation._scores import gof
from wec_estimation.estimation._parameters import METHODS

MOTION = ("heave.position", "heave.velocity")


def missing(time, columns, random):
    for values in columns.values():
        values[random.random(len(time)) < 0.1] = np.nan


def spikes(time, columns, random):
    for values in columns.values():
        values[random.choice(np.arange(100, len(time)), 10)] += 100 * values.std()


def mixed_rates(time, columns, random):
    columns["heave.position"][np.arange(len(time)) % 4 > 0] = np.nan


def jitter(time, columns, random):
    time += random.uniform(-0.03, 0.03, len(time))


def gaps(time, columns, random):
    return (time < 50) | ((time > 53) & (time < 60)) | (time > 85)


def lost_marker(time, columns, random):
    for name in MOTION:
        columns[name][700:750] = np.nan


def bad_stamps(time, columns, random):
    time[[500, 600, 700, 750]] = time[499], 3.0, np.nan, -np.inf


FAULTS = (missing, spikes, mixed_rates, jitter, gaps, lost_marker, bad_stamps)


def faulty(log, faults, seed=0):
    time, columns = log.time.copy(), {name: values.copy() for name, values in log.columns.items()}
    random, keep = np.random.default_rng(seed), np.ones(len(log), dtype=bool)
    for fault in faults:
        kept = fault(time, columns, random)
        keep &= True if kept is None else kept
    return Log(time, columns).rows(keep), keep


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_a_fault_is_ridden_out(cylinder, method, fault):
    device, log, truth = cylinder
    log, keep = faulty(log.rows(slice(1600)), [fault])
    bounds = {"max_force": 1e7} if method == "mhe" else {}
    estimate = estimate_log(device, log, method=method, **bounds)
    assert np.isfinite(estimate.excitation).all() and (estimate.excitation_std > 0).all()
    force = truth["heave.excitation"][:1600][keep]
    least = 0.93 if method in ("stochastic", "mhe") else 0.98
    assert gof(force[-600:], estimate.excitation[-600:, 0]) > least


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_cutting_a_log_short_changes_no_earlier_output(cylinder, seed, method):
    device, log, _ = cylinder
    log, _ = faulty(log.rows(slice(1200)), FAULTS, seed)
    whole = estimate_log(device, log, method=method)
    for count in (1, 2, *np.random.default_rng(seed).integers(10, len(log), 2)):
        part = estimate_log(device, log.rows(slice(count)), method=method)
        for ours, theirs in zip(part, whole, strict=True):
            np.testing.assert_array_equal(ours, theirs[:count])


@pytest.mark.parametrize("method", METHODS)
def test_steps_equal_a_run_and_a_reset_forgets_everything(cylinder, method):
    device, log, _ = cylinder
    readings = readings_of(device, faulty(log.rows(slice(500)), [spikes])[0])
    before, estimator = [values.copy() for values in readings], make_estimator(device, method)
    whole = estimator.run(*readings)
    estimator.reset()
    steps = [estimator.step(*row) for row in zip(*readings, strict=True)]
    for ours, theirs in zip(zip(*steps, strict=True), whole, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_equal(list(readings), before)


def test_it_coasts_with_a_widening_band_and_says_when_the_pto_force_is_lost(cylinder):
    device, log, _ = cylinder
    log, _ = faulty(log, [lost_marker])
    log["heave.pto_force"][1500:1600] = np.nan
    estimate = estimate_log(device, log)
    assert (estimate.status[700:750] == Status.COASTING).all()
    assert estimate.excitation_std[749] > 3 * estimate.excitation_std[699]
    assert (estimate.status[1520:1600] == Status.DEGRADED).all()
    assert (estimate.status[np.r_[600:700, 760:1500, 1610:2400]] == Status.OK).all()


@pytest.mark.parametrize("method", METHODS)
def test_the_gate_does_not_lock_out_a_real_change(cylinder, method):
    device, log, _ = cylinder
    log, _ = faulty(log.rows(slice(1000)), [])
    log["heave.position"][800:] += 5.0  # the encoder was zeroed anew
    estimate = estimate_log(device, log, method=method)
    assert estimate.position[820:, 0] == pytest.approx(log["heave.position"][820:], abs=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_no_input_gives_an_estimate_that_is_not_finite(cylinder, seed):
    random, device = np.random.default_rng(seed), cylinder[0]
    time, *readings = (values[:400].copy() for values in readings_of(device, cylinder[1]))
    for values in (time, *readings):
        for start in random.integers(0, 400, 4):
            wild = random.choice([np.nan, np.inf, -np.inf, 0.0, 1e300, -1e9, 1e-300, 30.0])
            values[start : start + random.integers(1, 30)] = wild
    estimate = make_estimator(device, METHODS[seed % len(METHODS)]).run(time, *readings)
    assert np.isfinite([estimate.excitation, estimate.excitation_std, estimate.position]).all()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda d: make_estimator(d, "periodc"), "did you mean 'periodic'"),
        (lambda d: make_estimator(d, forcenoise=1), "did you mean 'force_noise'"),
        (lambda d: make_estimator(d, force_noise=(1, 2)), "one for each DOF"),
        (lambda d: make_estimator(d, "periodic", weights=(1, 2)), "set frequencies too"),
        (lambda d: make_estimator(d).step(0.0, [1.0, 2.0]), "position: not one value"),
        (lambda d: make_estimator(d).run([0.0], None, [[1.0]]), "velocity: not one value"),
        (lambda d: make_estimator(d).step("soon"), "not a time"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(float_3dof, call, reason):
    with pytest.raises(InputError, match=reason):
        call(float_3dof[0])


def test_a_tethered_float_rides_out_a_lost_marker_and_says_so():
    device = load_device("wavesub")
    log, truth = simulate(device, None, 70, sample_rate=50, dropouts=["position=30:60"])
    estimate, lost = estimate_log(device, log), (log.time > 30.2) & (log.time < 60)
    assert gof(truth["surge.excitation"][lost], estimate.excitation[lost, 0]) > 0.88
    assert gof(truth["heave.excitation"][lost], estimate.excitation[lost, 1]) > 0.99
    assert (estimate.status[lost] == Status.DEGRADED).all() and estimate.status[-1] == Status.OK


@pytest.mark.parametrize("seed", range(5))
def test_it_recovers_from_a_bench_that_keeps_changing(seed):
    """Rates change, and DOF, forces and rows go missing or jump, as when nodes are restarted."""
    device, random = load_device("wavesub"), np.random.default_rng(seed)
    sea, sensors = Sea("regular", 0.12, 1.5), ("position", "pto_force")
    log, truth = simulate(device, sea, 60, sensors=sensors, sample_rate=50, ramp=0.5)
    time, position, *_, force = (values.copy() for values in readings_of(device, log))
    keep = np.ones(len(time), dtype=bool)
    for rows in np.split(np.arange(1000), np.sort(random.integers(0, 1000, 12))):
        keep[rows] = (rows % random.choice([1, 2, 5]) == 0) & (random.random() > 0.15)
        force[rows] *= random.choice([1, 1, np.nan, 0])
        position[rows] *= random.choice([1, 1, 1, np.nan, 0, -1], 3)
    estimator = make_estimator(device, METHODS[seed])
    estimate = estimator.run(time[keep], position[keep], pto_force=force[keep])
    assert np.isfinite(estimate.excitation).all()
    unspoilt = estimate_log(device, log, method=METHODS[seed])
    for index, name in enumerate(("surge.excitation", "heave.excitation")):
        ours, best = (
            gof(truth[name][-300:], e.excitation[-300:, index]) for e in (estimate, unspoilt)
        )
        assert ours > best - 0.03
