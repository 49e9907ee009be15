"""Each method finds a known force, given the device file alone."""

import dataclasses

import numpy as np
import pytest
from estimation_cases import WAVESTAR_SEAS, scores, shared_case, spoilt, wavestar_case
from estimation_peers import readings_of

from wec_estimation import Log, Sea, Status, estimate_log, load_device, make_estimator, simulate
from wec_estimation._scores import gof
from wec_estimation.estimation import _hold
from wec_estimation.io._device_file import device_from_mapping

LEAST = {"auto": 0.995, "periodic": 0.99, "adaptive": 0.98, "stochastic": 0.97, "mhe": 0.97}


@pytest.mark.parametrize("method", LEAST)
def test_rm3_from_wec_sim(shared, method):
    score = scores(*shared_case(shared / "cases/rm3"), method=method)["heave"]
    assert score.gof >= LEAST[method]
    assert method != "auto" or 88 <= score.coverage <= 99


@pytest.mark.parametrize(("method", "least"), [("auto", 0.99), ("mhe", 0.96)])
def test_rm3_with_lost_motion_and_a_spike(shared, method, least):
    device, log, truth = shared_case(shared / "cases/rm3")
    assert scores(device, spoilt(log), truth, method=method)["heave"].gof >= least


def test_the_measured_flume_runs(shared):
    folder = shared / "cases/flume"
    runs = [path.name.removesuffix("log.csv") for path in folder.glob("*.log.csv")]
    fits = [s.gof for run in runs for s in scores(*shared_case(folder, run)).values()]
    assert np.mean(fits) >= 0.85 and min(fits) >= 0.75


@pytest.mark.parametrize("steady", [0.0, 1.0])
def test_wavestar_follows_a_changing_sea(steady):
    device, log, truth = wavestar_case(WAVESTAR_SEAS, each=20.0, steady=steady)
    estimate = estimate_log(device, log)
    for start in (8, 24, 44):
        rows = (log.time >= start) & (log.time < 20 * (start // 20 + 1))
        assert gof(truth["pitch.excitation"][rows], estimate.excitation[rows, 0]) >= 0.95
    assert abs(scores(device, log, truth, 8)["pitch"].delay) <= 0.02


@pytest.mark.parametrize("method", LEAST)
@pytest.mark.parametrize(("mass", "period"), [(1.0, 1.0), (2e6, 9.0)], ids=["arm", "float"])
def test_a_regular_force_in_closed_form_at_any_scale(method, mass, period):
    omega, time = 2 * np.pi / period, np.arange(1500) * period / 80
    spring, damper = 1.5 * mass * omega**2, 0.3 * mass * omega
    device = device_from_mapping(
        {"dofs": ["heave"], "mass": mass, "stiffness": spring, "damping": damper}
    )
    motion = 0.01 * period**2 * np.exp(1j * omega * time)
    force = ((spring - mass * omega**2 + 1j * omega * damper) * motion).real
    noise = np.random.default_rng(0).normal(0, 1e-6 * period**2, len(time))
    estimate = estimate_log(
        device, Log(time, {"heave.position": motion.real + noise}), method=method
    )
    assert gof(force[800:], estimate.excitation[800:, 0]) > 0.97
    assert estimate.status[0] == Status.WARMING_UP and (estimate.status[800:] == Status.OK).all()


@pytest.mark.parametrize(
    "sensors", [("position",), ("velocity",), ("position", "acceleration")], ids="+".join
)
def test_whichever_motion_is_measured(sensors):
    device = load_device("cylinder")
    noise = dict.fromkeys(sensors, 0.01)
    run = simulate(device, Sea("jonswap", 2, 8), 300, sensors=sensors, noise=noise, seed=3)
    assert scores(device, *run, 100)["heave"].gof > 0.9


def test_from_calm_water_on():
    device = load_device("cylinder")
    log, truth = simulate(device, Sea("jonswap", 2, 8), 400, calm=200, seed=4)
    estimate, force = estimate_log(device, log), truth["heave.excitation"]
    assert estimate.excitation[500:1800].std() < 0.02 * force[2300:].std()
    assert gof(force[2300:], estimate.excitation[2300:, 0]) > 0.99


def test_a_steady_force_counts_unless_tared():
    device = load_device("cylinder")
    log, truth = simulate(device, Sea("jonswap", 2, 8), 300, calm=60, seed=5)
    log.columns["heave.pto_force"] = np.full(len(log), -3e5)  # a load cell that was not zeroed
    for tare, expected in ((0.0, 3e5), (30.0, 0.0)):
        error = estimate_log(device, log, tare=tare).excitation[:, 0] - truth["heave.excitation"]
        assert error[1000:].mean() == pytest.approx(expected, abs=1e4)


def test_an_accelerometers_wandering_offset_is_no_force():
    device = load_device("wavestar")
    faults = {"offset": {"acceleration": 1.0}, "drift": {"acceleration": 0.1}}
    log, truth = simulate(device, Sea("pm", 0.0625, 1.412), 30, **faults)
    assert scores(device, log, truth, 10)["pitch"].gof > 0.98


def test_known_drag_is_taken_out():
    device = dataclasses.replace(load_device("cylinder"), quadratic_drag=np.array([3e5]))
    run = simulate(device, Sea("jonswap", 3, 7), 240)
    with_drag, without = (scores(device, *run, 80, drag=d)["heave"].gof for d in (True, False))
    assert with_drag > 0.99 and 1 - without > 3 * (1 - with_drag)


def test_the_adaptive_filter_finds_the_frequency():
    device = load_device("cylinder")
    log, _ = simulate(device, Sea("regular", 2, 8), 200)
    estimator = make_estimator(device, "adaptive", frequencies=0.16, force_noise=1e4)
    estimator.run(*readings_of(device, log))
    assert estimator.health()["frequencies"] == pytest.approx([1 / 8], rel=0.04)


def test_the_periodic_filter_takes_a_sea_state(cylinder):
    found = scores(*cylinder, 80, method="periodic", sea_period=8.0, sea_height=2.0)
    assert found["heave"].gof > 0.98


@pytest.mark.parametrize("method", ["auto", "stochastic", "adaptive"])
def test_the_smoother_beats_the_filter(cylinder, method):
    causal, smoothed = (
        scores(*cylinder, 80, method=method, noncausal=flag)["heave"] for flag in (False, True)
    )
    assert 1 - smoothed.gof < 0.3 * (1 - causal.gof) and abs(smoothed.delay) < 0.02


def test_a_held_gain_changes_little_at_2_khz(monkeypatch):
    device = load_device("wavestar")
    faults = {"sensors": ("position", "pto_force"), "dropouts": ["position=3:3.2"]}
    log, _ = simulate(device, None, 4, sample_rate=2000, ramp=0.5, **faults)
    held = estimate_log(device, log)
    monkeypatch.setattr(_hold, "_LONGEST", 0.0)
    exact = estimate_log(device, log)
    assert (held.status[6001:6400] == Status.COASTING).all() and held.status[-1] == Status.OK
    assert (held.excitation != exact.excitation).any()
    assert gof(exact.excitation[2000:], held.excitation[2000:]) > 0.998
    assert np.median(held.excitation_std / exact.excitation_std) == pytest.approx(1, abs=0.05)
