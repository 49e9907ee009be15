"""Clock mapping, decimation and counting, on made-up data with no waiting."""

import time

import numpy as np
import pytest
from scipy import signal

from wec_estimation.drivers._clock import ClockMap, RoundTrips, SystemClock
from wec_estimation.drivers._counter import Counter
from wec_estimation.drivers._driver import movement
from wec_estimation.drivers._resample import AntiAlias, Grid


def mapped(instrument, arrival):
    clock = ClockMap()
    pairs = zip(instrument, arrival, strict=True)
    stamps = [own + clock.offset if clock.step(own, seen) else np.nan for own, seen in pairs]
    return np.array(stamps), clock


def joined(parts):
    return [np.concatenate(part) for part in zip(*(p for p in parts if len(p[0])), strict=True)]


@pytest.mark.parametrize("drift", [-100e-6, 0.0, 100e-6])
def test_stamps_are_true_and_even_on_a_loaded_host(drift):
    random = np.random.default_rng(0)
    true = 5000 + np.arange(12000) / 100
    delay = random.exponential(0.004, len(true))
    delay[random.random(len(true)) < 0.003] += 0.4  # a stall, then the backlog at once
    stamps, clock = mapped((true - 4990) * (1 + drift), np.maximum.accumulate(true + delay))
    assert np.abs(stamps - true)[300:].max() < 0.0008
    assert np.abs(np.diff(stamps[300:]) - 0.01).max() < 1e-5
    assert clock.jumps == 0


@pytest.mark.parametrize("step", [-500.0, -0.3, 0.3, 500.0, "pause"])
def test_stamps_follow_a_step_of_the_instruments_clock(step):
    true = np.arange(1000) / 100
    instrument = true + 1000
    if step == "pause":
        true[400:] += 0.2
    else:
        instrument[400:] += step
    stamps, clock = mapped(instrument, true + 0.001)
    assert stamps[570:] == pytest.approx(true[570:], abs=0.002)
    assert clock.jumps == 1


def test_a_slow_reply_is_not_stamped_unless_all_are_slow():
    trips = RoundTrips(slack=0.0003)
    assert [trips.stamp(t, t + 0.0002) for t in range(5)] == pytest.approx(np.arange(5) + 0.0001)
    assert trips.stamp(6, 6.005) is None
    assert [trips.stamp(t, t + 0.005) for t in range(7, 20)][-1] == pytest.approx(19.0025)


def test_system_time_is_held_steady_and_follows_a_step(monkeypatch):
    clock, real = SystemClock(), time.time_ns
    assert len({clock.nanoseconds(12.5) for _ in range(1000)}) == 1
    assert real() - 10**9 < clock.nanoseconds(time.monotonic()) < real() + 10**6
    before = clock.nanoseconds(12.5)
    monkeypatch.setattr(time, "time_ns", lambda: real() - 3600 * 10**9)
    assert clock.nanoseconds(12.5) - before == pytest.approx(-3600e9, abs=1e8)


@pytest.mark.parametrize(("sample_rate", "rate"), [(2000, 100), (1000, 200), (1024, 100)])
def test_decimation_keeps_waves_in_place_and_removes_aliases(sample_rate, rate):
    times = 77.0003 + np.arange(3 * sample_rate) / sample_rate
    wanted = np.sin(2 * np.pi * 0.05 * rate * times)
    aliases = [np.sin(2 * np.pi * share * rate * times) for share in (0.55, 0.6, 0.99, 2.01)]
    values = np.column_stack([wanted, *aliases])
    low_pass, grid = AntiAlias(sample_rate, rate), Grid(rate, [range(5)])
    cuts = np.unique(np.random.default_rng(1).integers(1, len(times), 200))
    parts = []
    for block in np.split(np.arange(len(times)), cuts):
        filtered = low_pass.step(times[block], values[block])
        parts += [grid.step(0, *filtered)] if len(filtered[0]) else []
    stamps, rows = joined(parts)
    assert np.diff(stamps) == pytest.approx(1 / rate)
    assert len(stamps) >= 3 * rate - 8
    assert rows[:, 0] == pytest.approx(np.sin(2 * np.pi * 0.05 * rate * stamps), abs=0.004)
    assert np.abs(rows[:, 1:]).max() < 0.01


def test_the_filter_equals_scipys():
    noise = np.random.default_rng(2).standard_normal((500, 1))
    taps = signal.firwin(121, 32, window=("kaiser", 4.5), fs=2000)
    _, filtered = AntiAlias(2000, 100).step(np.arange(500) / 2000, noise)
    assert filtered == pytest.approx(signal.lfilter(taps, 1, noise, axis=0)[120:], abs=1e-12)


def test_the_grid_goes_on_without_a_silent_instrument_and_invents_nothing():
    grid, parts = Grid(100, [[1], [0]]), []
    for tick in range(400):
        for instrument, late in enumerate((0.001, 0.004)):
            if instrument == 0 or not 100 <= tick < 300:
                now = np.array([tick / 100 + late])
                parts.append(grid.step(instrument, now, (instrument + 1) * now[:, None]))
    stamps, rows = joined(parts)
    assert np.diff(stamps) == pytest.approx(0.01)
    assert rows[:, 1] == pytest.approx(stamps)
    gap = (stamps > 0.995) & (stamps < 3.005)
    assert np.isnan(rows[gap, 0]).all()
    assert rows[~gap, 0] == pytest.approx(2 * stamps[~gap])


@pytest.mark.parametrize("seed", range(5))
def test_counts_unwrap_whether_signed_or_not(seed):
    steps = np.random.default_rng(seed).integers(-(2**26), 2**27, (200, 5))
    counter, true = Counter(still=10), np.cumsum(steps).reshape(steps.shape)
    for index, block in enumerate(true):
        raw = block.astype(np.int32 if seed % 2 else np.uint32).astype(float)
        assert (counter.step(np.full(5, index), raw) == block).all()


@pytest.mark.parametrize("speed", [0, 100])
def test_a_restarted_count_resumes_from_rest_and_is_doubted_if_moving(speed):
    counter = Counter(still=10)
    for tick in range(300):
        counter.step(np.array([tick / 100]), np.array([500.0]))
    counter.step(np.array([3.0]), np.array([900.0]))
    counter.restart()
    counts = [counter.step(np.array([5 + k / 100]), np.array([speed * k])) for k in range(5)]
    assert counts[0] == 500
    assert counter.uncertain == bool(speed)


def test_movement_tells_a_wave_from_noise():
    noise = 0.3 * np.random.default_rng(3).standard_normal((100, 200))
    wave = 3 * np.cos(3 * np.linspace(-0.5, 0.5, 100))[:, None]
    assert movement(noise).max() == 0
    assert movement(noise + wave).min() > 0.5
