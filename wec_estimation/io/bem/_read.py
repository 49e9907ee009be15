"""Recognising BEM output from a file or a folder."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation.io._encoding import LEGACY, detect_encoding, reading
from wec_estimation.io.bem._aqwa import read_aqwa
from wec_estimation.io.bem._bemio import read_bemio
from wec_estimation.io.bem._capytaine import read_capytaine
from wec_estimation.io.bem._coefficients import Coefficients, Selection
from wec_estimation.io.bem._containers import HDF5_MARK, open_hdf5
from wec_estimation.io.bem._nemoh import read_nemoh
from wec_estimation.io.bem._text import CUT_SHORT, check_size, find
from wec_estimation.io.bem._wamit import read_numeric, read_out

Reader = Callable[[Path, Selection], Coefficients]

_FORMATS = (
    "give WAMIT's .out or .1 file, a NEMOH project folder, Capytaine's .nc, AQWA's .AH1 "
    "or BEMIO's .h5"
)
_FOLDER_DEPTH = 2
_FOLDER_ENTRIES = 20000


def read_bem(path: str | Path, selection: Selection | None = None) -> Coefficients:
    """Return one body's coefficients from a BEM output file, or from a folder with one run."""
    given = Path(path).expanduser()
    with reading(given):
        file = _only_run(given) if given.is_dir() else given
    with reading(file), np.errstate(all="ignore"):
        try:
            file, reader = _recognise(file)
            return reader(file, selection or Selection())
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            # Arrays of the wrong kind or shape, which a damaged file can hold anywhere.
            cause = f"its content is not laid out as expected ({error})"
            raise InputError(cause, CUT_SHORT) from error


def _recognise(path: Path) -> tuple[Path, Reader]:
    check_size(path)
    with open(path, "rb") as stream:
        start = stream.read(8192)
    if start.startswith(HDF5_MARK):
        with open_hdf5(path) as file:
            if "simulation_parameters" in file:
                return path, read_bemio
            if "omega" in file:
                return path, read_capytaine
        raise InputError("this HDF5 file is neither BEMIO's nor Capytaine's", _FORMATS)
    if start.startswith(b"CDF"):
        return path, read_capytaine
    encoding, suffix = detect_encoding(start), path.suffix.lower()
    text = start.decode(encoding, LEGACY).replace("\r", "\n") if encoding else ""
    if suffix in (".1", ".2", ".3", ".hst") and re.search(r"^\s*-?\d[-+.\dEe]*\s+-?\d", text, re.M):
        return path, read_numeric
    if re.search(r"WAMIT +Version|Output from +WAMIT", text):
        return path, read_out
    if re.search(r"^\*.*AQWA", text, re.M) or re.search(r"^GENERAL\s*$", text, re.M):
        return path, read_aqwa
    if suffix == ".cal" and text:
        return path, read_nemoh
    if suffix == ".tec" and (case := _case_near(path.parent)):
        return case, read_nemoh
    if suffix == ".tec":
        remedy = "keep the Results folder beside Nemoh.cal, which says what its columns are"
        raise InputError("there is no Nemoh.cal for this file", remedy)
    raise InputError("this is not BEM output in a known format", _FORMATS)


def _case_near(folder: Path) -> Path | None:
    return find(folder, "Nemoh.cal") or find(folder.absolute().parent, "Nemoh.cal")


def _levels(folder: Path) -> Iterator[list[Path]]:
    """Yield the files in the folder, then those one level down, and so on."""
    folders, count = [folder], 0
    for _ in range(_FOLDER_DEPTH + 1):
        entries = []
        for entry in (entry for parent in folders for entry in parent.iterdir()):
            count += 1
            if count > _FOLDER_ENTRIES:
                cause = f"the folder has over {_FOLDER_ENTRIES} entries"
                raise InputError(cause, "name the BEM output file itself")
            entries += [] if entry.name.startswith(".") else [entry]
        yield sorted(entry for entry in entries if entry.is_file())
        folders = [entry for entry in entries if entry.is_dir()]


def _is_run(path: Path) -> bool:
    """Return whether a file stands for a run. Of WAMIT's files the more precise .1 does."""
    suffix = path.suffix.lower()
    if suffix not in (".out", ".1"):
        return suffix in (".nc", ".ah1", ".h5") or path.name.lower() == "nemoh.cal"
    out, radiation, *forces = (find(path.parent, path.stem + s) for s in (".out", ".1", ".2", ".3"))
    if suffix == ".1":
        return out is None or any(forces)
    with open(path, "rb") as stream:  # job logs end in .out too
        is_wamit = b"WAMIT" in stream.read(8192).replace(b"\0", b"")
    return is_wamit and not (radiation and any(forces))


def _only_run(folder: Path) -> Path:
    if find(folder, "RadiationCoefficients.tec") and (case := _case_near(folder)):
        return case
    for files in _levels(folder):
        runs = [path for path in files if _is_run(path)]
        # BEMIO leaves its .h5 beside the output that it was made from.
        sources = [path for path in runs if path.suffix.lower() != ".h5"]
        runs = sources if len(sources) == 1 and len(runs) == 2 else runs
        if len(runs) == 1:
            return runs[0]
        if runs:
            listing = ", ".join(str(path.relative_to(folder)) for path in runs[:8])
            raise InputError(f"the folder holds {len(runs)} runs ({listing})", "name one of them")
    raise InputError("the folder holds no BEM output", _FORMATS)
