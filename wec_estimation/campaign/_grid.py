"""Reading a campaign file and crossing its lists into cases."""

import collections
import contextlib
import difflib
import glob
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation._params import Parameters, declarations, param
from wec_estimation.campaign._case import Case, Method
from wec_estimation.campaign._inputs import Input, LogInput, RecordInput, SeaInput, usual_settle
from wec_estimation.estimation._parameters import EstimatorParameters
from wec_estimation.forecasting._parameters import ForecasterParameters
from wec_estimation.io._device_file import load_device, preset_names
from wec_estimation.io._params_file import read_params_file
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml
from wec_estimation.io.channels._map import as_channel_map
from wec_estimation.model._transform import TransformParameters
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank_parameters import SimulationParameters

MAX_CASES = 100_000
_KEYS = ("format_version", "devices", "methods", "seas", "logs", "forecast")
_CROSSED = ("kind", "height", "period", "gamma", "seed")
_SEA_KEYS = ("name", *_CROSSED, "duration", "settle", "simulation", "devices")
_RECORD_KEYS = ("name", "elevation", "map", "seed", "duration", "settle", "simulation", "devices")
_LOG_KEYS = ("log", "truth", "map", "settle", "devices")
_METHOD_KEYS = ("name", "params_file", "radiation_order", "forecast")
_PERIODS = 120


@dataclass(frozen=True)
class _Numbers(Parameters):
    """Checks the numbers that no other set of parameters declares."""

    duration: float = param(1.0, "length of a simulated run", unit="s", low=1e-3)
    settle: float = param(0.0, "time at the start that is not scored", unit="s", low=0)
    radiation_order: int = param(0, "radiation states for each DOF", low=0)


def read_campaign(path: str | Path) -> list[Case]:
    """Return the cases of a campaign file. Paths in it are relative to the file."""
    content, folder = read_yaml(path), Path(path).resolve().parent
    try:
        check_format_version(content, path)
        check_keys(content, _KEYS)
        return _cases({key: value for key, value in content.items() if value is not None}, folder)
    except InputError as error:
        raise error.at(path) from None


def _cases(content: dict[str, Any], folder: Path) -> list[Case]:
    devices = _devices(content.get("devices", []), folder)
    methods = []
    for number, entry in enumerate(_listed(content.get("methods") or "auto"), 1):
        with _within(f"methods, item {number}"):
            methods.append(_method(entry, content.get("forecast"), folder))
    _refuse_repeats([method.name for method in methods], "methods")

    runs: list[tuple[str, Input]] = []
    for key in ("seas", "logs"):
        for number, entry in enumerate(_listed(content.get(key, [])), 1):
            with _within(f"{key}, item {number}"):
                inputs = _inputs(key, entry, folder)
                chosen = _chosen_devices(entry, devices)
                if (len(runs) + len(chosen) * len(inputs)) * len(methods) > MAX_CASES:
                    raise _too_many()
                runs += itertools.product(chosen, inputs)
    if not runs:
        raise InputError("there is nothing to run", "list `seas` or `logs`")
    _refuse_repeats([f"{each.name} on {device}" for device, each in runs], "seas and logs")

    orders = {None, *(method.radiation_order for method in methods)}
    loaded = {(name, n): load_device(file, n) for name, file in devices.items() for n in orders}
    return [
        Case(device, each, method, loaded[device, None], loaded[device, method.radiation_order])
        for device, each in runs
        for method in methods
    ]


def _devices(entries: Any, folder: Path) -> dict[str, Path | str]:
    names = [_text(entry, "devices") for entry in _listed(entries)]
    if not names:
        raise InputError("no device is listed", "add `devices`: files or names of presets")
    _refuse_repeats(names, "devices")
    presets = [name for name in preset_names() if not (folder / name).is_file()]
    return {name: name if name in presets else _path(name, folder, "devices") for name in names}


