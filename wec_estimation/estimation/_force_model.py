"""What tells one method from another: its model of the force."""

import abc

import numpy as np

from wec_estimation._types import Array
from wec_estimation.estimation._components import Component, random_walk
from wec_estimation.estimation._kalman import KalmanFilter
from wec_estimation.estimation._parameters import EstimatorParameters
from wec_estimation.estimation._spectrum import ForceSpectrum
from wec_estimation.estimation._system import System
from wec_estimation.model._device import Device

# Values by parameter name, each with one row for each DOF.
Tuning = dict[str, Array]

_STEADY_WANDER = 0.02  # the least that the steady force may move in a period, over the waves' rms


class ForceModel(abc.ABC):
    """`given` holds the values that the user has set, which take the place of learned ones."""

    LEARNED: tuple[str, ...]
    SHARED: tuple[str, ...] = ()  # those that are the same for every DOF

    def __init__(self, device: Device, parameters: EstimatorParameters) -> None:
        self.parameters = parameters
        self.names = [name for name in self.LEARNED if parameters.steady or name != "steady_noise"]
        self.given = self._given(device)

    def _given(self, device: Device) -> Tuning:
        values = {name: self.parameters.per_dof(name, len(device.dofs)) for name in self.names}
        return {name: value for name, value in values.items() if value is not None}

    @abc.abstractmethod
    def fit(self, spectrum: ForceSpectrum, centre: Array) -> Tuning:
        """Return the values of `LEARNED` for a spectrum, centred at `centre` rad/s in each DOF."""

    @abc.abstractmethod
    def components(self, tuning: Tuning, dof: int) -> list[Component]:
        """Return the processes whose sum is the force. Their sizes may not depend on `tuning`."""

    def new_filter(self, system: System) -> KalmanFilter:
        return KalmanFilter(system)

    def steady_part(self, tuning: Tuning, dof: int) -> list[Component]:
        return [random_walk(tuning["steady_noise"][dof])] if self.parameters.steady else []


def steady_level(fitted: Array, spectrum: ForceSpectrum, centre: Array) -> Array:
    """Return the level of the steady part, raised so that it can always follow a new drift."""
    least = _STEADY_WANDER * np.sqrt(spectrum.signal().sum(axis=1) * centre / (2 * np.pi))
    return np.maximum(fitted, least)
