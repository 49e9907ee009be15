"""Reading and writing a log, against NumPy; and the report of an hour-long run."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks._common import print_table
from wec_estimation.io._csv_writer import csv_output, write_csv
from wec_estimation.io._logs import read_log_chunks
from wec_estimation.report._report import write_report

ROWS = 100_000


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def copy(source, target):
    with csv_output(target) as output:
        for log in read_log_chunks(source, progress=False):
            output.write({"time": log.time, **log.columns, **log.text})


def copy_with_numpy(source, target):
    np.savetxt(target, np.loadtxt(source, delimiter=",", skiprows=1), "%.17g", ",")


def csv_rows(folder):
    values = np.random.default_rng(0).normal(size=(12, ROWS))
    gapped = np.where(np.arange(ROWS) % 3, np.nan, values).round(7)
    source, target = folder / "log.csv", folder / "copy.csv"
    for name, table, habit in (
        ("8 digits", values.round(7), {}),
        ("17 digits", values, {}),
        ("Two of three cells empty", gapped, {}),
        ("Semicolons, decimal commas", values.round(7), str.maketrans(",.", ";,")),
    ):
        write_csv(source, {"time": np.arange(ROWS) / 100} | {f"c{n}": table[n] for n in range(12)})
        source.write_text(source.read_text().translate(habit))
        ours = min(seconds(copy, source, target) for _ in range(3))
        is_plain = not habit and np.isfinite(table).all()
        ratio = f"{seconds(copy_with_numpy, source, target) / ours:.1f}" if is_plain else "–"
        tracemalloc.start()
        copy(source, target)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield name, f"{1e6 * ours / ROWS:.1f}", "< 10", ratio, f"{peak / 1e6:.0f}"


def report_row(folder):
    random, t = np.random.default_rng(0), np.arange(360_000) / 100
    log, estimate = {"time": t}, {"time": t}
    for dof in ("surge", "heave", "pitch"):
        wave = np.sin(random.uniform(2, 4, (8, 1)) * t).sum(axis=0)
        log |= {f"{dof}.position": wave + random.normal(0, 0.01, len(t)), f"{dof}.pto_force": wave}
        estimate[f"{dof}.excitation"] = wave + random.normal(0, 0.05, len(t))
        estimate[f"{dof}.excitation_std"] = np.full(len(t), 0.05)
        estimate[f"{dof}.position_innovation"] = random.normal(size=len(t))
    paths, page = [folder / "log.csv", folder / "estimate.csv"], folder / "report.html"
    for path, columns in zip(paths, (log, estimate), strict=True):
        write_csv(path, columns)
    return f"{seconds(write_report, paths, page):.1f}", f"{page.stat().st_size / 1e6:.1f}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        header = ["Log", "µs a row", "Target", "Times faster than NumPy", "Peak memory, MB"]
        print_table("Reading and writing 13 columns of CSV", header, csv_rows(Path(folder)))
        title = "The report of an hour at 100 Hz in three DOF, from CSV"
        print_table(title, ["Seconds", "Page, MB"], [report_row(Path(folder))])


if __name__ == "__main__":
    main()
