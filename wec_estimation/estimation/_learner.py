"""Learns the sensors' noise and the force model's tuning from the recent past."""

import math
from itertools import product

import numpy as np

from wec_estimation._types import Array, Mask
from wec_estimation.estimation._accelerometer import AccelerometerErrors
from wec_estimation.estimation._components import band_pass_spectrum
from wec_estimation.estimation._force_model import ForceModel, Tuning
from wec_estimation.estimation._history import Recent
from wec_estimation.estimation._noise import sample_noise
from wec_estimation.estimation._scales import Scales
from wec_estimation.estimation._spectrum import (
    RANGE,
    ForceSpectrum,
    InverseModel,
    Lines,
    fourier_lines,
    noise_density,
)
from wec_estimation.model._device import MOTION_QUANTITIES, Device

QUANTITIES = (*MOTION_QUANTITIES, "pto_force")
SHORT_PERIODS = 4.0  # the stretch that a change of sea is judged on

_FINEST = 200  # rows in a period
_LEAST_COVER = 0.5  # of a stretch, for a sensor to be learned from
_CALM_CONTRAST = 30.0  # in calm water, expect waves this far above the noise's density
# The least change of each value that is worth a new filter, where that is not 2.5 times.
_STEPS = {"frequencies": 1.08, "rocking": 1.08, "force_noise": 1.5, "bandwidth": 1.8, "weights": 4}


