"""The forecaster of one signal: it checks samples, issues forecasts and keeps their score."""

import math
from collections import deque

from wec_estimation._errors import notice
from wec_estimation.forecasting._clock import (
    START_SAMPLES,
    ForecastClock,
    RateWatch,
    Tick,
    sample_interval,
)
from wec_estimation.forecasting._forecast import Forecast
from wec_estimation.forecasting._parameters import ForecasterParameters
from wec_estimation.forecasting._pipeline import Pipeline
from wec_estimation.forecasting._resampler import SpikeGate
from wec_estimation.forecasting._skill import LONG_MEMORY, Skill

_JUMP = 20  # a time this many intervals on, and beyond the horizon, needs the next to confirm it


class Forecaster:
    """Forecasts one signal from its own past. Make one with `make_forecaster`."""

    def __init__(self, parameters: ForecasterParameters) -> None:
        self.parameters = parameters
        self.reset()

    def reset(self) -> None:
        """Forget everything, the sample interval included."""
        self._clock = ForecastClock(self.parameters.horizon, self.parameters.step)
        self._gate = SpikeGate()
        self._rate = RateWatch()
        self._samples: deque[tuple[float, float]] = deque(maxlen=START_SAMPLES)
        self._pipeline: Pipeline | None = None
        self._time, self._interval = -math.inf, math.inf
        self._jumped: tuple[float, float, float | None] | None = None
        self._unscored: Tick | None = None
        self._reference = -math.inf, math.nan  # the latest, with its time
        self._ignored = self._missing = 0
        # The latest forecast and the latest score, which `ProductForecaster` also reads.
        self._skill: Skill | None = None
        self._tick: Tick | None = None
        self._scored = -1, math.nan  # the tick's number, and the signal then
        self._age = 0
        self._memory = math.nan

    def step(self, time: float, value: float, reference: float | None = None) -> Forecast | None:
        """Take one sample, and return a forecast if one is due.

        NaN means not measured: the forecasts go on, with a wider band. A time that does not rise,
        or a lone one far ahead, is ignored. Forecasts are scored against `reference`, which is
        `value` unless given.
        """
        time = float(time)
        if not self._time < time < 1e12 or time < -1e12:
            self._ignored += 1
            return None
        jumped, self._jumped = self._jumped, None
        if jumped and time > jumped[0]:
            self._take(*jumped)
            return self._take(time, value, reference)
        self._ignored += bool(jumped)
        if time - self._time > max(_JUMP * self._interval, self.parameters.horizon):
            self._jumped = time, value, reference
            return None
        return self._take(time, value, reference)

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

    def _take(self, time: float, value: float, reference: float | None) -> Forecast | None:
        self._time, self._interval = time, time - self._time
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
        if tick:
            self._unscored = tick if forecast else None
        if math.isfinite(truth):
            if self._unscored:
                self._score(self._unscored, time, truth)
            self._unscored, self._reference = None, (time, truth)
        return forecast

    def _add(self, time: float, value: float) -> None:
        self._samples.append((time, value))
        if self._pipeline is None:
            if len(self._samples) == START_SAMPLES:
                self._begin(sample_interval([stamp for stamp, _ in self._samples]))
            return
        self._pipeline.add(time, value)
        resampler = self._pipeline.resampler
        if self._rate.has_changed(time, resampler.interval, resampler.bridge):
            old, new = resampler.interval, sample_interval([stamp for stamp, _ in self._samples])
            if not 2 / 3 < new / old < 1.5:
                notice(
                    f"the forecaster's samples now come {new:g} s apart, not {old:g} s, so it "
                    "learns afresh"
                )
                self._begin(new)

    def _begin(self, interval: float) -> None:
        clock = self._clock
        start = clock.tick_before(self._samples[0][0])
        self._pipeline = Pipeline(self.parameters, clock, start, interval)
        self._skill = self._skill or Skill(clock.step, clock.leads, self.parameters.trusted_fit)
        self._skill.skips_ticks = interval > 1.2 * clock.step
        for sample in self._samples:
            self._pipeline.add(*sample)

    def _forecast(self, tick: Tick) -> Forecast | None:
        if self._pipeline is None or self._skill is None:
            return None
        self._tick = tick
        self._age = math.ceil(self._pipeline.age(tick.time) / self._clock.step - 0.05)
        return self._skill.issue(tick, self._pipeline.predict(tick, not self._age), self._age)

    def _score(self, tick: Tick, time: float, truth: float) -> None:
        """Score the forecasts meant for `tick`, given the first reference at or after it."""
        if self._pipeline is None or self._skill is None:
            return
        if time > tick.time:
            before, earlier = self._reference
            if time - before > self._pipeline.resampler.bridge:
                return
            truth += (earlier - truth) * (time - tick.time) / (time - before)
        self._scored = tick.number, truth
        # Errors are alike within a horizon and within a wave, so the memory spans several of each.
        self._memory = max(
            50 * self._pipeline.readout.step / self._clock.step, 2 * self._clock.leads, 50
        )
        self._skill.score(tick.number, truth, self._memory)
        if self._pipeline.nowcast:
            forgetting = 1 - 1 / (LONG_MEMORY * self._memory)
            self._pipeline.nowcast.learn(tick.number, truth, forgetting)
