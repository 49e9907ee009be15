"""From a bench file and the user's choices to the nodes that start."""

import pytest

from wec_estimation._errors import InputError
from wec_estimation.io._bench import bench_names, load_bench
from wec_estimation.nodes._choices import Choices


@pytest.fixture
def planned(messages):
    from wec_estimation.nodes._plan import plan

    return lambda bench, **choices: {n.name: n for n in plan(load_bench(bench), Choices(**choices))}


@pytest.mark.parametrize("bench", bench_names())
@pytest.mark.parametrize("simulate", [False, True])
def test_every_topic_of_a_shipped_bench_has_one_type_and_is_relative(planned, bench, simulate):
    from wec_estimation.nodes._interface import Topic
    from wec_estimation.nodes._registry import node_class

    types = {}
    for node in planned(bench, simulate=simulate, storage="true").values():
        for item in node_class(node.kind).INTERFACE:
            if isinstance(item, Topic):
                assert types.setdefault(item.name, item.type) is item.type
    assert types
    assert {name for name in types if name.startswith("/")} <= {"/tf"}


def test_choices_switch_nodes_on(planned):
    plain = set(planned("wave_tank"))
    assert set(planned("wave_tank", simulate=True)) - plain == {"instruments"}
    stored = planned("wave_tank", storage="true")
    assert set(stored) - plain == {"power_forecaster", "controller", "converter"}
    assert stored["controller"].parameters["storage"] == "tank_scale"


def test_later_sources_of_a_parameter_win(planned, tmp_path):
    bench, file = tmp_path / "bench.yaml", tmp_path / "tuned.yaml"
    bench.write_text(
        "device: own.yaml\nnodes:\n  transform:\n"
        "  estimator: {parameters: {method: mhe, gate: 4, memory: 8, tare: 1}}\n"
    )
    file.write_text(
        "/**/estimator: {ros__parameters: {method: adaptive, gate: 5, memory: 9}}\n"
        "/**: {ros__parameters: {max_wait: 0.5}}\n"
    )
    singles = ("estimator.gate=6", "estimator.force_noise=[1", "2", "3]")
    nodes = planned(bench, params_file=file, method=("periodic",), set=singles)
    device = str(tmp_path / "own.yaml")
    assert nodes["transform"].parameters == {"device": device, "max_wait": 0.5}
    assert nodes["estimator"].parameters == {
        "device": device,
        "tare": 1,
        "memory": 9,
        "method": "periodic",
        "gate": 6,
        "force_noise": (1, 2, 3),
    }


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("nodes:", "has no nodes"),
        ("node: {estimator: }", "did you mean 'nodes'"),
        ("nodes: [estimator]", "not a mapping"),
        ("nodes: {estimater: }", "did you mean 'estimator'"),
        ("nodes: {my node: {kind: estimator}}", "does not allow this node name"),
        ("nodes: {estimator: {when: simulated}}", "did you mean 'simulate'"),
        ("nodes: {estimator: {parameters: {metod: mhe}}}", "did you mean 'method'"),
        ("nodes: {estimator: {parameters: {gate: 1}}}", "nodes.estimator.gate: 1 is out of range"),
        ("nodes: {estimator: {remap: {body/stat: x}}}", "did you mean 'body/state'"),
        ("nodes: {estimator: {remap: {body/state: a b}}}", "does not allow 'a b'"),
        ("format_version: 2\nnodes: {estimator: }", "format_version"),
    ],
)
def test_a_wrong_bench_file_names_the_place_and_the_remedy(planned, tmp_path, text, reason):
    (tmp_path / "bench.yaml").write_text(text)
    with pytest.raises(InputError) as caught:
        planned(tmp_path / "bench.yaml")
    assert str(caught.value).startswith(str(tmp_path / "bench.yaml"))
    assert reason in str(caught.value)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("wavetank",), "did you mean 'wave_tank'"),
        (("wave_tank", "--method", "auto,kalman"), "unknown value 'kalman'"),
        (("wave_tank", "--namespace", "2nd"), "does not allow '2nd'"),
        (("wave_tank", "--set", "gate=5"), "write NODE.PARAMETER=VALUE"),
        (("wave_tank", "--set", "estimater.gate=5"), "did you mean 'estimator'"),
        (("wave_tank", "--params-file", "absent.yaml"), "absent.yaml"),
        (("wave_tank", "-o", "."), "never overwritten"),
    ],
)
def test_a_wrong_choice_is_refused_before_anything_starts(
    messages, wec, tmp_path, monkeypatch, words, reason
):
    monkeypatch.chdir(tmp_path)
    outcome = wec("run", "--simulate", "--record", *words)
    assert (outcome.status, reason in outcome.err) == (2, True), outcome.err
    assert not list(tmp_path.iterdir())
