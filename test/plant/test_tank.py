"""The simulated tank, against the frequency domain and a general ODE solver."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from wec_estimation import InputError
from wec_estimation.io._device_file import device_from_mapping, load_device, preset_names
from wec_estimation.model._cummins import dynamic_stiffness
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import Tank, simulate


@pytest.mark.parametrize("period", [0.7, 1.25, 3.0])
def test_the_steady_response_equals_the_frequency_domain_one(buoy, response, period):
    spring, damper, omega = np.array([300, 0]), np.array([80, 2]), 2 * np.pi / period
    sea = Sea("regular", 0.2, period)
    _, truth = simulate(buoy, sea, 80, pto_stiffness=spring, pto_damping=damper, sample_rate=37)
    pto = np.diag(spring + 1j * omega * damper)
    force = -0.1j * response(omega) * np.array([1, 0.05])
    motion = np.linalg.solve(dynamic_stiffness(buoy, np.array([omega]))[0] + pto, force)
    late = truth.time > 60
    for quantity, amplitude in {
        "excitation": force,
        "position": motion,
        "velocity": 1j * omega * motion,
        "acceleration": -(omega**2) * motion,
        "pto_force": -pto @ motion,
    }.items():
        wanted = np.outer(np.exp(1j * omega * truth.time[late]), amplitude).real
        error = truth.stack(buoy.columns(quantity))[late] - wanted
        assert (np.abs(error) < 3e-4 * np.abs(amplitude)).all(), quantity


@pytest.mark.parametrize(("height", "goes_slack"), [(0.15, False), (0.5, True)])
def test_tethers_and_drag_equal_a_general_ode_solver(tethered, height, goes_slack):
    device = dataclasses.replace(tethered, quadratic_drag=np.array([90, 90, 0.2]))
    _, truth = simulate(device, Sea("regular", height, 2.0), 7, ramp=1)
    force = CubicSpline(truth.time, truth.stack(device.columns("excitation")))
    anchors = np.array([tether.anchor for tether in device.tethers])
    points = np.array([tether.attachment for tether in device.tethers])
    rest = np.linalg.norm(points - anchors, axis=1)
    pretension = 250 / 4 * rest / 1.2

    def slope(time, state):
        (x, z, pitch), velocity = state[:3], state[3:]
        arm = Rotation.from_rotvec([0, pitch, 0]).apply(points)
        line = arm + np.array([x, 0, z]) - anchors
        length = np.linalg.norm(line, axis=1)
        speed = np.array([velocity[0], 0, velocity[1]]) + np.cross([0, velocity[2], 0], arm)
        tension = pretension + 360 * (length - rest) + 40 * (speed * line).sum(axis=1) / length
        pull = -(np.maximum(tension, 0) / length)[:, None] * line
        total = np.array(
            [pull[:, 0].sum(), pull[:, 2].sum() + 250, np.cross(arm, pull)[:, 1].sum()]
        )
        total += force(time) - device.damping @ velocity
        total -= device.quadratic_drag * np.abs(velocity) * velocity
        return [*velocity, *np.linalg.solve(device.mass + device.added_mass, total)]

    wanted = solve_ivp(slope, (0, 7), np.zeros(6), t_eval=truth.time, rtol=1e-6, atol=1e-8).y[:3].T
    error = truth.stack(device.columns("position")) - wanted
    assert (error.std(axis=0) < (0.02 if goes_slack else 0.003) * wanted.std(axis=0)).all()
    assert (truth.stack(f"t{i}.tension" for i in (1, 2, 3, 4)).min() == 0) == goes_slack


def test_in_calm_water_pretension_balances_buoyancy(tethered):
    _, truth = simulate(tethered, Sea(height=0), 5)
    assert np.abs(truth.stack(tethered.columns("position"))).max() < 1e-12
    assert truth["t1.tension"] == pytest.approx(250 / 4 * np.linalg.norm([0.49, 0.31, 1.2]) / 1.2)


def test_a_steady_force_is_excitation_and_deflects_the_springs(buoy):
    _, truth = simulate(buoy, Sea(height=0), 60, steady_force=[21, 0], calm=2)
    assert truth["heave.excitation"][[100, -1]] == pytest.approx([0, 21])
    assert truth["heave.position"][-1] == pytest.approx(21 / 2100, rel=1e-6)


def test_the_sample_rate_does_not_change_the_motion(tethered):
    slow, fast = (simulate(tethered, None, 10, sample_rate=rate)[1] for rate in (10, 2000))
    assert fast["surge.position"][::200] == pytest.approx(slow["surge.position"], abs=1e-12)


def test_blocks_of_any_size_and_a_reset_give_the_same_run(tethered):
    faults = {"drift": {"tension": 0.1}, "missing": {"position": 0.1}, "jitter": 0.002}
    whole, _ = simulate(tethered, None, 12, **faults)
    tank = Tank(tethered, **faults)
    tank.step(77)
    tank.reset()
    parts = [tank.step(count)[0] for count in (1, 0, 300, 7, 892)]
    assert np.array_equal(np.concatenate([part.time for part in parts]), whole.time)
    joined = np.concatenate([part.stack(whole.columns) for part in parts])
    np.testing.assert_allclose(joined, whole.stack(whole.columns), rtol=0, atol=1e-11)


def test_memory_does_not_grow_and_the_past_can_be_made_again(buoy):
    tank = Tank(buoy, Sea(), sample_rate=2)
    early = tank.truth_at([30.0])["heave.position"]
    tracemalloc.start()
    held = []
    for _ in range(5):
        tank.step(1100)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < 1.05 * held[2]
    assert tank.truth_at([30.0])["heave.position"] == pytest.approx(early)


def test_noise_comes_from_the_device_unless_it_is_given(buoy):
    log, truth = simulate(buoy, Sea(), 100, noise={"pitch.velocity": 0.01}, noise_scale=2)
    names = ["heave.position", "heave.velocity", "pitch.velocity", "heave.pto_force"]
    error = log.stack(names) - truth.stack(names)
    assert error.std(axis=0) == pytest.approx([0.002, 0.004, 0.02, 0], rel=0.03)
    assert abs(np.corrcoef(error[:, :2].T)[0, 1]) < 0.04


def test_each_fault_strikes_its_own_column(buoy):
    log, truth = simulate(
        buoy,
        Sea(),
        100,
        sensors=["position", "velocity", "acceleration", "heave.pto_force"],
        noise_scale=0,
        resolution=["heave.position=0.002"],
        dropouts=["pitch.position=10:13", "pitch.position=50:51"],
        spikes=["heave.velocity=0.01:5"],
        sensor_rate=["pitch.velocity=25"],
        offset=["heave.acceleration=0.2"],
        drift=["pitch.acceleration=0.1"],
        missing=["pto_force=0.2"],
        jitter=0.003,
    )
    error = {name: values - truth[name] for name, values in log.columns.items()}
    assert "pitch.pto_force" not in log
    assert log["heave.position"] / 0.002 == pytest.approx(np.rint(truth["heave.position"] / 0.002))
    lost = np.flatnonzero(np.isnan(log["pitch.position"]))
    assert lost.tolist() == [*range(1000, 1300), *range(5000, 5100)]
    assert set(error["heave.velocity"].round(9)) == {-5, 0, 5}
    assert np.mean(error["heave.velocity"] != 0) == pytest.approx(0.01, rel=0.3)
    assert np.flatnonzero(np.isfinite(log["pitch.velocity"])).tolist() == [*range(0, 10_000, 4)]
    assert error["heave.acceleration"] == pytest.approx(0.2)
    assert np.diff(error["pitch.acceleration"]).std() == pytest.approx(0.01, rel=0.03)
    assert np.isnan(log["heave.pto_force"]).mean() == pytest.approx(0.2, abs=0.02)
    assert 0.0029 < np.abs(log.time - np.arange(10_000) / 100).max() <= 0.003


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"hieght": 1}, "did you mean 'height'"),
        ({"height": [1, 2], "period": [1, 2, 3]}, "height: 2 values"),
        ({"height": [1, 2]}, "sea_duration: 0 values"),
        ({"pto_damping": [1, 2, 3]}, "one for each DOF"),
        ({"sensors": ["positon"]}, "did you mean 'position'"),
        ({"noise": ["position"]}, "write NAME=STD"),
        ({"noise": ["acceleration=1"]}, "not measured"),
        ({"missing": ["position=2"]}, "out of range"),
        ({"dropouts": ["position=5:4"]}, "empty span"),
        ({"jitter": 0.005}, "out of order"),
        ({"pto_stiffness": -1e4}, "diverges"),
    ],
)
def test_bad_settings_are_refused(buoy, parameters, words):
    with pytest.raises(InputError, match=words):
        simulate(buoy, None, 60, **parameters)


def test_a_misspelt_key_in_the_device_names_the_file():
    mapping = {"dofs": ["heave"], "mass": 1, "simulation": {"peroid": 2}}
    with pytest.raises(InputError, match=r"d\.yaml: simulation: unknown key 'peroid'.*'period'"):
        Tank(device_from_mapping(mapping, "d.yaml"))


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_moves_with_no_options_and_no_notice(name, caplog):
    device = load_device(name)
    caplog.clear()
    _, truth = simulate(device, None, 60, sample_rate=20)
    assert truth.stack(device.columns("position")).std(axis=0).max() > 1e-3
    assert truth["power"].mean() >= 0
    assert all(truth[f"{tether.name}.tension"].min() > 0 for tether in device.tethers)
    assert not caplog.text
