import numpy as np
import pytest

from wec_estimation.io._samples import NS
from wec_estimation.io._stamp_guard import Stamped, StampGuard

TICK = NS // 100


def through(ticks, guard=None, size=1):
    """Return what comes out for stamps given in hundredths of a second."""
    guard, out = guard or StampGuard(), []
    for tick in ticks:
        first = int((10**6 + tick) * TICK)
        restart, ready = guard.step(Stamped(first, first + (size - 1) * TICK, size, tick))
        out += ["restart"] * restart + [item.message for item in ready]
    return out


@pytest.mark.parametrize("odd", [499, 498, 460, 0, -(10**6), 800, 10**7])
def test_one_odd_stamp_changes_nothing(odd):
    guard = StampGuard()
    assert through([*range(500), odd, *range(500, 600)], guard) == [*range(600)]
    assert (guard.late + guard.duplicate + guard.stray, guard.lost) == (1, 0)


def test_a_wild_first_stamp_does_not_lock_the_stream_out():
    assert through([10**7, *range(50)]) == [10**7, "restart", *range(50)]


@pytest.mark.parametrize("size", [1, 20])
def test_the_second_loop_equals_the_first(size):
    loop = [*range(0, 300, size)]
    assert through(loop * 3, size=size) == [*loop, "restart", *loop, "restart", *loop]


@pytest.mark.parametrize("step", [-360_000, -200, 360_000])
def test_a_clock_step_restarts(step):
    after = [*range(100 + step, 200 + step)]
    assert through([*range(100), *after]) == [*range(100), "restart", *after]


def test_an_outage_is_counted_and_restarts_nothing():
    guard, ticks = StampGuard(), [*range(100), *range(300, 400)]
    assert through(ticks, guard) == ticks
    assert guard.lost == 200


def test_a_slow_stream_is_not_held_back_once_its_rate_is_known():
    ticks = [*range(0, 2000, 200)]
    assert through(ticks) == ticks


def test_neither_jitter_nor_a_change_of_rate_counts_as_loss():
    guard = StampGuard()
    jittered = np.arange(500) + np.random.default_rng(1).uniform(-0.2, 0.2, 500)
    through([*jittered, *range(504, 900, 4)], guard)
    assert guard.lost == 0


@pytest.mark.parametrize("seed", range(20))
def test_loss_duplication_and_reordering_are_all_accounted_for(seed):
    random, guard = np.random.default_rng(seed), StampGuard()
    ticks = np.arange(20, 1000)[random.random(980) > 0.03]
    ticks = np.concatenate([ticks, random.choice(ticks, 30)])
    delay = (random.random(len(ticks)) < 0.03) * random.integers(1, 300, len(ticks))
    order = np.argsort(ticks + delay, kind="stable")
    sent = [*range(20), *ticks[order][(ticks + delay)[order] < 1000].tolist(), 1000]
    out = through(sent, guard)
    assert out == sorted(set(out))
    assert len(out) + guard.late + guard.duplicate == len(sent)
    assert len(out) + guard.lost == 1001
