"""From samples to predictions at true times: resample, fit, continue, read out."""

import math

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._auto import Auto
from wec_estimation.forecasting._clock import AUTOMATIC_LEADS, SLACK, ForecastClock, Tick
from wec_estimation.forecasting._least_squares import fit_least_squares
from wec_estimation.forecasting._lrpi import fit_lrpi
from wec_estimation.forecasting._parameters import MAX_ORDER, ForecasterParameters
from wec_estimation.forecasting._predictor import Predictor, Refitted
from wec_estimation.forecasting._readout import Nowcast, Readout
from wec_estimation.forecasting._recursive import Recursive
from wec_estimation.forecasting._resampler import Prefilter, Resampler

_FINEST_STEPS = 160  # in the horizon: the finest model step that `auto` can choose
_LONGEST_PREDICTION = 4096  # model steps


def _make_predictor(parameters: ForecasterParameters, leads: int, stride: int) -> Predictor:
    order, window = parameters.order, parameters.window
    if parameters.method == "ar":
        return Refitted(lambda series: fit_least_squares(series, order), window)
    if parameters.method == "lrpi":
        return Refitted(lambda series: fit_lrpi(series, leads, order), window)
    if parameters.method == "rls":
        return Recursive(order, parameters.forgetting)
    return Auto(order, window, stride)


class Pipeline:
    """Samples in, predictions out. It is built for one sample interval."""

    def __init__(
        self, parameters: ForecasterParameters, clock: ForecastClock, start: float, interval: float
    ) -> None:
        period = clock.step
        if parameters.method == "auto":
            period /= max(1, int(_FINEST_STEPS * period / parameters.horizon + SLACK))
        if period < (2 - SLACK) * interval:
            # Too few samples to average: keep them as they are.
            multiple = max(1, round(clock.step / interval))
            fits = abs(clock.step / multiple / interval - 1) < 0.02
            period = clock.step / multiple if fits else interval
        usual_step = min(clock.step, parameters.horizon / AUTOMATIC_LEADS)
        stride = max(1, int(usual_step / period + SLACK))
        self.predictor = _make_predictor(parameters, clock.leads, stride)
        self.resampler = Resampler(start, period, interval, self._append)
        self._prefilter = Prefilter(parameters.prefilter, period) if parameters.prefilter else None
        self._lowest, self._highest = math.inf, -math.inf
        self._leads = clock.step * np.arange(1, clock.leads + 1)
        self._newest = self._newest_time = self._resampled = math.nan
        self._follow_stride()

    def _follow_stride(self) -> None:
        delay = self._prefilter.delay if self._prefilter else 0.0
        self.readout = Readout(self.resampler, self.predictor.stride, delay)
        self.nowcast = Nowcast(len(self._leads)) if self.readout.is_late else None
        self.resampler.bridge = max(1.6 * self.resampler.interval, 0.77 * self.readout.step)

    def _append(self, value: float, repeat: int) -> None:
        self._resampled = value
        repeat = min(repeat, 2 * MAX_ORDER * self.predictor.stride)  # no model looks further back
        self.predictor.append(self._prefilter(value) if self._prefilter else value, repeat)
        if self.predictor.stride != self.readout.stride:
            self._follow_stride()

    def add(self, time: float, value: float) -> None:
        self.resampler.add(time, value)
        self._newest_time, self._newest = time, value
        if not self._lowest <= value <= self._highest:
            self._lowest, self._highest = min(self._lowest, value), max(self._highest, value)

    def age(self, time: float) -> float:
        """Return how long the input has been missing at `time`, or 0 if it is not."""
        age = time - self._newest_time
        return age if age > 0.99 * self.resampler.interval + 0.2 * self.readout.step else 0.0

    def predict(self, tick: Tick, is_fresh: bool) -> Array:
        """Return the leads, kept within twice the range that the signal has covered."""
        margin = (self._highest - self._lowest) / 2
        mean = np.maximum(self._predict(tick, is_fresh), self._lowest - margin)
        return np.minimum(mean, self._highest + margin)

    def _predict(self, tick: Tick, is_fresh: bool) -> Array:
        self.resampler.close(tick.time)
        origin = self.resampler.time
        offsets = self._leads + (tick.time - origin)
        count = self.readout.steps_for(offsets[-1])
        models = self.predictor.models
        if models and count > _LONGEST_PREDICTION:
            return np.full(len(offsets), models[0][1].level)
        series = self.predictor.continued(count)
        if series is None:
            return np.full(len(offsets), self._newest)
        newest = self._newest_time - origin
        if not (self.nowcast and is_fresh and newest > -self.readout.step):
            return self.readout(series, offsets)
        centre = -self.resampler.period / 2 if self.resampler.averages else 0.0
        values = self.readout(series, np.append(offsets, [newest, centre]))
        surprises = np.array([self._newest, self._resampled]) - values[-2:]
        if np.isnan(surprises[1]):
            return values[:-2]
        return self.nowcast.correct(tick.number, values[:-2], surprises)
