"""Choosing and feeding the forecaster for a record of power, as the bench file does live."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._parameters import ForecasterParameters
from wec_estimation.forecasting._product import ProductForecaster
from wec_estimation.storage._statistics import PowerStatistics

_HORIZON = 2.5  # group times
_HISTORY = 10_000  # samples that a new forecaster is trained on
_AGREEMENT = 0.97  # least share of the power's square that force times velocity must explain


class PowerForecaster:
    """Forecasts force times velocity where that is the power, give or take a gain, and else the
    power itself. It is made anew, and trained on the recent past, when its settings change.

    `settings` is given the settings in use, if any, and returns those to use from now on.
    """

    def __init__(
        self,
        settings: Callable[[ForecasterParameters | None], ForecasterParameters],
        corrected: bool,
    ) -> None:
        self._settings, self._corrected = settings, corrected
        self._history: deque[tuple[float, float, Any]] = deque(maxlen=_HISTORY)
        self._forecaster: Forecaster | ProductForecaster | None = None
        self._hold = 30  # samples until the next review, which bounds the cost of training
        self._cross = self._product_square = self._power_square = 0.0

    def step(
        self, time: float, power: float, factors: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Forecast | None:
        """Take one sample, and return a forecast if one is due."""
        if factors is not None:
            factors = np.array(factors[0], dtype=float), np.array(factors[1], dtype=float)
        if math.isfinite(power):
            self._power_square += power * power
            if factors is not None and math.isfinite(product := -float(np.vdot(*factors))):
                self._cross += product * power
                self._product_square += product * product
        self._hold -= 1
        if self._hold <= 0:
            self._review()
        self._history.append((time, power, factors))
        return self._feed(time, power, factors)

    def _review(self) -> None:
        old = self._forecaster
        settings = self._settings(old.parameters if old else None)
        as_product = self._cross**2 > _AGREEMENT * self._product_square * self._power_square
        self._hold = 10
        if old and (old.parameters, isinstance(old, ProductForecaster)) == (settings, as_product):
            return
        self._forecaster = (
            ProductForecaster(settings, self._corrected) if as_product else Forecaster(settings)
        )
        self._hold = len(self._history) // 2
        for sample in self._history:
            self._feed(*sample)

    def _feed(self, time: float, power: float, factors: Any) -> Forecast | None:
        if not isinstance(self._forecaster, ProductForecaster):
            return self._forecaster.step(time, power) if self._forecaster else None
        forecast = self._forecaster.step(time, *factors) if factors else None
        if forecast is None:
            return None
        gain = self._cross / self._product_square
        return dataclasses.replace(
            forecast, mean=gain * forecast.mean, std=abs(gain) * forecast.std
        )


def default_forecaster(horizon: float, statistics: PowerStatistics) -> PowerForecaster:
    """Return the self-tuning forecaster. A horizon of 0 follows the group time, in octaves."""

    def settings(present: ForecasterParameters | None) -> ForecasterParameters:
        wanted = horizon or min(_HORIZON * statistics.group_time, 1e4)
        if present and present.horizon / 3 < wanted < 1.42 * present.horizon:
            return present
        return ForecasterParameters(horizon=horizon or 10 * 2.0 ** round(math.log2(wanted / 10)))

    return PowerForecaster(settings, corrected=True)


def paper_forecaster(horizon: float) -> PowerForecaster:
    """Return paper D's: AR(30) by LRPI at 1 s, with no correction of the product's bias."""
    step = 1.0 if horizon >= 5 else horizon / 10
    settings = ForecasterParameters(method="lrpi", order=30, horizon=horizon, step=step)
    return PowerForecaster(lambda _: settings, corrected=False)
