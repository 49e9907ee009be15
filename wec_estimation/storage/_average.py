"""Paper D's controllers: the grid follows an average of past, or past and forecast, power.

Their scheme is that of the paper's figure 6.4: a PI loop turns the power to be stored into a
current, the state-of-charge compensator subtracts a recharging current, and protection follows.
"""

import math
from collections import deque

from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.storage._controller import CommandStatus, Controller

# The paper gives no gains. These are per unit of the rated voltage, and close the loop in 2 to
# 3 ms: slow against its 5 kHz switching and fast against any wave.
_PROPORTIONAL = 0.5
_INTEGRAL = 800.0  # 1/s


class MovingAverage(Controller):
    """The grid reference is the mean power over the last `window` seconds."""

    _PAPER_WINDOW = 104.0

    def reset(self) -> None:
        super().reset()
        store = self.store
        self._window = self.parameters.window or self._PAPER_WINDOW
        self._samples: deque[tuple[float, float]] = deque()  # interval and power
        self._span = self._energy = 0.0
        self._integral = 0.0  # A
        stored = self.parameters.reserve * store.capacity
        self._reserve_voltage = math.sqrt(store.min_voltage**2 + 2 * stored / store.capacitance)

    def _control(
        self, time: float, dt: float, power: float, voltage: float, forecast: Forecast | None
    ) -> tuple[float, float]:
        energy, span = self._past(dt, power)
        coming, ahead = self._future(time, forecast)
        reference = (energy + coming) / (span + ahead) if span else power
        shortfall = max(self._reserve_voltage - voltage, 0.0)
        recharge = self.store.capacitance * shortfall / self.parameters.recharge_time
        return self._power_loop(dt, reference - power, voltage) - recharge, reference

    def _past(self, dt: float, power: float) -> tuple[float, float]:
        """Return the energy in the window and its span, which is shorter while it fills."""
        if dt:
            self._samples.append((dt, power))
            self._span += dt
            self._energy += dt * power
        while self._samples and self._span - self._samples[0][0] >= self._window:
            interval, oldest = self._samples.popleft()
            self._span -= interval
            self._energy -= interval * oldest
        if self._span <= self._window:
            return self._energy, self._span
        return self._energy - (self._span - self._window) * self._samples[0][1], self._window

    def _future(self, time: float, forecast: Forecast | None) -> tuple[float, float]:
        """Return the forecast energy to be averaged, and its span."""
        return 0.0, 0.0

    def _power_loop(self, dt: float, wanted: float, voltage: float) -> float:
        """Return the PI loop's mean current over `dt`.

        The error is the wanted power less the power at the bank's terminals, so that the
        converter's losses come out of the grid power, as in the paper. The loop is far faster
        than the samples arrive, and is solved exactly between them.
        """
        store = self.store
        if self.command.status is not CommandStatus.OK:
            self._integral = self.command.current  # no wind-up behind the protection
        sag = (store.resistance + 0.5 * dt / store.capacitance) * wanted / (voltage or math.inf)
        terminal = max(voltage - sag, 0.5 * voltage, 0.01 * store.max_voltage)
        gain, settled = terminal / store.max_voltage, wanted / terminal
        divisor = 1 + _PROPORTIONAL * gain
        exponent = _INTEGRAL * gain * dt / divisor
        offset = self._integral - settled
        self._integral = settled + offset * math.exp(-exponent)
        remaining = -math.expm1(-exponent) / exponent if exponent else 1.0
        return settled + offset * remaining / divisor


class ForecastAverage(MovingAverage):
    """The grid reference is the mean over the last `window` seconds and the whole forecast."""

    _PAPER_WINDOW = 30.0

    def _future(self, time: float, forecast: Forecast | None) -> tuple[float, float]:
        if forecast is None:
            return 0.0, 0.0
        span = forecast.step * len(forecast.mean)
        energy = forecast.step * float(forecast.mean.sum())
        is_usable = 0 <= time - forecast.time < span and math.isfinite(energy)
        return (energy, span) if is_usable else (0.0, 0.0)
