"""Each controller against its definition, and the ramp to zero after each fault."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from wec_estimation._errors import InputError
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.io._logs import read_log
from wec_estimation.io._storage_file import load_store
from wec_estimation.storage._controller import CommandStatus
from wec_estimation.storage._factory import make_controller
from wec_estimation.storage._log_power import power_of
from wec_estimation.storage._parameters import METHODS
from wec_estimation.storage._smoother import Rerun, Smoother

FALL = np.clip(1 - 0.1 * np.arange(1, 16), 0, 1)


def forecast_of(time, step, mean):
    return Forecast(time, step, np.array(mean), np.ones(len(mean)), np.ones(len(mean)), 0.0)


def best_average(store, time, power, settle):
    averages = (
        Smoother(store, "moving_average", window=window, reserve=0.0)
        for window in (6, 12, 18, 24, 32, 48, 150)
    )
    return max(average.run(time, power).index(settle) for average in averages)


def test_the_moving_average_is_a_convolution(sea, store):
    time, power, _ = sea(100)
    ample = dataclasses.replace(store.lossless(), capacitance=1000.0, max_current=1000.0)
    run = Smoother(ample, "moving_average", window=20).run(time, power)
    expected = np.convolve(power, np.full(100, 0.01), "valid")[1:]
    assert_allclose(run.grid_power[100:], expected, atol=0.005 * power.max())  # the PI loop's lag


def test_the_forecast_average_takes_30_past_and_10_forecast_values(store):
    controller, past = make_controller(store, "forecast_average"), np.arange(50.0) ** 2
    for time, power in enumerate(past):
        command = controller.step(time, power, 60.0, forecast_of(time, 1.0, [7.0] * 10))
    assert command.grid_reference == pytest.approx((past[-30:].sum() + 70) / 40)
    expired = controller.step(50, 0.0, 60.0, forecast_of(30, 1.0, [7.0] * 10))
    assert expired.grid_reference == pytest.approx(past[-29:].sum() / 30)


def test_the_power_loop_follows_an_integrated_pi_controller(store):
    def slope(_, x):  # current = integral + 0.5 error / 80 V, error = -600 W - 60 V current
        current = (x[0] - 0.5 * 600 / 80) / (1 + 0.5 * 60 / 80)
        return [800 * (-600 - 60 * current) / 80, current]

    times = 1e-4 * np.arange(51)
    charge = solve_ivp(slope, (0, times[-1]), [0, 0], t_eval=times, rtol=1e-9, atol=1e-12).y[1]
    controller = make_controller(store.lossless(), "moving_average", window=3000)
    for time in range(-3000, 1, 10):
        controller.step(time, 0.0, 60.0)
    currents = [controller.step(time, 600.0, 60.0).current for time in times[1:]]
    assert_allclose(currents, np.diff(charge) / 1e-4, rtol=1e-4)


def test_the_compensator_recharges_to_the_reserve_with_its_time_constant(store):
    empty, time = dataclasses.replace(store.lossless(), initial_voltage=40.0), np.arange(0, 60, 0.1)
    run = Smoother(empty, "moving_average", recharge_time=20).run(time, np.full(600, 100.0))
    reserve = np.sqrt(40**2 + 0.25 * (80**2 - 40**2))
    assert_allclose(run.voltage, reserve + (40 - reserve) * np.exp(-time / 20), atol=0.02)


def test_the_default_makes_room_for_a_forecast_burst(sea, store):
    time, power, _ = sea(100)
    references = []
    for coming in (0.0, 400.0, 1500.0):
        controller = make_controller(store)
        for sample in zip(time, power, strict=True):
            controller.step(*sample, 60.0)
        command = controller.step(100.0, 400.0, 60.0, forecast_of(100.0, 0.5, [coming] * 40))
        references.append(command.grid_reference)
    assert references[0] + 100 < references[1] < references[2] - 100


def test_the_default_follows_a_new_sea_after_calm_water(sea, store):
    time, power, _ = sea(1500, dt=0.5)
    power = power * np.select([time < 100, time < 700], [0.0, 0.1], 1.0)
    run = Rerun([None] * len(time), store.resized(90.0)).run(time, power)
    assert_allclose(run.storage_power[time < 100], 0)
    assert run.grid_power.min() > -1e-6
    assert run.index(1000) > 70


def test_the_default_beats_every_average_on_a_simulated_sea(sea, store):
    record, store = sea(600, dt=0.5), store.lossless()
    index = Smoother(store).run(*record).index(150)
    assert index > best_average(store, *record[:2], 150) + 4
    assert index > Rerun([None] * 1200, store).run(*record).index(150) + 2


def test_the_default_keeps_its_margins_on_searev(shared):
    folder = shared / "cases" / "searev"
    log, forecasts = read_log(folder / "log.csv"), []
    power, _, factors = power_of(log)
    # The best moving averages are those that the case's description gives, rounded up.
    for farads, average, margin in ((90, 76.5, 15), (10, 48, 7), (3, 25.5, 4)):
        run = Rerun(forecasts, load_store(folder / f"storage_{farads}F.yaml"))
        assert run.run(log.time, power, factors).index(150) >= average + margin


@pytest.fixture
def charging(sea, store):
    """Make a controller that is taking in a burst at 30 s."""

    def make(method="auto"):
        controller, (time, power, _) = make_controller(store, method), sea(30, dt=0.1)
        for sample in zip(time, power, strict=True):
            controller.step(*sample, 60.0)
        assert controller.step(30.0, 2000.0, 60.0).power < -300
        return controller

    return make


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("power", "voltage"), [(np.nan, 60.0), (9.9e37, 60.0), (2000.0, np.nan), (2000.0, -60.0)]
)
def test_a_bad_reading_ramps_to_zero_and_a_good_one_resumes(charging, method, power, voltage):
    controller = charging(method)
    start = controller.command.power
    commands = [controller.step(30 + 0.1 * k, power, voltage) for k in range(1, 16)]
    assert {command.status for command in commands} == {CommandStatus.STALE}
    assert_allclose([command.power for command in commands], start * FALL, atol=1e-6)
    resumed = controller.step(31.6, 2000.0, 60.0)
    assert resumed.status is CommandStatus.OK and resumed.power < -300


@pytest.mark.parametrize("status", [CommandStatus.STALE, CommandStatus.STOPPING])
def test_silence_and_shutdown_ramp_to_zero(charging, status):
    controller = charging()
    start = controller.command.power
    commands = [controller.ramp_down(0.1, status=status) for _ in FALL]
    assert {command.status for command in commands} == {status}
    assert_allclose([command.power for command in commands], start * FALL, atol=1e-6)


def test_a_ramp_gives_way_to_a_full_store(charging):
    assert charging().ramp_down(0.1, voltage=80.0).current == 0


def test_the_store_idles_across_a_gap_in_the_record(charging):
    command = charging().step(300.0, 2000.0, 60.0)
    assert (command.power, command.status) == (0, CommandStatus.STALE)


def test_a_failing_solver_ramps_to_zero_and_recovers(charging):
    controller = charging()
    start, solver = controller.command.power, controller.planner.solver
    solver.update_settings(max_iter=1)
    times = 30 + 0.1 * np.arange(1, 17)
    bursts = [forecast_of(time, 0.5, [4000.0] * 40) for time in times]
    *samples, last = zip(times, [2000.0] * 16, [60.0] * 16, bursts, strict=True)
    commands = [controller.step(*sample) for sample in samples]
    assert {command.status for command in commands} == {CommandStatus.FALLBACK}
    assert_allclose([command.power for command in commands], start * FALL, atol=1e-6)
    assert controller.health()["fallback_commands"] == 15
    solver.update_settings(max_iter=2000)
    assert controller.step(*last).status is CommandStatus.OK


def test_arrays_of_unlike_lengths_are_refused(store):
    with pytest.raises(InputError, match="one power"):
        Smoother(store).run([0, 1, 2], [1, 2])
