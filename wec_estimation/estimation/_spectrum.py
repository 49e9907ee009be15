"""The force's spectrum, from the equation of motion solved backwards over a stretch of data."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wec_estimation._types import Array
from wec_estimation.estimation._accelerometer import AccelerometerErrors
from wec_estimation.model._cummins import dynamic_stiffness
from wec_estimation.model._device import Device

RANGE = 6.0  # the waves' frequency is sought within this factor of the first guess
_MAX_ROWS = 2048
_NOISE_BAND = (6.0, 20.0)  # multiples of the waves' frequency that hold sensor noise only


class Lines(NamedTuple):
    """The tapered Fourier transform of each channel, scaled so that its square is a density."""

    omega: Array
    values: NDArray[np.complex128]  # (frequencies, channels)
    resolution: float  # rad/s between independent lines


class ForceSpectrum(NamedTuple):
    """Two-sided densities in bands. `power` is that of the force plus `noise`, each (n, bands)."""

    omega: Array
    lines: Array  # independent lines in each band
    power: Array
    noise: Array
    resolution: float

    def signal(self) -> Array:
        """Return the force's variance in each band where it stands clear of the noise."""
        is_clear = self.power > self.noise * (3 + 10 / np.maximum(self.lines, 1))
        return np.asarray(
            is_clear * (self.power - self.noise) * self.lines * self.resolution / np.pi
        )

    def quantile(self, weights: Array, share: float | Array) -> Array:
        """Return the frequency below which a share of `weights` (bands,) lies."""
        below = np.cumsum(weights) - weights / 2
        return np.asarray(np.interp(share * weights.sum(), below, self.omega))

    def fit_levels(self, shapes: Array) -> tuple[Array, Array]:
        """Return the most likely levels for spectra (n, candidates, parts, bands), and their cost.

        The cost is Whittle's negative log-likelihood, lowered by multiplicative steps.
        """
        power, noise = self.power[:, None, None], self.noise[:, None, None]
        weighted = (shapes * self.lines).swapaxes(-1, -2)
        # Each part starts as high as it can be alone, in the bands where it would show.
        share = shapes * (power / (power + 3 * noise)) ** 4 * self.lines
        squares = (share * power).sum(axis=-1) / (share * shapes).sum(axis=-1)
        squares = squares[..., None, :]
        for _ in range(14):
            inverse = 1 / (squares @ shapes + noise)
            squares = squares * ((power * inverse**2) @ weighted) / (inverse @ weighted)
        model = squares @ shapes + noise
        cost = (np.log(model) + power / model) @ self.lines
        return np.sqrt(squares[..., 0, :]), cost[..., 0]


def fourier_lines(rows: Array, dt: float) -> Lines:
    """Return the lines of evenly spaced rows, under a taper that favours the latest."""
    merged = math.ceil(len(rows) / _MAX_ROWS)
    if merged > 1:
        rows = rows[len(rows) % merged :]
        rows, dt = sum(rows[i::merged] for i in range(merged)) / merged, dt * merged  # type: ignore[assignment]
    taper, size = _taper(len(rows)), 1 << (len(rows) - 1).bit_length()
    tapered = (rows - taper @ rows / taper.sum()).T * (taper * math.sqrt(dt / (taper @ taper)))
    omega = 2 * np.pi / (size * dt) * np.arange(1, size // 2 + 1)
    return Lines(omega, np.fft.rfft(tapered, size)[:, 1:].T, 2 * np.pi / (len(rows) * dt))


@functools.lru_cache(maxsize=4)
def _taper(count: int) -> Array:
    return np.asarray(np.sin(np.pi * ((np.arange(count) + 0.5) / count) ** 1.5) ** 2)


def noise_density(lines: Lines, centre: float, highest: Array) -> Array:
    """Return each channel's density well above the waves and below `highest`, or else zero.

    A sensor with a filter of its own is noisier there than from one sample to the next.
    """
    first, last = np.searchsorted(lines.omega, np.multiply(_NOISE_BAND, centre))
    density, ends = np.zeros(len(highest)), np.minimum(np.searchsorted(lines.omega, highest), last)
    for end in set(ends.tolist()):
        if (end - first) * lines.omega[0] > 16 * lines.resolution:
            power, rank = np.abs(lines.values[first:end, ends == end]) ** 2, (end - first) // 2
            density[ends == end] = np.partition(power, rank, axis=0)[rank] / math.log(2)
    return density


class InverseModel:
    """Turns the lines of a device's sensors into the spectrum of the force."""

    def __init__(self, device: Device, omega: float) -> None:
        self._device, self._highest = device, 2 * RANGE * omega
        self._tables: dict[tuple[float, int], tuple[NDArray[np.complex128], NDArray[np.intp]]] = {}

    def __call__(
        self,
        lines: Lines,
        density: Array,
        highest: Array,
        errors: AccelerometerErrors | None,
        centre: float,
    ) -> ForceSpectrum:
        """Take each channel's noise density and highest frequency, and accelerometers' errors."""
        n, (stiffness, edges) = len(density) // 4, self._table(lines.omega)
        edges = edges[: max(3, np.searchsorted(lines.omega[edges - 1], 8 * centre) + 1)] - 1
        omega, values = lines.omega[: edges[-1], None], lines.values[: edges[-1]]
        noise = np.where(omega < highest, density, np.inf)
        if errors is not None:
            noise[:, 2 * n : 3 * n] += errors.spectrum(omega, lines.resolution)
        # The sensors of each DOF, each weighted by its noise, as one position.
        weight = np.full((len(omega), n), 1e-12) / density[:n]
        total = np.zeros((len(omega), n), complex)
        for order in range(3):
            columns, gain = slice(order * n, (order + 1) * n), (1j * omega) ** order
            weight += omega ** (2 * order) / noise[:, columns]
            total += gain.conj() * values[:, columns] / noise[:, columns]
        z = stiffness[: len(omega)]
        force = np.einsum("kij,kj->ki", z, total / weight) - values[:, 3 * n :]
        # A DOF with no sensor at some frequency hides its own force there, but no other's.
        is_blind = np.isinf(noise[:, : 3 * n]).reshape(-1, 3, n).all(axis=1)
        square = np.abs(z) ** 2
        spread = np.einsum("kij,kj->ki", square, ~is_blind / weight) + density[3 * n :]
        spread += np.einsum("kii->ki", square) * is_blind / weight
        size = np.diff(edges)
        bands = np.add.reduceat(np.hstack([omega, np.abs(force) ** 2, spread]), edges[:-1]).T / size
        count = size * lines.omega[0] / lines.resolution
        return ForceSpectrum(bands[0], count, bands[1 : n + 1], bands[n + 1 :], lines.resolution)

    def _table(self, omega: Array) -> tuple[NDArray[np.complex128], NDArray[np.intp]]:
        """Return the dynamic stiffness at each line, and the number of each band's first line."""
        key = float(omega[0]), len(omega)
        if key not in self._tables:
            if len(self._tables) > 16:
                self._tables.clear()
            count = min(len(omega), max(4, int(np.searchsorted(omega, self._highest))))
            edges = np.unique(np.geomspace(1, count, round(14 * math.log(count)) + 2).round())
            self._tables[key] = dynamic_stiffness(self._device, omega[:count]), edges.astype(int)
        return self._tables[key]
