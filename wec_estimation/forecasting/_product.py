"""Power as the product of a force forecast and a velocity forecast, as in paper D."""

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.forecasting._clock import Tick
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._forecaster import Forecaster
from wec_estimation.forecasting._parameters import ForecasterParameters
from wec_estimation.forecasting._skill import LONG_MEMORY, Skill


class ProductForecaster:
    """Forecasts the absorbed power, -Σ pto_force·velocity.

    Both factors fade to their means with the lead, so their plain product fades towards zero. The
    expected power is E[F·v] = F̂·v̂ + cov(F - F̂, v - v̂); `corrected` adds that running covariance.
    """

    def __init__(self, parameters: ForecasterParameters, corrected: bool = True) -> None:
        self.parameters, self._corrected = parameters, corrected
        self.reset()

    def reset(self) -> None:
        """Forget everything, the number of DOF included."""
        self._factors: list[Forecaster] = []  # the forces, then the velocities
        self._skill: Skill | None = None
        self._products: Array | float = 0.0  # of the errors at each lead, summed with forgetting
        self._weights: Array | float = 0.0
        self._learned = -1  # the number of the last tick that was scored

    def step(self, time: float, pto_force: ArrayLike, velocity: ArrayLike) -> Forecast | None:
        """Take one sample, a number or an array over the DOF, and return a forecast if due."""
        forces, velocities = np.ravel(pto_force).tolist(), np.ravel(velocity).tolist()
        count = len(self._factors) // 2 or len(forces)
        if not len(forces) == len(velocities) == count > 0:
            cause = f"{len(forces)} forces and {len(velocities)} velocities for {count} DOF"
            raise InputError(cause, "give one of each for every DOF")
        if not self._factors:
            self._factors = [Forecaster(self.parameters) for _ in range(2 * count)]
        values = zip(self._factors, forces + velocities, strict=True)
        forecasts = [made for factor, value in values if (made := factor.step(time, value))]
        tick = self._factors[0]._tick
        result = self._issue(tick, forecasts) if tick and len(forecasts) == 2 * count else None
        number = self._factors[0]._scored[0]
        is_new = number > self._learned and all(f._scored[0] == number for f in self._factors)
        if self._skill and is_new:
            self._learn(self._skill, number, count)
        return result

    def health(self) -> dict[str, float | int | str]:
        """Return the largest of each figure among the factors."""
        figures = [factor.health() for factor in self._factors or [Forecaster(self.parameters)]]
        return {name: max(each[name] for each in figures) for name in figures[0]}

    def _issue(self, tick: Tick, forecasts: list[Forecast]) -> Forecast:
        count = len(forecasts) // 2
        means = np.array([forecast.mean for forecast in forecasts])
        mean = -(means[:count] * means[count:]).sum(axis=0)
        if self._corrected:
            mean -= self._products / (self._weights + 1)
        if self._skill is None:
            self._skill = Skill(forecasts[0].step, len(mean), self.parameters.trusted_fit)
        self._skill.skips_ticks = any(f._skill and f._skill.skips_ticks for f in self._factors)
        return self._skill.issue(tick, mean, max(factor._age for factor in self._factors))

    def _learn(self, skill: Skill, number: int, count: int) -> None:
        self._learned = number
        truths = np.array([factor._scored[1] for factor in self._factors])
        power = -float(truths[:count] @ truths[count:])
        memory = max(factor._memory for factor in self._factors)
        skill.score(number, power, memory)
        skills = [factor._skill for factor in self._factors if factor._skill]
        errors = np.array([each.errors for each in skills])
        known = np.all([each.known for each in skills], axis=0)
        keep = 1 - 1 / (LONG_MEMORY * memory)
        products = (errors[:count] * errors[count:]).sum(axis=0)
        self._products = keep * self._products + known * products
        self._weights = keep * self._weights + known
