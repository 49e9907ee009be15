"""Wiring and calibration, and what is said about mistakes in them."""

import math

import pytest

from wec_estimation import InputError
from wec_estimation.drivers._acquisition import Encoders, LoadCells
from wec_estimation.drivers._channels import encoder_channels
from wec_estimation.drivers._parameters import (
    EncoderParameters,
    LoadCellParameters,
    QualisysParameters,
)
from wec_estimation.drivers._rehearsal import site_for
from wec_estimation.drivers._site import Site
from wec_estimation.drivers._wiring import MEASURING, parse_input

COUNTERS = {"inputs": ["ni D/ctr0", "ni D/ctr1"], "drum_radius": 0.1, "counts_per_turn": 4096}
CELLS = {"inputs": ["ni D/ai0", "ni D/ai1"], "gain": 200}


def test_a_turn_of_the_drum_is_its_circumference():
    settings = EncoderParameters(**COUNTERS, sign=[1, -1], names=["b", "a"])
    channels = encoder_channels(settings, ["a", "b", "c"])
    assert [channel.name for channel in channels] == ["b", "a"]
    assert [4096 * c.scale for c in channels] == pytest.approx([0.2 * math.pi, -0.2 * math.pi])


def test_wiring_may_be_typed_loosely():
    wired = parse_input(" Modbus\t127.0.0.1  register = 0x9C43 first=40001 ", MEASURING)
    assert (wired.instrument, wired.options.address) == ("127.0.0.1:502", 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inputs": []}, "inputs: no instrument is wired"),
        ({"inputs": ["ni D/ctr0"]}, "1 are given for the tethers t1, t2"),
        ({"inputs": ["ni D/ctr0", "ni /D/ctr0"]}, "t1 and t2 are both on"),
        ({"inputs": ["ni D/ctr0", "ni D/ai0"]}, "not one ctr channel"),
        ({"inputs": ["ni D/ctr0", "D/ctr1"]}, "a back end and an address are needed"),
        ({"inputs": ["ni D/ctr0", "e210 /dev/x"]}, "did you mean 'e201'"),
        ({"inputs": ["ni D/ctr0", "e201 COM4"]}, "not a serial port"),
        ({"inputs": ["ni D/ctr0", "e201 /dev/x baud=1"]}, "takes no options"),
        ({"inputs": ["ni D/ctr0", "ni D/ctr1 clock=own"]}, "differ in clock"),
        ({"inputs": ["e201 /dev/x", "e201 /dev/y"], "rate": 2000}, "cannot be polled at 2000"),
        ({"drum_radius": []}, "drum_radius: it is not set"),
        ({"drum_radius": [25, 25]}, "drum_radius: 25 is out of range"),
        ({"counts_per_turn": [1, 2, 3]}, "3 values are given"),
        ({"sign": 0}, "0 is no sign"),
        ({"names": ["t1", "t22"]}, "did you mean 't2'"),
        ({"names": ["t1", "t1"]}, "there twice"),
        ({"rate": 2000, "sample_rate": 1000}, "sample_rate: 1000 Hz is below"),
    ],
)
def test_encoder_mistakes_are_named(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        Encoders(EncoderParameters(**COUNTERS | change), ["t1", "t2"], Site(tmp_path / "z"))


@pytest.mark.parametrize(
    ("gauge", "message"),
    [
        ("ni D/ai1", "t2 and elevation are both on"),
        ("ni D/ai2:3", "wave_gauge: in 'ni D/ai2:3': 'D/ai2:3' is not one ai channel"),
        ("ni D/ai2 rnage=5", "did you mean 'range'"),
        ("ni D/ai2 range=5 range=10", "give each once"),
        ("ni D/ai2 range=2,5", "range: '2,5' is not a valid value"),
        ("modbus 127.0.0.1:x", "not a Modbus address"),
        ("modbus 127.0.0.1 type=float", "did you mean 'float32'"),
        ("modbus 127.0.0.1 register=1 first=40001", "not a Modbus address"),
    ],
)
def test_load_cell_mistakes_are_named(gauge, message, tmp_path):
    with pytest.raises(InputError, match=message):
        LoadCells(LoadCellParameters(**CELLS, wave_gauge=gauge), ["t1", "t2"], Site(tmp_path / "z"))


@pytest.mark.parametrize(
    "text", ["zeros: 3", "zeros: {t1: {reading: x}}", "zeros: {t1: {reading: .nan, value: 0}}"]
)
def test_a_damaged_zero_file_is_refused(text, lab, tmp_path):
    (tmp_path / "z").write_text(text)
    with pytest.raises(InputError, match="not a saved zero; delete the file"):
        LoadCells(LoadCellParameters(**CELLS), ["t1", "t2"], Site(tmp_path / "z"))


def test_each_node_of_each_namespace_has_its_own_zero_file(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    places = [("/", "a"), ("/", "b"), ("/left", "a")]
    files = {site_for(QualisysParameters(), *place).zero_file for place in places}
    assert len(files) == 3
    assert all(tmp_path in file.parents for file in files)
