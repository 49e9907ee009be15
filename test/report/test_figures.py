"""The report's figures, on signals whose scores are known in closed form."""

import re

import numpy as np
import pytest
from bench_bag import write_bag
from scipy.signal import lfilter, welch

from wec_estimation._log import Log
from wec_estimation.report._content import Chart, Listing, Table, figure
from wec_estimation.report._from_bag import before_shutdown
from wec_estimation.report._from_files import load_run
from wec_estimation.report._report import sections_of
from wec_estimation.report._signals import spectrum

TIME = np.arange(5000) / 50
WAVE = np.sin(np.pi * TIME)
NOISE = np.random.default_rng(0).normal(size=len(TIME))


def sections(*paths, **options):
    return {section.title: section for section in sections_of(load_run(paths, **options))}


def blocks(section, kind):
    return [block for block in section.blocks if isinstance(block, kind)]


def rows(section, number=0):
    table = blocks(section, Table)[number]
    cells = [[getattr(cell, "text", cell) for cell in row] for row in table.rows]
    return [dict(zip(table.header, row, strict=True)) for row in cells]


def test_a_late_estimate_is_scored_after_its_warming_up(table):
    warming = TIME < 10
    late = np.where(warming, 1e4, 1000 * np.sin(np.pi * (TIME - 0.04)))
    status = np.where(TIME < 1, "coasting", np.where(warming, "warming_up", "ok"))
    estimate = table(
        "a.csv",
        time=TIME,
        heave_excitation=late,
        heave_excitation_std=100,
        heave_theoretical_excitation=2 * late,
        status=status,
    )
    truth = table("t.csv", time=TIME, heave_excitation=1000 * WAVE)
    section = sections(estimate, truth=truth)["Excitation force"]
    (row,) = rows(section)
    assert row["GOF"] == f"{2 * np.cos(0.04 * np.pi) - 1:.3f}" and row["GOF to theory"] == "0.750"
    assert (row["RMS"], row["Delay"], row["Reference in band"]) == ("707 N", "40 ms", "100 %")
    assert not section.warnings


def test_the_spectrum_agrees_with_scipy():
    frequency, density = spectrum(TIME, WAVE + NOISE, 20)
    expected = welch(WAVE + NOISE, 50, nperseg=1000, nfft=4000)
    np.testing.assert_allclose([frequency[:-1], density[:-1]], np.array(expected)[:, 1:-1], 1e-6)


def test_the_wave_height_and_period(table):
    (score,) = sections(table("a.csv", time=TIME, elevation=0.1 * WAVE))["Spectra"].scores
    assert (score.value, score.note) == ("0.283 m", "peak period 2 s")


@pytest.mark.parametrize(
    ("innovation", "verdict"),
    [
        (NOISE, "consistent"),
        (NOISE + 1, "biased"),
        (3 * NOISE, "noisier than assumed"),
        (NOISE / 5, "quieter than assumed"),
        (lfilter([0.6], [1, -0.8], NOISE), "correlated"),
    ],
)
def test_innovations_get_their_verdict(table, innovation, verdict):
    columns = {"heave_excitation": WAVE, "heave_excitation_std": 1}
    path = table("a.csv", time=TIME, heave_position_innovation=innovation, **columns)
    assert rows(sections(path)["Innovations"])[0]["Verdict"] == verdict


def test_a_forecast_finds_its_signal_and_is_scored_by_lead(table):
    log = table("log.csv", time=TIME, heave_position=np.cos(np.pi * TIME), elevation=WAVE)
    held = {f"lead_{k}": WAVE[::5] for k in range(1, 5)}  # each repeats the present value
    forecast = table("ahead.csv", time=TIME[::5], **held)
    section = sections(log, forecast)["Forecast"]
    (line,) = blocks(section, Chart)[0].lines
    assert line.name == "elevation"
    np.testing.assert_allclose(line.y, 100 * (1 - 2 * np.sin(np.pi * line.x / 2)), atol=0.5)
    assert "cannot be scored" in sections(forecast)["Forecast"].warnings[0]


