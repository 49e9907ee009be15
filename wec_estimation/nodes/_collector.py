"""Taking serialised messages from DDS on a thread, whatever the executor is busy with."""

import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from wec_estimation.nodes._interface import message_class, type_name

Batch = list[tuple[str, str, int, bytes]]  # topic, type, time of arrival in ns, message

_POLL = 0.05  # s
_BATCH_PERIOD = 0.5  # s: the most that a kill can lose


class Collector:
    """Hands what has arrived to `deliver`, in order, twice a second and on closing."""

    def __init__(self, context: Any, deliver: Callable[[Batch], None]) -> None:
        self._node = Node(  # hidden, and given to no executor
            f"_collector_{uuid.uuid4().hex}",
            context=context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._deliver = deliver
        self._subscriptions: tuple[Any, ...] = ()
        self._epoch = time.time_ns() - time.monotonic_ns()  # a clock step must not stall a replay
        self._polled = time.monotonic_ns()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def subscribe(self, topic: str, kind: str, qos: QoSProfile) -> None:
        """Add a topic, by its absolute name and the name of its type."""
        new = self._node.create_subscription(message_class(kind), topic, _never, qos, raw=True)
        self._subscriptions += (new,)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._node.destroy_node()

    def _run(self) -> None:
        batch, due = [], time.monotonic() + _BATCH_PERIOD
        while not self._stop.wait(_POLL):
            batch += self._take()
            if time.monotonic() >= due:
                self._deliver(batch)
                batch, due = [], time.monotonic() + _BATCH_PERIOD
        self._deliver(batch + self._take())

    def _take(self) -> Batch:
        taken, offset = [], time.time_ns() - time.monotonic_ns()
        for subscription in self._subscriptions:
            topic, kind = subscription.topic, subscription.msg_type
            name, arrival = type_name(kind), self._polled
            with subscription.handle:
                while item := subscription.handle.take_message(kind, True):
                    # DDS notes arrivals on the system clock, or not at all. Ours only ever rise.
                    noted = item[1]["received_timestamp"] - offset
                    arrival = max(arrival, min(noted, time.monotonic_ns()))
                    taken.append((topic, name, self._epoch + arrival, item[0]))
        self._polled = time.monotonic_ns()
        return sorted(taken, key=lambda item: item[2])


def _never(_message: bytes) -> None:
    """The callback that rclpy insists on."""
