"""The options that say how to read a log."""

import argparse
import dataclasses

from wec_estimation._errors import InputError
from wec_estimation.io.channels._map import DECIMAL_MARKS, ChannelMap, as_channel_map


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Add the channel map's options."""
    group = parser.add_argument_group("reading the log (`wec log FILE` shows what a file holds)")
    group.add_argument("--map", metavar="FILE", help="a channel map; the options below add to it")
    group.add_argument(
        "--channel",
        action="append",
        default=[],
        metavar="NAME=FORMULA",
        help="make a column from the file's channels, as in 'heave.position=-0.5*(left+right)'",
    )
    group.add_argument(
        "--unit",
        action="append",
        default=[],
        metavar="CHANNEL=UNIT",
        help="state the unit of one of the file's channels, as in 'left=mm'",
    )
    timing = group.add_mutually_exclusive_group()
    timing.add_argument("--time", metavar="FORMULA", help="the channel that holds the time")
    timing.add_argument("--rate", type=float, metavar="HZ", help="samples a second, for no time")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, if unclear")


def _pairs(words: list[str], flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, _, value = (part.strip() for part in word.partition("="))
        if not (name and value):
            raise InputError(f"'{word}' is not NAME=VALUE", f"write it like {example}", place=flag)
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice", "keep one", place=flag)
    return pairs


def channel_map_from(args: argparse.Namespace) -> ChannelMap:
    """Return the channel map of `--map`, with the other options laid over it."""
    stored = as_channel_map(args.map)
    given = ChannelMap(
        _pairs(args.channel, "--channel", "heave.position=Z"),
        _pairs(args.unit, "--unit", "Z=mm"),
        args.time or "",
        args.rate,
    )
    return dataclasses.replace(
        given if given.time or given.rate else stored,
        channels=stored.channels | given.channels,
        units=stored.units | given.units,
        decimal=args.decimal or stored.decimal,
    )
