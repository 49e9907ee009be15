"""The estimators' steps against filterpy and cvxpy, and the offline command over long logs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from estimation_peers import CvxpyPeer, FilterpyPeer, readings_of

from benchmarks._common import print_table, resident_megabytes
from wec_estimation import Sea, load_device, make_estimator, simulate
from wec_estimation._scores import gof
from wec_estimation.model._log_transform import LogTransform
from wec_estimation.simulation._tank import Tank

SEA, BODY_SENSORS = Sea("pm", 0.12, 2.3), ("position", "pto_force")
HORIZON = 20


def timed(function, rows, **options):
    """Return the wall time of each call, in µs."""
    found = []
    for row in rows:
        start = time.perf_counter()
        function(*row, **options)
        found.append(time.perf_counter() - start)
    return 1e6 * np.array(found)


def rows_of(device, duration):
    log, _ = simulate(device, SEA, duration, sensors=BODY_SENSORS)
    times, position, *_, force = readings_of(device, log)
    return [(t, q, None, None, f) for t, q, f in zip(times.tolist(), position, force, strict=True)]


def kalman():
    device = load_device("wavesub_6dof")
    rows = rows_of(device, 240)

    def row(name, method, target, **parameters):
        estimator = make_estimator(device, method, drag=False, **parameters)  # as the peer
        timed(estimator.step, rows[:12000])
        peer, ours, theirs = FilterpyPeer(estimator), [], []

        def step(_time, position, _velocity, _acceleration, force):
            peer.predict(force)
            peer.peer.update(position)

        for start in range(12000, len(rows), 1000):  # in turns, so that both meet the same load
            ours += [*timed(estimator.step, rows[start : start + 1000])]
            theirs += [*timed(step, rows[start : start + 50])]
        median, mean, other = np.median(ours), np.mean(ours), np.median(theirs)
        figures = (f"{value:.1f}" for value in (median, other, other / median))
        return (
            f"{method}, {name}",
            len(peer.peer.x),
            *figures,
            target,
            f"{mean:.1f}",
            f"{max(ours) / 1e3:.1f}",
        )

    fixed = {"force_noise": (60, 60, 60, 5, 5, 5), "position_noise": 5e-4, "pto_force_noise": 0.3}
    bank = {"frequencies": np.linspace(0.25, 0.8, 12), "steady": False}
    table = [
        row("fixed", "stochastic", "≥ 10", **fixed),
        row("fixed", "periodic", "≥ 50", **fixed, **bank, weights=np.ones(12)),
        row("self-tuning", "stochastic", "≥ 10"),
        row("self-tuning", "periodic", "≥ 50", **bank),
        row("self-tuning", "auto", ""),
    ]
    header = ["Method", "States", "step, µs", "filterpy, µs", "Ratio", "Target"]
    print_table("Kalman step, 6 DOF (medians)", [*header, "Mean, µs", "Longest, ms"], table)


def moving_horizon():
    device = load_device("wavesub")
    rows = rows_of(device, 50)
    fixed = {"force_noise": (60, 60, 5), "position_noise": 5e-4, "pto_force_noise": 0.3}
    fixed["drag"] = False
    free = make_estimator(device, "stochastic", **fixed)
    reach = np.abs([free.step(*row).excitation for row in rows][500:]).max(axis=0)

    def row(name, share, target):
        limits, rate = np.vstack([share * reach, np.full((2, 3), np.inf)]), 100 * reach
        bounds = {"max_force": limits[0], "max_force_rate": rate, "horizon": HORIZON}
        estimator = make_estimator(device, "mhe", **fixed, **bounds)
        timed(estimator.step, rows[:1000])
        arrival, priors, ours, solved = FilterpyPeer(estimator), [], [], []
        later = rows[1000:]
        for each in later:
            before = estimator.health()["solves"]
            ours += [*timed(estimator.step, [each])]
            solved.append(estimator.health()["solves"] > before)
        for _, position, *_, force in later:
            arrival.predict(force)
            priors.append((arrival.peer.x.copy(), arrival.peer.P.copy()))
            arrival.update(position)
        chosen = np.flatnonzero(np.array(solved) == (share < 1))
        peer = CvxpyPeer(arrival.system, arrival.channels, HORIZON, limits, rate)
        measured, known = (np.array([each[i] for each in later]) for i in (1, 4))
        spans = [slice(k - HORIZON, k + 1) for k in chosen[chosen >= HORIZON][:200]]
        problems = [(*priors[span.start], measured[span], known[span]) for span in spans]
        theirs = np.median(timed(peer.solve, problems, solver="OSQP", warm_start=True)[1:])
        ours = np.array(ours)[chosen]
        median, failed = np.median(ours), estimator.health()["failed_solves"]
        figures = f"{median:.0f}", f"{theirs:.0f}", f"{theirs / median:.1f}", target
        return name, *figures, f"{np.percentile(ours, 99) / 1e3:.2f}", f"{failed} of {len(ours)}"

    header = ["Bounds", "step, µs", "cvxpy with OSQP, µs", "Ratio", "Target"]
    header += ["99th percentile, ms (< 5)", "Failed"]
    table = [row("None active", 3.0, "≥ 20"), row("Active", 0.5, "≥ 3")]
    print_table(f"MHE step, 3 DOF, horizon {HORIZON} (medians)", header, table)


def command(*words):
    """Return the wall time of a `wec` command, start-up included, and its peak memory in MB."""
    start, words = time.perf_counter(), [sys.executable, "-m", "wec_estimation", *map(str, words)]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, words)
    return time.perf_counter() - start, usage.ru_maxrss / 1e3


def offline():
    def rows(folder):
        log, out, last = folder / "log.csv", folder / "out.csv", None
        for minutes in (6, 60):
            command("simulate", "--device", "wavesub", "--duration", 60 * minutes, "-o", log)
            seconds, peak = command("estimate", log, "--device", "wavesub", "-o", out)
            growth, last = f"{seconds / last:.1f}" if last else "", seconds
            yield minutes, f"{seconds:.1f}", f"{60 * minutes / seconds:.0f}", growth, f"{peak:.0f}"

    header = ["Log, min", "Time, s", "× real time (≥ 200)", "× the shorter (≤ 11)", "Peak, MB"]
    with tempfile.TemporaryDirectory() as folder:
        title = "`wec estimate`, auto, 3 DOF from four tethers at 100 Hz, CSV to CSV"
        print_table(title, header, rows(Path(folder)))


def tank_day():
    device = load_device("wavesub")
    tank, estimator = Tank(device, SEA), make_estimator(device)
    to_body = LogTransform(device)

    def rows():
        for hour in range(1, 9):
            spent = 0.0
            for _ in range(60):
                log, truth = tank.step(6000)
                body = to_body(log)
                position, pto = (body.stack(device.columns(name)) for name in BODY_SENSORS)
                start = time.perf_counter()
                force = estimator.run(body.time, position, pto_force=pto).excitation
                spent += time.perf_counter() - start
            if hour in (1, 2, 4, 8):
                true = truth.stack(device.columns("excitation"))
                fits = ", ".join(f"{gof(true[:, i], force[:, i]):.4f}" for i in range(3))
                yield hour, f"{resident_megabytes():.1f}", fits, f"{3600 / spent:.0f}"

    header = [
        "Hours",
        "Resident memory, MB",
        "GOF of the last minute",
        "Estimator alone, × real time",
    ]
    print_table("auto through a simulated tank day, from four tethers at 100 Hz", header, rows())


def main():
    parts = (offline, tank_day, kalman, moving_horizon)  # memory first, before the peers are loaded
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
