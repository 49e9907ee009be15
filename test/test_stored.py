"""Files that users stored with earlier releases still open. Never edit those in `stored/`."""

from pathlib import Path

import pytest

from wec_estimation import load_store, read_log
from wec_estimation.io._bench import load_bench
from wec_estimation.io._recording import Recording

STORED = Path(__file__).parent / "stored"


def test_a_storage_file():
    store = load_store(STORED / "storage_1.yaml")
    assert (store.capacitance, store.link_capacitance, store.grid_efficiency) == (90, 0.012, 0.98)


def test_a_channel_map(tmp_path):
    (tmp_path / "log.csv").write_text("left;right\n1,5;2,5\n3,0;5,0\n")
    log = read_log(tmp_path / "log.csv", STORED / "map_1.yaml")
    assert [*log.time, *log["heave.position"]] == pytest.approx([0, 0.01, -0.002, -0.004])


def test_a_bench(messages):
    from wec_estimation.nodes._choices import Choices
    from wec_estimation.nodes._plan import plan

    nodes = plan(load_bench(STORED / "bench_1.yaml"), Choices(simulate=True, storage="true"))
    assert [node.kind for node in nodes] == ["instruments", "encoders", "estimator", "controller"]
    assert (nodes[1].parameters["rate"], nodes[1].topics[0]) == (50, "winches/extension")


@pytest.mark.parametrize("options", [(), ("--params", STORED / "tuning_1.yaml")])
def test_a_bag_and_a_tuning_file(wec, tmp_path, options):
    assert wec("estimate", STORED / "bag_1", *options, "-o", tmp_path / "out.csv").status == 0
    with Recording(STORED / "bag_1") as bag:
        state, estimate = bag.log("body/state"), bag.log("excitation/estimate")
        assert len(bag.device.tethers) == 4 and len(bag.log("mocap/pose")) > 100
    written = read_log(tmp_path / "out.csv")
    assert len(written) == len(state) >= len(estimate) > 20
    assert written["heave.position"][-10:] == pytest.approx(state["heave.position"][-10:], abs=2e-3)
    assert wec("report", STORED / "bag_1", "-o", tmp_path / "report.html").status == 0


def test_a_bag_can_be_replayed(messages):
    from wec_estimation.nodes._choices import Choices, ReplayChoices
    from wec_estimation.nodes._replay import plan_replay

    nodes = plan_replay(str(STORED / "bag_1"), "", Choices(), ReplayChoices())
    assert [node.kind for node in nodes] == ["estimator", "transform", "player"]
    assert nodes[0].parameters["method"] == "stochastic"
