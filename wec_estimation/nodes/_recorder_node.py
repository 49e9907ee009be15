"""The recorder, for machines without rosbag2."""

import queue
import shutil
import threading
from collections.abc import Mapping
from dataclasses import dataclass

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param
from wec_estimation.io._bag_reader import known_types
from wec_estimation.io._bag_writer import CONFIGURATION, BagWriter
from wec_estimation.io._run_folder import new_run_folder
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._collector import Batch, Collector
from wec_estimation.nodes._interface import BEST_EFFORT, STREAM

_DISCOVERY_PERIOD = 0.5  # s
_BACKLOG = 60  # batches that may wait for a slow disk
_KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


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
        self._offered: dict[str, int] = {}
        self._written = 0
        self._waiting: queue.Queue[Batch | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(
            target=self._write, args=[BagWriter(self.path)], daemon=True
        )
        self._thread.start()
        self._collector = Collector(self.context, self._hand_over)
        self.discover()
        self.every(_DISCOVERY_PERIOD, self.discover)

    def discover(self) -> None:
        """Subscribe to the wanted topics that have appeared."""
        inside = (self.get_namespace().rstrip("/") + "/", "/diagnostics")
        for topic, types in self.get_topic_names_and_types():
            if topic in self._wanted or (not self._wanted and topic.startswith(inside)):
                if types[0] not in known_types().fielddefs:
                    self.problem(topic, f"cannot record {topic} of unknown type {types[0]}")
                    continue
                count = self.count_publishers(topic)  # costs far less than asking what they offer
                if count == self._offered.get(topic):
                    continue
                self._offered[topic] = count
                offers = self.get_publishers_info_by_topic(topic)
                lossy = {o.qos_profile.reliability for o in offers} == {BEST_EFFORT.reliability}
                qos = _KEPT if topic.endswith(CONFIGURATION) else BEST_EFFORT if lossy else STREAM
                self._subscribe(topic, types[0], qos)

    def health(self) -> Mapping[str, object]:
        if self.failure:
            self.problem("disk", str(self.failure), error=True)
        return {"bag": self.path, "messages written": self._written}

    def shutdown(self) -> None:
        if self._thread.is_alive():
            self._collector.close()
            self._waiting.put(None)
            self._thread.join()

    def discard(self) -> None:
        """Remove the new bag of a bench that failed to start."""
        self.shutdown()
        shutil.rmtree(self.path, ignore_errors=True)

    def _subscribe(self, topic: str, type_name: str, qos: QoSProfile) -> None:
        if (topic, qos.reliability) not in self._subscribed:
            self._subscribed.add((topic, qos.reliability))
            self._collector.subscribe(topic, type_name, qos)

    def _hand_over(self, batch: Batch) -> None:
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
