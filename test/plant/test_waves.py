"""Seas and their force, against closed forms."""

import dataclasses

import numpy as np
import pytest
from scipy.signal import correlate, welch

from wec_estimation import InputError, Log
from wec_estimation.model._wave_force import RecordedElevation, WaveForce
from wec_estimation.model._waves import (
    GRAVITY,
    Sea,
    SyntheticElevation,
    peak_period,
    spectrum,
    wave_number,
)


def elevation(seas, duration, seed=0, calm=0.0, ramp=0.0):
    source = SyntheticElevation(seas, seed, calm, ramp)
    count = round(duration / source.step)
    return np.arange(count) * source.step, source.samples(0, count)


@pytest.mark.parametrize("kind", ["jonswap", "pm"])
@pytest.mark.parametrize(("height", "period"), [(0.02, 0.9), (4.0, 11.0)])
def test_four_standard_deviations_equal_hm0(kind, height, period):
    sea = Sea(kind, height, period)
    time, level = elevation([sea], 4000 * period)
    assert 4 * level.std() == pytest.approx(height, rel=0.015)
    hertz, density = welch(level, 1 / time[1], nperseg=2048)
    wanted = 2 * np.pi * spectrum(sea, 2 * np.pi * hertz)
    assert np.abs(density - wanted).sum() < 0.08 * wanted.sum()


def test_pierson_moskowitz_equals_the_textbook_formula():
    omega, peak = np.linspace(0.4, 3, 50), 2 * np.pi / 9
    textbook = 5 / 16 * 2.0**2 * peak**4 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)
    assert spectrum(Sea("pm", 2.0, 9.0), omega) == pytest.approx(textbook, rel=2e-3)
    assert 1 / peak_period(1.0) == pytest.approx(0.857, abs=1e-3)
    assert 1 / peak_period(1.0, 3.3) == pytest.approx(0.903, abs=2e-3)


def test_gamma_multiplies_the_peak():
    omega = np.array([np.pi, 3 * np.pi])
    peak, tail = spectrum(Sea("jonswap", gamma=5), omega) / spectrum(Sea("pm"), omega)
    assert peak / tail == pytest.approx(5)


def test_a_sea_is_seeded_and_does_not_repeat():
    _, level = elevation([Sea()], 20_000)
    assert np.array_equal(level[:1600], elevation([Sea()], 100)[1])
    assert abs(np.corrcoef(level, elevation([Sea()], 20_000, seed=1)[1])[0, 1]) < 0.05
    piece = level[:6400]
    likeness = correlate(level[3200:], piece, "valid") / (piece @ piece)
    assert np.abs(likeness).max() < 0.5


def test_calm_water_then_a_ramp_then_a_change_of_sea():
    seas = [Sea("regular", 0.1, 2.0, duration=20), Sea("regular", 0.3, 1.0)]
    time, level = elevation(seas, 50, calm=5, ramp=4)
    assert not level[time <= 5].any()
    first, second = (time > 9) & (time < 25), time > 29
    assert level[first] == pytest.approx(0.05 * np.sin(np.pi * (time[first] - 5)))
    assert level[second] == pytest.approx(0.15 * np.sin(2 * np.pi * time[second]))
    assert np.abs(np.diff(level)).max() < 0.15 * 2 * np.pi * time[1] * 1.05


def test_the_force_of_an_irregular_sea_equals_one_long_fourier_transform(buoy, response):
    source = SyntheticElevation([Sea("pm", duration=900)], 3, calm=20, ramp=6)
    level = source.samples(0, 16_000)
    omega = 2 * np.pi * np.fft.rfftfreq(len(level), source.step)
    wanted = np.fft.irfft(np.fft.rfft(level) * response(omega))
    got_level, force = WaveForce(buoy, source).at(np.arange(len(level)) * source.step)
    assert got_level == pytest.approx(level, abs=1e-12)
    assert np.abs(force[:, 0] - wanted).max() < 1e-4 * wanted.std()


def test_the_force_comes_before_the_wave(buoy):
    time = np.arange(0, 40, 0.02)
    packet = np.exp(-(((time - 20) / 2) ** 2)) * np.cos(3 * (time - 20))
    _, force = WaveForce(buoy, RecordedElevation(Log(time, {"elevation": packet}))).at(time)
    assert time[force[:, 0].argmax()] == pytest.approx(19.7, abs=0.02)


@pytest.mark.parametrize("depth", [np.inf, 0.8])
def test_a_gauge_up_wave_gives_the_force_at_the_body(buoy, response, depth):
    time, omega = np.arange(0, 200, 0.05), np.array([2.5, 3.7])
    k = wave_number(omega, depth)
    assert GRAVITY * k * np.tanh(k * depth) == pytest.approx(omega**2)
    record = Log(time, {"elevation": np.cos(np.outer(time, omega) + 2.5 * k).sum(axis=1)})
    middle = time[1500:2500] + 0.013
    _, force = WaveForce(buoy, RecordedElevation(record), -2.5, depth).at(middle)
    wanted = (np.exp(1j * np.outer(middle, omega)) @ response(omega)).real
    assert np.abs(force[:, 0] - wanted).max() < 1e-3 * wanted.std()


def test_with_no_excitation_a_long_wave_lifts_the_body_by_its_height(buoy):
    bare = dataclasses.replace(buoy, excitation=None)
    source = SyntheticElevation([Sea("regular", 1.0, 60.0)], 0, 0, 0)
    level, force = WaveForce(bare, source).at(np.arange(3000.0, 3060))
    assert force[:, 0] / 2000 == pytest.approx(level, abs=2e-3)


def test_a_gap_in_a_record_is_bridged_with_a_notice(caplog):
    time = np.arange(0, 60, 0.05)
    level = np.where((time > 20) & (time < 26), np.nan, np.sin(3 * time))
    samples = RecordedElevation(Log(time, {"elevation": level})).samples(-50, 1400)
    assert np.abs(samples).max() < 1.001
    assert "1 gaps of up to 6 s" in caplog.text


@pytest.mark.parametrize(
    ("time", "level", "words"),
    [
        (np.arange(20.0), np.zeros(20), "constant"),
        (np.arange(3.0), np.arange(3.0), "under 8"),
        (np.append(np.arange(19.0), 5), np.sin(np.arange(20.0)), "time 5: time does not rise"),
        (np.append(np.arange(19.0), 1e9), np.sin(np.arange(20.0)), "gaps"),
    ],
)
def test_a_useless_record_is_refused(time, level, words):
    with pytest.raises(InputError, match=words):
        RecordedElevation(Log(time, {"elevation": level}))
