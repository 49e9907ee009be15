"""Recognising a log's format by its content, and calling that format's reader."""

import io
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from wec_estimation._errors import InputError
from wec_estimation.io._encoding import LEGACY, detect_encoding
from wec_estimation.io.channels._map import DECIMAL_MARKS, ChannelMap
from wec_estimation.io.channels._table import Remarks, Table
from wec_estimation.io.formats._matlab import read_matlab
from wec_estimation.io.formats._qualisys import is_qualisys, read_qualisys
from wec_estimation.io.formats._tdms import read_tdms
from wec_estimation.io.formats._text import read_text
from wec_estimation.io.formats._xlsx import read_xlsx

_HDF5 = b"\x89HDF\r\n\x1a\n"
_BAGS = (b"\x89MCAP", b"SQLite format 3")
_KNOWN = "give CSV, TSV, .mat, TDMS, .xlsx or a rosbag2 bag"
_OTHERS = {
    b"\xd0\xcf\x11\xe0": ("an old or encrypted Office file", "save it as .xlsx or CSV"),
    b"\x1f\x8b": ("compressed", "unpack it first"),
    b"TDSh": ("the index of a TDMS file", "give the .tdms file beside it"),
    b"#ROSBAG": ("a ROS 1 bag", "convert it with rosbags-convert"),
    b"%PDF": ("a PDF", _KNOWN),
    b"version https://git-lfs": ("a Git LFS pointer", "fetch the file with git lfs pull"),
}
_BINARY_SUFFIXES = (".mat", ".tdms", ".xlsx", ".mcap", ".db3")


def _start_of(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("this is a pipe or a device", "save the log in a file first")
    with open(path, "rb") as stream:
        return stream.read(4096)


def is_bag(path: Path) -> bool:
    """Say whether `path` is a rosbag2 folder or one of its files."""
    if path.is_dir():
        return any(any(path.glob(name)) for name in ("metadata.yaml", "*.mcap", "*.db3"))
    return path.is_file() and (path.name == "metadata.yaml" or _start_of(path).startswith(_BAGS))


def _text_parts(
    path: Path, encoding: str, decimal: str, remarks: Remarks, progress: bool
) -> Iterator[list[Table]]:
    bar = tqdm(
        desc=path.name,
        total=path.stat().st_size,
        unit="B",
        unit_scale=True,
        delay=1,
        leave=False,
        disable=None if progress else True,
    )
    with bar, open(path, "rb") as raw, io.TextIOWrapper(raw, encoding, LEGACY) as stream:
        read = read_qualisys if is_qualisys(stream.read(200)) else read_text
        stream.seek(0)
        for table in read(stream, decimal, remarks):
            yield [table]
            bar.update(raw.tell() - bar.n)


def read_parts(
    path: Path, channel_map: ChannelMap, remarks: Remarks, progress: bool, everything: bool = False
) -> Iterator[list[Table]]:
    """Yield the file's tables: text a block at a time, any other format at once.

    A bag gives only the topics that are needed, unless `everything` is asked for.
    """
    if is_bag(path):
        from wec_estimation.io.formats._bag import read_bag_tables  # slow to import

        formulas = [*channel_map.channels.values(), channel_map.time]
        yield read_bag_tables(path, None if everything else formulas, remarks)
        return
    if path.is_dir():
        raise InputError("this folder is not a bag", "give a log file")
    start, decimal = _start_of(path), DECIMAL_MARKS.get(channel_map.decimal, "")
    encoding = detect_encoding(start)
    is_hdf5 = _HDF5 in (start[:8], start[512:520])
    if not start:
        raise InputError("the file is empty", "export it again")
    for signature, (kind, remedy) in _OTHERS.items():
        if start.startswith(signature):
            raise InputError(f"this file is {kind}", remedy)
    if start.startswith(b"TDSm"):
        yield read_tdms(path)
    elif start.startswith(b"PK\x03\x04"):
        yield read_xlsx(path, decimal, remarks)
    elif is_hdf5 or b" MAT-file" in start[:40] or (path.suffix.lower() == ".mat" and not encoding):
        yield read_matlab(path, is_hdf5, remarks)
    elif encoding is None:
        named = path.suffix.lower() in _BINARY_SUFFIXES
        cause = f"this is not a valid {path.suffix} file" if named else "the format is not known"
        raise InputError(cause, _KNOWN)
    else:
        yield from _text_parts(path, encoding, decimal, remarks, progress)
