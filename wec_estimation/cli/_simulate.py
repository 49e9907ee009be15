"""`wec simulate`: a device in waves, as a log and its truth."""

import argparse
import math
from pathlib import Path

import numpy as np
from tqdm import tqdm

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.io._csv_writer import csv_output
from wec_estimation.io._device_file import device_path, load_device
from wec_estimation.io._logs import read_log
from wec_estimation.simulation._tank import BLOCK, Tank, sample_count
from wec_estimation.simulation._tank_parameters import SimulationParameters

_PERIODS = 100  # the length of a sea for which none is given


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", required=True, help="device file, or the name of a preset")
    parser.add_argument("-o", "--output", required=True, metavar="LOG.csv", help="the sensors' log")
    parser.add_argument(
        "--truth",
        metavar="TRUTH.csv",
        help="where to write the true force and motion (default LOG.truth.csv)",
    )
    parser.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help=f"length of the run (default: all seas, or {_PERIODS} periods, or the whole record)",
    )
    parser.add_argument(
        "--elevation",
        metavar="RECORD",
        help="a wave gauge's log, with an `elevation` column, in place of synthetic seas; "
        "the outputs keep its times",
    )
    add_options(parser, SimulationParameters, "sea, PTO and sensors")
    add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    device, given = load_device(args.device), given_options(args, SimulationParameters)
    output = Path(args.output)
    truth_path = Path(args.truth or output.parent / f"{output.stem}.truth.csv")
    if truth_path.resolve() == output.resolve():
        raise InputError("the log and the truth are one file", "name them apart", file=output)
    record = read_log(args.elevation, channel_map_from(args)) if args.elevation else None
    if record is not None:
        for name in ("sea", "height", "period", "gamma", "sea_duration"):
            if name in given:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} has no effect on a record", "drop it or --elevation")
        given.setdefault("sample_rate", _rate_of(record))
    tank = Tank(device, record, **given)
    duration = _usual_duration(tank, record) if args.duration is None else args.duration
    count = sample_count(duration, tank.parameters.sample_rate)

    inputs = [device_path(args.device), args.elevation, getattr(args, "map", None)]
    with (
        csv_output(output, inputs) as log_file,
        csv_output(truth_path, inputs) as truth_file,
        tqdm(total=count, unit=" rows", delay=1, leave=False, disable=None) as progress,
    ):
        for done in range(0, count, BLOCK):
            log, truth = tank.step(min(BLOCK, count - done))
            log_file.write({"time": log.time, **log.columns})
            truth_file.write({"time": truth.time, **truth.columns})
            progress.update(len(log))
    print(f"wrote {count} rows ({duration:.6g} s) to {output} and {truth_path}")
    return 0


def _rate_of(record: Log) -> float:
    """Return a record's rate, from the mean of its usual intervals so that rounding cancels."""
    intervals = np.diff(record.time)
    intervals = intervals[intervals > 0]
    if not len(intervals):
        return 1.0  # the tank says what is wrong with it
    return float(f"{1 / intervals[intervals < 1.6 * np.median(intervals)].mean():.9g}")


def _usual_duration(tank: Tank, record: Log | None) -> float:
    settings = tank.parameters
    if record is not None:
        return float(record.time[-1] - record.time[0] + 1 / settings.sample_rate)
    *earlier, last = settings.seas(tank.device)
    has_own = len(settings.sea_duration) in (1, len(earlier) + 1)
    final = settings.sea_duration[-1] if has_own else _PERIODS * last.period
    return math.ceil(settings.calm + sum(sea.duration for sea in earlier) + final)
