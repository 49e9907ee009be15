"""AR by one-step least squares, as in papers D and E."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job, mean_level

LARGEST_CHOSEN_ORDER = 60
_SLICE = 1_500_000  # rows × columns² in one slice of a job


def triangular_factor(series: Array, order: int, leads: int) -> Job[tuple[Array, int]]:
    """Return R of the QR factors of the rows [1, y[k], ..., y[k-order+1], y[k+1], ..., y[k+leads]].

    The number of rows comes with it. Rows with a NaN are left out.
    """
    width = order + leads
    factor, count = np.zeros((1 + width, 1 + width)), 0
    if len(series) < width:
        return factor, 0
    windows = sliding_window_view(series, width)
    columns = np.concatenate([np.arange(order)[::-1], np.arange(order, width)])
    size = max(width, _SLICE // width**2)
    for start in range(0, len(windows), size):
        rows = windows[start : start + size][:, columns]
        rows = rows[~np.isnan(rows).any(axis=1)]
        count += len(rows)
        rows = np.column_stack([np.ones(len(rows)), rows])
        factor = np.asarray(np.linalg.qr(np.vstack([factor, rows]), mode="r"))
        yield
    return factor, count


def choose_order(series: Array) -> Job[int]:
    """Return the order with the least corrected Akaike information criterion."""
    largest = min(LARGEST_CHOSEN_ORDER, max(1, int(np.isfinite(series).sum()) // 4))
    while True:
        factor, count = yield from triangular_factor(series, largest, 1)
        if count >= 2 * largest + 4:
            break
        if largest == 1:
            return 1
        largest //= 2  # gaps leave too few rows of this length
    squares = np.cumsum(factor[:0:-1, -1] ** 2)[::-1]  # residual of order 0, 1, ...
    unknowns = np.arange(1, largest + 1) + 2
    floor = 1e-16 * squares[0] + 1e-200
    criterion = np.log(squares[1:] + floor) + 2 * unknowns / (count - unknowns - 1)
    return int(criterion.argmin()) + 1


def fit_least_squares(series: Array, order: int = 0) -> Job[Autoregression | None]:
    """Minimise the squared one-step errors, with a constant. None where the data is too short.

    Order 0 is chosen from the data.
    """
    order = order or (yield from choose_order(series))
    level = mean_level(series)
    scale = float(np.nanstd(series)) or 1.0
    factor, count = yield from triangular_factor((series - level) / scale, order, 1)
    if count < 2 * order + 2:
        return None
    solution = np.linalg.lstsq(factor[:-1, :-1], factor[:-1, -1], rcond=1e-9)[0]
    yield
    return Autoregression(solution[1:], level, scale * float(solution[0])).stabilised()
