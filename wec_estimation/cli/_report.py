"""`wec report`: one HTML page about a run."""

import argparse
from pathlib import Path

from wec_estimation._errors import InputError, notice
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.report._report import write_report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="RUN",
        help="a bag; or a log, the results of wec estimate, forecast and smooth, and YAML files "
        "to list; or a folder of these",
    )
    parser.add_argument(
        "-o", "--output", default="report.html", metavar="OUT.html", help="default report.html"
    )
    parser.add_argument("--truth", metavar="FILE", help="a log with the true DOF.excitation")
    parser.add_argument("--device", help="device file or preset: listed, and applied to tethers")
    parser.add_argument(
        "--settle",
        type=float,
        metavar="S",
        help="seconds at the start that are not scored (default: the estimator's warming up, and "
        "15 %% of the record for forecasts and storage)",
    )
    parser.add_argument("--title", default="", help="the page's heading")
    parser.add_argument("--namespace", default="", help="the device, in a bag that holds several")
    add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    if Path(args.output).is_file() and Path(args.output).suffix.lower() not in (".html", ".htm"):
        cause = "this exists and is no HTML page"
        raise InputError(cause, "give a name that ends in .html", file=args.output)
    warnings = write_report(
        args.paths,
        args.output,
        truth=args.truth,
        device=args.device,
        channel_map=channel_map_from(args),
        namespace=args.namespace,
        settle=args.settle,
        title=args.title,
    )
    for warning in warnings:
        notice(warning)
    print(f"Wrote {args.output}")
    return 0
