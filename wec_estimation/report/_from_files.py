"""A run from files: logs, bags, and what `wec estimate`, `forecast` and `smooth` wrote."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation.io._device_file import device_path, load_device
from wec_estimation.io._encoding import LEGACY, detect_encoding, reading
from wec_estimation.io._logs import read_log
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.io.formats._detect import is_bag
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.report._run import Run, dofs_with, forecasts_in, rising

_LISTED = 200_000  # bytes of a configuration file
_YAML = (".yaml", ".yml")
_LOGS = (".csv", ".tsv", ".mat", ".tdms", ".xlsx")
_RESULT_COLUMN = re.compile(r"\.excitation\b|\blead_1\b|\bgrid_power\b")


def expanded(paths: Sequence[str | Path]) -> Iterator[Path]:
    """Yield the paths, with the bags, logs and YAML files of a folder in place of the folder."""
    for path in map(Path, paths):
        if not path.is_dir() or is_bag(path):
            yield path
            continue
        with reading(path):
            inside = [item for item in sorted(path.iterdir()) if not item.name.startswith(".")]
            found = [item for item in inside if item.is_dir() and is_bag(item)]
            if len(found) > 1:
                names = ", ".join(item.name for item in found[:5])
                raise InputError(f"this folder holds {len(found)} bags", f"choose from {names}")
            found += [item for item in inside if item.suffix.lower() in _LOGS + _YAML]
            if not found:
                raise InputError("this folder holds no bag and no log", "name the run's files")
        yield from found


def _start(path: Path, size: int) -> str:
    with reading(path), open(path, "rb") as stream:
        data = stream.read(size)
    encoding = detect_encoding(data)
    return data.decode(encoding, LEGACY) if encoding else ""


def _listing(path: Path) -> str:
    text = _start(path, _LISTED)
    return text + "\n[cut short here]" if path.stat().st_size > _LISTED else text


def _labels(paths: Sequence[Path]) -> list[str]:
    """Return the shortest of the files' stems, names and whole paths that tells them apart."""
    for labels in ([p.stem for p in paths], [p.name for p in paths]):
        if len(set(labels)) == len(paths) and all(labels):
            return labels
    return [str(path) for path in paths]


def _add_log(run: Run, log: Log, label: str) -> None:
    if dofs_with(log, "excitation_std"):
        run.estimates[label] = rising(log)
    elif "lead_1" in log:
        run.forecasts += forecasts_in(rising(log), label)
    elif "grid_power" in log:
        run.storage[label] = rising(log)
    elif dofs_with(log, "excitation"):
        if run.reference is not None and run.reference.source != log.source:
            run.notes.append(f"{label} also holds a force; the reference is the first one given.")
        run.reference = run.reference or rising(log)
        if "truth" not in label:  # a log of the body held fixed, or one with both in it
            run.sensors[label] = log
    else:
        run.sensors[label] = log


def _check_clocks(run: Run) -> None:
    """Refuse files that share no time, since one chart cannot show them."""
    logs = [*run.estimates.values(), *run.storage.values(), *run.sensors.values()]
    if not logs or run.is_live:
        return
    first, last = min(logs, key=lambda x: x.time.max()), max(logs, key=lambda x: x.time.min())
    if last.time.min() > first.time.max():
        raise InputError(
            f"it ends at {first.time.max():.10g} s, before {last.source} starts at "
            f"{last.time.min():.10g} s",
            "give the files of one run, on one clock",
            file=first.source,
        )


def load_run(
    paths: Sequence[Path],
    *,
    truth: str | Path | None = None,
    device: str | None = None,
    channel_map: ChannelMap | None = None,
    namespace: str = "",
) -> Run:
    """Return the run in `paths`, each known by its content. The channel map is for raw logs."""
    run, channel_map = Run(), channel_map or ChannelMap()
    if truth is not None:
        run.reference = rising(read_log(truth))
        if not dofs_with(run.reference, "excitation"):
            cause = f"no column DOF.excitation among {', '.join(run.reference.columns)}"
            raise InputError(cause, "rename its force with `wec log --channel`", file=truth)
    if device is not None:
        run.configuration[f"device: {device}"] = _listing(device_path(device))
    if mapped := {key: value for key, value in dataclasses.asdict(channel_map).items() if value}:
        run.configuration["channel map"] = yaml.safe_dump(mapped, allow_unicode=True)
    settings = [path for path in paths if path.suffix.lower() in _YAML and not is_bag(path)]
    run.configuration |= {str(path): _listing(path) for path in settings}
    records = [path for path in dict.fromkeys(paths) if path not in settings]
    for path, label in zip(records, _labels(records), strict=True):
        if is_bag(path):
            from wec_estimation.report._from_bag import add_bag  # slow to import

            if add_bag(run, path, namespace, f"{label}: " if sum(map(is_bag, records)) > 1 else ""):
                run.is_live = len(records) == 1
                continue
        is_result = path.is_file() and _RESULT_COLUMN.search(_start(path, 2000).partition("\n")[0])
        log = read_log(path, None if is_result else channel_map)
        if device is not None and not is_result:
            log = LogTransform(load_device(device))(log)
        _add_log(run, log, label)
    if not (run.estimates or run.sensors or run.storage or run.forecasts or run.reference):
        remedy = "give a bag, a log, or the results of wec estimate, forecast or smooth"
        raise InputError("there are no samples to show", remedy, file=paths[0])
    _check_clocks(run)
    return run
