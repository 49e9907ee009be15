"""A long AR model whose estimation noise is filtered out. It is stable by construction.

Burg's method gives reflection coefficients k[i], each with independent noise of variance about
1/N. Cutting them off at one order trades that noise against the detail of the spectrum. But the
detail that matters, a sharp peak or a band edge, shows as a slowly fading oscillation of k[i] at
that feature's frequency, whereas the noise is white. So each range of orders is filtered, keeping
only the frequencies that stand above the noise. A smooth spectrum keeps few coefficients, and a
sharp one keeps many without paying for the noise at all other frequencies.
"""

import numpy as np
from scipy.linalg import blas

from wec_estimation._types import Array
from wec_estimation.forecasting._autoregression import Autoregression, Job, mean_level
from wec_estimation.forecasting._parameters import MAX_ORDER

_RANGE_CENTRES = (2, 16, 64, 160, MAX_ORDER)  # the first range is kept whole, the last dropped
_THRESHOLD = 2.5  # in units of the noise power
_FREE_GAIN = 0.7  # logarithm of the error power of a stage over the final one
_FFT_SIZE = 4 * MAX_ORDER
_ORDERS_A_SLICE = 64
_LARGEST = 1 - 1e-12


def reflections(series: Array, order: int) -> Job[tuple[Array, Array]]:
    """Return Burg's coefficients for a series about zero, and the effective samples behind each.

    Errors that span a NaN are left out. It stops short of `order` where the data runs out.
    """
    valid = np.isfinite(series)
    has_gaps = not valid.all()
    forward = backward = np.where(valid, series, 0.0)
    least_energy = 1e-20 * float(forward @ forward)
    found: list[float] = []
    samples: list[float] = []
    for index in range(order):
        forward, backward = forward[1:], backward[:-1]
        count = len(forward)
        if has_gaps:
            valid = valid[1:] & valid[:-1]
            forward, backward, count = forward * valid, backward * valid, int(valid.sum())
        energy = float(forward @ forward + backward @ backward)
        if count < 8 + index // 2 or energy <= least_energy:
            break
        if index % 8 == 0:  # a few loud samples among quiet ones count as few
            shares = (forward**2 + backward**2) / energy
            effective = min(1.0, 2 / float(shares @ shares) / count)
        reflection = min(max(2 * float(forward @ backward) / energy, -_LARGEST), _LARGEST)
        found.append(reflection)
        samples.append(effective * count)
        forward, backward = (
            blas.daxpy(backward, forward.copy(), a=-reflection),
            blas.daxpy(forward, backward.copy(), a=-reflection),
        )
        if index % _ORDERS_A_SLICE == _ORDERS_A_SLICE - 1:
            yield
    return np.array(found), np.array(samples)


def denoised(found: Array, samples: Array) -> Array:
    """Return the reflection coefficients with their noise filtered out and their tail cut off."""
    scores = np.arctanh(found) * np.sqrt(samples)  # Fisher's transform: noise of unit variance
    places, count = np.arange(len(found)), len(found)
    shares = [np.interp(places, _RANGE_CENTRES, row) for row in np.eye(len(_RANGE_CENTRES))]
    kept = shares[0] * scores
    for share in shares[1:-1]:
        if share.any():
            taper = np.sqrt(share)
            spectrum = np.fft.rfft(taper * scores, _FFT_SIZE)
            power = abs(spectrum) ** 2 / share.sum()
            gain = 1 - _THRESHOLD / np.maximum(power, _THRESHOLD)
            kept += taper * np.fft.irfft(gain * spectrum)[:count]
    # Altering k[i] costs in proportion to the error power at its stage, which for a very smooth
    # signal is many times the final one. Such stages stay as they were found.
    still_to_gain = np.cumsum((-np.log1p(-(found**2)) - 1 / samples)[::-1])[::-1]
    kept = scores + (kept - scores) * np.exp(-2 * np.maximum(still_to_gain - _FREE_GAIN, 0))
    tail = np.cumsum(kept[::-1] ** 2)[::-1]
    order = max(1, int(np.count_nonzero(tail > 0.25)))
    return np.clip(np.tanh(kept / np.sqrt(samples)), -_LARGEST, _LARGEST)[:order]


def fit_burg(series: Array, order: int = 0) -> Job[Autoregression | None]:
    """Fit the filtered model, of at most `order` if that is given. None for too little data."""
    count = int(np.isfinite(series).sum())
    if count < 10:
        return None
    level = mean_level(series)
    found, samples = yield from reflections(series - level, min(order or MAX_ORDER, count // 3))
    if not len(found):
        return Autoregression(np.zeros(1), level)
    kept = denoised(found, samples)
    yield
    coefficients = kept.copy()
    for index in range(1, len(kept)):  # Levinson's recursion
        coefficients[:index] -= kept[index] * coefficients[index - 1 :: -1]
    return Autoregression(coefficients, level)
