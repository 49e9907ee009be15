"""Making a storage controller from names and values."""

from typing import Any

from wec_estimation.storage._average import ForecastAverage, MovingAverage
from wec_estimation.storage._controller import Controller
from wec_estimation.storage._parameters import ControllerParameters
from wec_estimation.storage._predictive import Predictive
from wec_estimation.storage._store import Store

_CONTROLLERS: dict[str, type[Controller]] = {
    "auto": Predictive,
    "moving_average": MovingAverage,
    "forecast_average": ForecastAverage,
}


def make_controller(store: Store, method: str = "auto", **parameters: Any) -> Controller:
    """Return a storage controller. `parameters` are those of `ControllerParameters`."""
    checked = ControllerParameters.from_mapping({"method": method, **parameters})
    return _CONTROLLERS[checked.method](store, checked)
