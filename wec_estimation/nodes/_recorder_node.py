"""The recorder, for machines without rosbag2."""

import functools
import queue
import shutil
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

from rclpy.qos import QoSProfile, ReliabilityPolicy

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._bag_reader import known_types
from wec_estimation.io._bag_writer import CONFIGURATION, BagWriter
from wec_estimation.io._run_folder import new_run_folder
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import BEST_EFFORT, LATCHED, STREAM, message_class

_BATCH_PERIOD = 0.5  # s: the most that a kill can lose
_BACKLOG = 60  # batches that may wait for a slow disk

Batch = list[tuple[str, str, int, bytes]]


@dataclass(frozen=True)
class RecorderParameters(Parameters):
    bag: str = param("", "Folder to create; by default a new one under runs/")
    topics: tuple[str, ...] = param((), "Topics to record; by default all in the namespace")


class RecorderNode(WecNode):
    """Writes an MCAP bag without rosbag2, and hands its data to the system twice a second."""

    PARAMETERS = (RecorderParameters,)
    SOURCE = True

    def setup(self) -> None:
        settings = self.settings(RecorderParameters)
        self.path = settings.bag or str(new_run_folder("bag"))
        self._wanted = {self.resolve_topic_name(name) for name in settings.topics}
        self._subscribed: set[tuple[str, ReliabilityPolicy]] = set()
        self._batch: Batch = []
        self._written = 0
        self._epoch = time.time_ns() - time.monotonic_ns()  # a clock step must not stall a replay
        self._waiting: queue.Queue[Batch | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(
            target=self._write, args=[BagWriter(self.path)], daemon=True
        )
        self._thread.start()
        self.discover()
        self.every(_BATCH_PERIOD, self._hand_over)
        self.every(_BATCH_PERIOD, self.discover)

    def discover(self) -> None:
        """Subscribe to the wanted topics that have appeared."""
        inside = (self.get_namespace().rstrip("/") + "/", "/diagnostics")
        for topic, types in self.get_topic_names_and_types():
            if topic in self._wanted or (not self._wanted and topic.startswith(inside)):
                if types[0] not in known_types().fielddefs:
                    self.problem(topic, f"cannot record {topic} of unknown type {types[0]}")
                    continue
                offers = self.get_publishers_info_by_topic(topic)
                lossy = {o.qos_profile.reliability for o in offers} == {BEST_EFFORT.reliability}
                qos = LATCHED if topic.endswith(CONFIGURATION) else BEST_EFFORT if lossy else STREAM
                self._subscribe(topic, types[0], qos)

    def health(self) -> Mapping[str, object]:
        if self.failure:
            self.problem("disk", str(self.failure), error=True)
        return {"bag": self.path, "messages written": self._written}

    def shutdown(self) -> None:
        if self._thread.is_alive():
            self._waiting.put(self._batch)
            self._waiting.put(None)
            self._thread.join()

    def discard(self) -> None:
        """Remove the still empty bag of a bench that failed to start."""
        self.shutdown()
        if not self._written:
            shutil.rmtree(self.path, ignore_errors=True)

    def _subscribe(self, topic: str, type_name: str, qos: QoSProfile) -> None:
        if (topic, qos.reliability) not in self._subscribed:
            self._subscribed.add((topic, qos.reliability))
            keep = functools.partial(self._keep, topic, type_name)
            self.create_subscription(message_class(type_name), topic, keep, qos, raw=True)

    def _keep(self, topic: str, type_name: str, data: bytes) -> None:
        self._batch.append((topic, type_name, self._epoch + time.monotonic_ns(), data))

    def _hand_over(self) -> None:
        batch, self._batch = self._batch, []
        try:
            self._waiting.put_nowait(batch)
        except queue.Full:
            self.count("messages dropped", len(batch))
            self.problem("backlog", "the disk is too slow; dropping messages", error=True)

    def _write(self, writer: BagWriter) -> None:
        """Runs on its own thread, so that the disk never holds up the nodes in this process."""
        batches = iter(self._waiting.get, None)  # stays exhausted after the None
        try:
            for batch in batches:
                writer.write(batch)
                self._written += len(batch)
            writer.close()
        except Exception as error:
            reason = getattr(error, "strerror", None) or error
            remedy = "what it holds is readable; free some space and record again"
            self.failure = InputError(f"the recording stopped ({reason})", remedy, file=self.path)
            writer.abandon()
            for _ in batches:
                pass
