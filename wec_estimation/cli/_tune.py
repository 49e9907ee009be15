"""`wec tune`: fixed estimator parameters from recorded runs, as a file for node and command."""

import argparse
from pathlib import Path

import numpy as np
from tqdm import tqdm

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.cli._estimator_options import Source, add_estimator_options
from wec_estimation.estimation._comparison import true_forces
from wec_estimation.estimation._offline import samples
from wec_estimation.estimation._tuning import VALIDATION_SHARE, Record, Tuned, tune
from wec_estimation.io._logs import read_log
from wec_estimation.io._output import atomic_output
from wec_estimation.io._params_file import params_text
from wec_estimation.model._device import Device


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", nargs="+", metavar="LOG", help="logs or bags of one device")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.yaml", help="file to write")
    parser.add_argument(
        "--truth",
        nargs="+",
        default=[],
        metavar="T",
        help="the true force for each log; without it the likelihood is maximised",
    )
    parser.add_argument(
        "--trials", type=int, default=150, metavar="N", help="most passes over the logs (150)"
    )
    add_estimator_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.truth and len(args.truth) != len(args.logs):
        cause = f"{len(args.truth)} files are given for {len(args.logs)} logs"
        raise InputError(cause, "give one for each log, in the same order", place="--truth")
    if args.trials < 1:
        raise InputError(f"{args.trials} is too few", "give at least 1", place="--trials")
    sources = [Source(path, args) for path in args.logs]
    device, inputs = sources[0].device, [name for each in sources for name in each.inputs]
    with atomic_output(args.output, [*inputs, *args.truth]) as scratch:
        truths = args.truth or [None] * len(sources)
        records = [_record(device, *pair) for pair in zip(sources, truths, strict=True)]
        given = {"method": "auto", **sources[0].parameters}
        with tqdm(total=args.trials, unit="trial", disable=None, leave=False) as bar:
            tuned = tune(device, records, given, args.trials, bar.update)
        summary = _summary(tuned, args)
        scratch.write_text(params_text("estimator", tuned.parameters, summary), encoding="utf-8")
    print(f"{summary}\nWrote {args.output}. Use it with --params, or params_file:= in a launch.")
    if coloured := [name for name, check in tuned.whiteness.items() if not check.is_white]:
        notice(
            f"the innovations of {', '.join(coloured)} are not white, so the band may mislead; "
            "check the device's figures and the sensors' own filters, or try another method"
        )
    if tuned.score < tuned.self_tuned_score:
        notice("the method scores higher when it tunes itself, as it does without this file")
    return 0


def _record(device: Device, source: Source, truth: str | None) -> Record:
    parts = list(samples(device, source.parts(), **source.transform))
    if not parts:
        raise InputError("there are no samples", "check that it is the right bag", file=source.path)
    time, position, velocity, acceleration, pto = map(np.concatenate, zip(*parts, strict=True))
    known = _known_force(device, read_log(truth).rising(), time) if truth else None
    return Record((time, position, velocity, acceleration, pto), known, source.path)


def _known_force(device: Device, truth: Log, time: Array) -> Array:
    table = true_forces(device, truth)
    return np.column_stack([np.interp(time, truth.time, f, np.nan, np.nan) for f in table.T])


def _summary(tuned: Tuned, args: argparse.Namespace) -> str:
    names = ", ".join(Path(path).name for path in args.logs)
    if args.truth:
        way = "against the known force"
        score = f"GOF on the last {VALIDATION_SHARE:.0%}, which only stopped the search"
    else:
        way, score = "by maximum likelihood", "Log-likelihood of a row"
    lines = [
        f"Tuned {way} on {names}; after {tuned.trials} trials {tuned.stop}.",
        f"{score}: {tuned.score:.4f}, against {tuned.self_tuned_score:.4f} when self-tuning.",
    ]
    lines += [
        f"Innovation of {name}: {'white' if check.is_white else 'NOT white'}, spread "
        f"{check.spread:.2f} σ, largest correlation {check.correlation:.2f}, "
        f"Ljung-Box p {check.p_value:.2g}"
        for name, check in tuned.whiteness.items()
    ]
    return "\n".join(lines)