def _chosen_devices(entry: Any, devices: Mapping[str, Any]) -> list[str]:
    chosen = entry.get("devices") if isinstance(entry, Mapping) else None
    names = [_text(name, "devices") for name in _listed(chosen or list(devices))]
    for name in names:
        if name not in devices:
            cause = f"'{name}' is not among the campaign's devices"
            raise InputError(cause, suggest(name, devices), place="devices")
    return names


def _method(entry: Any, forecast: Any, folder: Path) -> Method:
    entry = entry if isinstance(entry, Mapping) else {"method": entry}
    check_keys(entry, [*_METHOD_KEYS, *EstimatorParameters.__dataclass_fields__])
    parameters = {key: value for key, value in entry.items() if key not in _METHOD_KEYS}
    transform = {}
    if "params_file" in entry:
        file = _path(entry["params_file"], folder, "params_file")
        parameters = _stored(file, "estimator", EstimatorParameters) | parameters
        transform = _stored(file, "transform", TransformParameters)
    method = EstimatorParameters.from_mapping(parameters).method
    order = entry.get("radiation_order")
    order = None if order is None else _Numbers(radiation_order=order).radiation_order
    forecast = entry.get("forecast", forecast)
    if forecast is not None:
        with _within("forecast"):
            check_keys(forecast, ForecasterParameters.__dataclass_fields__)
            ForecasterParameters.from_mapping(forecast)
    settings = [f"{key}={entry[key]}" for key in entry if key not in ("method", "forecast")]
    name = _text(entry.get("name", " ".join([method, *settings])), "name")
    return Method(name, parameters, transform, order, forecast)


def _stored(file: Path, node: str, kind: type[Parameters]) -> dict[str, Any]:
    """Return what a parameter file sets of `kind`. A node has other parameters besides."""
    known = [item.name for item in declarations(kind)]
    stored = read_params_file(file, node)
    for name in stored.keys() - known:
        if near := difflib.get_close_matches(str(name), known, 1, cutoff=0.85):
            remedy = f"did you mean '{near[0]}'?"
            raise InputError(f"unknown parameter '{name}'", remedy, file=file, place=node)
    stored = {name: value for name, value in stored.items() if name in known}
    kind.from_mapping(stored, file)
    return stored


def _inputs(key: str, entry: Any, folder: Path) -> Sequence[Input]:
    if key == "logs":
        return _logs(entry, folder)
    is_record = isinstance(entry, Mapping) and "elevation" in entry
    return _records(entry, folder) if is_record else _seas(entry)


def _simulation(entry: Mapping[str, Any]) -> dict[str, Any]:
    simulation = entry.get("simulation") or {}
    with _within("simulation"):
        reserved = (*_CROSSED, "sea", "sea_duration")
        check_keys(
            simulation, [k for k in SimulationParameters.__dataclass_fields__ if k not in reserved]
        )
        SimulationParameters.from_mapping(simulation)
    return dict(simulation)


def _records(entry: Mapping[str, Any], folder: Path) -> list[RecordInput]:
    check_keys(entry, _RECORD_KEYS)
    pattern, simulation = _text(entry["elevation"], "elevation"), _simulation(entry)
    duration, settle = (
        getattr(_Numbers(**{key: entry[key]}), key) if key in entry else None
        for key in ("duration", "settle")
    )
    seeds = [SimulationParameters(seed=seed).seed for seed in _listed(entry.get("seed", 0))]
    records = []
    for part, seed in itertools.product(_matches(pattern, folder, "elevation"), seeds):
        file = pattern.replace("*", part)
        words = [_text(entry["name"], "name"), file] if "name" in entry else [file]
        name = " ".join(words + [f"seed={seed}"] * ("seed" in entry))
        path, settings = _path(file, folder, "elevation"), {**simulation, "seed": seed}
        records.append(RecordInput(name, path, _map(entry, folder), duration, settle, settings))
    return records


