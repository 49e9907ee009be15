"""Reading rosbag2 bags, MCAP or SQLite, also those that a killed recorder left unfinished."""

import contextlib
import functools
import io
import re
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from rosbags.interfaces import MessageDefinitionFormat
from rosbags.rosbag2 import Reader
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from wec_estimation._errors import InputError, notice
from wec_estimation.io._config import share_folder

_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_DATA_END = 0x0F
_ENDING = _RECORD.pack(_DATA_END, 4) + bytes(4) + _RECORD.pack(0x02, 20) + bytes(20) + _MAGIC


@functools.cache
def known_types() -> Any:
    """Return the `rosbags` type store with the standard messages and ours."""
    return _typestore({})


def _typestore(recorded: dict[str, Any]) -> Any:
    store, ours = get_typestore(Stores.ROS2_JAZZY), {}
    for path in (share_folder() / "msg").glob("*.msg"):
        ours.update(get_types_from_msg(path.read_text(), f"wec_estimation/msg/{path.stem}"))
    new = {name: fields for name, fields in recorded.items() if name not in store.fielddefs}
    store.register({**ours, **new})
    return store


def is_bag(path: str | Path) -> bool:
    """Return whether a path names a bag: its folder, or one of the files in it."""
    path = Path(path)
    if path.is_dir():
        return (path / "metadata.yaml").is_file() or bool(_storage_files(path))
    return path.suffix in (".mcap", ".db3") or path.name == "metadata.yaml"


def _storage_files(folder: Path) -> list[Path]:
    files = [*folder.glob("*.mcap"), *folder.glob("*.db3")]
    return sorted(files, key=lambda path: [int(n) for n in re.findall(r"\d+", path.stem)])


class _MendedMcap(io.RawIOBase):
    """An unfinished MCAP file, seen as its whole records and then the ending that it lacks."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        size, self._end, self._position = path.stat().st_size, len(_MAGIC), 0
        while self._end + _RECORD.size <= size:
            self._file.seek(self._end)
            code, length = _RECORD.unpack(self._file.read(_RECORD.size))
            if not 0 < code < _DATA_END or self._end + _RECORD.size + length > size:
                break
            self._end += _RECORD.size + length

    def open(self, _mode: str) -> io.BufferedReader:  # all that rosbags asks of a path
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._end + len(_ENDING))[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position < self._end:
            self._file.seek(self._position)
            data = self._file.read(min(len(buffer), self._end - self._position))
        else:
            data = _ENDING[self._position - self._end :][: len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()


class Bag:
    """An open bag. `topics` maps each topic that has messages to its type's name."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._readers: list[Any] = []
        if not self.path.exists():
            raise InputError("no such bag", "check the name", file=path)
        if not is_bag(path):
            raise InputError("not a bag", "give a rosbag2 folder, .mcap or .db3 file", file=path)
        try:
            with self._reading():
                self._open(self.path.parent if self.path.name == "metadata.yaml" else self.path)
        except InputError:
            self.close()
            raise
        self.connections = [c for reader in self._readers for c in reader.connections]
        self.topics: dict[str, str] = {c.topic: c.msgtype for c in self.connections if c.msgcount}

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._readers:
            self._readers.pop().close()

    def count(self, topic: str) -> int:
        """Return the number of messages on a topic."""
        return sum(c.msgcount for c in self.connections if c.topic == topic)

    def raw(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Yield topic, time of recording in nanoseconds and serialised message, in order."""
        with self._reading():
            for reader in self._readers:
                if wanted := [c for c in reader.connections if c.topic in topics]:
                    read = getattr(reader, "messages_scan", reader.messages)
                    for connection, time, data in read(wanted):
                        yield connection.topic, time, data

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Yield topic, time of recording in nanoseconds and message, in order."""
        with self._reading():
            decode = self._types.deserialize_cdr
            for topic, time, data in self.raw(topics):
                yield topic, time, decode(data, self.topics[topic])

    @functools.cached_property
    def _types(self) -> Any:
        """The types as they were when the bag was made, where it says."""
        recorded = {}
        for name, text in {c.msgtype: c.msgdef for c in self.connections}.items():
            if name.startswith("wec_estimation/") and text.format == MessageDefinitionFormat.MSG:
                recorded.update(get_types_from_msg(text.data, name))
        return _typestore(recorded)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # rosbags, SQLite and zstd each have their own
            cause = f"cannot read the bag ({error or type(error).__name__})"
            remedy = "check that it was copied whole"
            raise InputError(cause, remedy, file=self.path) from error

    def _open(self, path: Path) -> None:
        files = _storage_files(path) if path.is_dir() else [path]
        unfinished = [file for file in files if file.suffix == ".mcap" and not _is_whole(file)]
        index = path / "metadata.yaml"
        indexed = path.is_dir() and index.is_file() and index.stat().st_size and not unfinished
        if not indexed and (unfinished or path.is_dir()):
            notice(f"{path}: the recording was not closed; reading what reached the disk")
        for each in [path] if indexed or not files else files:
            mended: Any = _MendedMcap(each) if each in unfinished else None
            reader = McapReader(mended) if mended else Reader(each)
            reader.open()
            self._readers.append(reader)


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_MAGIC), len(_MAGIC)))
        return file.read() == _MAGIC
