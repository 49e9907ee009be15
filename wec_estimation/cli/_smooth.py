"""`wec smooth`: run a storage controller on a record of power."""

import argparse
import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from tqdm import tqdm

from wec_estimation._errors import InputError, notice, suggest
from wec_estimation._log import Log
from wec_estimation._scores import smooth_index
from wec_estimation.cli._log_options import add_log_options, channel_map_from
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.io._csv_writer import csv_output
from wec_estimation.io._logs import read_log
from wec_estimation.io._storage_file import load_store
from wec_estimation.storage._bound import perfect_foresight
from wec_estimation.storage._log_power import power_of
from wec_estimation.storage._parameters import METHODS, ControllerParameters, OfflineParameters
from wec_estimation.storage._sizing import size_store
from wec_estimation.storage._smoother import Rerun, Smoothed, Smoother
from wec_estimation.storage._store import Store

_BOUND = "perfect_foresight"
_BLOCK = 2000  # samples between updates of the progress bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", help="log with `power`, or with DOF.pto_force and DOF.velocity")
    parser.add_argument("--storage", required=True, help="storage file, or the name of a preset")
    parser.add_argument("-o", "--output", help="CSV to write; without it only the scores print")
    parser.add_argument(
        "--method",
        default="auto",
        metavar="NAME",
        help=f"{', '.join(METHODS)}, or {_BOUND}: a bound that reads the future (default auto)",
    )
    parser.add_argument(
        "--settle",
        type=float,
        metavar="S",
        help="seconds at the start that are not scored (default 15 %% of the record)",
    )
    parser.add_argument(
        "--size-for",
        type=float,
        metavar="INDEX",
        help="find the capacitance that gives this smooth index, in per cent, and run with it",
    )
    add_options(parser, ControllerParameters, "controller", skip=["method"])
    add_options(parser, OfflineParameters, "forecast")
    add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    options = given_options(args, ControllerParameters) | given_options(args, OfflineParameters)
    if args.method not in (*METHODS, _BOUND):
        remedy = suggest(args.method, (*METHODS, _BOUND))
        raise InputError(f"unknown value {args.method!r}", remedy, place="method")
    for name in sorted(options.keys() - {"method"}) if args.method == _BOUND else ():
        raise InputError(f"method {_BOUND} does not use it", "leave it out", place=name)
    store = load_store(args.storage)
    log = read_log(args.log, channel_map_from(args))
    record = _Record(log, args.settle, is_rerun=args.size_for is not None)

    inputs = [args.log, args.storage, args.map]
    with csv_output(args.output, inputs) if args.output else contextlib.nullcontext() as writer:
        if args.size_for is not None:
            store = _sized(record, store, options, args.size_for)
        result = record.smooth(store, options)
        if writer:
            columns = vars(result) | {"time": record.log.time}
            if not store.link_capacitance or args.method == _BOUND:
                del columns["link_voltage"]
            writer.write(columns)
    print("\n".join(_summary(record, store, args.method, result)))
    return 0


class _Record:
    """The power of a log, on a time axis that starts at zero."""

    def __init__(self, log: Log, settle: float | None, is_rerun: bool) -> None:
        self.log, self.time = log, log.time - log.time[0]
        self.power, _, self.factors = power_of(log)
        self._forecasts: list[Forecast | None] | None = [] if is_rerun else None
        self.dt = np.diff(np.maximum.accumulate(self.time), prepend=0.0)
        duration = float(self.time.max())
        self.settle = 0.15 * duration if settle is None else settle
        missing, repeated = int((~np.isfinite(self.power)).sum()), int((self.dt[1:] == 0).sum())
        if len(log) - missing < 2 or not duration:
            cause = "fewer than two samples of power"
            raise InputError(cause, "give a longer record", file=log.source)
        if not 0 <= self.settle < duration:
            cause = f"{self.settle:g} s is outside the record"
            raise InputError(cause, f"give 0 to under {duration:g} s", place="settle")
        if missing:
            notice(f"{missing} samples have no power; the store ramps to zero in each such span")
        if repeated:
            notice(f"{repeated} samples are no later than an earlier one, and move no energy")

    def smooth(self, store: Store, options: dict[str, Any]) -> Smoothed:
        if options["method"] == _BOUND:
            try:
                return perfect_foresight(store, self.time, self.power, self.settle)
            except InputError as error:
                raise error.at(self.log.source) from None
        if self._forecasts is None:
            smoother = Smoother(store, **options)
        else:
            smoother = Rerun(self._forecasts, store, **options)
        parts = []
        with tqdm(total=len(self.time), unit="sample", disable=None, delay=1, leave=False) as bar:
            for start in range(0, len(self.time), _BLOCK):
                rows, factors = slice(start, start + _BLOCK), None
                if self.factors:
                    factors = self.factors[0][rows], self.factors[1][rows]
                parts.append(smoother.run(self.time[rows], self.power[rows], factors))
                bar.update(len(parts[-1].time))
        if failures := smoother.controller.health()["fallback_commands"]:
            notice(f"the solver failed at {failures} samples, where the store ramped towards zero")
        names = [field.name for field in dataclasses.fields(Smoothed)]
        return Smoothed(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


def _sized(record: _Record, store: Store, options: dict[str, Any], target: float) -> Store:
    def index_at(capacitance: float) -> float:
        resized = store.resized(capacitance)
        index = record.smooth(resized, options).index(record.settle)
        if math.isnan(index):
            raise InputError("no net power reaches the grid", "check the power's sign")
        print(
            f"{capacitance:10.4g} F {resized.capacity / 1000:10.4g} kJ {index:7.1f} %", flush=True
        )
        return index

    capacitance = size_store(index_at, store.capacitance, target)
    print(f"a smooth index of {target:g} % takes {capacitance:.3g} F on this record")
    return store.resized(capacitance)


def _summary(record: _Record, store: Store, method: str, result: Smoothed) -> Iterator[str]:
    if method == _BOUND:
        yield "NOT CAUSAL: a bound from perfect foresight, with a lossless store"
    scored = record.time >= record.settle
    index, raw = result.index(record.settle), smooth_index(result.wec_power[scored])
    if math.isnan(index):
        yield "no smooth index: no net power reaches the grid; check the power's sign"
    else:
        yield f"smooth index after {record.settle:.4g} s: {index:.1f} % ({raw:.1f} % with no store)"
        grid = result.grid_power[scored]
        mean, low, high = np.nanmean(grid), np.nanmin(grid), np.nanmax(grid)
        yield f"grid power: mean {mean:.4g} W, from {low:.4g} to {high:.4g} W"
    yield (
        f"store: {result.voltage.min():.4g} to {result.voltage.max():.4g} V, "
        f"up to {np.abs(result.current).max():.4g} A"
    )
    generated, delivered, lost = (
        np.nansum(record.dt * power) / 1000
        for power in (result.wec_power, result.grid_power, result.storage_loss)
    )
    stored = (store.energy(result.voltage[-1]) - store.energy(store.initial_voltage)) / 1000
    yield (
        f"energy: {generated:.5g} kJ generated, {delivered:.5g} kJ to the grid, "
        f"{stored:+.5g} kJ in the store, {lost:.4g} kJ lost in it"
    )
