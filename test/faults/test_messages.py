"""Transform and estimator as processes, on messages that a bad network or clock has spoilt."""

import random
import signal

import numpy as np
import pytest
from live_chain import forces, sensor_messages, sensor_publishers, wait

from wec_estimation import Sea, estimate_log, load_device, simulate
from wec_estimation._scores import gof
from wec_estimation.io._samples import NS, stamp_of

START, STEP = 1_700_000_000 * NS, NS // 25
WAIT = 2.0  # s, the transform's patience, so that a busy computer loses nothing


@pytest.fixture(scope="module")
def run():
    device = load_device("wavesub")
    return device, *simulate(device, Sea("regular", 0.1, 2.0), 92, sample_rate=25, ramp=1)


class Chain:
    def __init__(self, ros, messages, run):
        self.ros, (self.device, self.log, self.truth) = ros, run
        self.transform, self.estimator = (
            ros.start("transform", max_wait=WAIT),
            ros.start("estimator"),
        )
        self.estimates = ros.listen("excitation/estimate", messages.ExcitationEstimate)
        self.states = ros.listen("body/state", messages.BodyState)
        self.publishers = sensor_publishers(ros)
        ros.diagnostic("transform")
        ros.diagnostic("estimator")

    def play(self, rows, start=START, spoil=list, until=None):
        """Publish each sensor's rows, as `spoil` orders them, and wait for the last result."""
        for first in range(0, len(rows), 25):
            part = rows[first : first + 25]
            made = [sensor_messages(self.device, self.log, k, start + k * STEP) for k in part]
            for publisher, stream in zip(self.publishers, zip(*made, strict=True), strict=True):
                for message in (*spoil(stream[:-1]), stream[-1]):
                    publisher.publish(message)
            got, end = self.estimates if until is None else until, start + part[-1] * STEP
            self.ros.wait_until(lambda got=got, end=end: got and stamp_of(got[-1]) == end)

    def fit(self, rows, start=START):
        """Return the lower GOF of surge and heave over the rows played last."""
        stamps, force = forces(self.estimates[-len(rows) :])
        assert stamps.tolist() == [start + k * STEP for k in rows]
        true = self.truth.rows(slice(rows[0], rows[-1] + 1))
        return min(
            gof(true[f"{d}.excitation"], force[:, i]) for i, d in enumerate(("surge", "heave"))
        )


@pytest.fixture
def chain(ros, messages, run):
    return Chain(ros, messages, run)


def test_loss_delay_duplicates_and_disorder_are_counted_and_outlived(ros, chain):
    chance = random.Random(0)

    def spoil(stream):
        stream = list(stream)
        del stream[chance.randrange(1, 5)]  # lost
        stream[6], stream[7] = stream[7], stream[6]  # reordered
        stream.insert(10, stream[10])  # duplicated
        stream.insert(20, stream.pop(14))  # late
        return stream

    chain.play(range(300))
    chain.play(range(300, 500), spoil=spoil)
    assert np.isfinite(forces(chain.estimates)[1]).all()
    chain.play(range(500, 700))
    assert chain.fit(range(550, 700)) > 0.98
    said = ros.diagnostic("transform", lambda s: s.values["mocap/pose received"] == "700").values
    for topic in ("tethers/extension", "tethers/tension", "mocap/pose"):
        counts = [int(said[f"{topic} {what}"]) for what in ("lost", "late", "duplicate")]
        assert counts == [3 * 8, 2 * 8, 8]  # a late message is lost to the chain as well
    assert said["errors"] == said["restarts"] == said["waiting samples"] == "0"


def test_a_pause_changes_nothing_and_a_clock_step_starts_afresh(ros, chain):
    chain.play(range(150))
    ros.diagnostic("estimator", lambda status: "stale" in status.message)
    wait(ros, WAIT)
    chain.play(range(150, 300))
    offline = estimate_log(chain.device, chain.log.rows(slice(300)))
    assert forces(chain.estimates)[1] == pytest.approx(offline.excitation, abs=1e-4)
    for count, start in enumerate((START - 3600 * NS, START + 3600 * NS), 1):
        rows = range(300 * count, 300 * count + 300)
        chain.play(rows, start)
        assert chain.fit(rows[200:], start) > 0.98
        ros.diagnostic("estimator", lambda s, count=count: s.values["restarts"] == str(count))


def test_a_stalled_node_has_a_bounded_queue_and_counts_what_it_lost(ros, chain):
    chain.play(range(100))
    chain.estimator.send_signal(signal.SIGSTOP)
    try:
        chain.play(range(100, 2200), until=chain.states)
    finally:
        chain.estimator.send_signal(signal.SIGCONT)
    chain.play(range(2200, 2300))
    assert chain.fit(range(2200, 2300)) > 0.98
    count = len(chain.estimates)
    said = ros.diagnostic("estimator", lambda s: s.values["body/state received"] == str(count))
    assert int(said.values["body/state lost"]) == 2300 - count > 0
