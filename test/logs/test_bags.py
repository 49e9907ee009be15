"""A bench's bag as a log."""

import numpy as np
import pytest
from bench_bag import LOST, force, write_bag
from numpy.testing import assert_allclose
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from wec_estimation.io._logs import read_log

TIME = np.arange(1200) / 50


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("run") / "bag", duration=24)


def test_blocks_become_rows_with_standard_names(bag):
    log, lost = read_log(bag), (LOST[0] <= TIME) & (LOST[1] > TIME)
    assert_allclose(log.time, TIME, atol=1e-9)
    assert_allclose(log["heave.position"], np.where(lost, np.nan, force(TIME) / 1000), atol=1e-9)
    assert_allclose(log["heave.excitation"], 0.9 * force(TIME), atol=1e-9)  # and not the truth
    assert_allclose(log["power"][::10], 10 + force(TIME[::10]) / 10, atol=1e-9)


def test_any_other_topic_is_there_by_name(bag):
    channels = {"true": "truth/excitation.heave.excitation", "elevation": "/gauge.data / 2"}
    log = read_log(bag, {"channels": channels})
    assert_allclose(log["true"], force(TIME), atol=1e-9)
    assert_allclose(log["elevation"][::10], TIME[::10] / 2)


def test_a_bag_that_was_cut_gives_what_reached_the_disk(bag, saved, caplog):
    data = next(bag.glob("*.mcap")).read_bytes()
    log = read_log(saved(data[: len(data) // 2], "cut.mcap"))
    assert 300 < len(log) < 700 and "not closed" in caplog.text
    assert_allclose(log["heave.pto_force"], -force(log.time) / 2, atol=1e-6)


def test_an_sqlite_bag_whole_and_cut(tmp_path, refusal):
    store, kind = get_typestore(Stores.ROS2_JAZZY), "std_msgs/msg/Float64"
    with Writer(tmp_path / "bag", version=8) as writer:
        topic = writer.add_connection("/gauge", kind, typestore=store)
        for n in range(500):
            writer.write(topic, 10**18 + n * 10**8, store.serialize_cdr(store.types[kind](n), kind))
    log = read_log(tmp_path / "bag")
    assert_allclose([10 * log.time, log["gauge.data"]], [range(500)] * 2)
    path = tmp_path / "bag" / "bag.db3"
    path.write_bytes(path.read_bytes()[:9000])
    assert "check that it was copied whole" in refusal(tmp_path / "bag")
