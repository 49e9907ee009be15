"""What every node does, shown on a node that doubles a number."""

import time
from dataclasses import dataclass

import pytest

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._samples import NS, set_stamps, stamp_of


@dataclass(frozen=True)
class GainParameters(Parameters):
    gain: float = param(2.0, "Factor", unit="1", low=0, high=10)
    label: str = param("a", "A fixed name")
    taps: tuple[float, ...] = param((), "A list")


@pytest.fixture
def gain_node(messages):
    from wec_estimation.nodes._base import WecNode
    from wec_estimation.nodes._interface import Publishes, Serves, Subscribes

    block = messages.SampleBlock

    class Gain(WecNode):
        PARAMETERS = (GainParameters,)
        INTERFACE = (
            Subscribes("a", block, ""),
            Subscribes("b", block, ""),
            Publishes("out", block, ""),
            Serves("~/refuse", ""),
        )
        CHANGEABLE = ("gain", "taps")

        def configure(self):
            gain = self.settings(GainParameters).gain
            if gain == 7:
                raise InputError("seven is unlucky", "choose another")
            self.gain = gain

        def setup(self):
            self.seen = []
            self.out = self.publisher("out")
            self.subscribe("a", self.scale)
            self.subscribe("b", lambda m: self.seen.append(("b", stamp_of(m))), optional=True)
            self.serve("~/refuse", lambda: 1 / 0)

        def scale(self, message):
            self.seen.append(("a", stamp_of(message)))
            message.values = [self.gain * message.values[0]]
            self.out.publish(message)

        def restart(self):
            self.seen.append("restart")

    return Gain


def sample(messages, tick, values=(1.0,)):
    message = messages.SampleBlock(values=values)
    set_stamps(message, 100 * NS + tick * NS // 100)
    return message


def test_a_bad_change_is_refused_with_its_reason_and_the_node_carries_on(ros, messages, gain_node):
    ros.add(gain_node, "gain", gain=3)
    for name, value, reason in [
        ("gain", 11, "out of range"),
        ("gain", 11.0, "out of range"),
        ("gain", "big", "give a number"),
        ("gain", 7.0, "seven is unlucky"),
        ("label", "b", "cannot change while the node runs"),
    ]:
        result = ros.set_parameter("gain", name, value)
        assert not result.successful
        assert reason in result.reason
    got, source = ros.listen("out", messages.SampleBlock), ros.publisher("a", messages.SampleBlock)
    source.publish(sample(messages, 0))
    ros.wait_until(lambda: got)
    assert ros.set_parameter("gain", "gain", 5).successful
    assert ros.set_parameter("gain", "taps", [1.0, 2.0]).successful
    source.publish(sample(messages, 1))
    ros.wait_until(lambda: len(got) == 2)
    assert [message.values[0] for message in got] == [3, 5]


def test_declarations_become_descriptors(ros, gain_node):
    described = ros.add(gain_node, "gain").describe_parameter("gain")
    assert described.description == "Factor [1]"
    assert described.floating_point_range[0].to_value == 10


def test_bad_data_is_survived_counted_and_reported(ros, messages, gain_node):
    ros.add(gain_node, "gain")
    assert ros.diagnostic("gain")[:2] == (1, "waiting for a")
    got, source = ros.listen("out", messages.SampleBlock), ros.publisher("a", messages.SampleBlock)
    for tick in (0, 1, 2, 2, 5, 4):
        source.publish(sample(messages, tick))
    source.publish(sample(messages, 6, values=()))
    source.publish(sample(messages, 7))
    status = ros.diagnostic("gain", lambda status: status.values["a received"] == "8")
    ros.wait_until(lambda: len(got) == 5)
    assert status.level == 2
    assert "IndexError" in status.message
    counts = [status.values[key] for key in ("errors", "a lost", "a late", "a duplicate")]
    assert counts == ["1", "2", "1", "1"]
    assert "ZeroDivisionError" in ros.call("gain/refuse").message


def test_stale_input_is_flagged_and_clears_even_with_the_clock_paused(ros, messages, gain_node):
    ros.add(gain_node, "gain", use_sim_time=True)
    source, ticks = ros.publisher("a", messages.SampleBlock), iter(range(10**6))
    timer = ros.node.create_timer(0.01, lambda: source.publish(sample(messages, next(ticks))))
    ros.diagnostic("gain", lambda status: status.level == 0)
    timer.cancel()
    assert ros.diagnostic("gain", lambda status: status.level == 2).message == "a is stale"
    timer.reset()
    ros.diagnostic("gain", lambda status: status.level == 0)


def test_silence_counts_as_stale_after_half_a_second(messages, monkeypatch):
    from wec_estimation.nodes._health import Health, Input

    health, now = Health(print), [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    health.inputs.append(Input("a", print, optional=False, group="a"))
    for now[0] in (0.0, 0.01, 0.02, 30.0, 30.01):  # an earlier outage makes no difference
        health.inputs[0].arrived()
    now[0] = 30.5
    assert health.summary() == (0, "ok")
    now[0] = 30.52
    assert health.summary() == (2, "a is stale")


def test_a_loop_on_two_topics_restarts_once_and_loses_nothing(ros, messages, gain_node):
    node = ros.add(gain_node, "gain")
    sources = [ros.publisher(name, messages.SampleBlock) for name in "ab"]
    for tick in [*range(80)] * 2:
        for source in sources:
            source.publish(sample(messages, tick))
    ros.wait_until(lambda: len(node.seen) == 321)
    assert node.seen.index("restart") == 160
    assert sorted(node.seen[:160]) == sorted(node.seen[161:])
