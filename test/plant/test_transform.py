"""The transform, against the simulated truth."""

import dataclasses

import numpy as np
import pytest

from wec_estimation import InputError
from wec_estimation.model._transform import Transform
from wec_estimation.simulation._tank import simulate

NAMES = ["t1", "t2", "t3", "t4"]


def readings(log, device):
    extension, tension = (log.stack(f"{t}.{x}" for t in NAMES) for x in ("extension", "tension"))
    return log.time, extension, tension, log.stack(device.columns("position"))


@pytest.fixture(scope="module")
def run(tethered):
    return simulate(tethered, None, 20, ramp=1)


@pytest.fixture
def measured(run, tethered):
    """Times, extensions, tensions and camera poses that a test may alter."""
    return readings(run[0], tethered)


@pytest.fixture
def true(run, tethered):
    return lambda quantity: run[1].stack(tethered.columns(quantity))


def rms(values):
    return np.sqrt(np.mean(values**2, axis=0))


def test_fusion_beats_the_cameras_and_the_force_is_net_of_buoyancy(tethered, measured, true):
    state = Transform(tethered).run(*measured)
    assert (rms(state.position - true("position")) < [1.5e-4, 1e-5, 5.5e-4]).all()
    assert (rms(state.pto_force - true("pto_force")) < [0.3, 0.6, 0.05]).all()
    assert (rms((state.velocity - true("velocity"))[1:]) < 0.08 * rms(true("velocity")))[:2].all()
    assert not state.slack.any() and not state.disagrees.any()


def test_the_fixed_jacobian_is_right_to_first_order_only(tethered):
    errors = []
    for height in (0.02, 0.2):
        _, truth = simulate(tethered, None, 10, sea="regular", height=height, ramp=1)
        state = Transform(tethered, jacobian="fixed").run(*readings(truth, tethered))
        errors.append(rms(state.position[:, 1] - truth["heave.position"]))
    assert errors[1] / errors[0] == pytest.approx(100, rel=0.2)
    line = np.array([-0.49, -0.31, 1.2])
    pulled = Transform(tethered, jacobian="fixed").step(0, [0.1] * 4, [100, 0, 0, 0], [0, 0.1, 0])
    assert pulled.pto_force[:2] == pytest.approx([0, 250] - 100 * line[::2] / np.linalg.norm(line))


@pytest.mark.parametrize("jacobian", ["present", "fixed"])
def test_steps_blocks_and_one_run_agree_through_every_fault(tethered, measured, jacobian):
    time, extension, tension, camera = (values[:900] for values in measured)
    camera[100:200] = extension[300:350, 1] = tension[250:400, 2] = np.nan
    extension[350:, 1] += 0.03
    extension[500], extension[510, 0], camera[520], tension[530:540, 0] = -1.3, np.inf, 1e300, 0
    extension[600:650] = tension[620:650] = camera[640:660] = np.nan
    inputs, transform = (time, extension, tension, camera), Transform(tethered, jacobian=jacobian)
    before = [values.copy() for values in inputs]
    whole = transform.run(*inputs)
    transform.reset()
    steps = [transform.step(*row) for row in zip(*inputs, strict=True)]
    transform.reset()
    cuts = [np.split(values, [3, 3, 150, 151, 320, 505, 630]) for values in inputs]
    blocks = zip(*([part.tolist() for part in parts] for parts in cuts), strict=True)
    streamed = [sample for block in blocks for sample in transform.stream(*block)]
    for samples in (steps, streamed):
        for wanted, *rows in zip(whole, *samples, strict=True):
            np.testing.assert_allclose(np.array(rows, dtype=float), wanted, rtol=0, atol=1e-8)
    np.testing.assert_equal(list(inputs), before)


@pytest.mark.parametrize("start", [8.0, 8.5, 9.0, 9.5])
def test_a_lost_marker_makes_no_jump_in_the_pose(tethered, start):
    _, truth = simulate(tethered, None, 14, ramp=1)
    time, extension, tension, camera = readings(truth, tethered)
    wanted, lost = camera.copy(), (time >= start) & (time < start + 2)
    camera += [0.002, -0.002, 0]  # so that a plain switch between the sensors would show
    camera[lost] = np.nan
    state = Transform(tethered).run(time, extension, tension, camera)
    pose = state.position
    error = (pose - wanted)[:, :2]
    assert (np.abs(np.diff(error, axis=0)) < 3e-4).all()
    assert np.abs(error[:, 0]).max() < 0.3 * np.abs(wanted[:, 2]).max()  # pitch leaks, by its arm
    assert np.abs(error[time > start + 3]).max() < 5e-5
    is_flagged = np.isnan(pose[:, 2]) | state.is_inferred[:, 2]
    assert is_flagged[lost].all() and not is_flagged[(time < start) | (time > start + 3)].any()


def test_a_lost_angle_is_inferred_from_the_past_alone(tethered):
    log, truth = simulate(tethered, None, 40, dropouts=["position=2:3", "position=25:35"])
    inputs = readings(log, tethered)
    state, lost = Transform(tethered).run(*inputs), (log.time > 25.1) & (log.time < 35)
    assert np.isnan(state.position[210:300, 2]).all()  # too early to have learned anything
    assert state.is_inferred[lost, 2].all() and not state.is_inferred[:, :2].any()
    error = state.position[lost, 2] - truth["pitch.position"][lost]
    assert error.std() < 0.3 * truth["pitch.position"][lost].std()
    live = Transform(tethered)
    steps = [live.step(*row).position for row in zip(*(x[:2700] for x in inputs), strict=True)]
    np.testing.assert_allclose(steps, state.position[:2700], atol=1e-9)


