"""A bag's raw topics through a fresh chain give the live run's estimates."""

import numpy as np
import pytest

from wec_estimation.io._recording import Recording
from wec_estimation.io._samples import stamps_of

TOPICS = ("excitation/estimate", "estimator_stochastic/excitation/estimate")


def passes(bag, topic):
    """Return the force by stamp, for each pass through the bag."""
    found = []
    with Recording(bag) as recording:
        for _, _, message in recording.messages([recording.absolute(topic)]):
            stamps = stamps_of(message).tolist()
            if not found or stamps[0] <= max(found[-1]):
                found.append({})
            found[-1].update(zip(stamps, np.reshape(message.excitation, (-1, 3)), strict=True))
    return found


def assert_replayed(original, replay, loops=1):
    for topic in TOPICS:
        (expected,), found = passes(original, topic), passes(replay, topic)
        assert len(found) == loops
        for each in found:  # the live run stopped with some samples still on their way
            count = min(len(expected), len(each))
            assert count > 120
            assert list(each)[:count] == list(expected)[:count]
            pair = [list(forces.values())[:count] for forces in (each, expected)]
            np.testing.assert_allclose(*pair, rtol=1e-7, atol=1e-7)


def test_at_a_speed_near_the_recordings(ros, live, tmp_path):
    replay = ros.wec("run", "--replay", live.bag, "--speed", 2, "-o", tmp_path / "bag")
    assert ros.finish(replay) == 0, replay.output
    assert_replayed(live.bag, tmp_path / "bag")


def test_as_fast_as_possible_on_a_second_loop_and_by_the_bags_clock(ros, live, tmp_path):
    options = ("--speed", 1000, "--loops", 2, "--use-sim-time", "--namespace", "again")
    replay = ros.wec("run", "--replay", live.bag, *options, "-o", tmp_path / "bag")
    assert ros.finish(replay) == 0, replay.output
    assert_replayed(live.bag, tmp_path / "bag", loops=2)


def test_under_ros2_launch_as_separate_processes(ros, live, tmp_path):
    launch = ros.launch("replay", bag=live.bag, speed=2, loops=2, output=tmp_path / "bag")
    assert ros.finish(launch) == 0, launch.output
    with Recording(tmp_path / "bag") as recording:
        if "recorder" not in {item.node for item in recording.diagnostics()}:
            assert recording.count("/excitation/estimate") > 120  # rosbag2 may miss the first few
            return
    assert_replayed(live.bag, tmp_path / "bag", loops=2)


def test_only_raw_topics_are_played_and_the_method_can_change(live):
    from wec_estimation.nodes._choices import Choices, ReplayChoices
    from wec_estimation.nodes._replay import plan_replay

    *chain, player = plan_replay(live.bag, "", Choices(method=("mhe",)), ReplayChoices())
    raw = {"tethers/extension", "tethers/tension", "mocap/pose", "waves/signals"}
    assert set(player.remap.values()) == {*raw, "truth/excitation"}
    methods = {node.name: node.parameters["method"] for node in chain if node.kind == "estimator"}
    assert methods == {"estimator": "mhe", "estimator_stochastic": "stochastic"}
    assert not any(node.is_source for node in chain)


def test_a_replay_does_not_mix_with_a_running_bench(ros, live):
    from geometry_msgs.msg import PoseStamped

    ros.publisher("mocap/pose", PoseStamped, subscribers=0)
    player = ros.add(
        "player", bag=live.bag, topics=["/rig/mocap/pose"], remap={"/rig/mocap/pose": "mocap/pose"}
    )
    got = ros.listen("mocap/pose", PoseStamped)
    ros.wait_until(lambda: player.finished)
    assert "another node is publishing /mocap/pose" in str(player.failure)
    assert not got


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("--replay", "absent"), "no such bag"),
        (("wave_tank", "--speed", "2"), "add --replay"),
        (("--replay", ".", "--speed", "0"), "out of range"),
    ],
)
def test_a_wrong_request_is_refused(messages, wec, tmp_path, monkeypatch, words, reason):
    monkeypatch.chdir(tmp_path)
    outcome = wec("run", *words)
    assert (outcome.status, reason in outcome.err) == (2, True), outcome.err
