"""The import's reductions, against Capytaine's direct solutions for one lopsided box."""

import dataclasses
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import netcdf_file

from wec_estimation._errors import InputError
from wec_estimation.io._device_file import load_device
from wec_estimation.io.bem._coefficients import Selection
from wec_estimation.io.bem._import import device_from_bem
from wec_estimation.io.bem._read import read_bem
from wec_estimation.model._cummins import dynamic_stiffness
from wec_estimation.model._device import DOF_NAMES

PLANAR = ("surge", "heave", "pitch")
BAND = slice(1, 14)  # 0.6 to 4.2 rad/s, around the resonances


def assert_close(found, expected, share):
    """Compare each DOF, along the last axis, as a share of its largest value."""
    size = np.abs(expected).max(axis=0)
    assert_allclose(found / size, expected / size, rtol=0, atol=share)


def assert_same_device(found, expected, share):
    omega = expected.excitation.omega
    assert_allclose(found.excitation.omega, omega, rtol=1e-5)
    assert_close(found.excitation.value, expected.excitation.value, share)
    for name in ("mass", "stiffness"):
        matrix = getattr(expected, name)
        assert_allclose(getattr(found, name), matrix, rtol=share, atol=1e-5 * matrix.max())
    assert_close(*(dynamic_stiffness(d, omega[BAND]).sum(axis=1) for d in (found, expected)), share)


def test_six_coupled_dof_in_oblique_waves_have_capytaines_rao(data, assert_passive):
    device = device_from_bem(data / "box.nc", dofs=DOF_NAMES, heading=45)
    assert_passive(device.radiation)
    with netcdf_file(data / "box.nc", mmap=False) as file:
        variable = file.variables["rao"]
        order = ("complex", "wave_direction", "omega", "radiating_dof")
        real, imag = variable.data.transpose([variable.dimensions.index(d) for d in order])[:, 1]
    waves = device.excitation
    motion = np.linalg.solve(dynamic_stiffness(device, waves.omega), waves.value[..., None])[..., 0]
    assert_close(motion[BAND], (real - 1j * imag)[BAND], 0.05)


@pytest.fixture
def arm(data):
    """The box solved about the hinge, with its inertia by the parallel-axis theorem."""
    inertia = read_bem(data / "box.nc").mass[4, 4] + 1300 * (2.4**2 + 1.15**2)
    return device_from_bem(data / "arm.nc", dofs="pitch", inertia=inertia)


def test_reduction_to_a_hinge_equals_a_run_about_that_hinge(data, arm):
    assert_same_device(device_from_bem(data / "box.nc", hinge=(-1, 0, 0.8)), arm, 1e-3)


def test_froude_scaling_equals_a_run_at_model_scale(data):
    scaled = device_from_bem(data / "box.nc", dofs=PLANAR, scale=0.1)
    assert_same_device(scaled, device_from_bem(data / "model.nc", dofs=PLANAR), 1e-3)


def test_the_hinge_and_the_mass_are_given_at_model_scale(data):
    options = {"hinge": (-0.1, 0, 0.08), "mass": 1.1}
    scaled = device_from_bem(data / "box.nc", scale=0.1, **options)
    assert_same_device(scaled, device_from_bem(data / "model.nc", **options), 1e-3)


def test_capytaines_wamit_export_gives_the_same_coefficients(data):
    exported, own = read_bem(data / "box.1"), read_bem(data / "box.nc")
    assert exported.dofs == PLANAR
    rising, water = np.argsort(exported.omega), own.density / exported.density
    assert_close(water * exported.excitation[rising, ::2], own.excitation[:, ::2], 1e-3)
    assert_close(water * exported.damping[rising, 4, 4], own.damping[:, 4, 4], 1e-5)
    assert_allclose(water * exported.stiffness, own.stiffness, rtol=1e-3, atol=1e-3)


