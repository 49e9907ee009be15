"""The predictive plan against cvxpy, the foresight bound, and the sizing search."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wec_estimation._errors import InputError
from wec_estimation.storage._bound import perfect_foresight
from wec_estimation.storage._parameters import METHODS
from wec_estimation.storage._plan import Planner
from wec_estimation.storage._sizing import size_store
from wec_estimation.storage._smoother import Smoother


@pytest.fixture
def cp():
    return pytest.importorskip("cvxpy")


def test_the_osqp_plan_equals_cvxpy(cp):
    planner, random = Planner(16), np.random.default_rng(0)
    for _ in range(20):
        surplus = random.normal(0, 1, 16) ** 2 - 1
        room, reach, weight = random.uniform([1, 1, 0], [10, 5, 1])
        stored = random.uniform(0, room) + np.cumsum(surplus)
        lower, upper = np.r_[stored - room, surplus - reach], np.r_[stored, surplus + reach]
        u = cp.Variable(16)
        rows = cp.hstack([cp.cumsum(u), u])
        cost = cp.Minimize(cp.sum_squares(u) + weight * cp.square(cp.sum(u)))
        cp.Problem(cost, [lower <= rows, rows <= upper]).solve(solver=cp.CLARABEL)
        assert_allclose(planner.solve(lower, upper, weight), u.value, atol=3e-3)
    assert planner.solves > 15


def test_the_planner_outlives_an_invalid_or_infeasible_problem():
    planner, ones = Planner(2), np.ones(4)
    assert planner.solve(np.nan * ones, ones, 0.0) is None
    assert planner.solve(ones, -ones, 0.0) is None
    assert planner.solve(ones, ones, 0.0) is None
    plan = planner.solve(np.array([-9, 2, -9, -9.0]), 9 * ones, 0.0)
    assert_allclose(plan, [1, 1], atol=1e-3)


def test_the_bound_on_a_square_wave_is_its_closed_form(cp, store):
    time = np.arange(2001) * 0.5
    power = np.where((time - 0.25) % 40 < 20, 1000.0, 0.0)
    run = perfect_foresight(store, time, power, settle=40.25)
    swing = 500 - store.capacity / 20  # each half period moves the whole capacity
    assert run.index(40.25) == pytest.approx(100 * (1 - swing / 500), abs=1)


@pytest.mark.parametrize("max_current", [60.0, 8.0])
def test_no_controller_beats_the_bound(cp, sea, store, max_current):
    store = dataclasses.replace(store.lossless(), max_current=max_current)
    time, power, _ = sea(100, dt=0.5)
    bound = perfect_foresight(store, time, power, 20)
    assert np.abs(bound.current).max() <= max_current
    for method in METHODS:
        assert Smoother(store, method).run(time, power).index(20) < bound.index(20)


@pytest.mark.parametrize("start", [0.1, 30.0, 2000.0])
def test_sizing_finds_the_least_capacitance(start):
    assert 30 <= size_store(lambda farads: 100 * farads / (farads + 10), start, 75) <= 30 * 1.03


@pytest.mark.parametrize(
    ("target", "words"), [(100, "less than 100"), (60, "the best is 50.0 %"), (40, "hardly needs")]
)
def test_sizing_says_when_there_is_no_answer(target, words):
    with pytest.raises(InputError, match=words):
        size_store(lambda _: 50.0, 10.0, target)
