"""AR by long-range predictive identification (LRPI), as in paper D.

It minimises J(a) = Σ_k Σ_j (y[k+j] - ŷ[k+j|k])² over the leads j = 1..L. A QR factorisation first
reduces the record to `order` equivalent rows, so an iteration's cost does not grow with its length.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job
from wec_estimation.forecasting._least_squares import fit_least_squares, triangular_factor

_ITERATIONS = 25


def _paths(coefficients: Array, pasts: Array, leads: int) -> Array:
    """Continue each row of `pasts` (newest first). Time runs down the rows of the result."""
    order = len(coefficients)
    paths = np.concatenate([pasts.T[::-1], np.empty((leads, len(pasts)))])
    oldest_first = coefficients[::-1].copy()
    for lead in range(leads):
        paths[order + lead] = oldest_first @ paths[lead : order + lead]
    return paths


def cost(coefficients: Array, pasts: Array, futures: Array) -> float:
    """Return J for rows of past values (newest first) and the values that followed them."""
    with np.errstate(over="ignore", invalid="ignore"):  # a trial step may be wildly unstable
        predicted = _paths(coefficients, pasts, futures.shape[1])[len(coefficients) :]
        return float(np.sum((predicted - futures.T) ** 2))


def derivatives(coefficients: Array, pasts: Array, futures: Array) -> Job[tuple[Array, Array]]:
    """Return the gradient of J and its Gauss-Newton Hessian.

    With the model's impulse response ψ, ∂ŷ[j]/∂a[i] = Σ_l ψ[j-l]·ŷ[l-i] for l = 1..j.
    """
    order, leads = len(coefficients), futures.shape[1]
    paths = _paths(coefficients, pasts, leads)
    residuals = paths[order:] - futures.T
    impulse = Autoregression(coefficients).respond(np.eye(1, leads)[0])
    convolution = np.tril(toeplitz(impulse))
    lagged = sliding_window_view(paths[:-1], order, axis=0)[:, :, ::-1]  # lead, row, lag
    gradient, hessian = np.zeros(order), np.zeros((order, order))
    size = max(1, 10_000_000 // (leads * order * (leads + order)))
    for start in range(0, len(pasts), size):
        rows = slice(start, start + size)
        jacobian = (convolution @ lagged[:, rows].reshape(leads, -1)).reshape(-1, order)
        gradient += 2 * residuals[:, rows].ravel() @ jacobian
        hessian += 2 * jacobian.T @ jacobian
        yield
    return gradient, hessian


def fit_lrpi(series: Array, leads: int, order: int = 0) -> Job[Autoregression | None]:
    """Lower J by Levenberg-Marquardt steps from the least-squares model, keeping it stable."""
    model = yield from fit_least_squares(series, order)
    if model is None:
        return None
    order = model.order
    factor, count = yield from triangular_factor(series - model.level, order, leads)
    if count < 2 * order + leads:
        return model
    pasts, futures = factor[: order + 1, 1 : order + 1], factor[: order + 1, order + 1 :]
    unavoidable = float(np.sum(factor[order + 1 :, order + 1 :] ** 2))
    best, damping = cost(model.coefficients, pasts, futures), 1e-6
    for _ in range(_ITERATIONS):
        gradient, hessian = yield from derivatives(model.coefficients, pasts, futures)
        curvatures, axes = np.linalg.eigh(hessian)
        if not curvatures[-1] > 0:
            break
        while damping < 1e3:
            yield
            change = axes @ (gradient @ axes / (abs(curvatures) + damping * curvatures[-1]))
            trial = Autoregression(model.coefficients - change, model.level).stabilised()
            reached = cost(trial.coefficients, pasts, futures)
            if reached < best:
                break
            damping *= 10
        else:
            break
        model, gain, best, damping = trial, best - reached, reached, max(damping / 30, 1e-16)
        if gain < 1e-6 * (best + unavoidable):
            break
    return model
