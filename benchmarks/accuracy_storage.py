"""Smooth index of the storage controllers, beside moving averages and the foresight bound."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks._common import print_table, shared
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log
from wec_estimation.io._storage_file import load_store
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import simulate
from wec_estimation.storage._bound import perfect_foresight
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._factory import make_controller
from wec_estimation.storage._sizing import size_store
from wec_estimation.storage._smoother import Smoothed, Smoother
from wec_estimation.storage._store import Store

FARADS = (90, 10, 3)
WINDOWS = (6, 8, 12, 16, 24, 32, 40, 48, 64, 80, 104, 120, 150)
SETTLE = 150.0
MEAN_POWER = 460.0  # W, to which each simulated sea is scaled
COLUMNS = ("Best moving average", "With compensator", "Default", "Gain")
PARTS = ("Power alone", "No forecast", "Bound")


class Record(NamedTuple):
    time: Array
    power: Array
    factors: tuple[Array, Array]


def ideal_store(farads: float) -> Store:
    return Store(farads, 40.0, 80.0, 63.25, 0.0, 200.0)


def record_of(log: Log, dof: str) -> Record:
    return Record(log.time, log["power"], (log[f"{dof}.pto_force"], log[f"{dof}.velocity"]))


def simulated(device: str, sea: Sea, seed: int, scale: float, **parameters: object) -> Record:
    """Return 1000 s at 10 Hz, stretched in time by `scale`, with 2 % noise on the factors."""
    model = load_device(device)
    _, truth = simulate(model, sea, 1000 / scale, seed=seed, sample_rate=10 * scale, **parameters)
    time, power, factors = record_of(truth, model.dofs[0])
    random = np.random.default_rng(seed)
    force, velocity = (x + random.normal(0, 0.02 * x.std(), len(x)) for x in factors)
    return Record(time * scale, power * MEAN_POWER / power.mean(), (force, velocity))


def without_forecast(store: Store, record: Record) -> Smoothed:
    controller, converter, states = make_controller(store), Converter(store), []
    intervals = np.diff(record.time, prepend=record.time[0])
    for time, dt, power in np.column_stack([record.time, intervals, record.power]).tolist():
        command = controller.step(time, power, converter.voltage)
        states.append(converter.step(dt, power, command.power))
    return Smoothed.of(record.time, record.power, states)


def compare(store: Store, record: Record) -> list[float]:
    """Return the figures under COLUMNS and PARTS."""
    plain, compensated = (
        max(
            Smoother(store, "moving_average", window=window, reserve=reserve)
            .run(record.time, record.power)
            .index(SETTLE)
            for window in WINDOWS
        )
        for reserve in (0.0, 0.25)
    )
    default = Smoother(store).run(*record).index(SETTLE)
    parts = (
        Smoother(store).run(record.time, record.power),
        without_forecast(store, record),
        perfect_foresight(store, record.time, record.power, SETTLE),
    )
    gain = default - max(plain, compensated)
    return [plain, compensated, default, gain, *(run.index(SETTLE) for run in parts)]


def simulated_rows() -> Iterator[list[object]]:
    cylinder = {"pto_damping": 2e5}
    seas = [("cylinder", Sea("jonswap", 2.0, period), 1.0, cylinder) for period in (7.0, 9.0)]
    seas += [("cylinder", Sea("pm", 2.0, 8.0), 1.0, cylinder)]
    seas += [("wavestar", Sea("pm", 0.0625, 1.412), 5.0, {})]
    records = [
        simulated(device, sea, seed, scale, **parameters)
        for seed, (device, sea, scale, parameters) in enumerate(seas * 2)
    ]
    for farads in FARADS:
        table = np.array([compare(ideal_store(farads), record) for record in records])
        cells = [f"{value:.1f}" for value in table.mean(axis=0)]
        cells[3] += f" ({table[:, 3].min():.1f} to {table[:, 3].max():.1f})"
        yield [f"{farads} F", *cells]


def imbalance(store: Store, run: Smoothed) -> float:
    """Return the energy that is not accounted for, as a share of the WEC's."""
    dt = np.diff(run.time, prepend=run.time[0])
    stored = store.energy(run.voltage[-1]) - store.energy(store.initial_voltage)
    link = 0.5 * store.link_capacitance * (run.link_voltage[-1] ** 2 - store.link_voltage**2)
    rest = dt @ (run.wec_power - run.grid_power - run.storage_loss) - stored - link
    return float(abs(rest) / (dt @ run.wec_power))


