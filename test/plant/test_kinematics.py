"""Properties of the tether geometry, on random devices."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wec_estimation.io._device_file import device_from_mapping
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.model._kinematics import (
    Kinematics,
    angles_from_quaternion,
    quaternion_from_angles,
    rotation_matrix,
)
from wec_estimation.model._transform import Transform


@pytest.fixture(params=range(20))
def case(request):
    """A device of any scale with any DOF in any order, on more tethers than DOF, and poses."""
    random = np.random.default_rng(request.param)
    dofs = random.permutation(DOF_NAMES)[: 1 + request.param % 6].tolist()
    scale = 10 ** random.uniform(-1, 2)
    tethers = [
        {
            "name": f"t{number}",
            "anchor": (scale * random.uniform([-1.5, -1.5, -2], [1.5, 1.5, -1])).tolist(),
            "attachment": (scale * random.uniform(-0.4, 0.4, 3)).tolist(),
        }
        for number in range(len(dofs) + random.integers(1, 4))
    ]
    noise = {"extension": 1e-6 * scale}
    mapping = {"dofs": dofs, "mass": 1, "tethers": tethers, "net_buoyancy": 100, "noise": noise}
    unit = np.array([scale if dof in DOF_NAMES[:3] else 1 for dof in dofs])
    return device_from_mapping(mapping), unit * random.uniform(-0.1, 0.1, (8, len(dofs))), unit


def lengths(device, poses):
    """The tethers' lengths by SciPy's rotations."""
    full = np.zeros((len(poses), 6))
    full[:, [DOF_NAMES.index(dof) for dof in device.dofs]] = poses
    turn = Rotation.from_euler("xyz", full[:, 3:])
    lines = [full[:, :3] + turn.apply(t.attachment) - t.anchor for t in device.tethers]
    return np.linalg.norm(lines, axis=2).T


def test_the_jacobian_equals_finite_differences(case):
    device, poses, unit = case
    extension, jacobian = Kinematics(device).geometry(poses)
    assert extension == pytest.approx(lengths(device, poses) - lengths(device, 0 * poses))
    for j, step in enumerate(1e-6 * np.diag(unit)):
        slope = (lengths(device, poses + step) - lengths(device, poses - step)) / (2 * step[j])
        assert jacobian[:, :, j] == pytest.approx(slope, rel=1e-6, abs=1e-7)


def test_power_is_equal_on_both_sides(case):
    device, poses, _ = case
    velocity, tension = poses[::-1], np.linspace(10, 90, 8 * len(device.tethers)).reshape(8, -1)
    step = 1e-5 * velocity
    rate = (lengths(device, poses + step) - lengths(device, poses - step)) / 2e-5
    extension = lengths(device, poses) - lengths(device, 0 * poses)
    force = Transform(device).run(np.arange(8), extension, tension).pto_force
    lifting = velocity @ [100.0 * (dof == "heave") for dof in device.dofs]
    power = (tension * rate).sum(axis=1)
    assert -(force * velocity).sum(axis=1) + lifting == pytest.approx(
        power, abs=1e-4 * np.abs(power).max()
    )


def test_the_kinematics_make_a_round_trip(case):
    device, poses, unit = case
    extension = lengths(device, poses) - lengths(device, 0 * poses)
    state = Transform(device).run(np.arange(8), extension)
    assert state.position / unit == pytest.approx(poses / unit, abs=1e-6)
    assert not state.disagrees.any()


def test_rotations_equal_scipys():
    for angles in np.random.default_rng(0).uniform(-1.5, 1.5, (20, 3)):
        turn = Rotation.from_euler("xyz", angles)
        assert rotation_matrix(angles[None])[0] == pytest.approx(turn.as_matrix())
        assert abs(turn.as_quat() @ quaternion_from_angles(*angles)) == pytest.approx(1)
        assert angles_from_quaternion(*(-3 * turn.as_quat())) == pytest.approx(angles)
    assert np.isnan(angles_from_quaternion(0, 0, 0, 0)).all()


def test_pretension_balances_uneven_tethers_without_pushing():
    tethers = [
        {"name": f"t{i}", "anchor": [x, 0, -1], "attachment": [0, 0, 0]}
        for i, x in enumerate([-0.05, 0.3, 0.6, 5.0])
    ]
    mapping = {"dofs": ["surge", "heave"], "mass": 1, "tethers": tethers, "net_buoyancy": 100}
    kinematics = Kinematics(device_from_mapping(mapping))
    tension = kinematics.pretension()
    assert tension.min() >= 0
    assert kinematics.rest_jacobian.T @ tension == pytest.approx([0, 100], abs=1e-6)
