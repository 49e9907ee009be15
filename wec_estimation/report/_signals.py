"""Signal processing for the report. All of it looks at whole records: none is causal."""

import math

import numpy as np

from wec_estimation._types import Array, Mask

GAP_STEPS = 2.5  # a step this many times the usual one is a gap


def usual_step(time: Array) -> float:
    """Return the median of the rising steps; NaN if there is none."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else math.nan


def measured(time: Array, values: Array) -> tuple[Array, Array]:
    """Return the samples that have a value."""
    valid = np.isfinite(values)
    return time[valid], values[valid]


def values_at(when: Array, time: Array, values: Array) -> Array:
    """Interpolate a signal, giving NaN outside it and inside its gaps."""
    time, values = measured(time, values)
    step = usual_step(time)
    if math.isnan(step):
        return np.full(np.shape(when), np.nan)
    after = np.clip(np.searchsorted(time, when), 1, len(time) - 1)
    left, right = when - time[after - 1], time[after] - when
    bridged = (left >= 0) & (right >= 0) & (left + right <= GAP_STEPS * step)
    known = bridged | (np.minimum(np.abs(left), np.abs(right)) < 0.01 * step)
    return np.where(known, np.interp(when, time, values), np.nan)


def runs(mask: Mask) -> tuple[np.ndarray, np.ndarray]:
    """Return the first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def spectrum(time: Array, values: Array, segment: float) -> tuple[Array, Array]:
    """Return frequencies in Hz and Welch's one-sided density, from segments of `segment` seconds.

    Segments with gaps are left out, unless nearly all have them.
    """
    time, values = measured(time, values)
    step = usual_step(time)
    if len(time) < 32 or math.isnan(step):
        return np.empty(0), np.empty(0)
    length = int(np.clip(round(segment / step), 16, len(time)))
    # Each segment starts at a sample, so that a long pause costs nothing.
    starts = time[: len(time) - length + 1 : length // 2]
    grid = starts[:, None] + step * np.arange(length)
    whole = np.isfinite(values_at(grid, time, values)).mean(axis=1) > 0.99
    pieces = np.interp(grid[whole] if whole.sum() > 1 else grid, time, values)
    window = np.hanning(length + 1)[:-1]
    size = length * (4 if len(time) < 50_000 else 1)  # padding places a short record's peak
    transform = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window, size)
    density = 2 * step * np.mean(np.abs(transform) ** 2, axis=0) / np.sum(window**2)
    return np.fft.rfftfreq(size, step)[1:], density[1:]


def block_rms(time: Array, values: Array, blocks: int) -> tuple[Array, Array]:
    """Return the middle time and the RMS of each of about `blocks` blocks of 30 samples or more."""
    size = min(max(30, len(values) // blocks), len(values))
    used = len(values) // size * size
    squares = values[:used].reshape(-1, size) ** 2
    return time[size // 2 : used : size], np.sqrt(squares.mean(axis=1))
