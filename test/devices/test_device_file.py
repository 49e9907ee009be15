"""Device files and presets."""

import copy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation._errors import InputError
from wec_estimation.io._device_file import (
    device_from_mapping,
    device_to_mapping,
    load_device,
    preset_names,
    save_device,
)
from wec_estimation.io._yaml import MAX_BYTES, read_yaml
from wec_estimation.model._cummins import dynamic_stiffness, state_space

PRESETS = ["cylinder", "wavestar", "wavesub", "wavesub_6dof"]
STORED = Path(__file__).parents[1] / "stored" / "device_1.yaml"
PLAIN = "dofs: [heave, pitch]\nmass: 5\n"


def test_a_stored_version_1_file_keeps_its_meaning():
    device = load_device(STORED)
    s = 3j
    surge = 117 * s**2 + (2.5 + 30 / (s + 2)) * s + 300
    heave = 112 * s**2 + (2 + 80 / (s + 4)) * s + 1200
    assert_allclose(dynamic_stiffness(device, np.array([3.0]))[0], [[surge, -4.5], [-4.5, heave]])
    assert_array_equal(device.excitation.value[1], [1 + 350j, 900 + 40j])
    assert_array_equal(device.quadratic_drag, [65, 60])
    assert_array_equal(
        [device.noise["extension"], device.noise["tension"]], [[2e-5] * 2, [0.3, 0.4]]
    )
    assert_array_equal(device.tethers[1].anchor, [-0.6, 0, -1.5])
    assert (device.net_buoyancy, device.simulation["period"]) == (190, 2.3)


@pytest.mark.parametrize("name", [*PRESETS, STORED])
def test_saving_and_loading_changes_nothing(name, tmp_path):
    device = load_device(name)
    save_device(device, tmp_path / "d.yaml", "A note\nmass: -1")
    again, omega = load_device(tmp_path / "d.yaml"), np.array([0.5, 5.0])
    assert device_to_mapping(again) == device_to_mapping(device)
    assert_array_equal(dynamic_stiffness(again, omega), dynamic_stiffness(device, omega))
    assert_array_equal(again.excitation.value, device.excitation.value)