@pytest.mark.parametrize("every", [2, 20])
def test_a_slow_camera_is_followed(tethered, measured, true, every):
    time, extension, tension, camera = measured
    frames = np.arange(len(time)) % every == 0
    camera[~frames] = np.nan
    error = Transform(tethered).run(time, extension, tension, camera).position - true("position")
    assert np.isfinite(error[:, :2]).all()
    assert (rms(error[frames]) < [1.5e-4, 1e-5, 6e-4]).all()


def test_the_cameras_carry_on_without_the_encoders(tethered, measured, true):
    time, extension, tension, camera = measured
    extension[500:1000] = np.nan
    state = Transform(tethered).run(time, extension, tension, camera)
    assert state.position[500:1000] == pytest.approx(camera[500:1000])
    assert np.abs(state.pto_force - true("pto_force")).max() < 2.5


def test_with_no_sensor_nothing_is_made_up(tethered):
    state = Transform(tethered).step(0.0)
    assert np.isnan([state.position, state.velocity, state.pto_force]).all()


def test_an_encoder_that_returns_with_a_new_zero_is_zeroed_again(tethered, measured, true):
    time, extension, tension, camera = measured
    extension[500:700, 2] = np.nan
    extension[700:, 2] -= 0.04
    transform = Transform(tethered)
    state = transform.run(time, extension, tension, camera)
    assert transform.encoder_offsets == pytest.approx([0, 0, -0.04, 0], abs=3e-4)
    assert np.abs(state.position - true("position"))[:, :2].max() < 1e-3
    assert not state.disagrees.any()


def test_a_lost_load_cell_takes_its_mirror_images_tension(tethered, measured, true):
    time, extension, tension, camera = measured
    tension[500:1000, 0] = tension[900:1000, 1] = np.nan
    force = Transform(tethered).run(time, extension, tension, camera).pto_force
    assert np.abs(force - true("pto_force"))[:900].max() < 3.5
    assert np.isnan(force[900:1000]).all() and np.isfinite(force[1000:]).all()


@pytest.mark.parametrize("scale", [1, 25])
def test_only_tethers_that_move_alike_are_mirror_images(tethered, scale):
    tethers = [
        dataclasses.replace(t, anchor=scale * t.anchor, attachment=scale * t.attachment)
        for t in tethered.tethers
    ]
    planar = dataclasses.replace(tethered, tethers=tuple(tethers))
    assert Transform(planar).twins == {0: 1, 1: 0, 2: 3, 3: 2}
    assert not Transform(dataclasses.replace(planar, dofs=("surge", "sway", "heave"))).twins


def test_a_slack_tether_is_flagged_and_its_encoder_counts_for_little(tethered, measured, true):
    time, extension, tension, camera = measured
    tension[500:600, 3] = 0.2
    extension[500:600, 3] += 0.03
    state = Transform(tethered).run(time, extension, tension, camera)
    assert np.argwhere(state.slack).tolist() == [[row, 3] for row in range(500, 600)]
    assert np.abs(state.position - true("position"))[:, :2].max() < 1e-3
    assert not state.disagrees.any()


@pytest.mark.parametrize("every", [1, 20])
def test_a_slipped_encoder_disagrees(tethered, measured, every):
    measured[1][1000:, 1] += 0.03
    time, extension, tension, camera = (values[::every] for values in measured)
    state = Transform(tethered).run(time, extension, tension, camera)
    assert (state.disagrees == np.outer(time >= 10, [0, 1, 0, 0])).all()
    assert state.mismatch[time >= 10, 1].mean() == pytest.approx(0.03, abs=1e-3)
    relaxed = Transform(tethered, max_disagreement=0.05).run(time, extension, tension, camera)
    assert not relaxed.disagrees.any()


def test_lengths_that_no_pose_has_give_the_cameras_pose(tethered):
    state = Transform(tethered).step(0, [-1.2] * 4, [70] * 4, [0.01, 0.02, 0.03])
    assert state.disagrees.all()
    assert state.position == pytest.approx([0.01, 0.02, 0.03])


@pytest.mark.parametrize(
    ("encoders", "direct", "words"),
    [
        ([1, 1, 1, 1], [0, 0, 0], r"determine pitch: .* leak into surge; .*pitch\.position"),
        ([1, 1, 0, 0], [0, 0, 1], "determine surge: .* 1 of the 2 DOF surge, heave"),
        ([0, 0, 0, 0], [0, 1, 0], "determine surge, pitch: there is no encoder"),
    ],
)
def test_an_unobservable_dof_is_named_with_the_remedy(tethered, encoders, direct, words):
    with pytest.raises(InputError, match=words):
        Transform(tethered).check_sensors(encoders, direct)
    Transform(tethered).check_sensors([1, 0, 1, 0], [0, 0, 1])


def test_a_wrong_shape_is_refused(tethered):
    with pytest.raises(InputError, match=r"tension: the shape \(3,\).*\(4,\)"):
        Transform(tethered).step(0, [0] * 4, [1] * 3)