def _seas(entry: Any) -> list[SeaInput]:
    check_keys(entry, _SEA_KEYS)
    given = {key: _listed(entry[key]) for key in _CROSSED if entry.get(key) is not None}
    for key in ("height", "period", *given):
        if not given.get(key):
            raise InputError(f"no {key} is given", "give a value, or a list of them")
    if math.prod(map(len, given.values())) > MAX_CASES:
        raise _too_many()
    simulation = _simulation(entry)
    seas = {}
    for row in itertools.product(*given.values()):
        values = dict(zip(given, row, strict=True))
        seed = SimulationParameters(seed=values.pop("seed", 0)).seed
        sea = Sea(**values)
        duration = _Numbers(duration=entry.get("duration", _PERIODS * sea.period)).duration
        settle = _Numbers(settle=entry.get("settle", usual_settle(sea.period, duration))).settle
        if settle >= duration:
            cause = f"{settle:g} s leaves nothing of a {duration:g} s run to score"
            raise InputError(cause, "shorten it, or lengthen `duration`", place="settle")
        words = [_text(entry["name"], "name")] if "name" in entry else []
        words += [sea.kind, f"H={sea.height:g}", f"T={sea.period:g}"]
        words += [f"gamma={sea.gamma:g}"] if "gamma" in given and sea.kind == "jonswap" else []
        words += [f"seed={seed}"] if "seed" in given else []
        name = " ".join(words)  # a kind that has no peak factor is run once for all of them
        seas[name] = SeaInput(name, sea, duration, settle, {**simulation, "seed": seed})
    return list(seas.values())


def _logs(entry: Any, folder: Path) -> list[LogInput]:
    entry = entry if isinstance(entry, Mapping) else {"log": entry}
    check_keys(entry, _LOG_KEYS)
    if "log" not in entry:
        raise InputError("no log is named", "add `log`: a file, or a pattern with one *")
    pattern = _text(entry["log"], "log")
    truth = _text(entry["truth"], "truth") if entry.get("truth") else ""
    channel_map = _map(entry, folder)
    settle = _Numbers(settle=entry.get("settle", 0)).settle
    logs = []
    for part in _matches(pattern, folder, "log"):
        name = pattern.replace("*", part)
        true = _path(truth.replace("*", part), folder, "truth") if truth else None
        logs.append(LogInput(name, _path(name, folder, "log"), true, channel_map, settle))
    return logs


def _map(entry: Mapping[str, Any], folder: Path) -> Path | dict[str, Any] | None:
    """Return an item's channel map, after checking it."""
    given = entry.get("map")
    channel_map = given if given is None or isinstance(given, dict) else _path(given, folder, "map")
    with _within("map"):
        as_channel_map(channel_map)
    return channel_map


def _matches(pattern: str, folder: Path, place: str) -> list[str]:
    """Return what the pattern's one * can stand for."""
    if "*" not in pattern:
        return [""]
    if pattern.count("*") > 1:
        raise InputError(f"'{pattern}' has more than one *", "use one item for each", place=place)
    before, _, after = str(_path(pattern, folder, place)).rpartition("*")
    found = sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}"))
    if not found:
        remedy = "paths are relative to the campaign file"
        raise InputError(f"no file matches '{pattern}'", remedy, place=place)
    return [name[len(before) : len(name) - len(after)] for name in found]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: Any, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{value!r:.60} is not a name", "give text", place=place)
    return str(value)


def _path(value: Any, folder: Path, place: str) -> Path:
    return folder / Path(_text(value, place)).expanduser()


def _refuse_repeats(names: list[str], place: str) -> None:
    for name, count in collections.Counter(names).items():
        if count > 1:
            remedy = "remove one, or tell seas and methods apart with `name`"
            raise InputError(f"'{name}' is listed {count} times", remedy, place=place)


def _too_many() -> InputError:
    return InputError(f"the grid has more than {MAX_CASES} cases", "split the campaign")


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        inner = f"{place}, {error.place}" if error.place else place
        raise InputError(error.cause, error.remedy, place=inner) from None
