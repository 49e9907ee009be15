"""The force as a random walk, as in papers B and C."""

from wec_estimation._types import Array
from wec_estimation.estimation._components import Component, random_walk, random_walk_spectrum
from wec_estimation.estimation._force_model import ForceModel, Tuning
from wec_estimation.estimation._spectrum import ForceSpectrum


class RandomWalk(ForceModel):
    LEARNED = ("force_noise",)

    def fit(self, spectrum: ForceSpectrum, centre: Array) -> Tuning:
        levels, _ = spectrum.fit_levels(random_walk_spectrum(spectrum.omega)[None, None, None])
        return {"force_noise": levels[:, 0, 0]}

    def components(self, tuning: Tuning, dof: int) -> list[Component]:
        return [random_walk(tuning["force_noise"][dof])]