def test_a_hand_typed_file_loads(tmp_path):
    text = "\ufeffdofs: Heave\r\nmass: 1e5\r\nnoise:\r\n\tposition: .01\r\nstiffness:\r\n"
    (tmp_path / "d.yaml").write_bytes(text.encode())
    device = load_device(tmp_path / "d.yaml")
    assert (device.dofs, device.mass.item(), device.stiffness.item()) == (("heave",), 1e5, 0)
    assert device.noise["position"].item() == 0.01


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "no such device file; give a YAML file or a preset: cylinder"),
        ("", "empty"),
        ("time,x\n0,1\n", "key: value"),
        ("dofs: [heave, pit", "not valid YAML"),
        ("dofs: [heave]\n", "'mass' is missing"),
        ("dofs: [heeve]\nmass: 1\n", "did you mean 'heave'"),
        ("dofs: [heave]\nmass: -3\n", "mass: -3 for heave is negative"),
        ("dofs: [heave]\nmass: 3 kg\n", "no unit"),
        ("dofs: [heave]\nmass: .nan\n", "not a finite number"),
        ("dofs: [heave, pitch]\nmass: [[1, 2], [2, 1]]\n", "positive definite"),
        (PLAIN + "stifness: 1\n", "did you mean 'stiffness'"),
        (PLAIN + "mass: 6\n", "also on line 2"),
        (PLAIN + "damping: [1, 2, 3]\n", "damping: a list of 3 does not fit 2 DOF"),
        (PLAIN + "damping: [[1, 2], [3]]\n", "rows differ"),
        (PLAIN + "added_mass: -5\n", "total mass"),
        (PLAIN + "noise: {postion: 1}\n", "did you mean 'position'"),
        (PLAIN + "noise: {tension: 1}\n", "no tethers"),
        (PLAIN + "radiation: {A: [[-1]], B: [[1]], C: [[1], [1]]}\n", "give a 1×2 matrix"),
        (PLAIN + "radiation: {A: 0.9, B: [1, 1], C: [1, 1]}\n", "unstable"),
        (PLAIN + "radiation: {impulse_response: gone.csv}\n", "gone.csv"),
        (PLAIN + "tethers: [{name: a, anchor: [0, 1], attachment: [0, 0, 0]}]\n", "not a point"),
        (PLAIN + "format_version: 2\nnew_key: 1\n", "newer than this release"),
        (PLAIN + "damping: " + "[" * 5000 + "]" * 5000, "limit of 32 levels"),
        (PLAIN + "#" * MAX_BYTES, "limit of 16 MiB"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_mistake_gets_one_line_and_no_output(text, words, wec, tmp_path):
    if text is not None:
        (tmp_path / "d.yaml").write_text(text)
    (tmp_path / "log.csv").write_text("time,heave.position\n0,0\n0.1,0\n")
    status, _, error = wec(
        "estimate", tmp_path / "log.csv", "--device", tmp_path / "d.yaml", "-o", tmp_path / "o.csv"
    )
    assert status == 2 and error.count("\n") == 1
    assert str(tmp_path) in error and words in error
    assert {path.name for path in tmp_path.iterdir()} <= {"d.yaml", "log.csv"}


def test_any_wrong_value_gives_a_device_or_an_input_error():
    clean, rng = read_yaml(STORED), np.random.default_rng(0)
    wrong = [
        None,
        True,
        -1,
        0,
        1e300,
        10**400,
        "x",
        "",
        [],
        [[]],
        [[[1]]],
        {},
        {1: 2},
        [None],
        [{}],
    ]
    refused = 0
    for _ in range(600):
        parent = mapping = copy.deepcopy(clean)
        while True:
            keys = list(parent) if isinstance(parent, dict) else range(len(parent))
            key = keys[rng.integers(len(keys))]
            if not isinstance(parent[key], dict | list) or rng.random() < 0.35:
                break
            parent = parent[key]
        parent[key] = wrong[rng.integers(len(wrong))]
        try:
            device = device_from_mapping(mapping, "d.yaml")
        except InputError as error:
            assert str(error).startswith("d.yaml: ") and error.remedy
            refused += 1
        else:
            assert np.isfinite(state_space(device)[0]).all()
            device_from_mapping(yaml.safe_load(yaml.safe_dump(device_to_mapping(device))))
    assert refused > 300


def test_loading_a_preset_imports_no_heavy_library():
    script = (
        "import sys; from wec_estimation.io._device_file import load_device;"
        "load_device('wavesub'); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "matplotlib", "h5py", "rosbags"} & set(done.stdout.split())


def test_every_preset_says_what_was_assumed():
    assert preset_names() == PRESETS
    for name in PRESETS:
        with open(load_device(name).source, encoding="utf-8") as stream:
            assert "# Assumed" in stream.read()


def test_wavestar_has_the_published_model():
    s = 1j * np.array([1.0, 7.8, 20.0])
    memory = (8 * 4.739 * s + 64 * 0.5) / (s**2 + 13.59 * s + 8 * 13.35) - 0.1586
    published = (1.04 + 0.4805) * s**2 + (1.8 + memory) * s + 92.33
    assert_allclose(dynamic_stiffness(load_device("wavestar"), s.imag).ravel(), published)


def test_the_cylinder_obeys_archimedes_and_haskind():
    device = load_device("cylinder")
    omega, force = device.excitation.omega, device.excitation.value[:, 0]
    assert_allclose([device.stiffness.item(), force[0]], 1025 * 9.81 * np.pi * 25, rtol=2e-3)
    haskind = omega**3 * np.abs(force) ** 2 / (2 * 1025 * 9.81**3)
    assert_allclose(
        device.radiation.response(omega).real.ravel(), haskind, atol=0.04 * max(haskind)
    )


def test_the_submerged_float_obeys_haskind():
    device = load_device("wavesub")
    assert_allclose(device.net_buoyancy, 9.81 * (54.36 + 32.96 - 68), rtol=1e-3)
    # The relation is exact for a body of revolution about z, which this one nearly is.
    band = (device.excitation.omega > 3) & (device.excitation.omega < 6)
    omega, force = device.excitation.omega[band], device.excitation.value[band, 1]
    haskind = omega**3 * np.abs(force) ** 2 / (2 * 1000 * 9.81**3)
    assert_allclose(device.radiation.response(omega)[:, 1, 1].real, haskind, rtol=0.15)


@pytest.mark.parametrize("name", ["cylinder", "wavesub", "wavesub_6dof"])
def test_fitted_presets_are_passive(name, assert_passive):
    assert_passive(load_device(name).radiation)
