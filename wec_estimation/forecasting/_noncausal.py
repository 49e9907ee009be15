"""Paper E's zero-phase prefilter. It reads the future, so it is for offline studies only."""

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array

_ORDER = 4
_RIPPLE = 0.05  # dB
_MOST_POINTS = 50_000_000


def noncausal_lowpass(time: Array, values: Array, cutoff: float) -> Array:
    """Return `values` after a Chebyshev low-pass at `cutoff` Hz, run forwards and backwards.

    NaN stays NaN, and a sample whose time does not rise becomes NaN.
    """
    from scipy import signal  # slow to import, and no node needs it

    used = np.isfinite(values)
    used[1:] &= time[1:] > np.maximum.accumulate(time)[:-1]
    stamps = time[used]
    if len(stamps) < 32:
        raise InputError(f"{len(stamps)} samples are too few to filter", "give a longer log")
    interval = float(np.median(np.diff(stamps)))
    if not 0 < cutoff < 0.5 / interval:
        cause = f"a cut-off of {cutoff:g} Hz does not suit samples {interval:g} s apart"
        raise InputError(cause, f"give more than 0 and less than {0.5 / interval:g} Hz")
    points = round((stamps[-1] - stamps[0]) / interval) + 1
    if points > _MOST_POINTS:
        raise InputError("the log spans too long a time to filter at once", "split it at its gaps")
    grid = np.linspace(stamps[0], stamps[-1], points)
    sections = signal.cheby1(_ORDER, _RIPPLE, cutoff, fs=1 / interval, output="sos")
    smooth = signal.sosfiltfilt(sections, np.interp(grid, stamps, values[used]))
    result = np.full(len(values), np.nan)
    # An even-order Chebyshev filter passes a steady level at the bottom of its ripple.
    result[used] = np.interp(stamps, grid, smooth) * 10 ** (_RIPPLE / 10)
    return result
