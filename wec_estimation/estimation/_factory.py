"""The estimators by name."""

from typing import Any

from wec_estimation._errors import notice
from wec_estimation.estimation._adaptive import AdaptiveOscillator
from wec_estimation.estimation._auto import BandPass
from wec_estimation.estimation._estimator import Estimator
from wec_estimation.estimation._force_model import ForceModel
from wec_estimation.estimation._mhe import MovingHorizon
from wec_estimation.estimation._parameters import EstimatorParameters
from wec_estimation.estimation._periodic import OscillatorBank
from wec_estimation.estimation._stochastic import RandomWalk
from wec_estimation.model._device import Device

_METHODS: dict[str, tuple[type[Estimator], type[ForceModel]]] = {
    "auto": (Estimator, BandPass),
    "stochastic": (Estimator, RandomWalk),
    "periodic": (Estimator, OscillatorBank),
    "adaptive": (Estimator, AdaptiveOscillator),
    "mhe": (MovingHorizon, RandomWalk),
}


def make_estimator(device: Device, method: str = "auto", **parameters: Any) -> Estimator:
    """Return an estimator of a device's excitation force, with the estimator node's parameters."""
    settings = EstimatorParameters.from_mapping({"method": method, **parameters})
    if unused := settings.unused():
        notice(f"the method {method} has no use for {', '.join(unused)}")
    estimator, model = _METHODS[method]
    return estimator(device, model(device, settings))
