"""Nodes as real processes: started in any order, killed, and short of disk."""

import random
import resource
import signal

import pytest
from live_chain import LIGHT, Scorer, wait, wait_for_news

from wec_estimation.io._recording import Recording

SIMPLE = "device: wavestar\nnodes: {estimator: , simulator: {parameters: {sample_rate: 50}}}"


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "bench.yaml").write_text(SIMPLE)
    return tmp_path / "bench.yaml"


def test_the_chain_starts_in_any_order_and_outlives_the_death_of_each_node(ros, messages):
    from wec_estimation.io._bench import load_bench
    from wec_estimation.nodes._choices import Choices
    from wec_estimation.nodes._plan import plan

    short = [f"{name}.horizon=0.5" for name in ("forecaster", "power_forecaster")]
    waves = ("instruments.ramp=0.5", "instruments.sea=regular", "instruments.period=1.5")
    choices = Choices(simulate=True, storage="true", set=(*LIGHT, *short, *waves))
    nodes = plan(load_bench("wave_tank"), choices)
    random.Random(1).shuffle(nodes)
    processes = {}
    for first in range(0, len(nodes), 3):
        processes |= {node.name: ros.start_planned(node) for node in nodes[first : first + 3]}
        ros.wait_for_nodes(*processes)
    scorer = Scorer(ros)
    states = ros.listen("storage/state", messages.StorageState)
    commands = ros.listen("storage/command", messages.StorageCommand)

    def wait_for_the_chain(what):
        wait_for_news(ros, scorer.estimates, what, lambda m: m.status[-1] != m.COASTING)
        wait_for_news(ros, states, what)
        wait_for_news(ros, commands, what)

    wait_for_the_chain("the start")
    for first in range(0, len(nodes), 2):  # two at a time, to save time
        names = [node.name for node in nodes[first : first + 2]]
        for name in names:
            assert processes[name].stop(signal.SIGKILL) == -signal.SIGKILL  # so it was still alive
            processes[name] = ros.run(*processes[name].args)
        wait(ros, 0.3)  # for the last words of the dead
        for name in names:
            ros.diagnostic(name, lambda said: said.level < 2 and "waiting" not in said.message)
        wait_for_the_chain(f"the chain after the death of {names}")

    scorer.wait_until_ok()
    for topic in ("excitation/forecast", "power/forecast"):
        wait_for_news(ros, ros.listen(topic, messages.Forecast), topic)
    wait_for_news(ros, states, "the store to work", lambda state: state.power != 0)
    assert min(scorer.score(3.0)[:2]) > 0.9
    assert [name for name, process in processes.items() if process.poll() is not None] == []


def test_a_killed_recorders_bag_holds_all_that_it_had_written(ros, bench, wec, tmp_path):
    bag = tmp_path / "bag"
    recorder = ros.start_bench(bench, output=bag)["recorder"]
    said = ros.diagnostic("recorder", lambda status: int(status.values["messages written"]) > 300)
    recorder.stop(signal.SIGKILL)
    with Recording(bag) as recording:
        count = sum(1 for _ in recording.raw(recording.topics))
    assert count >= int(said.values["messages written"])
    assert wec("estimate", bag, "-o", tmp_path / "out.csv").status == 0

    before = {path: path.read_bytes() for path in bag.iterdir()}
    again = ros.run(*recorder.args)
    assert ros.finish(again) == 2 and "never overwritten" in again.output
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


def test_a_full_disk_is_reported_and_does_not_stop_estimation(ros, messages, bench, tmp_path):
    run = ros.wec("run", bench, "-o", tmp_path / "bag")
    estimates = ros.listen("excitation/estimate", messages.ExcitationEstimate)
    ros.diagnostic("recorder", lambda status: int(status.values["messages written"]) > 100)
    (file,) = (tmp_path / "bag").iterdir()
    room = file.stat().st_size + 5000  # a quota ends a write as a full disk does: part-way
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (room, room))
    assert "recording stopped" in ros.diagnostic("recorder", lambda s: s.level == 2).message
    wait_for_news(ros, estimates, "estimates with the disk full")
    assert run.stop() == 2 and "free some space" in run.output
    with Recording(tmp_path / "bag") as recording:
        assert len(recording.log("excitation/estimate")) > 10


def test_two_devices_in_two_namespaces_do_not_mix(ros, bench):
    waves = ("simulator.sea=regular", "simulator.period=0.9", "simulator.ramp=1")
    devices = {"/arm": "wavestar", "/float": "wavesub"}
    for namespace, device in devices.items():
        ros.start_bench(bench, namespace=namespace, device=device, set=waves)
    scorers = [Scorer(ros, namespace) for namespace in devices]
    for scorer, dofs in zip(scorers, (["pitch"], ["surge", "heave", "pitch"]), strict=True):
        scorer.wait_until_ok()
        assert max(scorer.score(2.0)) > 0.9
        assert all(message.dofs == dofs for message in scorer.estimates)
    for namespace in devices:
        assert ros.diagnostic(f"{namespace}/estimator").values["errors"] == "0"
