"""One case of a campaign: a method on one device in one sea or log."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wec_estimation._errors import LOGGER, InputError
from wec_estimation._log import Log
from wec_estimation._scores import coverage, delay, fit, gof
from wec_estimation._types import Array
from wec_estimation.estimation._estimate import Estimate, Status
from wec_estimation.estimation._offline import estimate_log
from wec_estimation.forecasting._factory import make_forecaster
from wec_estimation.io._logs import read_log
from wec_estimation.model._device import Device
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import simulate

FORECAST_SHARES = (25, 50, 75, 100)  # the leads that are scored, in per cent of the horizon

# `scores` (a mapping for each DOF), `seconds`, `notices` and `error`; all fit JSON.
Outcome = dict[str, Any]


@dataclass(frozen=True)
class SeaInput:
    """A simulated run. The first `settle` seconds are not scored."""

    name: str
    sea: Sea
    duration: float
    settle: float
    simulation: dict[str, Any]

    def load(self, device: Device) -> tuple[Log, Log | None]:
        return simulate(device, self.sea, self.duration, **self.simulation)

    def describe(self) -> dict[str, Any]:
        sea, seed = self.sea, self.simulation["seed"]
        gamma = sea.gamma if sea.kind == "jonswap" else None
        return {
            "sea": sea.kind,
            "height": sea.height,
            "period": sea.period,
            "gamma": gamma,
            "seed": seed,
        }


@dataclass(frozen=True)
class LogInput:
    """A recorded run, with the true force where that is known."""

    name: str
    log: Path
    truth: Path | None
    channel_map: Path | dict[str, Any] | None
    settle: float

    def load(self, device: Device) -> tuple[Log, Log | None]:
        return read_log(self.log, self.channel_map), read_log(self.truth) if self.truth else None

    def describe(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Method:
    """An estimator with its parameters, and the forecaster that follows it, if any."""

    name: str
    parameters: dict[str, Any]
    radiation_order: int | None = None
    forecast: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """`plant` is the device that is simulated, and `model` what the estimator knows of it."""

    device: str
    input: SeaInput | LogInput
    method: Method
    plant: Device = field(repr=False)
    model: Device = field(repr=False)

    def __str__(self) -> str:
        return f"{self.device}, {self.input.name}, {self.method.name}"


def failure(error: str) -> Outcome:
    """Return the outcome of a case that gave no scores."""
    return {"scores": [], "seconds": None, "notices": [], "error": " ".join(error.splitlines())}


def run_case(case: Case) -> Outcome:
    """Run a case. Whatever goes wrong becomes its `error`, so that the other cases go on."""
    with _notices() as notices:
        try:
            log, truth = case.input.load(case.plant)
            start = time.perf_counter()
            estimate = estimate_log(case.model, log, **case.method.parameters)
            seconds = time.perf_counter() - start
            scores = _scores(case, log, estimate, truth)
            outcome = {"scores": scores, "seconds": seconds, "error": ""}
        except InputError as error:
            outcome = failure(str(error))
        except Exception as error:
            outcome = failure(f"{type(error).__name__}: {error}")
    return {**outcome, "notices": list(dict.fromkeys(notices))}


@contextlib.contextmanager
def _notices() -> Iterator[list[str]]:
    """Collect this thread's notices, which would otherwise be lost in a worker."""
    messages: list[str] = []
    thread = threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            messages.append(record.getMessage())
        return record.thread != thread

    LOGGER.addFilter(collect)
    try:
        yield messages
    finally:
        LOGGER.removeFilter(collect)


def _scores(case: Case, log: Log, estimate: Estimate, truth: Log | None) -> list[dict[str, Any]]:
    dofs, times = case.model.dofs, log.time - log.time[0]
    rises = np.r_[True, times[1:] > np.maximum.accumulate(times)[:-1]]
    scored = rises & (times >= case.input.settle)
    if scored.sum() < 2:
        cause = f"the run ends at {times.max():g} s, so nothing is left to score"
        raise InputError(cause, "shorten `settle`", file=log.source)
    columns = case.model.columns("excitation")
    if truth is not None and not any(name in truth for name in columns):
        truth[columns[0]]  # raises, naming the columns that the file does hold
    rows = []
    for index, (dof, column) in enumerate(zip(dofs, columns, strict=True)):
        force, std = estimate.excitation[:, index], estimate.excitation_std[:, index]
        innovations = estimate.innovation[scored, index :: len(dofs)]
        measured = innovations[np.isfinite(innovations)]
        row = {
            "excitation_rms": np.sqrt(np.mean(force[scored] ** 2)),
            "innovation_rms": np.sqrt(np.mean(measured**2)) if len(measured) else np.nan,
            "status_ok": 100 * np.mean(estimate.status[scored] == Status.OK),
        }
        reference = times[scored], force[scored]
        if truth is not None and column in truth:
            at = truth.time - log.time[0]
            inside = (at >= times[scored][0] - 1e-9) & (at <= times[scored][-1] + 1e-9)
            if inside.sum() < 2:
                cause = "its times do not overlap the scored part of the log"
                raise InputError(cause, "put both on one clock", file=truth.source)
            reference = at, true = at[inside], truth[column][inside]
            ours, band = (np.interp(at, times[rises], each[rises]) for each in (force, std))
            row["gof"], row["coverage"] = gof(true, ours), coverage(true, ours, band)
            row["delay"] = delay(true, ours, float(np.median(np.diff(at))))
        if case.method.forecast is not None:
            row |= _forecast_fits(case.method.forecast, times, force, reference)
        finite = {name: float(value) for name, value in row.items() if np.isfinite(value)}
        rows.append({"dof": dof, **finite})
    return rows


def _forecast_fits(
    parameters: dict[str, Any], times: Array, force: Array, reference: tuple[Array, Array]
) -> dict[str, float]:
    """Forecast the estimate, and score those forecasts made within the reference's span."""
    forecaster, start = make_forecaster(**parameters), reference[0][0]
    rows = []
    for sample in zip(times.tolist(), force.tolist(), strict=True):
        if (made := forecaster.step(*sample)) and made.time >= start:
            leads = [max(0, round(len(made.mean) * share / 100) - 1) for share in FORECAST_SHARES]
            rows.append((made.times[leads], made.mean[leads]))
    if not rows:
        return {}
    due, means = np.transpose(rows, (1, 2, 0))
    truths = np.interp(due, *reference, right=np.nan)
    return {
        f"forecast_fit_{share}": fit(true, mean)
        for share, true, mean in zip(FORECAST_SHARES, truths, means, strict=True)
    }
