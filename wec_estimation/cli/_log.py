"""`wec log`: show what a log holds, or convert it to a clean CSV."""

import argparse
from collections.abc import Iterable

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.io._csv_writer import csv_output
from wec_estimation.io._logs import read_log_chunks
from wec_estimation.io._summary import Summary, summarise_file
from wec_estimation.io.channels._map import ChannelMap
from wec_estimation.io.channels._names import si_unit


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="CSV, TSV, .mat, TDMS, .xlsx or a bag")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write the log in SI units")
    add_log_options(parser)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _print_table(title: str, summaries: Iterable[Summary]) -> None:
    rows = [[title, "unit", "samples", "missing", "min", "mean", "max"]]
    for one in summaries:
        figures = [one.example[:30], "", ""]
        if one.low <= one.high:
            figures = [f"{value:.6g}" for value in (one.low, one.total / one.samples, one.high)]
        rows.append([one.name, one.unit, str(one.samples), str(one.missing), *figures])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        aligned = (f"{cell:{'<>'[n > 1]}{widths[n]}}" for n, cell in enumerate(row))
        print(_printable("  ".join(aligned)).rstrip())


def _print_result(path: str, channel_map: ChannelMap) -> None:
    """Print the time base and the columns as the other commands will get them."""
    summaries: dict[str, Summary] = {}
    time, steps, longest, unordered = Summary("time"), [], 0.0, 0
    previous: Array = np.empty(0)
    for log in read_log_chunks(path, channel_map):
        time.add(log.time)
        step = np.diff(np.concatenate([previous, log.time]))
        previous, longest = log.time[-1:], max(longest, step.max(initial=0))
        unordered += int(np.sum(step <= 0))
        steps += [np.median(step[step > 0])] if (step > 0).any() else []
        for name, values in log.columns.items():
            if si_unit(name) or name in channel_map.channels:
                summaries.setdefault(name, Summary(name, si_unit(name))).add(values)
    print(f"\n{time.samples} rows, from {time.low:.12g} s to {time.high:.12g} s", end="")
    print(f", at {1 / np.median(steps):.6g} Hz; longest step {longest:.6g} s" if steps else "")
    if unordered:
        print(f"The time does not rise in {unordered} rows.")
    if summaries:
        print()
        _print_table("column", summaries.values())
    else:
        print("No column has a standard name. Give one with --channel 'heave.position=CHANNEL'.")


def run(args: argparse.Namespace) -> int:
    channel_map = channel_map_from(args)
    if args.output:
        rows = 0
        with csv_output(args.output, [args.log, args.map]) as output:
            for log in read_log_chunks(args.log, channel_map):
                output.write({"time": log.time, **log.columns, **log.text})
                rows += len(log)
        print(f"wrote {rows} rows to {args.output}")
        return 0
    _print_table("channel", summarise_file(args.log, channel_map))
    try:
        _print_result(args.log, channel_map)
    except InputError as error:
        if channel_map != ChannelMap():
            raise
        # Listing a file that still needs a channel map is what this command is for.
        print("\nNot yet usable as a log:", _printable(str(error)))
    return 0
