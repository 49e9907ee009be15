"""The player, which stands in for the instruments in a replay."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rosgraph_msgs.msg import Clock

from wec_estimation._errors import InputError, suggest
from wec_estimation._params import param
from wec_estimation.io._bag_reader import Bag
from wec_estimation.io._samples import NS
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._choices import ReplayChoices
from wec_estimation.nodes._interface import Publishes, message_class

_TICK = 0.005  # s
_BURST = 40  # messages in a tick: nodes in this process get their turn at any speed
_CLOCK_PERIOD = 0.05  # s
_PAUSE = 1.0  # s before each pass and after the last, for connections to form and queues to empty


@dataclass(frozen=True)
class PlayerParameters(ReplayChoices):
    bag: str = param("", "Bag to play")
    topics: tuple[str, ...] = param((), "Topics to play, as the bag names them")
    wait_for: tuple[str, ...] = param((), "Nodes that must be running before the first message")


class PlayerNode(WecNode):
    """Plays chosen topics of a bag once the nodes that read them are up, and then exits."""

    PARAMETERS = (PlayerParameters,)
    INTERFACE = (Publishes("/clock", Clock, "The time of recording, if `use_sim_time` is set"),)
    SOURCE = True

    def setup(self) -> None:
        settings = self.settings(PlayerParameters)
        if not (settings.bag and settings.topics):
            raise InputError("nothing to play", "set the parameters 'bag' and 'topics'")
        self._bag = Bag(settings.bag)
        for topic in settings.topics:
            if topic not in self._bag.topics:
                remedy = suggest(topic, self._bag.topics)
                raise InputError(f"no topic '{topic}'", remedy, file=settings.bag)
        self._outputs = {
            topic: self.publisher(topic, message_class=message_class(self._bag.topics[topic]))
            for topic in settings.topics
        }
        has_clock = self.get_parameter("use_sim_time").value
        self._time_output = self.publisher("/clock") if has_clock else None
        self._passes, self._position, self._clock_due = 0, 0.0, 0.0
        self._script = self._play(settings)
        self.every(_TICK, self._advance)

    def health(self) -> Mapping[str, object]:
        return {"pass": self._passes, "position (s)": self._position}

    def shutdown(self) -> None:
        self._bag.close()

    def _advance(self) -> None:
        try:
            next(self._script)
        except StopIteration:
            self.finished = True
        except InputError as error:
            self.failure, self.finished = error, True

    def _play(self, settings: PlayerParameters) -> Iterator[None]:
        """The whole replay. It yields whenever it has to wait."""
        while absent := [n for n in settings.wait_for if not self._is_connected(n)]:
            yield from _sleep(_PAUSE / 2)
            self.problem("waiting", f"waiting for {', '.join(absent)}")
        while not settings.loops or self._passes < settings.loops:
            yield from _sleep(_PAUSE)
            self._refuse_a_running_bench()
            self._passes += 1
            start, first = time.monotonic(), None
            for number, (topic, stamp, data) in enumerate(self._bag.raw(self._outputs), 1):
                first = stamp if first is None else first
                self._position = (stamp - first) / NS
                if number % _BURST == 0:
                    yield
                while time.monotonic() < start + self._position / settings.speed:
                    yield
                self._outputs[topic].publish(bytes(data))
                self._tell_time(stamp)
        yield from _sleep(_PAUSE)

    def _is_connected(self, node: str) -> bool:
        return bool(self.count_publishers(f"{node}/configuration")) and all(
            self.is_matched(output.ros) for output in self._outputs.values()
        )

    def _refuse_a_running_bench(self) -> None:
        for output in self._outputs.values():
            if self.count_publishers(topic := output.ros.topic_name) > 1:
                remedy = "stop that bench, or replay in another namespace or ROS domain"
                raise InputError(f"another node is publishing {topic}", remedy)

    def _tell_time(self, stamp: int) -> None:
        if self._time_output and time.monotonic() >= self._clock_due:
            self._clock_due = time.monotonic() + _CLOCK_PERIOD
            message = Clock()
            message.clock.sec, message.clock.nanosec = divmod(stamp, NS)
            self._time_output.publish(message)


def _sleep(seconds: float) -> Iterator[None]:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield
