"""HDF5 and NetCDF files, with a limit on what is read from them."""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

from wec_estimation._errors import InputError, require
from wec_estimation.io.bem._text import CUT_SHORT, MAX_BYTES

HDF5_MARK = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class Variable:
    """An array with named axes."""

    dims: tuple[str, ...]
    values: NDArray[Any]


@contextlib.contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Open an HDF5 file; damage found while it is open becomes an `InputError`."""
    h5py = require("h5py", "bem", "reading HDF5 and NetCDF 4 files")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError("not a readable HDF5 file", CUT_SHORT) from error


def dataset(file: Any, name: str) -> NDArray[Any]:
    """Return an HDF5 dataset's values. A small compressed file can declare a huge one."""
    if not hasattr(file.get(name), "shape"):
        raise InputError(f"it has no dataset {name}", "check that the file was written in full")
    if (file[name].size or 0) * max(file[name].dtype.itemsize, 8) > MAX_BYTES:
        cause = f"{name} is larger than the limit of {MAX_BYTES // 2**20} MiB"
        raise InputError(cause, "compute fewer frequencies, headings or bodies")
    return np.asarray(file[name][()])


def text_of(values: NDArray[Any]) -> NDArray[np.str_]:
    """Return bytes or objects as text."""
    words = [v.decode("utf-8", "replace") if isinstance(v, bytes) else str(v) for v in values.flat]
    return np.array([word.strip("\0 ") for word in words]).reshape(values.shape)


def _variable(dims: tuple[str, ...], values: NDArray[Any]) -> Variable:
    if values.dtype == "S1" and values.ndim:  # NetCDF keeps text as a last axis of characters
        joined = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")
        dims, values = dims[:-1], joined.reshape(values.shape[:-1])
    return Variable(dims, text_of(values) if values.dtype.kind in "SO" else values)


def read_netcdf(path: Path, names: tuple[str, ...]) -> dict[str, Variable]:
    """Return those of the named variables that a classic or HDF5-based NetCDF file has."""
    data = path.read_bytes()
    if data.startswith(HDF5_MARK):
        with open_hdf5(path) as file:
            return {
                name: _variable(_hdf5_dims(file, name), dataset(file, name))
                for name in names
                if name in file
            }
    if data[3:4] not in (b"\1", b"\2"):
        raise InputError("this kind of NetCDF is not supported", "save it as NetCDF 3 or 4")
    try:
        with netcdf_file(io.BytesIO(data)) as file:
            found = {name: file.variables[name] for name in names if name in file.variables}
            return {name: _variable(item.dimensions, item.data) for name, item in found.items()}
    except (ValueError, TypeError, LookupError, OverflowError, MemoryError) as error:
        raise InputError("not a readable NetCDF file", CUT_SHORT) from error


def _hdf5_dims(file: Any, name: str) -> tuple[str, ...]:
    """A coordinate is its own dimension scale, so it has none attached."""
    return tuple(axis[0].name.lstrip("/") if len(axis) else name for axis in file[name].dims)
