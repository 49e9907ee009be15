"""What holds for every controller, store and input: limits, energy balance and causality."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.io._storage_file import load_store
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._factory import make_controller
from wec_estimation.storage._parameters import METHODS
from wec_estimation.storage._smoother import Rerun, Smoother
from wec_estimation.storage._store import Store

FAULTS = [np.nan, np.inf, -np.inf, 9.9e37, -1e9, 1e9, 0.0]


def random_store(random):
    high = 10 ** random.uniform(0.5, 3)
    low = high * random.choice([0, 0.5, 0.95])
    current, lossy = 10 ** random.uniform(-1, 3), random.integers(2)
    resistances = lossy * high / current * 10 ** random.uniform(-3, 0, 2)
    initial = random.choice([low, high, random.uniform(low, high)])
    farads, drop = 10 ** random.uniform(-2, 3), lossy * 0.02 * high
    return Store(farads, low, high, initial, resistances[0], current, resistances[1], drop)


def spoiled(random, values):
    return np.where(random.random(len(values)) < 0.03, random.choice(FAULTS, len(values)), values)


def assert_within_limits(store, voltage, current, dt):
    """Check a current from the circuit's own equations, with no help from the plant's clamps."""
    after, slack = voltage - current * dt / store.capacitance, 1e-9 * store.max_voltage
    assert abs(current) <= store.max_current
    for value in (after, after - store.resistance * current):
        assert store.min_voltage - slack <= value <= store.max_voltage + slack
    return after


@pytest.mark.parametrize("method", METHODS)
def test_no_command_crosses_a_limit_even_on_an_unprotected_store(method):
    for seed in range(30):
        random = np.random.default_rng(seed)
        store = random_store(random)
        controller, voltage = make_controller(store, method), store.initial_voltage
        scale = store.max_voltage * store.max_current * 10 ** random.uniform(-3, 1)
        steps = 10 ** random.uniform(-2, 0) * random.choice([1, 0.3, 40], 200, p=[0.9, 0.08, 0.02])
        time, steps[0], forecast = 0.0, 0.0, None
        for k, power in enumerate(spoiled(random, scale * random.normal(0.3, 1, 200) ** 3)):
            time += steps[k]
            if k % 7 == 0:
                mean = spoiled(random, scale * random.normal(0, 3, 10))
                forecast = Forecast(time, 0.5, mean, mean, mean, 0.0)
            reading = voltage if random.random() > 0.05 else np.nan
            command = controller.step(time, float(power), reading, forecast)
            assert np.isfinite(command).all(), seed
            voltage = assert_within_limits(store, voltage, command.current, steps[k])


def test_no_setpoint_takes_the_converter_across_a_limit():
    for seed in range(50):
        random = np.random.default_rng(seed)
        store = random_store(random)
        converter = Converter(store)
        for setpoint in spoiled(random, store.capacity * random.standard_cauchy(100)).tolist():
            before, dt = converter.voltage, 10 ** random.uniform(-3, 1)
            state = converter.step(dt, 0.0, setpoint)
            after = assert_within_limits(store, before, state.current, dt)
            assert state.voltage == pytest.approx(after, abs=1e-8 * store.max_voltage)


@pytest.mark.parametrize("method", METHODS)
def test_energy_balances_with_no_loss_but_the_resistances(sea, method):
    store = load_store("ciemat_simulation").resized(3.0)
    time, power, _ = sea(80)
    run = Smoother(store, method).run(time, power)
    current = -store.capacitance * np.diff(run.voltage) / 0.2
    heat = (store.resistance + 0.0075) * current**2 + 1.355 * np.abs(current)
    stored = 1.5 * (run.voltage[-1] ** 2 - 60**2) + 0.006 * (run.link_voltage[-1] ** 2 - 120**2)
    delivered = 0.2 * (run.grid_power[1:] + heat).sum()
    assert heat.mean() > 0.02 * power.mean()
    assert delivered + stored == pytest.approx(0.2 * power[1:].sum(), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_dumped_when_the_store_is_full(sea, store, method):
    time, power, _ = sea(80)
    run = Smoother(store.lossless().resized(0.3), method).run(time, power)
    assert run.voltage.max() == pytest.approx(80, abs=0.5)
    assert_allclose(run.grid_power, power + run.storage_power, atol=1e-9)
    kept = 0.2 * np.cumsum((power - run.grid_power)[1:])
    assert_allclose(kept, 0.15 * (run.voltage[1:] ** 2 - 60**2), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_no_output_depends_on_a_later_sample(sea, store, method):
    time, power, factors = sea(70)
    smoother = Smoother(store, method)
    whole = smoother.run(time, power, factors)
    smoother.reset()
    states = [
        smoother.step(*sample[:2], sample[2:])
        for sample in np.c_[time, power, factors[0], factors[1]][:300].tolist()
    ]
    assert_array_equal([state.grid_power for state in states], whole.grid_power[:300])


def test_the_default_is_the_same_at_any_scale_of_power_and_time(sea, store):
    time, power, _ = sea(300)
    large, none = store.lossless(), [None] * len(time)
    small = dataclasses.replace(large, capacitance=3.0 / 4000, max_current=0.06)
    first = Rerun(none, large).run(time, power)
    second = Rerun(none, small).run(time / 4, power / 1000)
    assert second.index(10) == pytest.approx(first.index(40), abs=0.5)


def test_shared_forecasts_give_the_numbers_of_a_run_of_its_own(sea, store):
    record, forecasts = sea(60), []
    Rerun(forecasts, store.resized(50.0)).run(*record)
    again, alone = Rerun(forecasts, store).run(*record), Smoother(store).run(*record)
    assert any(forecasts)
    assert_array_equal(again.grid_power, alone.grid_power)
