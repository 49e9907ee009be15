"""MATLAB files of every version, with the structures that dSPACE and Simulink save."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, require
from wec_estimation.io.channels._names import is_time, standard_name
from wec_estimation.io.channels._table import (
    MAX_CHANNELS,
    Channel,
    Remarks,
    Table,
    check_size,
    damaged,
)

MAX_DEPTH = 32
_MAX_ITEMS = 50 * MAX_CHANNELS
_PLAIN = ("double", "single", "logical", "char", "cell", "struct", "canonical empty", "")
_OBJECT = object()  # stands for a table, a timeseries or another class that only MATLAB decodes
_OBJECT_REMEDY = "in MATLAB, save plain vectors or a struct of them, or use writetable"


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels", "save it flatter")


class _Hdf5:
    """Reads version 7.3 into the dictionaries, lists and arrays that SciPy gives for the others."""

    def __init__(self, h5py: Any, file: Any) -> None:
        self._h5py, self._file = h5py, file
        self._values = self._items = 0

    def read(self, node: Any, depth: int = 0) -> Any:
        _check_depth(depth)
        self._items += 1
        if self._items > _MAX_ITEMS:
            raise InputError(f"more than the limit of {_MAX_ITEMS:,} variables", "save fewer")
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if kind not in _PLAIN and "int" not in kind:
            return _OBJECT
        if isinstance(node, self._h5py.Group):
            return self._struct(node, depth)
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return ""
        self._values += node.size
        check_size(self._values)
        data = np.asarray(node[()])
        if self._h5py.check_dtype(ref=node.dtype):
            return [self.read(self._file[reference], depth + 1) for reference in data.ravel()]
        if kind == "char":
            return data.astype("<u2").tobytes().decode("utf-16-le", "replace")
        return data.T.squeeze()

    def _struct(self, group: Any, depth: int) -> Any:
        names = [
            name
            for name in group
            if name[0] != "#" and isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        ]
        fields = {name: self.read(group[name], depth + 1) for name in names}
        # An array of structs is stored as a list for each field. Unlike cells, they have no class.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in group[name].attrs
            for name in names
        ):
            rows = zip(*fields.values(), strict=True)
            return [dict(zip(names, row, strict=True)) for row in rows]
        return fields


def _load(path: Path, is_hdf5: bool) -> dict[str, Any]:
    if is_hdf5:
        h5py = require("h5py", "formats", "Reading a MATLAB v7.3 file")
        with h5py.File(path, "r") as file:
            return dict(_Hdf5(h5py, file).read(file))
    from scipy.io import loadmat, whosmat  # slow to import, and seldom needed

    with open(path, "rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            listed = whosmat(stream)
        except TypeError:  # it cannot list a file that holds an object
            listed = []
        check_size(sum(float(np.prod(shape, dtype=float)) for _, shape, _ in listed))
        stream.seek(0)
        variables = loadmat(stream, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(struct: dict[str, Any], field: str) -> str:
    value = struct.get(field)
    return value.replace('"', "").strip() if isinstance(value, str) else ""


def _columns(name: str, value: Any, unit: str = "", group: str = "") -> list[Channel]:
    """Return a vector as one channel, and a matrix as one for each of its shorter side."""
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1):
        return []
    if value.ndim == 1:
        return [Channel(name, value.astype(float), unit, group)]
    if value.ndim > 2:
        return []
    check_size(0, min(value.shape))
    series = value.T if value.shape[0] >= value.shape[1] else value
    return [Channel(f"{name}.{n}", x.astype(float), unit, group) for n, x in enumerate(series, 1)]


def _timed(channels: list[Channel], time: Any) -> Iterator[Table]:
    fitting = [channel for channel in channels if len(channel.values) == np.size(time)]
    if fitting:
        yield Table(fitting, np.asarray(time, dtype=float))


def _is_dspace(struct: dict[str, Any]) -> bool:
    parts = [item for axis in "XY" for item in _items(struct.get(axis))]
    return all(isinstance(part, dict) and "Data" in part for part in parts)


def _dspace(struct: dict[str, Any]) -> Iterator[Table]:
    """ControlDesk keeps the times of each raster in X, and the signals in Y."""
    for number, axis in enumerate(_items(struct["X"]), 1):
        channels = []
        for signal in _items(struct["Y"]):
            index = signal.get("XIndex", 1)
            if (int(index) if np.size(index) == 1 and index != "" else 1) == number:
                name, unit = _text(signal, "Name") or "signal", _text(signal, "Unit")
                channels += _columns(name, signal["Data"], unit, _text(signal, "Path"))
        yield from _timed(channels, axis["Data"])


def _simulink(name: str, struct: dict[str, Any]) -> list[Channel]:
    """Return the signals of a "structure with time"."""
    signals, channels = _items(struct["signals"]), []
    for number, signal in enumerate(signals, 1):
        label = _text(signal, "label") or (f"{name}.{number}" if len(signals) > 1 else name)
        channels += _columns(label, signal.get("values"), group=name)
    return channels


class _Search:
    """Gathers the series in a tree of variables."""

    def __init__(self) -> None:
        self.tables: list[Table] = []
        self.loose: list[Channel] = []
        self.objects: list[str] = []

    def visit(self, path: tuple[str, ...], value: Any) -> None:
        _check_depth(len(path))
        name = ".".join(path)
        if value is _OBJECT or type(value).__name__ in ("MatlabOpaque", "MatlabObject"):
            self.objects.append(name)
        elif isinstance(value, dict):
            signals = _items(value.get("signals"))
            if _is_dspace(value):
                self.tables += _dspace(value)
            elif "time" in value and all(isinstance(signal, dict) for signal in signals):
                channels = _simulink(name, value)
                self.tables += (timed := list(_timed(channels, value["time"])))
                self.loose += [] if timed else channels
            else:
                for field, item in value.items():
                    self.visit((*path, field), item)
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            for number, item in enumerate(value, 1):
                self.visit((*path[:-1], f"{path[-1]}.{number}"), item)
        else:
            # The outermost struct is only a wrapper, as in run.heave.position.
            wrapped = len(path) > 1 and standard_name(name) is None
            group, inner = (path[0], ".".join(path[1:])) if wrapped else ("", name)
            self.loose += _columns(inner, value, group=group)

    def finish(self) -> list[Table]:
        """Put series of one length in one table, unless their structs each have a time."""
        by_length = defaultdict(list)
        for channel in self.loose:
            by_length[len(channel.values)].append(channel)
        for channels in by_length.values():
            timed = {channel.group for channel in channels if is_time(channel.name)}
            by_group = defaultdict(list)
            for channel in channels:
                by_group[channel.group if len(timed) > 1 else ""].append(channel)
            self.tables += [Table(members) for members in by_group.values()]
        return self.tables


def read_matlab(path: Path, is_hdf5: bool, remarks: Remarks) -> list[Table]:
    """Return a table for each set of series that belong together."""
    search = _Search()
    with damaged("MATLAB file"):
        search.visit((), _load(path, is_hdf5))
    tables = search.finish()
    if search.objects:
        cause = "it holds objects, such as a table or a timeseries, that only MATLAB can read"
        if not tables:
            raise InputError(cause, _OBJECT_REMEDY)
        remarks.add(f"{cause}; to use them, {_OBJECT_REMEDY}")
    return tables
