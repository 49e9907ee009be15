"""A sensor's noise, from its own readings."""

import math

import numpy as np

from wec_estimation._types import Array, Mask

_ORDER = 6  # differences of this order hold next to nothing of the waves
_GAIN = math.sqrt(math.comb(2 * _ORDER, _ORDER))
_ROWS = 512


def sample_noise(raw: Array, used: Mask) -> float:
    """Return the standard deviation of one channel's noise, or NaN for too few readings."""
    rows = np.flatnonzero(np.isfinite(raw))[-_ROWS:]
    if len(rows) < 3 * _ORDER:
        return math.nan
    values, gaps = raw[rows], np.diff(rows)
    if (gaps == gaps[0]).all():
        rough = np.diff(values, _ORDER) / _GAIN
    else:
        rough = _uneven_differences(rows.astype(float), values)
    rough = np.abs(rough)
    # The median includes what the gate refused, or too low a noise would confirm itself.
    level = _quantile(rough, 0.5) / 0.6745
    is_clean = np.convolve(~used[rows], np.ones(_ORDER + 1), "valid") == 0
    if 2 * is_clean.sum() > len(rough):
        level = max(level * is_clean.all(), _quantile(rough[is_clean], 0.85) / 1.44)
    steps = np.abs(np.diff(values))
    moves = steps[steps > 0]
    if 2 < len(moves) < 0.7 * len(steps):  # it rests on the steps of a coarse converter
        level = max(level, float(moves.min()) / math.sqrt(12))
    return level * (1 + 10 / len(rough))  # too low is worse than too high, and few readings mislead


def _quantile(values: Array, share: float) -> float:
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])


def _uneven_differences(time: Array, values: Array) -> Array:
    """Return divided differences, each scaled to pass white noise unchanged."""
    times, windows = (
        np.lib.stride_tricks.sliding_window_view(v, _ORDER + 1) for v in (time, values)
    )
    weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(_ORDER + 1)).prod(axis=2)
    return np.asarray((weights * windows).sum(axis=1) / np.linalg.norm(weights, axis=1))
