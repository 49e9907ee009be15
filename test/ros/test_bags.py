"""What a recorded run holds, and `wec estimate` on it."""

import shutil

import numpy as np
import pytest
from rosbags.rosbag2 import Reader, StoragePlugin, Writer

from wec_estimation.io._bag_reader import known_types
from wec_estimation.io._device_file import device_to_mapping, load_device
from wec_estimation.io._recording import Recording


def rewritten(bag, path, keep=lambda topic: True):
    """Return a copy in SQLite, made by the `rosbags` library alone."""
    with Reader(bag) as old, Writer(path, version=8, storage_plugin=StoragePlugin.SQLITE3) as new:
        copies = {
            item.id: new.add_connection(item.topic, item.msgtype, typestore=known_types())
            for item in old.connections
            if keep(item.topic)
        }
        for item, time, data in old.messages():
            if item.id in copies:
                new.write(copies[item.id], time, data)
    return path


def offline(wec, bag, output, *options):
    outcome = wec("estimate", bag, "-o", output, *options)
    assert outcome.status == 0, outcome.err
    return np.genfromtxt(output, delimiter=",", names=True, deletechars="")


def assert_same(bag, table, topic="excitation/estimate", fewest=120):
    with Recording(bag) as recording:
        recorded = recording.log(topic)
    count = min(len(recorded), len(table))
    assert count >= fewest
    assert table["time"][:count] == pytest.approx(recorded.time[:count], abs=1e-9)
    for name in ("surge.excitation", "heave.excitation", "pitch.excitation_std"):
        assert np.ptp(recorded[name]) > 0
        assert table[name][:count] == pytest.approx(recorded[name][:count], rel=1e-7, abs=1e-7)


def test_ctrl_c_exits_cleanly_and_closes_the_bag(live):
    assert live.status == 0, live.output
    assert "Traceback" not in live.output
    with Reader(live.bag) as reader:
        counts = {item.topic: item.msgcount for item in reader.connections}
    for name in ("tethers/extension", "tethers/tension", "mocap/pose", "body/state"):
        assert counts[f"/rig/{name}"] > 100
    assert {name for name in counts if not name.startswith("/rig/")} == {"/diagnostics"}


def test_a_bag_carries_its_configuration(live):
    with Recording(live.bag) as recording:
        first, second = recording.of_kind("estimator")
        assert device_to_mapping(recording.device) == device_to_mapping(load_device("wavesub"))
        assert recording.nodes["encoders"].parameters["rate"] == 50
    assert (first.parameters["method"], first.parameters["oscillators"]) == ("periodic", 4)
    assert second.parameters["method"] == "stochastic"
    assert live.reset.success
    assert ([action for _, action in first.actions], second.actions) == (["reset"], [])


def test_every_node_reports_its_state(live):
    with Recording(live.bag) as recording:
        latest = {item.node: item.values for item in recording.diagnostics()}
        assert set(latest) == set(recording.nodes) | {"recorder"}
    for figure in ("rate (Hz)", "age (s)", "lost"):
        assert float(latest["estimator"][f"body/state {figure}"]) >= 0
    assert latest["estimator"]["method"] == "periodic"
    assert {values["errors"] for values in latest.values()} == {"0"}


@pytest.mark.parametrize("storage", ["mcap folder", "mcap file", "sqlite"])
def test_estimating_a_bag_gives_the_live_numbers_reset_included(live, wec, tmp_path, storage):
    bag = {
        "mcap folder": lambda: live.bag,
        "mcap file": lambda: next(live.bag.glob("*.mcap")),
        "sqlite": lambda: rewritten(live.bag, tmp_path / "copy"),
    }[storage]()
    assert_same(live.bag, offline(wec, bag, tmp_path / "out.csv"))


def test_a_second_estimator_runs_beside_the_first_on_its_own_topics(live, wec, tmp_path):
    assert "/rig/excitation/estimate" not in live.side_topics
    plain = rewritten(live.bag, tmp_path / "copy", lambda topic: "configuration" not in topic)
    table = offline(wec, plain, tmp_path / "out.csv", "--device=wavesub", "--method=stochastic")
    assert_same(live.bag, table, "estimator_stochastic/excitation/estimate")


def test_a_bag_of_raw_sensors_alone_is_transformed_first(live, wec, tmp_path):
    raw = rewritten(live.bag, tmp_path / "raw", lambda name: "tethers/" in name or "mocap" in name)
    assert "add --device" in wec("estimate", raw, "-o", tmp_path / "out.csv").err
    table = offline(wec, raw, tmp_path / "out.csv", "--device=wavesub")
    with Recording(raw) as bare, Recording(live.bag) as recording:
        state, shift = recording.log("body/state"), (bare.origin - recording.origin) / 1e9
    known = np.isfinite(state["heave.position"])
    heave = np.interp(table["time"] + shift, state.time[known], state["heave.position"][known])
    assert np.median(np.abs(table["heave.position"] - heave)) < 0.1 * np.ptp(heave)


def test_a_bag_that_was_cut_off_gives_what_it_holds(live, caplog, tmp_path):
    cut = shutil.copytree(live.bag, tmp_path / "cut")
    (cut / "metadata.yaml").unlink()
    file = next(cut.glob("*.mcap"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    with Recording(cut) as part, Recording(live.bag) as whole:
        assert part.device.dofs == whole.device.dofs
        held, everything = (list(bag.raw(["/rig/tethers/extension"])) for bag in (part, whole))
    assert "was not closed" in caplog.text
    assert len(everything) / 3 < len(held) < len(everything)
    assert held == everything[: len(held)]


@pytest.mark.parametrize("name", ["bag.mcap", "bag.db3"])
@pytest.mark.parametrize("content", [b"", b"time,heave.position\n0,0\n" * 20])
def test_what_is_no_bag_gets_one_line(wec, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    outcome = wec("estimate", tmp_path / name, "--device=wavesub", "-o", tmp_path / "out.csv")
    assert outcome.status == 2
    assert name in outcome.err.splitlines()[-1]
    assert not (tmp_path / "out.csv").exists()
