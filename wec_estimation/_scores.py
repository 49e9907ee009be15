"""Scores. Each ignores the samples where either signal is NaN, and is NaN where undefined."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._types import Array


def _paired(truth: ArrayLike, other: ArrayLike) -> tuple[Array, Array]:
    first, second = np.asarray(truth, dtype=float), np.asarray(other, dtype=float)
    both = np.isfinite(first) & np.isfinite(second)
    return first[both], second[both]


def gof(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return the goodness of fit, 1 - Σ(f - f̂)² / Σ(f - mean f)²."""
    f, f_hat = _paired(truth, estimate)
    spread = float(np.sum((f - f.mean()) ** 2)) if len(f) else 0.0
    return 1 - float(np.sum((f - f_hat) ** 2)) / spread if spread else math.nan


def fit(truth: ArrayLike, forecast: ArrayLike) -> float:
    """Return the FIT in per cent, 100·(1 - ‖f - f̂‖ / ‖f‖)."""
    f, f_hat = _paired(truth, forecast)
    size = float(np.linalg.norm(f))
    return 100 * (1 - float(np.linalg.norm(f - f_hat)) / size) if size else math.nan


def coverage(truth: ArrayLike, estimate: ArrayLike, std: ArrayLike) -> float:
    """Return the percentage of samples whose truth lies in the estimate's 95 % band."""
    error, sigma = _paired(np.subtract(truth, estimate), std)
    return 100 * float(np.mean(np.abs(error) <= 1.96 * sigma)) if len(error) else math.nan


def delay(truth: ArrayLike, estimate: ArrayLike, dt: float) -> float:
    """Return the lag in seconds of the peak cross-correlation; positive for a late estimate.

    It is the peak nearest to zero lag, since a regular wave has one in every period.
    """
    f, f_hat = _paired(truth, estimate)
    if len(f) < 3 or not (f.std() and f_hat.std()):
        return math.nan
    size = 2 * len(f)
    cross = np.fft.rfft(f_hat - f_hat.mean(), size) * np.fft.rfft(f - f.mean(), size).conj()
    correlation = np.fft.irfft(cross, size)
    lag = 0
    direction = 1 if correlation[1] > correlation[-1] else -1
    while abs(lag) < len(f) - 1 and correlation[lag + direction] > correlation[lag]:
        lag += direction
    before, peak, after = correlation[[lag - 1, lag, lag + 1]]
    return float(dt * (lag + 0.5 * (before - after) / (before - 2 * peak + after)))


def smooth_index(grid_power: ArrayLike) -> float:
    """Return 100·(1 - std / mean) of the grid power."""
    power, _ = _paired(grid_power, grid_power)
    return float(100 * (1 - power.std() / power.mean())) if power.sum() > 0 else math.nan


def autocorrelation(values: Array, lags: int) -> Array:
    """Return the autocorrelation at lags 1 to `lags`."""
    centred = values - values.mean()
    power = float(centred @ centred) or math.nan
    return np.array([centred[lag:] @ centred[:-lag] / power for lag in range(1, lags + 1)])
