"""`wec demo`: the whole simulated chain, live on ROS 2, and then its results."""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

from wec_estimation._errors import InputError, require
from wec_estimation._params import Parameters, param
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.cli._run import run_nodes
from wec_estimation.io._bench import load_bench
from wec_estimation.io._domain import private_domain
from wec_estimation.io._run_folder import new_run_folder
from wec_estimation.nodes._choices import Choices

_RESULTS = ("bag", "estimate.png", "scores.json", "report.html")
# Twelve nodes and the instruments share one core here, on whatever computer a newcomer has.
_LIGHT = ("encoders.rate=50", "load_cells.rate=50", "transform.max_wait=0.3")


@dataclass(frozen=True)
class DemoParameters(Parameters):
    duration: float = param(40.0, "Length of the run", unit="s", low=1, high=86_400)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", help="where the results go; else a new one under runs/"
    )
    add_options(parser, DemoParameters, "run")


def run(args: argparse.Namespace) -> int:
    duration = DemoParameters(**given_options(args, DemoParameters)).duration
    folder = Path(args.output or new_run_folder("demo"))
    if folder.is_file() or any((folder / name).exists() for name in _RESULTS):
        remedy = "choose another folder; a recording is never overwritten"
        raise InputError("this holds earlier results", remedy, file=folder)
    bag, plot, scores, report = (folder / name for name in _RESULTS)
    require("rclpy", "ros", "wec demo")
    from wec_estimation.nodes._plan import plan, recorder

    choices = Choices(simulate=True, storage="true", output=str(bag), set=_LIGHT)
    nodes = plan(load_bench("wave_tank"), choices)
    nodes += filter(None, [recorder("demo", nodes, choices)])
    with private_domain() as environment:  # simulated commands must never reach a real bench
        os.environ.update(environment)
        print(
            f"A simulated tank test of {duration:g} s, in ROS domain {os.environ['ROS_DOMAIN_ID']}."
        )
        run_nodes(nodes, choices, duration)

    from wec_estimation.report._demo_results import write_demo_results
    from wec_estimation.report._report import write_report

    results = write_demo_results(bag, plot, scores)
    print("", *(results.lines if results else ["The run was too short to score."]), "", sep="\n")
    if results:
        write_report([bag], report, settle=results.scored_from, title="Simulated tank test")
    for name in _RESULTS:
        if (folder / name).exists():
            print(f"Wrote {folder / name}")
    return 0