class Learner:
    """Holds the present `noise` (4n,) and `tuning`. Each changes only by a step that matters.

    The noise that a device states is a floor; the noise given as a parameter is fixed. `centre`
    is the waves' frequency in rad/s.
    """

    def __init__(self, device: Device, scales: Scales, model: ForceModel, drag: Array) -> None:
        n, settings = len(device.dofs), model.parameters
        self._scales, self._model, self._drag = scales, model, drag
        self._inverse = InverseModel(device, scales.omega)
        given = [settings.per_dof(f"{name}_noise", n) for name in QUANTITIES]
        stated = dict(device.noise)
        if device.tethers:
            stated.pop("position", None)  # that of the cameras, which the encoders improve on
        floors = [stated.get(name, np.zeros(n)) for name in QUANTITIES]
        self._is_fixed = np.repeat([values is not None for values in given], n)
        self._floor = np.concatenate(
            [f if g is None else g for g, f in zip(given, floors, strict=True)]
        )
        self.is_tuned_by_user = set(model.names) <= set(model.given)
        self.reset()

    def reset(self) -> None:
        scales, n = self._scales, len(self._drag)
        unknown = 0.01 * scales.channels * (np.arange(4 * n) < 3 * n)
        self.noise = np.where(self._is_fixed | (self._floor > 0), self._floor, unknown)
        self.centre, self.has_spectrum, self.is_changing = scales.omega, False, True
        self._centres = np.full(n, scales.omega)
        omega = scales.omega * np.geomspace(0.1, 8.0, 60)
        shape = band_pass_spectrum(omega, scales.omega, 0.5)
        power = scales.force[:, None] ** 2 * shape / (shape @ np.gradient(omega) / np.pi) / 4
        self._typical_power = power.max(axis=1)
        noise = np.outer(1e-3 * power.max(axis=1), np.ones(len(omega)))
        resolution = scales.omega / 16
        guess = ForceSpectrum(
            omega, np.gradient(omega) / resolution, power + noise, noise, resolution
        )
        wander = self._model.parameters.per_dof("offset_noise", n)
        self._errors = AccelerometerErrors(scales.channels[2 * n : 3 * n], scales.omega, wander)
        self.tuning = self._tuning(guess)

    @property
    def period(self) -> float:
        return 2 * math.pi / self.centre

    def learn(self, recent: Recent, dt: float) -> tuple[bool, bool]:
        """Return whether the noise or the tuning has changed, and whether the sea has."""
        n, rows, short = len(self._drag), len(recent.raw), round(SHORT_PERIODS * self.period / dt)
        duty = recent.used.mean(axis=0)
        present = duty > 0
        needs_spectrum = not self.is_tuned_by_user or present[2 * n : 3 * n].any()
        if not needs_spectrum and self._is_fixed[present].all():
            self.has_spectrum, self.is_changing = True, False
            return False, False
        noise = np.full(4 * n, np.nan)
        # A slow sensor that is interpolated to fast samples shows its noise only from afar.
        strides = {1, max(1, min(round(self.period / dt / _FINEST), rows // 24))}
        for column, stride in product(np.flatnonzero(present & ~self._is_fixed), strides):
            found = sample_noise(recent.raw[::stride, column], recent.used[::stride, column])
            noise[column] = np.fmax(noise[column], found)
        if rows < max(16, short // 3) or not present[: 3 * n].any():
            return self._set_noise(noise), False

        filled = recent.filled.copy()
        if self._drag.any():
            velocity = recent.estimates[:, 3 * n :]
            filled[:, 3 * n :] -= self._drag * np.abs(velocity) * velocity
        is_carried = present | np.append(np.zeros(3 * n, dtype=bool), self._drag > 0)
        lines = _lines(filled, is_carried, dt)
        rate = _usual_rate(recent.used, duty)
        highest = np.pi / dt * np.where(rate > 0.7, 1.01, rate / 2)
        interval = dt / np.maximum(duty, 1 / rows)
        band = np.sqrt(noise_density(lines, self.centre, highest) / interval)
        noise[: 3 * n] = np.maximum(noise, band / 1.1)[: 3 * n]
        has_changed = self._set_noise(noise)
        if not needs_spectrum:
            self.has_spectrum, self.is_changing = True, False
            return has_changed, False

        density = self.noise**2 * np.where(present, interval, dt)
        stretches = [lines] + [_lines(filled[-short:], is_carried, dt)] * (rows > 1.5 * short)
        errors = None
        if present[2 * n : 3 * n].any():
            errors, latest = self._errors, recent.filled[-3 * short // 4 :, 2 * n : 3 * n]
            errors.learn(latest, [part[:2] for part in stretches], density, present, self.centre)
        reach = max(self.centre, self._scales.omega)
        spectra = [self._inverse(part, density, highest, errors, reach) for part in stretches]
        is_new_sea = _differ(spectra[-1], spectra[0])
        spectrum = spectra[-1 if is_new_sea else 0]
        # What was learned of a DOF stands while its sensors are away.
        is_lost = ~(duty > _LEAST_COVER * rate)[: 3 * n].reshape(3, n).any(axis=0)
        spectrum = spectrum._replace(power=np.where(is_lost[:, None], 0.0, spectrum.power))
        is_calm = self._find_centres(spectrum) if not is_lost.all() else is_lost
        tuning = self._tuning(self._with_expected_waves(spectrum, is_calm))
        for name in set(tuning) - set(self._model.SHARED):
            tuning[name] = np.where(is_lost, self.tuning[name].T, tuning[name].T).T
        self.has_spectrum, self.is_changing = True, is_new_sea or bool(is_calm.all())
        if any(_matters(name, tuning[name], self.tuning[name], is_calm) for name in tuning):
            self.tuning, has_changed = tuning, True
        return has_changed, is_new_sea

    def _set_noise(self, measured: Array) -> bool:
        least = 1e-7 * self._scales.channels * (np.arange(len(measured)) < 3 * len(self._drag))
        noise = np.where(measured > 1.4 * self._floor, measured, self._floor)
        noise = np.where(np.isnan(measured), self.noise, np.maximum(noise, least))
        has_moved = (noise > 1.2 * self.noise) | (noise < self.noise / 1.3)
        n = len(self._drag)  # a PTO force that is this clean is as good as exact
        has_moved[3 * n :] &= np.maximum(noise, self.noise)[3 * n :] > 1e-3 * self._scales.force
        self.noise = np.where(has_moved, noise, self.noise)
        return bool(has_moved.any())

    def _find_centres(self, spectrum: ForceSpectrum) -> Mask:
        """Find the middle of each DOF's waves, and return which DOF show none."""
        omega, guess = spectrum.omega, self._scales.omega
        is_sought = (omega > max(guess / RANGE, 1.5 * spectrum.resolution)) & (
            omega < guess * RANGE
        )
        weights = spectrum.signal() * omega * is_sought  # a drift then counts for little
        is_calm = ~weights.any(axis=1)
        for dof in np.flatnonzero(~is_calm):
            middle = spectrum.quantile(weights[dof], 0.5)
            near = weights[dof] / omega * (np.abs(np.log(omega / middle)) < 0.5)
            self._centres[dof] = near @ omega / near.sum() if near.any() else middle
        if is_calm.all():
            self.centre = math.sqrt(self.centre * guess)
        else:
            clarity = np.log1p((spectrum.power / spectrum.noise * (weights > 0)).max(axis=1)) ** 2
            self.centre = math.exp(clarity @ np.log(self._centres) / clarity.sum())
        self._centres[is_calm] = self.centre
        return np.asarray(is_calm)

    def _with_expected_waves(self, spectrum: ForceSpectrum, is_calm: Mask) -> ForceSpectrum:
        """Return the spectrum with small waves added to the calm DOF, to be ready for real ones."""
        shape = band_pass_spectrum(spectrum.omega, self.centre, 0.4)
        level = _CALM_CONTRAST * (spectrum.noise @ shape) / (shape @ shape)
        level = np.minimum(level, 100 * self._typical_power / shape.max())
        power = np.where(is_calm[:, None], spectrum.noise + np.outer(level, shape), spectrum.power)
        return spectrum._replace(power=power)

    def _tuning(self, spectrum: ForceSpectrum) -> Tuning:
        fitted = self._model.fit(spectrum, self._centres)
        for name in ("force_noise", "steady_noise", "background_noise"):
            if name in fitted:
                fitted[name] = np.maximum(fitted[name], 1e-9 * self._scales.force)
        learned = {name: fitted[name] for name in self._model.names}
        return learned | self._errors.tuning() | self._model.given


def _usual_rate(used: Mask, duty: Array) -> Array:
    """Return the share of the rows that each channel has, outages apart."""
    rate = duty.copy()
    for column in np.flatnonzero((duty > 2 / len(used)) & (duty < 1)):
        gaps = np.diff(np.flatnonzero(used[:, column]))
        rate[column] = 1 / gaps[gaps <= 8 * np.median(gaps)].mean()
    return rate


def _lines(rows: Array, wanted: Mask, dt: float) -> Lines:
    lines = fourier_lines(rows[:, wanted], dt)
    values = np.zeros((len(lines.omega), len(wanted)), dtype=complex)
    values[:, wanted] = lines.values
    return lines._replace(values=values)


def _differ(latest: ForceSpectrum, whole: ForceSpectrum) -> bool:
    """Return whether the latest force is stronger than a group of waves explains."""
    new, old = latest.signal(), whole.signal()
    is_clear = (latest.power > 100 * latest.noise).any(axis=1)
    is_stronger = new.sum(axis=1) > 5 * old.sum(axis=1)
    return bool((is_clear & is_stronger).any())


def _matters(name: str, new: Array, old: Array, is_calm: Mask) -> bool:
    step = _STEPS.get(name, 2.5) ** np.where(is_calm, 2, 1)
    return bool((step * old.T < new.T).any() or (old.T / step > new.T).any())
