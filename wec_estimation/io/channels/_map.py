"""A channel map: how the channels of a laboratory's file become the columns of a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml
from wec_estimation.io.channels._names import standard_name
from wec_estimation.io.channels._units import is_blank, parse_unit

DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ChannelMap:
    """`channels` maps a column to its formula, and `units` a channel of the file to its unit.

    `time` is the formula of the time; or else `rate`, in Hz, gives evenly spaced times.
    `decimal` is `point` or `comma`, for text in which that is unclear.
    """

    channels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    time: str = ""
    rate: float | None = None
    decimal: str = ""

    def __post_init__(self) -> None:
        channels = _texts(self.channels, "channels", "heave.position: Z")
        named = {standard_name(name) or name: formula for name, formula in channels.items()}
        if len(named) < len(channels):
            raise InputError("a column is given twice", "keep one", place="channels")
        if "time" in named:
            raise InputError("time is not set here", "use `time:` or --time", place="channels")
        object.__setattr__(self, "channels", named)
        object.__setattr__(self, "units", _texts(self.units, "units", "Z: mm"))
        for name, unit in self.units.items():
            if not (is_blank(unit) or parse_unit(unit)):
                remedy = "write it like mm, deg/s, m/s2, g0 or kN m; or write 1 and use a formula"
                raise InputError(f"unknown unit '{unit}'", remedy, place=f"units: {name}")
        if not isinstance(self.time, str):
            raise InputError(f"{self.time!r} is not a name", "name a channel", place="time")
        if self.rate is not None:
            is_number = isinstance(self.rate, int | float) and not isinstance(self.rate, bool)
            if not (is_number and 1e-9 <= self.rate <= 1e12):
                remedy = "give a positive number of samples a second, with no unit or quotes"
                raise InputError(f"{self.rate!r} is not a rate", remedy, place="rate")
            if self.time:
                raise InputError("both time and rate are given", "keep one of them")
        if self.decimal not in ("", *DECIMAL_MARKS):
            remedy = suggest(self.decimal, DECIMAL_MARKS)
            raise InputError(f"unknown value {self.decimal!r}", remedy, place="decimal")


ChannelMapLike = ChannelMap | Mapping[str, Any] | str | PathLike[str] | None


def _texts(mapping: object, place: str, example: str) -> dict[str, str]:
    remedy = f"write lines like `{example}`"
    if not isinstance(mapping, Mapping):
        raise InputError(f"{mapping!r:.60} is not a mapping", remedy, place=place)
    for name, value in mapping.items():
        if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
            raise InputError(f"{value!r:.60} is not valid", remedy, place=f"{place}: {name}")
    return {str(name).strip(): str(value).strip() for name, value in mapping.items()}


def as_channel_map(source: ChannelMapLike) -> ChannelMap:
    """Return the channel map given as itself, as a YAML file, or as that file's mapping."""
    if source is None or isinstance(source, ChannelMap):
        return source or ChannelMap()
    file = None if isinstance(source, Mapping) else Path(source)
    mapping = source if isinstance(source, Mapping) else read_yaml(Path(source))
    check_format_version(mapping, file)
    check_keys(mapping, ("channels", "units", "time", "rate", "decimal", "format_version"), file)
    given = {name: value for name, value in mapping.items() if value is not None}
    given.pop("format_version", None)
    try:
        return ChannelMap(**given)
    except InputError as error:
        raise error.at(file) from None
