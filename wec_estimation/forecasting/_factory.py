"""Making a forecaster from names and values."""

from typing import Any

from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._parameters import ForecasterParameters
from wec_estimation.forecasting._product import ProductForecaster


def make_forecaster(method: str = "auto", **parameters: Any) -> Forecaster:
    """Return a forecaster of one signal. `parameters` are those of `ForecasterParameters`."""
    return Forecaster(ForecasterParameters.from_mapping({"method": method, **parameters}))


def make_product_forecaster(
    method: str = "auto", corrected: bool = True, **parameters: Any
) -> ProductForecaster:
    """Return a forecaster of absorbed power from the PTO force and velocity in each DOF."""
    settings = ForecasterParameters.from_mapping({"method": method, **parameters})
    return ProductForecaster(settings, corrected)
