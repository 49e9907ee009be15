"""One case of a campaign: a method on one device in one sea or log."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wec_estimation._errors import LOGGER, InputError
from wec_estimation._scores import fit
from wec_estimation._types import Array
from wec_estimation.campaign._inputs import Input, Run
from wec_estimation.estimation._comparison import compare
from wec_estimation.estimation._estimate import Estimate, Status
from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._offline import estimates
from wec_estimation.forecasting._factory import make_forecaster
from wec_estimation.model._device import Device

FORECAST_SHARES = (25, 50, 75, 100)  # the leads that are scored, in per cent of the horizon

# `scores` (a mapping for each DOF), `seconds`, `notices` and `error`; all fit JSON.
Outcome = dict[str, Any]


@dataclass(frozen=True)
class Method:
    """An estimator with its parameters, and the forecaster that follows it, if any."""

    name: str
    parameters: dict[str, Any]
    transform: dict[str, Any]
    radiation_order: int | None
    forecast: dict[str, Any] | None


@dataclass(frozen=True, eq=False)
class Case:
    """`plant` is the device that is simulated, and `model` what the estimator knows of it."""

    device: str
    input: Input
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
            run = case.input.load(case.plant)
            start = time.thread_time()
            estimator = make_estimator(case.model, **case.method.parameters)
            (estimate,) = estimates(
                estimator, case.model, [run.log], False, **case.method.transform
            )
            seconds = time.thread_time() - start
            scores = _scores(case, run, estimate)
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


def _scores(case: Case, run: Run, estimate: Estimate) -> list[dict[str, Any]]:
    dofs, origin = case.model.dofs, float(run.log.time[0])
    times = run.log.time - origin
    scored = (times > np.maximum.accumulate(np.append(-1, times))[:-1]) & (times >= run.settle)
    if scored.sum() < 2:
        cause = f"the run ends at {times.max():g} s, so nothing is left to score"
        raise InputError(cause, "shorten `settle`", file=run.log.source)
    late, truth = Estimate(*(field[scored] for field in estimate)), run.truth
    against_truth = compare(case.model, late, truth) if truth else {}
    rows = []
    for index, dof in enumerate(dofs):
        innovations = late.innovation[:, index :: len(dofs)]
        measured = innovations[np.isfinite(innovations)]
        row = {
            **run.figures,
            "excitation_rms": np.sqrt(np.mean(late.excitation[:, index] ** 2)),
            "innovation_rms": np.sqrt(np.mean(measured**2)) if len(measured) else np.nan,
            "status_ok": 100 * np.mean(late.status == Status.OK),
        }
        reference = times[scored], late.excitation[:, index]
        if truth and dof in against_truth:
            row |= against_truth[dof]._asdict()
            true = truth.rising()
            true = true.rows(true.time >= late.time[0])
            reference = true.time - origin, true[f"{dof}.excitation"]
        if case.method.forecast is not None:
            force = estimate.excitation[:, index]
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
    truths = [np.interp(at, *reference, right=np.nan) for at in due]
    return {"forecast_horizon": forecaster.parameters.horizon} | {
        f"forecast_fit_{share}": fit(true, mean)
        for share, true, mean in zip(FORECAST_SHARES, truths, means, strict=True)
    }
