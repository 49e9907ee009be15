"""Smooth index of the storage controllers, beside moving averages and the foresight bound."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks._common import print_table, shared
from wec_estimation._log import Log
from wec_estimation._scores import smooth_index
from wec_estimation._types import Array
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.io._device_file import load_device
from wec_estimation.io._logs import read_log
from wec_estimation.io._storage_file import load_store
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import simulate
from wec_estimation.storage._bound import perfect_foresight
from wec_estimation.storage._converter import Converter
from wec_estimation.storage._sizing import size_store
from wec_estimation.storage._smoother import Rerun, Smoothed, Smoother
from wec_estimation.storage._store import Store

FARADS = (90, 10, 3)
WINDOWS = (6, 8, 12, 16, 24, 32, 40, 48, 64, 80, 104, 120, 150)
DELAYS = (0, 10, 20, 50, 100)  # ms
SETTLE = 150.0
MEAN_POWER = 460.0  # W, to which each simulated sea is scaled
COLUMNS = ("Store", "Best average", "Default", "Gain", "Power alone", "No forecast", "Bound")
CYLINDER = {"pto_damping": 2e5}
SEAS = (  # device, sea, stretch of time, PTO
    ("cylinder", Sea("jonswap", 2.0, 7.0), 1.0, CYLINDER),
    ("cylinder", Sea("jonswap", 2.0, 9.0), 1.0, CYLINDER),
    ("cylinder", Sea("pm", 2.0, 8.0), 1.0, CYLINDER),
    ("wavestar", Sea("pm", 0.0625, 1.412), 5.0, {}),
)


class Record:
    """A record of power, whose forecasts are made once for all stores."""

    def __init__(self, time: Array, power: Array, factors: tuple[Array, Array]) -> None:
        self.time, self.power, self.factors = time, power, factors
        self._of_product: list[Forecast | None] = []
        self._of_power: list[Forecast | None] = []

    def default(self, store: Store) -> Smoothed:
        return Rerun(self._of_product, store).run(self.time, self.power, self.factors)

    def power_alone(self, store: Store) -> Smoothed:
        return Rerun(self._of_power, store).run(self.time, self.power)

    def no_forecast(self, store: Store) -> Smoothed:
        return Rerun([None] * len(self.time), store).run(self.time, self.power)

    def bound(self, store: Store) -> Smoothed:
        return perfect_foresight(store, self.time, self.power, SETTLE)

    def best_average(self, store: Store, windows: Sequence[float] = WINDOWS) -> float:
        """Return the index at the best window, with or without the compensator."""

        def index(window: float, reserve: float) -> float:
            smoother = Smoother(store, "moving_average", window=window, reserve=reserve)
            return smoother.run(self.time, self.power).index(SETTLE)

        plain, window = max((index(window, 0.0), window) for window in windows)
        return max(plain, index(window, 0.25))

    def compare(self, store: Store) -> list[float]:
        """Return the figures under COLUMNS."""
        ways = self.default, self.power_alone, self.no_forecast, self.bound
        default, *others = (way(store).index(SETTLE) for way in ways)
        average = self.best_average(store)
        return [average, default, default - average, *others]


def ideal_store(farads: float) -> Store:
    return Store(farads, 40.0, 80.0, 63.25, 0.0, 200.0)


def factors_of(log: Log, dof: str) -> tuple[Array, Array]:
    return log[f"{dof}.pto_force"], log[f"{dof}.velocity"]


def simulated(seed: int) -> Record:
    """Return 1000 s at 5 Hz in one of SEAS, with 2 % noise on the factors."""
    device, sea, scale, pto = SEAS[seed % len(SEAS)]
    model, random = load_device(device), np.random.default_rng(seed)
    _, truth = simulate(model, sea, 1000 / scale, seed=seed, sample_rate=5 * scale, **pto)
    force, velocity = (
        x + random.normal(0, 0.02 * x.std(), len(x)) for x in factors_of(truth, model.dofs[0])
    )
    power = truth["power"] * MEAN_POWER / truth["power"].mean()
    return Record(truth.time * scale, power, (force, velocity))


def mean_row(name: str, figures: list[list[float]]) -> list[object]:
    table = np.array(figures)
    cells = [f"{value:.1f}" for value in table.mean(axis=0)]
    cells[2] += f" ({table[:, 2].min():.1f} to {table[:, 2].max():.1f})"
    return [name, *cells]


def simulated_rows() -> Iterator[list[object]]:
    records = [simulated(seed) for seed in range(len(SEAS))]
    for farads in FARADS:
        yield mean_row(f"{farads} F", [each.compare(ideal_store(farads)) for each in records])
    # The large store's gain varies much with the waves and not with the forecast, so take more.
    store, figures = ideal_store(90), []
    for record in map(simulated, range(40)):
        average = record.best_average(store, WINDOWS[-3:])
        index = record.no_forecast(store).index(SETTLE)
        figures.append([average, index, index - average])
    yield [*mean_row("90 F, 40 records, no forecast", figures), "", "", ""]


def delay_rows(record: Record) -> Iterator[list[object]]:
    """Score the grid power as if the store's power came late."""
    for farads in FARADS:
        run, cells = record.default(ideal_store(farads)), []
        for delay in DELAYS:
            grid = run.wec_power + np.interp(run.time - delay / 1000, run.time, run.storage_power)
            cells.append(f"{smooth_index(grid[run.time >= SETTLE]):.1f}")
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
    runs = [(name, each.run(record.time, record.power, record.factors)) for name, each in cases]
    for (name, run), theirs in zip([*runs, ("`auto`", record.default(store))], paper, strict=True):
        grid = run.grid_power[run.time >= SETTLE]
        powers = (f"{value:.0f}" for value in (grid.max(), grid.min(), grid.mean(), grid.std()))
        yield [name, *powers, f"{run.index(SETTLE):.1f}", theirs, f"{imbalance(store, run):.0e}"]


def sizing_rows(record: Record) -> Iterator[list[object]]:
    def farads(way: Callable[[Store], Smoothed], target: float) -> float:
        return size_store(lambda size: way(ideal_store(size)).index(SETTLE), 10, target)

    for target in (50, 75):
        yield [f"{target} %", *(f"{farads(w, target):.3g}" for w in (record.default, record.bound))]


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
        log = read_log(path)
        record = Record(log.time, log["power"], factors_of(log, "pitch"))
        stores = {c: load_store(path.with_name(f"storage_{c}F.yaml")) for c in FARADS}
        rows = ([f"{c} F", *(f"{x:.1f}" for x in record.compare(s))] for c, s in stores.items())
        print_table("SEAREV, smooth index in %", COLUMNS, rows)
        header = "Controller", "Max, W", "Min, W", "Mean, W", "Std, W", "Index, %", "Paper D, %"
        print_table("Paper D's tables", (*header, "Imbalance"), paper_rows(record))
        print_table("Sizing", ("Smooth index", "Default, F", "Bound, F"), sizing_rows(record))
        print_table("Converter delay", ("Store", *(f"{d} ms" for d in DELAYS)), delay_rows(record))
    print_table("Simulated seas, smooth index in %", COLUMNS, simulated_rows())
    if path := shared("formats", "supercap", "C_A4_DUT1_V1_Maxwell_25F_cut.csv"):
        log = read_log(path)
        header = "Capacitance", "F", "RMS error, mV", "Largest error, mV"
        print_table("Cell model", header, cell_rows(log.time, log["value"]))


if __name__ == "__main__":
    main()
