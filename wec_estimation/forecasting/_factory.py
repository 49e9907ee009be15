"""Making a forecaster from names and values."""

from typing import Any

from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._parameters import ForecasterParameters


def make_forecaster(method: str = "auto", **parameters: Any) -> Forecaster:
    """Return a forecaster of one signal. `parameters` are those of `ForecasterParameters`."""
    return Forecaster(ForecasterParameters.from_mapping({"method": method, **parameters}))
