"""Writing an MCAP bag that is readable up to the last batch, whatever happens next."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError

from wec_estimation._errors import InputError
from wec_estimation.io._bag_reader import known_types
from wec_estimation.io._run_folder import refuse_existing

CONFIGURATION = "/configuration"  # the end of each node's latched topic


def _qos(topic: str) -> Qos:
    latched, unset = topic.endswith(CONFIGURATION), QosTime(0, 0)
    durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
    queue = (QosHistory.KEEP_LAST, 1 if latched else 1000, QosReliability.RELIABLE)
    return Qos(*queue, durability, unset, unset, QosLiveliness.AUTOMATIC, unset, False)


class BagWriter:
    """Creates a new bag. `write` and `close` raise `OSError` when the disk is full."""

    def __init__(self, path: str | Path) -> None:
        refuse_existing(path)
        self._writer: Any
        self._connections: dict[str, Any] = {}
        try:
            self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
            self._writer.open()
            self.write([])
        except (OSError, WriterError) as error:
            remedy = "check the free space and permissions"
            raise InputError(f"cannot record ({error})", remedy, file=path) from error

    def write(self, batch: Iterable[tuple[str, str, int, bytes]]) -> None:
        """Hand messages to the operating system, each as topic, type, time in ns and bytes."""
        writer = self._writer
        for topic, type_name, stamp, data in batch:
            if topic not in self._connections:
                self._connections[topic] = writer.add_connection(
                    topic, type_name, typestore=known_types(), offered_qos_profiles=[_qos(topic)]
                )
            writer.write(self._connections[topic], stamp, data)
        if writer.storage.chunk.msgs:
            writer.storage.close_chunk()
        writer.storage.bio.flush()

    def close(self) -> None:
        """Write the index and `metadata.yaml`."""
        self._writer.close()

    def abandon(self) -> None:
        """Give up after a failed write, and leave what reached the disk."""
        with contextlib.suppress(OSError):
            self._writer.abort()
