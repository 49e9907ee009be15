"""`wec run`: a bench's nodes in one process, live or from a bag."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from wec_estimation._errors import InputError, require
from wec_estimation._params import Parameters, param
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.io._bench import bench_names, load_bench
from wec_estimation.nodes._choices import Choices, ReplayChoices

if TYPE_CHECKING:
    from wec_estimation.nodes._plan import PlannedNode


@dataclass(frozen=True)
class RunParameters(Parameters):
    duration: float = param(math.inf, "Stop after this long", unit="s", low=0.1)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bench",
        nargs="?",
        default="",
        metavar="BENCH",
        help=f"bench file, or one of: {', '.join(bench_names())}; a replay needs none",
    )
    parser.add_argument(
        "--replay", metavar="BAG", help="play this bag's raw topics through the chain"
    )
    parser.add_argument("-o", "--output", metavar="FOLDER", help="record a bag in this new folder")
    parser.add_argument(
        "--set", action="append", metavar="NODE.PARAMETER=VALUE", help="may be given several times"
    )
    add_options(parser, Choices, "bench", skip=("output", "set"))
    add_options(parser, RunParameters, "stopping")
    add_options(parser, ReplayChoices, "replay")


def run(args: argparse.Namespace) -> int:
    choices, how = Choices(**given_options(args, Choices)), given_options(args, ReplayChoices)
    duration = RunParameters(**given_options(args, RunParameters)).duration
    if not (args.bench or args.replay):
        raise InputError("nothing to run", f"name a bench ({', '.join(bench_names())}) or --replay")
    if how and not args.replay:
        raise InputError(f"--{next(iter(how))} is for a replay", "add --replay BAG")
    require("rclpy", "ros", "wec run")
    from wec_estimation.nodes._plan import plan, recorder

    if args.replay:
        from wec_estimation.nodes._replay import plan_replay

        nodes = plan_replay(args.replay, args.bench, choices, ReplayChoices(**how))
    else:
        nodes = plan(load_bench(args.bench), choices)
    if recording := recorder("replay" if args.replay else Path(args.bench).stem, nodes, choices):
        nodes.append(recording)
    run_nodes(nodes, choices, duration)
    return 0


def run_nodes(nodes: Sequence["PlannedNode"], choices: Choices, duration: float) -> None:
    """Run with a live readout until the time is up, a node has finished or Ctrl-C."""
    from wec_estimation.nodes._plan import namespace_of
    from wec_estimation.nodes._readout import Readout
    from wec_estimation.nodes._session import session

    with session(nodes, choices) as runtime:
        print(f"Running {', '.join(node.name for node in nodes)}. Ctrl-C stops.", flush=True)
        for recorder in runtime.of_kind("recorder"):
            print(f"Recording to {recorder.path}", flush=True)
        readout = Readout(runtime, namespace_of(choices))

        def is_over() -> bool:
            readout.show()
            return runtime.is_finished

        runtime.spin(is_over, duration)
        readout.close()
