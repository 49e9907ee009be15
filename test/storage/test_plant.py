"""The supercapacitor and its converter, against a measured cell and integrated circuits."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from wec_estimation.io._storage_file import load_store
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._store import Store


def test_a_measured_discharge_follows_the_model(shared):
    path = shared / "formats" / "supercap" / "C_A4_DUT1_V1_Maxwell_25F_cut.csv"
    rows = path.read_text().partition("time,value,derivative")[2].split()
    time, measured = np.loadtxt(rows, delimiter=",", usecols=(0, 1), unpack=True)
    count = np.argmax(measured < 1.5)
    converter = Converter(Store(25.0, 0.0, 3.0, measured[0], 0.025, 3.0))  # the data sheet's
    states = [converter.step(dt, 0.0, 1e3) for dt in np.diff(time[:count])]
    assert {state.current for state in states} == {3.0}
    error = [state.terminal_voltage for state in states] - measured[1:count]
    assert np.abs(error[5:100]).max() < 0.015  # the drop across the resistance is 75 mV
    assert np.abs(error).max() < 0.05 * 3.0


@pytest.mark.parametrize("power", [500.0, -500.0])
def test_constant_power_follows_the_integrated_circuit(store, power):
    def slope(_, voltage):
        source = voltage[0] - np.sign(power) * 1.0
        return [-min(np.roots([0.06, -source, power]), key=abs) / 3.0]

    expected = solve_ivp(slope, (0, 4), [60.0], rtol=1e-9).y[0, -1]
    converter = Converter(store)
    states = [converter.step(0.1, 0.0, power) for _ in range(40)]
    assert states[-1].voltage == pytest.approx(expected, rel=1e-6)
    assert_allclose([state.power for state in states], power)


def test_the_link_follows_its_integrated_loop():
    store = load_store("ciemat_simulation")
    omega = store.link_bandwidth

    def slope(_, x):
        return [1000 - 2 * omega * x[0] - x[1], omega**2 * x[0]]

    times = 0.002 * np.arange(1, 21)
    excess = solve_ivp(slope, (0, 0.04), [0, 0], t_eval=times, rtol=1e-9, atol=1e-12).y[0]
    converter = Converter(store)
    link = [converter.step(0.002, 1000.0, 0.0).link_voltage for _ in times]
    assert_allclose(link, np.sqrt(120**2 + 2 * excess / 0.012), rtol=1e-8)


def test_the_grid_converter_loses_power_both_ways(store):
    converter = Converter(dataclasses.replace(store, grid_efficiency=0.8))
    assert converter.step(0.1, 100.0, 0.0).grid_power == pytest.approx(80)
    assert converter.step(0.1, -100.0, 0.0).grid_power == pytest.approx(-125)


@pytest.mark.parametrize(("setpoint", "limit"), [(-1e9, 80.0), (1e9, 40.0)])
def test_the_grid_takes_what_a_store_at_its_limit_cannot(store, setpoint, limit):
    converter = Converter(store)
    states = [converter.step(0.1, 700.0, setpoint) for _ in range(100)]
    assert max(abs(state.current) for state in states) == store.max_current
    assert (states[-1].voltage, states[-1].grid_power) == pytest.approx((limit, 700))
    assert states[-1].loss == pytest.approx(0, abs=1e-6)


def test_cells_in_parallel_share_the_current(store):
    larger = store.resized(12.0)
    assert (larger.capacity, larger.resistance) == pytest.approx((4 * 7200, 0.05 / 4))
