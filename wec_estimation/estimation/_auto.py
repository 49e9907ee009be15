"""The default: the force as a band of waves, a broad background and a steady part."""

import numpy as np

from wec_estimation._types import Array
from wec_estimation.estimation._components import (
    Component,
    band_pass,
    band_pass_spectrum,
    oscillator,
    oscillator_spectrum,
    random_walk_spectrum,
)
from wec_estimation.estimation._force_model import ForceModel, Tuning, steady_level
from wec_estimation.estimation._spectrum import ForceSpectrum

# Candidates for the band: its damping ratio, and its centre over that of the spectrum.
_DAMPING, _SHIFT = np.array(
    [(0.04, 1), (0.08, 1), (0.15, 1), (0.15, 1.1), (0.25, 1), (0.25, 1.15), (0.4, 1), (0.4, 1.25)]
).T
_BACKGROUND_CENTRE, _BACKGROUND_DAMPING = 2.0, 0.7
_LEAST_BACKGROUND = 0.01  # over the band's level


class BandPass(ForceModel):
    LEARNED = ("force_noise", "steady_noise", "background_noise", "frequencies", "bandwidth")

    def fit(self, spectrum: ForceSpectrum, centre: Array) -> Tuning:
        omega, ones = spectrum.omega, np.ones((len(centre), len(_SHIFT)))
        centres, dampings = centre[:, None] * _SHIFT, _DAMPING * ones
        if "frequencies" in self.given:
            centres = 2 * np.pi * self.given["frequencies"][:, None] * ones
        if "bandwidth" in self.given:
            dampings = self.given["bandwidth"][:, None] * ones
        at = centres[..., None]
        parts = np.broadcast_arrays(
            band_pass_spectrum(omega, at, dampings[..., None]),
            oscillator_spectrum(omega, _BACKGROUND_CENTRE * at, _BACKGROUND_DAMPING),
            random_walk_spectrum(omega),
        )
        levels, cost = spectrum.fit_levels(np.stack(parts[: 2 + self.parameters.steady], axis=2))
        best = np.arange(len(centre)), cost.argmin(axis=1)
        levels = levels[best].T
        return {
            "force_noise": levels[0],
            "background_noise": np.maximum(levels[1], _LEAST_BACKGROUND * levels[0]),
            "steady_noise": steady_level(levels[-1], spectrum, centre),
            "frequencies": centres[best] / (2 * np.pi),
            "bandwidth": dampings[best],
        }

    def components(self, tuning: Tuning, dof: int) -> list[Component]:
        centre = 2 * np.pi * tuning["frequencies"][dof]
        background = tuning["background_noise"][dof]
        return [
            band_pass(centre, tuning["bandwidth"][dof], tuning["force_noise"][dof]),
            oscillator(_BACKGROUND_CENTRE * centre, _BACKGROUND_DAMPING, background),
            *self.steady_part(tuning, dof),
        ]
