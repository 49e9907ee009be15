"""The non-causal smoother: the filter forwards, then Bryson and Frazier's pass backwards."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.estimation._estimate import Estimate, from_rows
from wec_estimation.estimation._estimator import Estimator
from wec_estimation.estimation._kalman import Gain, distance

_LAG_PERIODS = 8  # data further ahead than this tells nothing more
_BLOCK = 256


def noncausal_estimates(estimator: Estimator, parts: Iterable[Any]) -> Iterator[Estimate]:
    """Yield the smoothed estimates of a new estimator's samples, in bounded memory."""
    tracker = estimator._tracker
    if tracker.listener is not None:
        remedy = "leave the bounds out, or the smoother"
        raise InputError("the non-causal smoother cannot keep to the bounds of mhe", remedy)
    tape: list[tuple[Gain, Array]] = []
    tracker.listener = lambda gain, row: tape.append((gain, row))
    waiting: list[tuple[float, int, int]] = []  # each row's time, step on the tape, and status
    for part in parts:
        times, readings = estimator._table(part[0], part[1:])
        for time, sample in zip(times.tolist(), readings, strict=True):
            row = estimator._advance(time, sample)
            if not tape:
                tape.append((None, row))  # type: ignore[arg-type]
            waiting.append((time, len(tape) - 1, estimator._status))
            if len(tape) % _BLOCK == 0:
                lag = round(_LAG_PERIODS * tracker.period_rows)
                if len(tape) > 4 * lag:
                    done = len(tape) - lag
                    yield _smooth(tape, [entry for entry in waiting if entry[1] < done])
                    waiting = [(t, step - done, s) for t, step, s in waiting if step >= done]
                    del tape[:done]
    if waiting:
        yield _smooth(tape, waiting)


def _smooth(tape: list[tuple[Gain, Array]], wanted: list[tuple[float, int, int]]) -> Estimate:
    n = len(tape[-1][0].C) // 3 if tape[-1][0] else len(tape[-1][1]) // 7
    rows = np.array([row[: 7 * n] for _, row in tape])
    last, pull, weight, is_steady = None, None, np.zeros((0, 0)), False
    for (gain, _), row in zip(reversed(tape), rows[::-1], strict=True):
        if gain is None:
            break
        if pull is None:  # what the later data say of this step's state, and how firmly
            pull, weight, last = np.zeros(len(gain.P)), np.zeros_like(gain.P), None
        if gain is not last:
            f = np.zeros_like(gain.P) if gain.F is None else gain.F
            spread, seen = gain.C @ gain.P, f.T @ gain.H.T @ gain.S_inverse
            back, learned = f.T - f.T @ gain.H.T @ gain.K.T, seen @ gain.H @ f
            last, is_steady = gain, False
        if not is_steady:
            explained = ((spread[:n] @ weight) * spread[:n]).sum(axis=1)
            earlier = back @ weight @ back.T + learned
            weight, is_steady = earlier, distance(weight, earlier) < 1e-7
        change, variance = spread @ pull, row[n : 2 * n] ** 2
        row[:n] += change[:n]
        row[2 * n : 4 * n] += change[n:]
        row[n : 2 * n] = np.sqrt(np.maximum(variance - explained, 1e-4 * variance))
        innovation = row[4 * n + gain.channels] * gain.sigma
        pull = None if gain.F is None else back @ pull + seen @ innovation
    times, steps, statuses = zip(*wanted, strict=True)
    return from_rows(np.array(times), rows[list(steps)], np.array(statuses, dtype=np.uint8))