def test_power_comes_from_force_and_velocity_and_its_sign_is_checked(table):
    section = sections(table("a.csv", time=TIME, heave_velocity=WAVE, heave_pto_force=8 * WAVE))
    assert section["Power"].scores[0].value == "−4 W"
    assert "check the sign" in section["Power"].warnings[0]


def test_each_fault_of_a_sensor_is_named(table):
    good = WAVE + NOISE / 100
    faults = {
        "good": good,
        "gaps": np.where(abs(TIME - 50) < 0.99, np.nan, good),
        "spikes": good + 9 * (TIME == 30),
        "constant": np.ones(len(TIME)),
        "frozen for 3 s": np.where(abs(TIME - 21.5) < 1.51, good[1000], good),
        "no data": np.full(len(TIME), np.nan),
    }
    columns = {f"t{n}.extension": values for n, values in enumerate(faults.values())}
    found = rows(sections(table("a.csv", time=TIME, **columns))["Sensors"])
    assert [row["Verdict"] for row in found] == list(faults)
    assert (found[1]["Missing"], found[1]["Longest"], found[1]["Rate"]) == ("2.0 %", "2 s", "50 Hz")


def test_a_bag_gives_every_section(tmp_path):
    found = sections(write_bag(tmp_path / "bag"))
    (row,) = rows(found["Excitation force"])
    assert (row["Estimate"], row["GOF"]) == ("estimator (periodic)", "0.990")
    skill = blocks(found["Forecast"], Chart)[0].lines
    np.testing.assert_allclose(skill[0].y, [96, 92, 88, 84, 80])
    np.testing.assert_allclose(skill[1].y, 0.9 * skill[0].y)  # against the truth
    (store,) = rows(found["Power and storage"])
    assert (store["Smooth index"], store["With no store"]) == ("92.9 %", "29.3 %")
    assert "heave.position: gaps." in found["Sensors"].warnings
    (event,) = rows(found["Sensors"], 1)
    assert list(event.values()) == ["20.0 s", "2 s", "estimator", "error", "no motion for 0.0 s"]
    assert "method: periodic" in blocks(found["Configuration"], Listing)[0].text


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(999.6, "N", "1 kN"), (-0.0123, "W", "−12.3 mW"), (0.25, "m", "0.25 m"), (np.inf, "N", "–")],
)
def test_a_figure_has_three_digits(value, unit, text):
    assert figure(value, unit) == text


def test_odd_records_give_a_page(table, wec, tmp_path):
    random = np.random.default_rng(1)
    names = "heave_excitation heave_excitation_std heave_position_innovation"
    kinds = [names, "heave_excitation", "lead_1 lead_1_std lead_2", "wec_power grid_power voltage"]
    for _ in range(25):
        paths = []
        for number, kind in enumerate([*kinds, "elevation heave_velocity heave_pto_force"]):
            time = TIME[: random.choice([1, 2, 40, 300])]
            time = [time, time[:2] * 0, np.append(time[:-1], 1e6)][
                random.choice(3, p=[0.8, 0.1, 0.1])
            ]
            noise = NOISE[: len(time)]
            shapes = [noise, 0, np.nan, 1e200 * noise, np.where(noise > 0, np.nan, 1)]
            columns = {name: shapes[random.integers(5)] for name in kind.split()}
            paths.append(table(f"{number}.csv", time=time - time[0], **columns))
        chosen = random.permutation(paths)[: random.integers(1, 6)]
        outcome = wec("report", *chosen, "-o", tmp_path / "a.html")
        assert outcome.status == 0, outcome.err
        text = (tmp_path / "a.html").read_text(encoding="utf-8").partition("<script")[0]
        assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.parametrize(
    ("statuses", "kept"), [((0, 1, 4, 4), 2), ((0, 4, 0, 0), 4), ((4,) * 4, 4)]
)
def test_only_a_last_ramp_of_the_store_is_left_out(statuses, kept):
    time = np.arange(4.0)
    commands = Log(time, {"status": np.array(statuses, dtype=float)})
    assert len(before_shutdown(Log(time, {"power": time}), commands)) == kept