def paper_rows(record: Record) -> Iterator[list[object]]:
    store = load_store("ciemat_simulation")
    average = "moving_average"
    cases = [(f"`{average}`, {w} s", Smoother(store, average, window=w)) for w in WINDOWS[2:]]
    cases += [
        (f"`forecast_average`, {h} s ahead", Smoother(store, "forecast_average", h, reserve=0.0))
        for h in (5, 10, 15)
    ]
    paper = (36.6, 44.1, 52.2, 56.9, 60.7, 63.6, 67.4, 69.7, 70.8, 70.3, 67.8, 58.6, 59.7, 60.0, "")
    for (name, smoother), theirs in zip([*cases, ("`auto`", Smoother(store))], paper, strict=True):
        run = smoother.run(*record)
        grid = run.grid_power[run.time >= SETTLE]
        powers = (f"{value:.0f}" for value in (grid.max(), grid.min(), grid.mean(), grid.std()))
        yield [name, *powers, f"{run.index(SETTLE):.1f}", theirs, f"{imbalance(store, run):.0e}"]


def sizing_rows(record: Record) -> Iterator[list[object]]:
    def default(farads: float) -> float:
        return Smoother(ideal_store(farads)).run(*record).index(SETTLE)

    def bound(farads: float) -> float:
        return perfect_foresight(ideal_store(farads), *record[:2], SETTLE).index(SETTLE)

    for target in (50, 80):
        yield [f"{target} %", *(f"{size_store(f, 10, target):.3g}" for f in (default, bound))]


def cell_rows(time: Array, measured: Array) -> Iterator[list[object]]:
    """Discharge the model at 3 A, down to half the rated voltage, beside the measured cell."""
    start, end = (time[np.argmax(measured < share * 3.0)] for share in (0.8, 0.4))
    rated = Store(25.0, 0.0, 3.0, float(measured[0]), 0.025, 3.0)
    found = dataclasses.replace(rated, capacitance=3.0 * (end - start) / 1.2)
    count = int(np.argmax(measured < 1.5))
    for name, store in (("Rated", rated), ("From the slope between 2.4 and 1.2 V", found)):
        converter = Converter(store)
        model = [converter.step(dt, 0.0, 1e3).terminal_voltage for dt in np.diff(time[:count])]
        error = 1000 * (model - measured[1:count])
        sizes = (f"{value:.0f}" for value in (np.sqrt(np.mean(error**2)), np.abs(error).max()))
        yield [name, f"{store.capacitance:.1f}", *sizes]


def main() -> None:
    if path := shared("cases", "searev", "log.csv"):
        record = record_of(read_log(path), "pitch")
        stores = {c: load_store(path.with_name(f"storage_{c}F.yaml")) for c in FARADS}
        rows = ([f"{c} F", *(f"{x:.1f}" for x in compare(s, record))] for c, s in stores.items())
        print_table("SEAREV, smooth index in %", ("Store", *COLUMNS, *PARTS), rows)
        header = "Controller", "Max, W", "Min, W", "Mean, W", "Std, W", "Index, %", "Paper D, %"
        print_table("Paper D's tables", (*header, "Imbalance"), paper_rows(record))
        print_table("Sizing", ("Smooth index", "Default, F", "Bound, F"), sizing_rows(record))
    print_table("Simulated seas, smooth index in %", ("Store", *COLUMNS, *PARTS), simulated_rows())
    if path := shared("formats", "supercap", "C_A4_DUT1_V1_Maxwell_25F_cut.csv"):
        log = read_log(path)
        header = "Capacitance", "F", "RMS error, mV", "Largest error, mV"
        print_table("Cell model", header, cell_rows(log.time, log["value"]))


if __name__ == "__main__":
    main()
