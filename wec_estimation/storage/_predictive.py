"""The default controller: constrained predictive control that takes its scales from the data.

It minimises the variance of the grid power. Beyond its horizon the future is known only by its
statistics, so the plan ends in a terminal cost on the stored energy. The slope of that cost is
the grid power worth delivering at that energy, which `_reference` gives. The quadratic programme
then bends the plan so that the forecast waves fit within the store's limits.

Power is measured in its own standard deviations and time in group times, so the constants below
are pure numbers. They were chosen on simulated seas, for stores of all sizes at once.
"""

import math

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.storage._controller import Controller
from wec_estimation.storage._plan import Planner
from wec_estimation.storage._statistics import PowerStatistics

_STAGE = 0.075  # group times
_PLANNED = 16  # stages whose limits are kept
_EXPECTED = 36  # stages whose energy is counted on
_EDGES = np.arange(_EXPECTED + 1.0)
_CENTRES = _EDGES[1:] - 0.5

# A law's time constant, in group times, is a·size + b·size².
_GENTLE = 1.9, 0.28
_STEEP = 0.9, 0.01
# Power comes in bursts above its mean and lulls below it, so the store is best kept rather empty.
_GENTLE_CENTRE = 0.26
_STEEP_CENTRE = 0.5
_EXPECTATION_GAIN = 1.6
_EXPECTATION_REACH = 0.18  # of the gentle law's time constant
_LEVEL_TIME = 0.4  # group times over which the present level of the power is taken
_PERSISTENCE = 1.5  # group times in which that level returns to the mean


class Predictive(Controller):
    """Plans again once a stage and with each forecast, and holds the grid power in between."""

    def reset(self) -> None:
        super().reset()
        self.statistics = PowerStatistics()
        self.planner = Planner(_PLANNED)
        self._grid: float | None = None
        self._forecast: Forecast | None = None

    def health(self) -> dict[str, float | int | str]:
        statistics = self.statistics
        learned = {"mean_power": statistics.mean, "group_time": statistics.group_time}
        return {**super().health(), **learned, "solves": self.planner.solves}

    def _control(
        self, time: float, dt: float, power: float, voltage: float, forecast: Forecast | None
    ) -> tuple[float, float] | None:
        store, statistics = self.store, self.statistics
        statistics.add(dt, power, store.loss(self.command.current))
        is_due = statistics.pending >= _STAGE * statistics.group_time
        if is_due or self._grid is None or forecast is not self._forecast:
            self._forecast = forecast
            statistics.update()
            self._grid = self._plan(time, dt, power, voltage) if statistics.std else power
            if self._grid is None:
                return None
        return store.current(self._grid - power, voltage, dt), self._grid

    def _plan(self, time: float, dt: float, power: float, voltage: float) -> float | None:
        """Return the grid power for the coming stage."""
        store, statistics = self.store, self.statistics
        stage, capacity = _STAGE * statistics.group_time, store.capacity
        mean = statistics.mean - statistics.mean_loss
        held = mean if self._grid is None else self._grid
        energy = min(max(store.energy(voltage) + (power - held) * dt, 0.0), capacity)
        excess = self._expected_excess(time, power, stage)
        reference, slope = self._reference(energy, excess, stage)
        floor = min(mean, 0.0)  # the store is not charged from the grid
        reference = max(mean + reference, floor)

        # An idle store meets every bound, so the programme is always feasible.
        inflow = np.maximum(mean + excess[:_PLANNED], min(statistics.least, floor))
        surplus = inflow - reference
        stored = energy / stage + np.cumsum(surplus)
        reach = store.max_current * max(voltage, 0.01 * store.max_voltage)
        least = np.maximum(surplus - reach, np.minimum(inflow, floor) - reference)
        lower = np.concatenate([stored - capacity / stage, least]) / statistics.std
        upper = np.concatenate([stored, surplus + reach]) / statistics.std
        departures = self.planner.solve(lower, upper, min(slope * stage, 1.0))
        if departures is None:
            return None
        return max(reference + statistics.std * float(departures[0]), min(power, floor))

    def _expected_excess(self, time: float, power: float, stage: float) -> Array:
        """Return the power expected in each stage, less the long-run mean.

        Where no forecast reaches, the present level is expected to decay to the mean.
        """
        statistics, forecast = self.statistics, self._forecast
        level = statistics.level(_LEVEL_TIME) - statistics.mean
        excess = level * np.exp(_CENTRES * (-_STAGE / _PERSISTENCE))
        if forecast is None or not math.isfinite(forecast.mean.sum() + forecast.time):
            return excess
        age, leads = time - forecast.time, len(forecast.mean)
        if not (leads and 0 <= age < leads * forecast.step):
            return excess
        # Each lead stands for the step around it; the first half step is the present power.
        knots = np.maximum(forecast.step * (np.arange(leads + 2) - 0.5), 0.0)
        plausible = forecast.mean.clip(2 * statistics.least - statistics.std, 2 * statistics.most)
        values = np.concatenate([[0.0, 0.5 * power], plausible])
        integral = forecast.step * np.cumsum(values) - statistics.mean * knots
        edges = np.minimum(age + stage * _EDGES, knots[-1])
        covered = np.diff(edges) / stage
        forecast_excess = np.diff(np.interp(edges, knots, integral)) / stage
        return forecast_excess + (1 - covered) * excess

    def _reference(self, energy: float, excess: Array, stage: float) -> tuple[float, float]:
        """Return how far above the mean the grid power should be, and its rise per joule stored.

        For a store that is large against a wave group the energy diffuses, and the optimal law is
        a tangent of the state of charge with a time constant that grows as the size squared. For
        a small one the time constant grows as the size. The law here is a linear and a cubic
        term, each with both. As in linear-quadratic control, it acts on the stored energy plus
        the discounted energy that is expected beyond the mean.
        """
        statistics, capacity = self.statistics, self.store.capacity
        size = capacity / (statistics.std * statistics.group_time)
        gentle, steep = (
            statistics.group_time * size * (a + b * size) for a, b in (_GENTLE, _STEEP)
        )
        discount = np.exp(_CENTRES * (-stage / (_EXPECTATION_REACH * gentle)))
        charge = (energy + _EXPECTATION_GAIN * stage * float(discount @ excess)) / capacity
        offset = charge - _STEEP_CENTRE
        square = min(offset * offset, 0.25)  # beyond the limits the law goes on straight
        rate = (charge - _GENTLE_CENTRE) / gentle + square * offset / steep
        # A store that outlasts the record so far also absorbs the jitter of the mean's estimate.
        jitter = statistics.mean - statistics.steady_mean
        absorbed = 0.5 * jitter * gentle / (gentle + 2 * statistics.age)
        return capacity * rate - absorbed, 1 / gentle + 3 * square / steep
