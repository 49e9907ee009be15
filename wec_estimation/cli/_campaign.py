"""`wec campaign`: run a grid of seas, logs, devices and methods."""

import argparse
import contextlib
import sys
from pathlib import Path

from tqdm import tqdm

from wec_estimation._errors import InputError, notice
from wec_estimation.campaign._case import Case, Outcome
from wec_estimation.campaign._grid import read_campaign
from wec_estimation.campaign._plots import figure_class, save_box_plots
from wec_estimation.campaign._store import Store
from wec_estimation.campaign._table import COLUMNS, summary, table_rows
from wec_estimation.campaign._workers import run_locally, run_on_dask
from wec_estimation.io._csv_writer import write_csv

_FAILURES_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("campaign", metavar="CAMPAIGN.yaml", help="the grid to run")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FOLDER",
        help="where the results go; name an earlier run's folder to resume it",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, default=0, metavar="N", help="processes (default: one for each core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster: tcp://HOST:PORT"
    )


def run(args: argparse.Namespace) -> int:
    if args.jobs < 0:
        raise InputError(f"{args.jobs} is out of range", "give 1 or more", place="--jobs")
    cases, folder = read_campaign(args.campaign), Path(args.output)
    figure_class()  # a missing library is better found before the work than after it
    store = Store(folder)
    keys = [store.key(case) for case in cases]
    outcomes = {key: outcome for key in keys if (outcome := store.read(key))}
    waiting = {key: case for key, case in zip(keys, cases, strict=True) if key not in outcomes}
    kept = sum(key in outcomes for key in keys)
    print(f"{len(cases)} cases: {kept} already done, {len(cases) - kept} to run", flush=True)
    try:
        _run_waiting(waiting, outcomes, store, args)
    except KeyboardInterrupt:
        notice("the finished cases are kept; give the same command again to resume")
        raise

    results = [(case, outcomes[key]) for key, case in zip(keys, cases, strict=True)]
    rows = list(table_rows(results))
    table, plots = folder / "results.csv", folder / "box_plots.png"
    write_csv(table, {name: [row[name] for row in rows] for name in COLUMNS})
    if save_box_plots(rows, plots):
        print(f"{summary(rows)}\nWrote {table} and {plots}")
    if noticed := sum(bool(outcome["notices"]) for _, outcome in results):
        notice(f"{noticed} of the cases gave notices; they are in {table}")
    failed = [(case, outcome["error"]) for case, outcome in results if outcome["error"]]
    for case, error in failed[:_FAILURES_SHOWN]:
        print(f"failed: {case}: {error}", file=sys.stderr)
    if failed:
        print(f"{len(failed)} of {len(cases)} cases failed; see {table}", file=sys.stderr)
    return 1 if failed else 0


def _run_waiting(
    waiting: dict[str, Case], outcomes: dict[str, Outcome], store: Store, args: argparse.Namespace
) -> None:
    if not waiting:
        return
    finished = (
        run_on_dask(waiting, args.scheduler) if args.scheduler else run_locally(waiting, args.jobs)
    )
    total, failures = len(outcomes) + len(waiting), 0
    with (
        contextlib.closing(finished),
        tqdm(total=total, initial=len(outcomes), unit="case", smoothing=0, disable=None) as bar,
    ):
        for key, outcome in finished:
            store.write(key, outcome)
            outcomes[key] = outcome
            if outcome["error"]:
                failures += 1
                bar.set_postfix(failed=failures, refresh=False)
            bar.update()
