"""The entry point of `wec`.

Command NAME lives in `cli/_NAME.py`, which has `configure(parser)` and `run(args) -> int`.
Only the chosen command's module is imported.
"""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from wec_estimation import __version__
from wec_estimation._errors import LOGGER, InputError

COMMANDS = {
    "demo": "run the simulated bench on ROS 2 and leave a bag and a report",
    "device": "make a device file from BEM output",
    "log": "show what a log holds, or convert it to a clean CSV",
    "estimate": "estimate the excitation force from a log or a bag",
    "tune": "fit an estimator's parameters to logs and write a parameter file",
    "forecast": "forecast one column of a log",
    "smooth": "smooth a power record with a supercapacitor",
    "report": "turn a run or a bag into one HTML page",
    "simulate": "simulate a device in waves and write its log",
    "campaign": "run a grid of seas, logs, devices and methods",
    "check": "validate a bench and read each of its instruments",
    "run": "run a bench's nodes in one process, live or from a bag",
}


def _parser(command: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wec", description="Tools for wave energy converter test benches."
    )
    parser.add_argument("--version", action="version", version=f"wec_estimation {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name == command:
            module = import_module(f"wec_estimation.cli._{name}")
            module.configure(subparser)
            subparser.set_defaults(handler=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # The matrices are small: BLAS threads only add latency. This must precede NumPy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    words = list(sys.argv[1:] if argv is None else argv)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("notice: %(message)s"))
    LOGGER.addHandler(handler)
    try:
        args = _parser(words[0] if words else None).parse_args(words)
        return int(args.handler(args))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    finally:
        LOGGER.removeHandler(handler)
