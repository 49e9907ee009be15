"""Fitting fixed parameters to recorded runs, by likelihood or against a known force.

The search is Nelder and Mead's, as in paper A. It starts from what the method learns by itself,
and moves each kind of value by one factor for all DOF, and the force's noise by one for each.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from wec_estimation._errors import InputError
from wec_estimation._params import declarations
from wec_estimation._scores import gof
from wec_estimation._types import Array, Mask
from wec_estimation.estimation._estimate import Estimate, Status
from wec_estimation.estimation._factory import make_estimator
from wec_estimation.estimation._force_model import Tuning
from wec_estimation.estimation._learner import QUANTITIES
from wec_estimation.estimation._offline import Samples
from wec_estimation.estimation._parameters import BOUNDS, EstimatorParameters
from wec_estimation.estimation._trial import Trial, Whiteness, run_trial, whiteness
from wec_estimation.model._device import MOTION_QUANTITIES, Device

VALIDATION_SHARE = 0.3  # of each record, at its end, when the force is known
_LOOKS = 24  # at the learned values, in the course of a record
_SENSOR_NOISE = tuple(f"{name}_noise" for name in MOTION_QUANTITIES)
# The first step of the search in the logarithm of a value, where that is not 0.7.
_FIRST_STEP = {"frequencies": 0.1, **dict.fromkeys(_SENSOR_NOISE, 0.15)}
_REACH = 8.0  # first steps


class Record(NamedTuple):
    samples: Samples
    truth: Array | None = None  # (rows, n), with NaN where it is unknown
    source: str = ""


class Tuned(NamedTuple):
    """A score is the mean GOF on the validation rows, or else the log-likelihood of a row."""

    parameters: dict[str, Any]
    score: float
    self_tuned_score: float
    trials: int
    stop: str
    whiteness: dict[str, Whiteness]


class _Prepared(NamedTuple):
    samples: Samples  # without the spikes
    truth: Array | None
    training: Mask
    validation: Mask
    self_tuned: Trial
    learned: list[tuple[float, Tuning]]  # each with the force's size when it was learned


class _StopError(Exception):
    """Ends the search from within the cost."""


def tune(
    device: Device,
    records: Sequence[Record],
    given: dict[str, Any],
    most_trials: int = 150,
    progress: Callable[[], object] = lambda: None,
) -> Tuned:
    """Return the parameters that suit the records best. Those in `given` stay as they are."""
    free = {name: value for name, value in given.items() if name not in BOUNDS}
    prepared = [_prepare(device, record, free) for record in records]
    has_truth = records[0].truth is not None
    start = {name: value for name, value in _typical(prepared).items() if name not in given}
    directions = _directions(start, given, has_truth)
    if not directions:
        raise InputError("every parameter is set already", "leave out those that are to be tuned")

    def trials(point: Array) -> list[Trial]:
        values = {**free, **_at(point, start, directions, given), "gate": math.inf}
        return [run_trial(make_estimator(device, **values), each.samples) for each in prepared]

    size, seen, best = len(directions), list[tuple[float, Array]](), 0

    def cost(point: Array) -> float:
        nonlocal best
        if len(seen) >= most_trials:
            raise _StopError("the limit of trials was reached")
        training, validation = _costs(prepared, trials(point))
        seen.append((validation, point.copy()))
        best = len(seen) - 1 if validation < seen[best][0] else best
        progress()
        if has_truth and len(seen) - best > 10 + 4 * size:
            raise _StopError("the validation score stopped rising")
        return training

    try:
        options = {"initial_simplex": np.eye(size + 1, size, -1), "xatol": 0.3, "fatol": math.inf}
        bounds = [(-_REACH, _REACH)] * size
        minimize(cost, np.zeros(size), method="Nelder-Mead", bounds=bounds, options=options)
        stop = "the search converged"
    except _StopError as reason:
        stop = str(reason)
    lowest, point = seen[best]
    baseline = _costs(prepared, [each.self_tuned for each in prepared])[1]
    return Tuned(
        {**given, **_at(point, start, directions, given)},
        has_truth - lowest,
        has_truth - baseline,
        len(seen),
        stop,
        _whiteness(device, prepared, trials(point)),
    )


def _prepare(device: Device, record: Record, given: dict[str, Any]) -> _Prepared:
    """Let the method tune itself over a record, and note what it learns and what it refuses."""
    estimator, (time, *readings) = make_estimator(device, **given), record.samples
    learner, n = estimator._tracker.learner, len(device.dofs)
    parts, learned = [], []
    for rows in np.array_split(np.arange(len(time)), min(_LOOKS, len(time))):
        parts.append(run_trial(estimator, [part[rows] for part in record.samples]))
        estimate = parts[-1].estimate
        if estimate.status[-1] != Status.WARMING_UP:
            values = {name: learner.tuning[name] for name in estimator._tracker.model.names}
            noises = zip(QUANTITIES, learner.noise.reshape(4, n), readings, strict=True)
            values |= {f"{name}_noise": v for name, v, x in noises if np.isfinite(x).any()}
            clarity = estimate.excitation.std(axis=0) / estimator._scales.force
            learned.append((float(clarity.sum()), values))
    fields = zip(*(part.estimate for part in parts), strict=True)
    whole = Trial(Estimate(*map(np.concatenate, fields)), np.concatenate([p.cost for p in parts]))
    scored = (whole.estimate.status != Status.WARMING_UP) & np.isfinite(whole.cost)
    if record.truth is not None:
        scored &= np.isfinite(record.truth).any(axis=1)
    if scored.sum() < 200 or not learned:
        cause = f"only {scored.sum()} rows are left to tune on after the warm-up"
        remedy = "give at least 20 wave periods, and any truth on the same clock"
        raise InputError(cause, remedy, file=record.source)
    training = validation = scored
    if record.truth is not None:
        training = scored & (np.cumsum(scored) <= (1 - VALIDATION_SHARE) * scored.sum())
        validation = scored & ~training
    used = np.split(np.isfinite(whole.estimate.innovation), 3, axis=1)
    motion = [np.where(mask, values, np.nan) for mask, values in zip(used, readings, strict=False)]
    samples = (time, motion[0], motion[1], motion[2], readings[3])
    return _Prepared(samples, record.truth, training, validation, whole, learned)


def _typical(prepared: Sequence[_Prepared]) -> Tuning:
    """Return the median of what was learned while there were waves."""
    looks = [look for each in prepared for look in each.learned]
    least = 0.3 * max(size for size, _ in looks)
    chosen = [values for size, values in looks if size >= least]
    names = dict.fromkeys(name for values in chosen for name in values)
    return {name: np.median([v[name] for v in chosen if name in v], axis=0) for name in names}


def _directions(start: Tuning, given: dict[str, Any], has_truth: bool) -> list[tuple[str, Any]]:
    """Return, for each coordinate of the search, a name and the DOF that it moves."""
    # The known force says nothing of the sensors: only the ratio of the noises shapes an estimate.
    # The steady part is left able to follow a drift, though these records may have none.
    fixed = {"weights", "pto_force_noise", "steady_noise", *(_SENSOR_NOISE if has_truth else ())}
    if given.get("method") == "periodic":
        fixed.add("frequencies")
    found: list[tuple[str, Any]] = []
    for name, values in start.items():
        if name == "force_noise":
            found += [(name, dof) for dof in range(len(values))]
        elif name not in fixed:
            found.append((name, slice(None)))
    return found


def _at(
    point: Array, start: Tuning, directions: list[tuple[str, Any]], given: dict[str, Any]
) -> dict[str, Any]:
    """Return the parameters at a point of the search, rounded as the file will hold them."""
    values = {name: value.copy() for name, value in start.items()}
    for (name, dofs), steps in zip(directions, point, strict=True):
        values[name][dofs] *= math.exp(steps * _FIRST_STEP.get(name, 0.7))
    if given.get("method") == "periodic" and "frequencies" in values:
        values["frequencies"] = values["frequencies"][0]
    ranges: dict[str, Any] = {
        item.name: (item.low, item.high) for item in declarations(EstimatorParameters)
    }
    return {
        name: [float(f"{item:.4g}") for item in value.clip(*ranges[name]).ravel()]
        for name, value in values.items()
    }


def _costs(prepared: Sequence[_Prepared], trials: Sequence[Trial]) -> tuple[float, float]:
    """Return the cost on the training rows and on the validation rows."""
    costs: list[list[float]] = [[], []]
    for each, trial in zip(prepared, trials, strict=True):
        for found, rows in zip(costs, (each.training, each.validation), strict=True):
            if each.truth is None:
                found.append(float(np.nanmean(trial.cost[rows])))
                continue
            pairs = zip(each.truth[rows].T, trial.estimate.excitation[rows].T, strict=True)
            fits = (gof(true, ours) for true, ours in pairs)
            found += [1 - fit for fit in fits if not math.isnan(fit)]
    training, validation = (float(np.mean(found)) if found else math.inf for found in costs)
    return training, validation


def _whiteness(
    device: Device, prepared: Sequence[_Prepared], trials: Sequence[Trial]
) -> dict[str, Whiteness]:
    names = [name for quantity in MOTION_QUANTITIES for name in device.columns(quantity)]
    innovations = np.vstack([trial.estimate.innovation for trial in trials])
    rows = np.concatenate([each.training | each.validation for each in prepared])
    verdicts = {
        name: whiteness(values, rows) for name, values in zip(names, innovations.T, strict=True)
    }
    return {name: verdict for name, verdict in verdicts.items() if verdict}
