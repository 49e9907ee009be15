"""One pass of an estimator over a record, and how likely and how white its innovations are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wec_estimation._scores import autocorrelation
from wec_estimation._types import Array, Mask
from wec_estimation.estimation._estimate import Estimate
from wec_estimation.estimation._estimator import Estimator
from wec_estimation.estimation._kalman import Gain
from wec_estimation.estimation._tracker import LOOSE_TOLERANCE

_LAGS = 40
_WORST = 50.0  # no innovation counts for more than this many σ², so that a jump decides nothing


class Trial(NamedTuple):
    estimate: Estimate
    cost: Array  # each row's negative log-likelihood, up to a constant; NaN where none was used


class Whiteness(NamedTuple):
    spread: float  # σ
    correlation: float  # the largest at any lag
    p_value: float  # of the Ljung-Box test
    is_white: bool


def run_trial(estimator: Estimator, samples: Sequence[Array]) -> Trial:
    """Run an estimator over the samples."""
    tracker, gains = estimator._tracker, list[Gain]()
    tracker.tolerance = LOOSE_TOLERANCE
    tracker.listener = lambda gain, _row: gains.append(gain) if len(gain.channels) else None
    estimate = estimator.run(*samples)
    rows = np.flatnonzero(np.isfinite(estimate.innovation).any(axis=1))
    cost = np.full(len(estimate.time), np.nan)
    starts = [i for i, gain in enumerate(gains) if not i or gain is not gains[i - 1]]
    for start, stop in zip(starts, [*starts[1:], len(gains)], strict=True):
        gain, span = gains[start], rows[start:stop]
        innovation = estimate.innovation[span][:, gain.channels] * gain.sigma
        square = ((innovation @ gain.S_inverse) * innovation).sum(axis=1)
        log_size = -np.linalg.slogdet(gain.S_inverse)[1]
        cost[span] = 0.5 * (np.minimum(square, _WORST * len(gain.channels)) + log_size)
    return Trial(estimate, cost)


def whiteness(innovation: Array, rows: Mask) -> Whiteness | None:
    """Judge one channel's innovations in these rows, if there are enough.

    A long record shows the slightest misfit as significant, so a correlation must also be large
    enough to matter.
    """
    from scipy.special import chdtrc

    values = innovation[rows & np.isfinite(innovation)]
    count, lags = len(values), np.arange(1, _LAGS + 1)
    if count < 4 * _LAGS or not values.std():
        return None
    correlation = autocorrelation(values, _LAGS)
    p_value = float(chdtrc(_LAGS, count * (count + 2) * (correlation**2 / (count - lags)).sum()))
    largest = float(np.abs(correlation).max())
    is_white = p_value > 0.01 or largest < 0.1 + 2 / math.sqrt(count)
    return Whiteness(float(values.std()), largest, p_value, is_white)
