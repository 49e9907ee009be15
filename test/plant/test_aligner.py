"""Aligning streams by stamp."""

import numpy as np
import pytest

from wec_estimation.model._aligner import QUEUE_LENGTH, Aligner

MS = 1_000_000


def messages(stream, period, phase=0, delay=0, gap=(0, 0), block=1, end=3000):
    """Return (arrival in ms, stream, stamps) of a sensor that reads its own time in ms."""
    times = [t for t in np.arange(phase, end, period) if not gap[0] <= t < gap[1]]
    blocks = [times[first : first + block] for first in range(0, len(times), block)]
    return [(part[-1] + delay, stream, [round(t * MS) for t in part]) for part in blocks]


def align(arrivals, speed=1.0):
    """Return rows of stamp, the streams' values and the time of output, all in ms."""
    aligner, rows = Aligner([1, 1, 1], 0.1), []
    for arrival, stream, stamps in sorted(arrivals):
        now = arrival / 1000 / speed
        aligner.push(stream, stamps, [[stamp / MS] for stamp in stamps], now)
        ready, values = aligner.pop(now)
        for stamp, row in zip(ready, values, strict=True):
            rows.append([stamp / MS, *(value for (value,) in row), arrival])
    return np.array(rows), aligner


def test_every_stream_is_read_at_the_encoders_stamps():
    rows, aligner = align(messages(0, 0.5, block=20) + messages(1, 2, 0.3) + messages(2, 10, 4, 8))
    assert rows[:, 0].tolist() == (np.arange(len(rows)) / 2).tolist()
    assert rows[-1, 0] > 2990
    assert rows[40:, 1:4] == pytest.approx(np.tile(rows[40:, :1], 3))
    assert aligner.late == 0


def test_a_row_does_not_wait_for_the_next_camera_frame():
    rows, _ = align(messages(0, 10) + messages(1, 10) + messages(2, 10, phase=7))
    assert (rows[5:, 4] == rows[5:, 0]).all()


@pytest.mark.parametrize("lost", range(3))
def test_a_lost_stream_holds_the_others_up_once_and_briefly(lost):
    gaps = [(1000, 2000) if stream == lost else (0, 0) for stream in range(3)]
    rows, _ = align([m for stream in range(3) for m in messages(stream, 10, gap=gaps[stream])])
    stamp, lag = rows[:, 0], rows[:, 4] - rows[:, 0]
    assert stamp.tolist() == [*range(0, 3000, 10)]
    assert (np.isnan(rows[:, 1 + lost]) == ((stamp >= 1000) & (stamp < 2200))).all()
    assert lag.max() <= 110
    assert not lag[(stamp > 1110) & (stamp < 2000)].any()


@pytest.mark.parametrize("seed", range(8))
def test_rows_do_not_depend_on_the_speed_or_the_order_of_arrival(seed):
    random = np.random.default_rng(seed)
    sensors = []
    for stream in range(3):
        start = random.uniform(300, 1800)
        gap = (start, start + random.choice([15, 70, 130, 600]))
        period, phase = random.choice([2, 10, 16.7]), random.uniform(0, 9)
        sensors.append({"stream": stream, "period": period, "phase": phase, "gap": gap})
    runs = []
    for speed, most in ((1, 30), (0.1, 30), (50, 400)):
        delays = random.uniform(0, most, 3)
        arrivals = [m for s in sensors for m in messages(**s, delay=delays[s["stream"]])]
        rows, aligner = align(arrivals, speed)
        assert aligner.late == 0
        runs.append(rows[(rows[:, 0] > 250) & (rows[:, 0] < 2900), :4])
    np.testing.assert_array_equal(runs[0], runs[1])
    np.testing.assert_array_equal(runs[0], runs[2])


@pytest.mark.parametrize("offset", [-3_600_000, -5000, 5000, 3_600_000])
def test_a_camera_on_another_clock_does_not_stop_the_encoders(offset):
    base = 10_000_000
    arrivals = [
        (arrival, stream, [stamps[0] + (base + offset * (stream == 2)) * MS])
        for each in range(3)
        for arrival, stream, stamps in messages(each, 10, end=8000)
    ]
    rows, _ = align(arrivals)
    assert rows[-1, :3].tolist() == [base + 7990] * 3


def test_queues_are_bounded():
    aligner, count = Aligner([1, 1], 0.1), QUEUE_LENGTH + 500
    aligner.push(0, list(range(0, count * MS, MS)), [[0.0]] * count, 0.0)
    assert aligner.waiting == QUEUE_LENGTH
    assert len(aligner.pop(0.0)[0]) >= QUEUE_LENGTH // 2
