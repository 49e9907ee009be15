"""The force as a bank of undamped oscillators, as in papers B and E."""

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.estimation._components import (
    Component,
    oscillator,
    oscillator_spectrum,
    random_walk_spectrum,
)
from wec_estimation.estimation._force_model import ForceModel, Tuning, steady_level
from wec_estimation.estimation._spectrum import ForceSpectrum
from wec_estimation.model._device import Device

_LEAST_SPACING = 0.08  # of neighbouring oscillators, over the centre frequency
_LEAST_WEIGHT = 0.02  # over the largest


class OscillatorBank(ForceModel):
    """All DOF share the frequencies. Each has its own weights, which sum to one."""

    LEARNED = ("force_noise", "steady_noise", "frequencies", "weights")
    SHARED = ("frequencies",)

    def _given(self, device: Device) -> Tuning:
        settings, n = self.parameters, len(device.dofs)
        given = _from_sea(self, device) if settings.sea_period else {}
        for name in {"force_noise", "steady_noise"} & set(self.names):
            if (values := settings.per_dof(name, n)) is not None:
                given[name] = values
        count = len(settings.frequencies)
        if count:
            given["frequencies"] = np.tile(settings.frequencies, (n, 1))
        if settings.weights:
            if len(settings.weights) not in (count, n * count):
                remedy = f"give one for each frequency ({count}), or that many for each DOF"
                raise InputError(f"{len(settings.weights)} are given", remedy, place="weights")
            weights = np.broadcast_to(np.reshape(settings.weights, (-1, count)), (n, count))
            given["weights"] = weights / weights.sum(axis=1, keepdims=True)
        return given

    def fit(self, spectrum: ForceSpectrum, centre: Array) -> Tuning:
        omega, signal = spectrum.omega, spectrum.signal()
        signal *= omega > centre[:, None] / 3  # what is slower is the steady part's
        if "frequencies" in self.given:
            bank = 2 * np.pi * self.given["frequencies"][0]
        else:
            clear = signal.sum(axis=1) ** 2 / (signal * spectrum.noise).sum(axis=1).clip(1e-300)
            shares = signal / signal.sum(axis=1, keepdims=True).clip(1e-300)
            bank = _spread(omega, np.log1p(clear) @ shares, self.parameters.oscillators)
        weights = self.given.get("weights", _weights(bank, omega, signal))
        # A line's own width hides nothing from the likelihood but the poles of its spectrum.
        damping = np.maximum(spectrum.resolution, _spacing(bank) / 2) / bank
        waves = weights @ oscillator_spectrum(omega, bank[:, None], damping[:, None])
        parts = np.broadcast_arrays(waves, random_walk_spectrum(omega))[
            : 1 + self.parameters.steady
        ]
        levels = spectrum.fit_levels(np.stack(parts, axis=1)[:, None])[0][:, 0].T
        return {
            "force_noise": levels[0],
            "steady_noise": steady_level(levels[-1], spectrum, centre),
            "frequencies": np.tile(bank / (2 * np.pi), (len(centre), 1)),
            "weights": weights,
        }

    def components(self, tuning: Tuning, dof: int) -> list[Component]:
        levels = tuning["force_noise"][dof] * np.sqrt(tuning["weights"][dof])
        bank = zip(2 * np.pi * tuning["frequencies"][dof], levels, strict=True)
        return [*(oscillator(at, 0.0, level) for at, level in bank), *self.steady_part(tuning, dof)]


def _spacing(bank: Array) -> float:
    return float(np.ptp(bank) / (len(bank) - 1)) if len(bank) > 1 else 0.4 * float(bank[0])


def _spread(omega: Array, energy: Array, count: int) -> Array:
    """Return evenly spaced frequencies over the band that holds the energy."""
    below = np.cumsum(energy + 1e-300)
    edge = 0.5 / count**1.5
    low, middle, high = np.interp([edge, 0.5, 1 - edge], (below - energy / 2) / below[-1], omega)
    half = max((high - low) / 2, min(_LEAST_SPACING * (count - 1) / 2, 0.6) * middle)
    start = max((low + high) / 2 - half, middle / 3)
    return np.linspace(start, start + 2 * half, count)


def _weights(bank: Array, omega: Array, energy: Array) -> Array:
    """Return each oscillator's share of the energy (n, bands) that lies nearest to it."""
    nearness = np.exp(-0.5 * ((omega[:, None] - bank) / (0.5 * _spacing(bank))) ** 2)
    shares = energy @ nearness + 1e-300
    shares = np.maximum(shares / shares.max(axis=1, keepdims=True), _LEAST_WEIGHT)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _from_sea(model: OscillatorBank, device: Device) -> Tuning:
    """Return the oscillators for the force spectrum of a known sea, as paper B does."""
    from wec_estimation.model._wave_force import interpolate_response, long_wave_response
    from wec_estimation.model._waves import Sea, spectrum

    settings = model.parameters
    try:
        sea = Sea("jonswap", settings.sea_height or 1.0, settings.sea_period, settings.sea_gamma)
    except InputError as error:
        raise InputError(error.cause, error.remedy, place=f"sea_{error.place}") from None
    omega, step = (
        np.linspace(0.4, 4.0, 200) * 2 * np.pi / sea.period,
        3.6 / 199 * 2 * np.pi / sea.period,
    )
    if device.excitation is None:
        response = long_wave_response(device, omega)
    else:
        response = interpolate_response(device.excitation, omega)
    energy = np.abs(response.T) ** 2 * spectrum(sea, omega) * step
    variance = energy.sum(axis=1)
    shares = (energy / variance[:, None].clip(1e-300)).sum(axis=0)
    bank = 2 * np.pi * np.array(settings.frequencies)
    if not len(bank):
        bank = _spread(omega, shares, settings.oscillators)
    tuning = {
        "frequencies": np.tile(bank / (2 * np.pi), (len(variance), 1)),
        "weights": _weights(bank, omega, energy),
    }
    if settings.sea_height:
        if device.excitation is None:
            remedy = "leave it out, or import the device's `excitation` with `wec device`"
            raise InputError("the force for a wave height is unknown", remedy, place="sea_height")
        # Each oscillator stands for a band, whose wave loses its phase in about 1 / spacing.
        tuning["force_noise"] = np.sqrt(
            np.maximum(variance, 1e-8 * variance.max()) * _spacing(bank)
        )
    return tuning
