"""Finding what is wrong with BEM results, and telling the user."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from wec_estimation._errors import InputError, notice
from wec_estimation._types import Array, Mask
from wec_estimation.model._radiation import is_significant
from wec_estimation.model._radiation_poles import Complex

# Each is a fraction of the peak.
_SPIKE = 0.05
_NEGATIVE = 0.001
_IMPOSSIBLE = 0.1
_DECAYED = 0.25


def _listing(omega: Array) -> str:
    shown = ", ".join(f"{value:.3g}" for value in omega[:5])
    many = f"{len(omega)} frequencies from {omega[0]:.3g} to {omega[-1]:.3g}"
    return f"{many if len(omega) > 5 else shown} rad/s"


def _median(values: Array, size: int = 5) -> Array:
    return np.asarray(median_filter(values, (size,) + (1,) * (values.ndim - 1), mode="mirror"))


def _stands_out(values: Array, threshold: Array) -> Mask:
    """Return the rows that leave their neighbours by far more than those differ."""
    if len(values) < 9:
        return np.zeros(len(values), bool)
    steps = np.abs(np.diff(values, axis=0))
    usual = _median(np.concatenate([steps, steps[-2:-1]]), 11)
    far = np.abs(values - _median(values)) > np.maximum(threshold, 5 * usual)
    return np.asarray(far.reshape(len(values), -1).any(axis=1))


def _finite(omega: Array, values: Complex, what: str) -> Mask:
    good = np.isfinite(values).reshape(len(omega), -1).all(axis=1)
    if not good.all():
        notice(f"the {what} is NaN at {_listing(omega[~good])}, which are left out")
    return np.asarray(good)


def usable_radiation(omega: Array, response: Complex, inertia: Array, dofs: Sequence[str]) -> Mask:
    """Return the frequencies to fit, and give notice of faults in `response`, B + iω·A."""
    good = _finite(omega, response, "added mass or damping")
    if good.sum() < 4:
        return good
    omega, response = omega[good], response[good]
    smooth = _median(response.real, 5 if len(omega) > 30 else 3 if len(omega) > 8 else 1)
    peak = np.einsum("kii->ki", smooth).max(axis=0)
    peak = np.where(is_significant(omega, smooth, inertia), peak, np.inf)
    if np.any(peak <= 0):
        cause = f"the damping in {dofs[int(peak.argmin())]} is negative at every frequency"
        raise InputError(cause, "check that the normals of the mesh point the right way")
    unit = np.sqrt(np.outer(peak, peak))
    damping, rate = response.real / unit, omega[:, None, None]
    spikes = _stands_out(damping, np.array(_SPIKE))
    spikes |= _stands_out(response.imag / unit / rate, _SPIKE / rate)
    if spikes.any():
        notice(
            f"the added mass or damping has spikes of over {_SPIKE:.0%} of its peak at "
            f"{_listing(omega[spikes])}, which are left out; a lid on the mesh removes "
            "irregular frequencies"
        )
    impossible = (np.linalg.eigvalsh(damping)[:, 0] < -_IMPOSSIBLE) & ~spikes
    if impossible.any():
        notice(
            f"the damping matrix is negative by over {_IMPOSSIBLE:.0%} of its peak at "
            f"{_listing(omega[impossible])}, which are left out; refine the mesh, and look for "
            "panels that overlap"
        )
    kept = ~(spikes | impossible)
    if kept.any():
        _report_remainder(omega[kept], np.einsum("kii->ki", damping[kept]), dofs)
    good[good] = kept
    return good


def _report_remainder(omega: Array, damping: Array, dofs: Sequence[str]) -> None:
    """Give notice of what the fit has to put up with. `damping` is a fraction of its peak."""
    lowest = damping.min(axis=0)
    if np.any(lowest < -_NEGATIVE):
        listing = (f"{d} {v:.1%}" for d, v in zip(dofs, lowest, strict=True) if v < -_NEGATIVE)
        notice(
            f"the damping is negative in places (of its peak: {', '.join(listing)}); "
            "the fit is kept passive there"
        )
    for end, side in ((0, "lower"), (-1, "higher")):
        if damping[end].max() > _DECAYED:
            notice(
                f"the frequency range is short: at {omega[end]:.3g} rad/s the damping in "
                f"{dofs[int(damping[end].argmax())]} is still {damping[end].max():.0%} of its peak "
                f"(over {_DECAYED:.0%}), so the model is uncertain beyond it; compute {side} "
                "frequencies"
            )


def usable_excitation(omega: Array, force: Complex, inertia: Array) -> Mask:
    """Return the frequencies at which the excitation (k, n) is sound."""
    good = _finite(omega, force, "excitation")
    if not good.any():
        return good
    # Forces and moments compare through the inertia; what is tiny beside the rest is noise.
    scaled = force[good] / np.sqrt(inertia)
    peak = _median(np.abs(scaled)).max(axis=0)
    threshold = _SPIKE * np.maximum(peak, 0.05 * peak.max())
    spikes = _stands_out(scaled.real, threshold) | _stands_out(scaled.imag, threshold)
    if spikes.any():
        notice(f"the excitation has spikes at {_listing(omega[good][spikes])}, which are left out")
    good[good] = ~spikes
    return good
