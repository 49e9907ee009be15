"""The linear, non-causal excitation force of a synthetic or recorded elevation."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len
from scipy.interpolate import Akima1DInterpolator, CubicSpline

from wec_estimation._errors import InputError, notice
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device, ExcitationResponse
from wec_estimation.model._waves import smooth_step, wave_number

_BLOCK = 4096  # grid points that are computed together
_REACH = 24  # longest wave periods that the impulse response spans each way
_SPLINE_MARGIN = 16  # a cubic spline forgets its ends within this many points


class Elevation(Protocol):
    """An elevation history on a grid of times `index·step`."""

    step: float
    shortest_period: float
    longest_period: float

    def samples(self, first: int, count: int) -> Array:
        """Return the elevation at `count` grid points from index `first`."""


class RecordedElevation:
    """The `elevation` column of a log, with its first row at time 0 and calm water outside it."""

    def __init__(self, record: Log) -> None:
        known = np.isfinite(record["elevation"]) & np.isfinite(record.time)
        time, level = record.time[known] - record.time[:1], record["elevation"][known]
        if len(time) < 8 or not np.ptp(level):
            cause = "the elevation is constant or has under 8 samples"
            raise InputError(cause, "give a record of several waves", file=record.source)
        intervals = np.diff(time)
        if intervals.min() <= 0:
            place = f"time {record.time[known][1:][intervals <= 0][0]:g}"
            raise InputError("time does not rise", "sort the rows", file=record.source, place=place)
        self.interval = float(np.median(intervals))
        if time[-1] > 10 * self.interval * len(time):
            cause = "over nine tenths of the elevation record is gaps"
            raise InputError(cause, "cut it to one run", file=record.source)
        even = np.interp(np.arange(0, time[-1], self.interval), time, level)
        power = np.abs(np.fft.rfft(np.diff(even))) ** 2  # of the slope, which has no drift
        frequency = np.fft.rfftfreq(len(even) - 1, self.interval)
        peak = 2 + np.argmax(power[2:] / frequency[2:] ** 2)
        self.shortest_period = self.longest_period = float(1 / frequency[peak])
        # The grid is no coarser than the record, so that gauge noise does not alias.
        self.step = self.interval / math.ceil(32 * self.interval / self.shortest_period)
        self._span, self._spline = (time[0], time[-1]), CubicSpline(time, level)
        wide = intervals > max(self.shortest_period / 4, 1.5 * self.interval)
        if wide.any():
            self._spline.c[:, wide] = 0.0
            self._spline.c[2, wide] = (np.diff(level) / intervals)[wide]
            self._spline.c[3, wide] = level[:-1][wide]
            notice(
                f"the elevation has {wide.sum()} gaps of up to {intervals.max():.3g} s, bridged "
                "by straight lines; do not trust the force near them"
            )
        if abs(level.mean()) > 0.2 * level.std():
            notice(
                f"the elevation's mean is {level.mean():.3g} m, which gives a steady force; "
                "if it is the gauge's offset, remove it with a channel map"
            )

    def samples(self, first: int, count: int) -> Array:
        """Return the elevation at `count` grid points from index `first`."""
        time = np.arange(first, first + count) * self.step
        inside = np.clip(time, *self._span)
        fade = 1 - smooth_step(np.abs(time - inside), self.shortest_period / 2)
        return np.asarray(self._spline(inside) * fade)


def long_wave_response(device: Device, omega: Array) -> NDArray[np.complex128]:
    """Return a rough force per metre of wave, for a device whose file has no `excitation`.

    The body is taken as small against a deep-water wave. The water's displacement acts through
    stiffness, damping and added mass in surge, heave and pitch, and also through the body's own
    mass where there is no stiffness. It decays to a depth of half the body's size.
    """
    mass, s, k = np.diag(device.mass), 1j * omega[:, None], wave_number(omega)
    stiffness = np.diag(device.stiffness)
    inertia = np.diag(device.added_mass) + np.where(stiffness > 0, 0.0, mass)
    damping = np.diagonal(device.damping + device.radiation.response(omega), axis1=1, axis2=2)
    motion = {"surge": -1j + 0 * k, "heave": 1 + 0 * k, "pitch": 1j * k}
    water = np.column_stack([motion.get(dof, 0 * k) for dof in device.dofs])
    first = min(device.dofs, key=DOF_NAMES.index)
    size = (mass[device.dofs.index(first)] / 1000) ** (1 / 3 if first in DOF_NAMES[:3] else 1 / 5)
    decay = np.exp(-k * size / 2)[:, None]
    return np.asarray((stiffness + s * damping + s**2 * inertia) * water * decay)


def interpolate_response(table: ExcitationResponse, omega: Array) -> NDArray[np.complex128]:
    """Return the force per metre of wave between and beyond the tabulated frequencies.

    Below the table it joins its own mirror image; above, it fades to zero within a quarter more.
    """
    positive = table.omega > 0
    nodes = np.concatenate([-table.omega[positive][::-1], table.omega])
    values = np.concatenate([table.value[positive][::-1].conj(), table.value])
    top, at = nodes[-1], np.minimum(omega, nodes[-1])
    if len(nodes) < 3:
        inside = CubicSpline(nodes, values)(at)
    else:
        real, imaginary = (Akima1DInterpolator(nodes, v)(at) for v in (values.real, values.imag))
        inside = real + 1j * imaginary
    return np.asarray(inside * (1 - smooth_step(omega - top, top / 4))[:, None])


class WaveForce:
    """The elevation convolved with a device's two-sided excitation impulse response.

    The elevation is that at `gauge_x` metres down-wave of the body's origin, in water of `depth`.
    """

    def __init__(
        self, device: Device, elevation: Elevation, gauge_x: float = 0.0, depth: float = math.inf
    ) -> None:
        self._elevation, step = elevation, elevation.step
        peak = 2 * np.pi / elevation.shortest_period
        # Waves at three times the peak frequency are the slowest that matter.
        travel = abs(gauge_x) * 2 * float(wave_number(np.array([3 * peak]), depth)[0]) / (3 * peak)
        self._reach = math.ceil((_REACH * elevation.longest_period + 2 * travel) / step)
        size = next_fast_len(4 * self._reach, real=True)
        omega = 2 * np.pi * np.fft.rfftfreq(size, step)
        if device.excitation is None:
            response = np.zeros((len(omega), len(device.dofs)), dtype=complex)
            band = (omega > 0) & (omega < 12 * peak)
            response[band] = long_wave_response(device, omega[band])
            response[0] = response[1].real
            response *= 1 - smooth_step(omega - 8 * peak, 4 * peak)[:, None]
        else:
            _check_range(device.excitation, 2 * np.pi / elevation.longest_period, peak)
            response = interpolate_response(device.excitation, omega)
        response = response * np.exp(1j * wave_number(omega, depth) * gauge_x)[:, None]
        lag = np.arange(-self._reach, self._reach + 1)
        taper = smooth_step(self._reach - np.abs(lag), self._reach / 2)[:, None]
        kernel = np.fft.irfft(response, size, axis=0)[lag] * taper
        self._block = max(_BLOCK, self._reach)
        self._count = self._block + 2 * (self._reach + _SPLINE_MARGIN)
        self._size = next_fast_len(self._count, real=True)
        self._transfer = np.fft.rfft(kernel, self._size, axis=0)
        self._splines: dict[int, CubicSpline] = {}
        self._width = 1 + len(device.dofs)

    def at(self, time: Array) -> tuple[Array, Array]:
        """Return the elevation (k,) and the force (k, n) at any times."""
        blocks = np.floor(time / (self._block * self._elevation.step)).astype(int)
        values = np.empty((len(time), self._width))
        for block in np.unique(blocks).tolist():
            chosen = blocks == block
            values[chosen] = self._spline(block)(time[chosen])
        return values[:, 0], values[:, 1:]

    def _spline(self, block: int) -> CubicSpline:
        if block not in self._splines:
            if len(self._splines) > 3:
                del self._splines[next(iter(self._splines))]
            first, reach = block * self._block - _SPLINE_MARGIN, self._reach
            level = self._elevation.samples(first - reach, self._count)
            product = np.fft.rfft(level, self._size)[:, None] * self._transfer
            force = np.fft.irfft(product, self._size, axis=0)[2 * reach : self._count]
            time = (first + np.arange(len(force))) * self._elevation.step
            self._splines[block] = CubicSpline(time, np.column_stack([level[reach:-reach], force]))
        return self._splines[block]


def _check_range(table: ExcitationResponse, lowest: float, highest: float) -> None:
    if lowest < table.omega[0] or highest > table.omega[-1]:
        outside = lowest if lowest < table.omega[0] else highest
        notice(
            f"the waves peak at {outside:.3g} rad/s, outside the device's excitation table "
            f"({table.omega[0]:.3g} to {table.omega[-1]:.3g} rad/s); check the period and the scale"
        )
