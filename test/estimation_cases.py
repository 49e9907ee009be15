"""Runs with a known force, for the tests and the benchmarks."""

import numpy as np

from wec_estimation import Log, Sea, estimate_log, load_device, read_log, simulate
from wec_estimation.estimation._comparison import compare

WAVESTAR_SEAS = ((0.0208, 0.988), (0.0625, 1.412), (0.1042, 1.836))  # paper C's Hm0 and Tp


def scores(device, log, truth, start=-np.inf, **parameters):
    """Return the score of each DOF from `start` on."""
    return compare(device, estimate_log(device, log, **parameters), truth.rows(truth.time >= start))


def shared_case(folder, prefix=""):
    log, truth = (read_log(folder / f"{prefix}{name}.csv") for name in ("log", "truth"))
    return load_device(folder / "device.yaml"), log, truth


def spoilt(log, at=130.0):
    """Return a heave log with 3 s of lost motion, a NaN PTO sample and a 40 m spike."""
    columns = {name: values.copy() for name, values in log.columns.items()}
    for name in ("heave.position", "heave.velocity"):
        columns[name][(log.time >= at) & (log.time < at + 3)] = np.nan
    columns["heave.pto_force"][np.searchsorted(log.time, at + 20)] = np.nan
    columns["heave.position"][np.searchsorted(log.time, at + 40)] += 40
    return Log(log.time, columns)


def wavestar_case(seas, each=60.0, steady=0.0, seed=0):
    """Return the arm in paper C's seas, one after another."""
    device = load_device("wavestar")
    joined = [Sea("pm", height, period, duration=each) for height, period in seas]
    return device, *simulate(device, joined, each * len(seas), steady_force=steady, seed=seed)
