"""The forecaster of one signal: resample, predict, read out at true times, keep the score."""

import math

import numpy as np

from wec_estimation._types import Array
from wec_estimation.forecasting._auto import Auto
from wec_estimation.forecasting._clock import (
    SLACK,
    START_SAMPLES,
    ForecastClock,
    Tick,
    sample_interval,
)
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._least_squares import fit_least_squares
from wec_estimation.forecasting._lrpi import fit_lrpi
from wec_estimation.forecasting._parameters import MAX_ORDER, ForecasterParameters
from wec_estimation.forecasting._predictor import Predictor, Refitted
from wec_estimation.forecasting._readout import Nowcast, Readout
from wec_estimation.forecasting._recursive import Recursive
from wec_estimation.forecasting._resampler import Prefilter, Resampler, SpikeGate
from wec_estimation.forecasting._skill import LONG_MEMORY, Skill

_FINEST_STEPS = 160  # in the horizon: the finest model step that `auto` can choose
_LONGEST_PREDICTION = 4096  # model steps


def _make_predictor(parameters: ForecasterParameters, leads: int) -> Predictor:
    order, window = parameters.order, parameters.window
    if parameters.method == "ar":
        return Refitted(lambda series: fit_least_squares(series, order), window)
    if parameters.method == "lrpi":
        return Refitted(lambda series: fit_lrpi(series, leads, order), window)
    if parameters.method == "rls":
        return Recursive(order, parameters.forgetting)
    return Auto(order, window)


class _Pipeline:
    """Samples in, predictions out. It is built once the sample interval is known."""

    def __init__(
        self, parameters: ForecasterParameters, clock: ForecastClock, interval: float
    ) -> None:
        period = clock.step
        if parameters.method == "auto":
            period /= max(1, int(_FINEST_STEPS * period / parameters.horizon + SLACK))
        if period < (2 - SLACK) * interval:
            # Too few samples to average: keep them as they are.
            multiple = max(1, round(clock.step / interval))
            fits = abs(clock.step / multiple / interval - 1) < 0.02
            period = clock.step / multiple if fits else interval
        self.predictor = _make_predictor(parameters, clock.leads)
        self.resampler = Resampler(clock.start, period, interval, self._append)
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


class Forecaster:
    """Forecasts one signal from its own past. Make one with `make_forecaster`."""

    def __init__(self, parameters: ForecasterParameters) -> None:
        self.parameters = parameters
        self.reset()

    def reset(self) -> None:
        """Forget everything, the sample interval included."""
        self._clock = ForecastClock(self.parameters.horizon, self.parameters.step)
        self._gate = SpikeGate()
        self._first_samples: list[tuple[float, float]] = []
        self._pipeline: _Pipeline | None = None
        self._time = -math.inf
        self._reference = -math.inf, math.nan  # the latest, with its time
        self._ignored = self._missing = 0
        # What the latest forecast was made from, which `ProductForecaster` also reads.
        self._skill: Skill | None = None
        self._tick: Tick | None = None
        self._truth = math.nan
        self._age = 0
        self._memory = math.nan

    def step(self, time: float, value: float, reference: float | None = None) -> Forecast | None:
        """Take one sample, and return a forecast if one is due.

        NaN means not measured: the forecasts go on, with a wider band. A time that does not rise
        is ignored. Forecasts are scored against `reference`, which is `value` unless given.
        """
        time = float(time)
        if not self._time < time < 1e12 or time < -1e12:
            self._ignored += 1
            return None
        self._time = time
        value = self._gate(float(value))
        tick = self._clock.advance(time)
        forecast = None
        if tick and not tick.on_sample:  # this sample lies in that forecast's future
            forecast = self._forecast(tick)
        if math.isnan(value):
            self._missing += 1
        else:
            self._add(time, value)
        if tick and tick.on_sample:
            forecast = self._forecast(tick)
        truth = value if reference is None else float(reference)
        if tick and forecast:
            self._score(tick, time, truth)
        if math.isfinite(truth):
            self._reference = time, truth
        return forecast

    def health(self) -> dict[str, float | int | str]:
        """Return the model that is in use, and counts of the samples that were not."""
        models = self._pipeline.predictor.models if self._pipeline else []
        return {
            "order": max(models, key=lambda item: item[0])[1].order if models else 0,
            "model_step": round(self._pipeline.readout.step, 9) if self._pipeline else 0.0,
            "missing": self._missing - self._gate.rejected,
            "spikes": self._gate.rejected,
            "ignored": self._ignored,
        }

    def _add(self, time: float, value: float) -> None:
        if self._pipeline:
            self._pipeline.add(time, value)
            return
        self._first_samples.append((time, value))
        if len(self._first_samples) == START_SAMPLES:
            interval = sample_interval([stamp for stamp, _ in self._first_samples])
            self._pipeline = _Pipeline(self.parameters, self._clock, interval)
            self._skill = Skill(self._clock.step, self._clock.leads, self.parameters.trusted_fit)
            for sample in self._first_samples:
                self._pipeline.add(*sample)

    def _forecast(self, tick: Tick) -> Forecast | None:
        if self._pipeline is None or self._skill is None:
            return None
        self._tick = tick
        self._age = math.ceil(self._pipeline.age(tick.time) / self._clock.step - 0.05)
        return self._skill.issue(tick, self._pipeline.predict(tick, not self._age), self._age)

    def _score(self, tick: Tick, time: float, truth: float) -> None:
        if self._pipeline is None or self._skill is None:
            return
        if not tick.on_sample:
            before, earlier = self._reference
            truth += (earlier - truth) * (time - tick.time) / (time - before)
            if time - before > self._pipeline.resampler.bridge:
                truth = math.nan
        self._truth = truth
        # Errors are alike within a horizon and within a wave, so the memory spans several of each.
        self._memory = max(
            50 * self._pipeline.readout.step / self._clock.step, 2 * self._clock.leads, 50
        )
        if math.isfinite(truth):
            self._skill.score(tick.number, truth, self._memory)
            if self._pipeline.nowcast:
                forgetting = 1 - 1 / (LONG_MEMORY * self._memory)
                self._pipeline.nowcast.learn(tick.number, truth, forgetting)
