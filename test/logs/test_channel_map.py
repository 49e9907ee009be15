"""Renaming, scaling and combining channels, and their units."""

import math
import re

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import constants

from wec_estimation import InputError
from wec_estimation.io._logs import read_log
from wec_estimation.io.channels._units import parse_unit

RAW = (
    "Zeit [ms],Left-Z [mm],Right Z [mm],Load cell [V],Angle [deg],Torque [kN m],Odd [furlong]\n"
    "0,10,30,0.5,90,2,1\n100,20,60,-1,-45,4,2\n"
)
MAP = """\
format_version: 1
channels:
  Heave position: -0.5 * (Left-Z + right z)
  heave.pto_force: 250 * Load cell - 12
  pitch.position: Angle
"""


def test_a_map_renames_scales_and_combines(saved):
    log = read_log(saved(RAW), saved(MAP, "map.yaml"))
    assert_array_equal(log.time, [0, 0.1])
    assert_allclose(log["heave.position"], [-0.02, -0.04])
    assert_allclose(log["heave.pto_force"], [113, -262])
    assert_allclose(log["pitch.position"], [math.pi / 2, -math.pi / 4])


def test_options_are_laid_over_the_file(wec, saved, tmp_path):
    options = ["--channel", "pitch.position=Odd", "--unit", "Odd=mrad", "--rate", 50]
    output = tmp_path / "out.csv"
    assert not wec("log", saved(RAW), "--map", saved(MAP, "m.yaml"), *options, "-o", output).status
    log = read_log(output)
    assert_array_equal(log.time, [0, 0.02])
    assert_allclose(log.stack(["pitch.position", "heave.position"]), [[1e-3, -0.02], [2e-3, -0.04]])


def test_wec_log_lists_a_file_that_still_needs_a_map(wec, saved):
    outcome = wec("log", saved("a [mm],b\n1,\n3,4\n"))
    assert outcome.status == 0 and "no time column" in outcome.out
    assert outcome.out.splitlines()[1].split() == ["a", "mm", "2", "0", "1", "2", "3"]


def test_wec_log_never_overwrites_its_input(wec, saved):
    path = saved(RAW)
    assert "would overwrite an input" in wec("log", path, "-o", path).err
    assert path.read_text() == RAW


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("mm", constants.milli),
        ("in", constants.inch),
        ("ft/s", constants.foot),
        ("°", constants.degree),
        ("deg/s²", constants.degree),
        ("mm s-1", constants.milli),
        ("m/s^2", 1),
        ("g0", constants.g),
        ("kgf", constants.kgf),
        ("lbf·ft", constants.lbf * constants.foot),
        ("kN.m", constants.kilo),
        ("KN", constants.kilo),
        ("mW", constants.milli),
        ("MW", constants.mega),
        ("µs", constants.micro),
        ("rpm", 2 * math.pi / constants.minute),
        ("psi", constants.psi),
    ],
)
def test_units_agree_with_scipy(text, factor):
    assert parse_unit(text).factor == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize("text", ["mw", "mn", "nm", "g", "°C", "counts", "lb", "t", "/s", "m//s"])
def test_a_unit_with_two_meanings_or_none_is_unknown(text):
    assert parse_unit(text) is None


def test_g_is_gravity_only_for_an_acceleration(read, refusal):
    assert read("time,heave.acceleration [g]\n0,1\n")["heave.acceleration"] == [constants.g]
    assert "unknown unit 'g'" in refusal("time,heave.pto_force [g]\n0,1\n")


def test_values_with_no_unit_are_never_rescaled(read):
    assert read("time,pitch.position\n0,90\n1000,-180\n")["pitch.position"].tolist() == [90, -180]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Lef-Z", r"no channel 'Lef-Z' among Zeit \[ms\], Left-Z \[mm\].*did you mean 'Left-Z'"),
        ("Angle", r"heave.position is in m, which does not follow from Angle \[deg\]"),
        ("Load cell", r"does not follow from Load cell \[V\]"),
        ("Odd", "Odd has the unknown unit 'furlong'"),
        ("Left-Z / 1000", "already converted from mm"),
        ("Left-Z + Torque", "different kinds of unit"),
        ("(Left-Z", "is not a formula"),
        ("Left-Z ** 2", "is not a formula"),
        ("print('x')", "no channel"),
        ("(" * 240 + "Left-Z" + ")" * 240, "is not a formula"),
        ("-" * 600 + "Left-Z", "limit of 500 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_formula_gets_its_cause(refusal, formula, cause):
    message = refusal(RAW, channels={"heave.position": formula})
    assert ": heave.position: " in message and re.search(cause, message)


def test_a_missing_column_lists_what_the_file_holds(read):
    with pytest.raises(InputError, match=r"no column 'power' among time, Left-Z, Right Z, Load"):
        read(RAW)["power"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chanels: {power: Torque}", "unknown key 'chanels'; did you mean 'channels'"),
        ("channels: [Torque]", "channels: .* is not a mapping"),
        ("channels: {power: }", "channels: power: None is not valid"),
        ("units: {Odd: cubit}", "units: Odd: unknown unit 'cubit'"),
        ("rate: 100 Hz", "rate: '100 Hz' is not a rate"),
        ("rate: 100\ntime: Zeit", "both time and rate"),
        ("decimal: dot", "decimal: unknown value"),
        ("format_version: 2", "format_version: version 2 is newer"),
    ],
)
def test_a_wrong_map_names_its_file_and_key(saved, text, cause):
    with pytest.raises(InputError, match=f"map.yaml: {cause}"):
        read_log(saved(RAW), saved(text, "map.yaml"))
