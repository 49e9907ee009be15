"""Forecaster, controller and simulated converter in one loop, for records of power."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._scores import smooth_index
from wec_estimation._types import Array
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.storage._controller import is_measured
from wec_estimation.storage._converter import Converter, ConverterState
from wec_estimation.storage._factory import make_controller
from wec_estimation.storage._parameters import OfflineParameters
from wec_estimation.storage._power_forecast import (
    PowerForecaster,
    default_forecaster,
    paper_forecaster,
)
from wec_estimation.storage._predictive import Predictive
from wec_estimation.storage._store import Store


@dataclasses.dataclass(frozen=True, eq=False)
class Smoothed:
    """A run. Powers and current are means over the interval that ends at `time`; voltages are
    those at `time`. `storage_power` flows into the DC link, and `voltage` is across the
    capacitance.
    """

    time: Array
    wec_power: Array
    grid_power: Array
    storage_power: Array
    voltage: Array
    current: Array
    storage_loss: Array
    link_voltage: Array

    @classmethod
    def of(cls, time: Array, power: Array, states: Sequence[ConverterState]) -> "Smoothed":
        table = np.array(states, dtype=float).reshape(-1, len(ConverterState._fields))
        columns = dict(zip(ConverterState._fields, table.T, strict=True))
        names = "grid_power", "power", "voltage", "current", "loss", "link_voltage"
        return cls(time.copy(), power.copy(), *(columns[name] for name in names))

    def index(self, settle: float = 0.0) -> float:
        """Return the smooth index in per cent, from `settle` seconds after the start."""
        return smooth_index(self.grid_power[self.time - self.time[0] >= settle])


class Smoother:
    """Smooths power sample by sample; no output depends on a later sample.

    `parameters` are those of `ControllerParameters`, and `horizon`, which is described in
    `OfflineParameters`.
    """

    def __init__(
        self, store: Store, method: str = "auto", horizon: float = 0.0, **parameters: Any
    ) -> None:
        self._horizon = OfflineParameters(horizon=horizon).horizon
        if horizon and method == "moving_average":
            raise InputError(f"method {method} does not use it", "leave it out", place="horizon")
        self.controller = make_controller(store, method, **parameters)
        self.converter = Converter(store)
        self.reset()

    def reset(self) -> None:
        """Forget the past, and return the store to its initial voltage."""
        self.controller.reset()
        self.converter.reset()
        self._time = -math.inf
        self._forecast: Forecast | None = None
        self._forecaster: PowerForecaster | None = None
        if isinstance(self.controller, Predictive):
            self._forecaster = default_forecaster(self._horizon, self.controller.statistics)
        elif self.controller.parameters.method == "forecast_average":
            self._forecaster = paper_forecaster(self._horizon or 10.0)

    def step(
        self, time: float, power: float, factors: tuple[ArrayLike, ArrayLike] | None = None
    ) -> ConverterState:
        """Run the interval that ends at `time`. A time that does not rise moves no energy.

        `factors` are the PTO force and the velocity, which make for a better forecast.
        """
        dt = 0.0
        if self._time < time < math.inf:
            dt = time - self._time if self._time > -math.inf else 0.0
            self._time = time
        power = power if is_measured(power) else math.nan
        self._forecast = self._new_forecast(time, power, factors) or self._forecast
        command = self.controller.step(time, power, self.converter.voltage, self._forecast)
        return self.converter.step(dt, power, command.power)

    def run(
        self, time: ArrayLike, power: ArrayLike, factors: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Smoothed:
        """Take a block of samples, with the same result as one `step` for each."""
        time, power = np.asarray(time, dtype=float), np.asarray(power, dtype=float)
        extra = [np.asarray(factor, dtype=float) for factor in factors or ()]
        if time.ndim != 1 or power.shape != time.shape or any(len(x) != len(time) for x in extra):
            cause = f"power of shape {power.shape} for times of shape {time.shape}"
            raise InputError(cause, "give one power, and any factors, for each time")
        pairs: Any = zip(*extra, strict=True) if extra else [None] * len(time)
        samples = zip(time.tolist(), power.tolist(), pairs, strict=True)
        return Smoothed.of(time, power, [self.step(*sample) for sample in samples])

    def _new_forecast(self, time: float, power: float, factors: Any) -> Forecast | None:
        return self._forecaster.step(time, power, factors) if self._forecaster else None


class Rerun(Smoother):
    """One of several runs on the same record, with the same parameters but other stores.

    Forecasts take most of the time and do not depend on the store. The first run fills
    `forecasts`, with an item for each sample, and the others read it.
    """

    def __init__(self, forecasts: list[Forecast | None], store: Store, **parameters: Any) -> None:
        self._forecasts = forecasts
        super().__init__(store, **parameters)

    def reset(self) -> None:
        super().reset()
        self._count = 0

    def _new_forecast(self, time: float, power: float, factors: Any) -> Forecast | None:
        if self._count == len(self._forecasts):
            self._forecasts.append(super()._new_forecast(time, power, factors))
        self._count += 1
        return self._forecasts[self._count - 1]