def test_a_body_is_picked_from_a_run_by_periods(data):
    alone, right = read_bem(data / "box.nc"), read_bem(data / "pair.nc", Selection("right"))
    assert right.dofs == ("heave", "pitch")
    assert_allclose(right.origin, [1.4, -40, -0.35])
    assert_allclose(right.mass[4, 4], alone.mass[4, 4])
    assert_close(right.damping[np.argsort(right.omega), 4, 4], alone.damping[:, 4, 4], 0.02)
    with pytest.raises(InputError, match="pitch was not computed; the run has heave"):
        device_from_bem(data / "pair.nc", body="left", dofs="pitch")


def test_netcdf_4_reads_as_netcdf_3(data, tmp_path):
    import h5py

    with netcdf_file(data / "box.nc", mmap=False) as old, h5py.File(tmp_path / "a.nc", "w") as new:
        axes = {}
        for name, variable in old.variables.items():
            values, axes[name] = variable.data, variable.dimensions
            if values.dtype == "S1":
                values = values.view(f"S{values.shape[-1]}")[..., 0].astype(object)
                axes[name] = axes[name][:-1]
            new.create_dataset(
                name, data=values, dtype=h5py.string_dtype() if values.dtype == object else None
            )
        for name, dims in axes.items():
            for axis, dim in enumerate(dims if dims != (name,) else ()):
                new[name].dims[axis].attach_scale(new[dim])
    found, expected = (read_bem(path) for path in (tmp_path / "a.nc", data / "box.nc"))
    for name in ("added_mass", "excitation", "mass", "origin"):
        assert_allclose(getattr(found, name), getattr(expected, name))


def test_nan_spikes_and_negative_damping_are_noticed_and_do_no_harm(
    data, monkeypatch, caplog, assert_passive
):
    clean, bem = device_from_bem(data / "box.nc"), read_bem(data / "box.nc")
    damping, added_mass = bem.damping.copy(), bem.added_mass.copy()
    added_mass[3] = np.nan
    damping[16, 2, 2] += 3 * damping[:, 2, 2].max()
    damping[-3:, 2, 2] = -0.01 * bem.damping[:, 2, 2].max()
    faulty = dataclasses.replace(bem, damping=damping, added_mass=added_mass)
    monkeypatch.setattr("wec_estimation.io.bem._import.read_bem", lambda *_: faulty)
    device = device_from_bem("box.nc")
    for words in (
        "NaN at 1.2 rad/s",
        "spikes of over 5% of its peak at 5.1",
        "is negative in places",
    ):
        assert words in caplog.text
    assert_passive(device.radiation)
    assert_same_device(device, clean, 0.005)


def test_the_command_writes_a_device_that_simulates_and_a_plot(data, arm, wec, tmp_path):
    output = tmp_path / "arm.yaml"
    status, text, _ = wec("device", data / "box.nc", "--hinge", "-1,0,0.8", "-o", output)
    assert status == 0 and "pitch" in text
    assert output.with_suffix(".fit.png").read_bytes().startswith(b"\x89PNG")
    assert_same_device(load_device(output), arm, 1e-3)
    log = tmp_path / "log.csv"
    assert wec("simulate", "--device", output, "--duration", 5, "-o", log).status == 0
    assert "pitch.position" in log.read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--mass", "-5"], "not positive"),
        (["--dofs", "heave,pich"], "did you mean 'pitch'"),
        (["--hinge", "1,2"], "three coordinates"),
        (["--hinge", "1,2,3", "--dofs", "heave"], "only rotates"),
        (["--inertia", "3"], "leave it out"),
        (["--heading", "90"], "one of 0, 45"),
        (["--radiation-order", "99"], "20"),
    ],
)
def test_a_wrong_option_gets_one_line_and_no_output(options, words, data, wec, tmp_path):
    status, _, error = wec("device", data / "box.nc", *options, "-o", tmp_path / "d.yaml")
    assert status == 2 and error.count("\n") == 1 and words in error
    assert not list(tmp_path.iterdir())


def test_the_output_cannot_replace_the_input(data, wec, tmp_path):
    path = shutil.copy(data / "box.nc", tmp_path / "box.nc")
    assert "overwrite an input" in wec("device", path, "-o", path).err
    assert path.read_bytes() == (data / "box.nc").read_bytes()
