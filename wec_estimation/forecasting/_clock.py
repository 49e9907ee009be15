"""Regular ticks from irregular stamps."""

import math
from typing import NamedTuple

import numpy as np

from wec_estimation._errors import notice
from wec_estimation.forecasting._parameters import count_leads

START_SAMPLES = 10  # stamps from which the sample interval is taken
SLACK = 1e-3  # keeps a ratio that should be whole from rounding down
AUTOMATIC_LEADS = 40


def sample_interval(times: list[float]) -> float:
    """Return the usual interval between rising stamps, leaving out gaps."""
    intervals = np.diff(times)
    usual = intervals[intervals <= 1.6 * np.median(intervals)]
    if usual.sum() < 0.1 * intervals.sum() and len(usual) < len(intervals) - 1:
        usual = intervals  # stamps that come in bursts
    return float(f"{usual.mean():.5g}")


class RateWatch:
    """Notices when samples have for some time come too seldom to join, or far more often."""

    _SAMPLES = 32

    def __init__(self) -> None:
        self._first = self._last = math.nan
        self._count = self._gaps = 0

    def has_changed(self, time: float, interval: float, bridge: float) -> bool:
        """Take a stamp. `interval` is the one expected, and `bridge` the longest that is joined."""
        self._count += 1
        self._gaps += time - self._last > bridge
        self._last, span = time, time - self._first
        if self._count < self._SAMPLES or span < START_SAMPLES * interval:
            return False
        changed = self._gaps > 0.8 * self._count or span < self._count * interval / 3
        self._first, self._count, self._gaps = time, 0, 0
        return changed


class Tick(NamedTuple):
    """Tick `number` at `time`. `on_sample` says that the latest sample has just that time."""

    number: int
    time: float
    on_sample: bool


class Ticker:
    """Ticks every `period` from `start`.

    A tick that all but meets a sample moves onto it, so that rounded stamps and a drifting clock
    do not slide the ticks off the samples.
    """

    def __init__(self, start: float, period: float, interval: float) -> None:
        self.period = period
        self.last = Tick(0, start, True)
        self._tolerance = 0.0213 * min(interval, period)  # no simple ratio falls on this edge

    def advance(self, time: float, most: float = math.inf) -> Tick | None:
        """Pass at most `most` of the ticks up to `time`, and return the last of them."""
        elapsed = time - self.last.time + self._tolerance
        if elapsed < self.period:
            return None
        count = int(min(elapsed // self.period, most))
        due = self.last.time + count * self.period
        on_sample = abs(time - due) <= self._tolerance
        self.last = Tick(self.last.number + count, time if on_sample else due, on_sample)
        return self.last


class ForecastClock:
    """Says when a forecast is due. It reads only stamps, so signals sampled together agree."""

    def __init__(self, horizon: float, step: float) -> None:
        self._horizon = horizon
        self._times: list[float] = []
        self._ticker: Ticker | None = None
        self.step = step
        self.leads = 0

    def advance(self, time: float) -> Tick | None:
        """Take the next rising stamp, and return the latest tick that it passes."""
        if self._ticker is None:
            self._times.append(time)
            if len(self._times) < START_SAMPLES:
                return None
            self._ticker = self._begin(sample_interval(self._times))
        return self._ticker.advance(time)

    def tick_before(self, time: float) -> float:
        """Return the time of the last tick that is not after `time`."""
        last = self._ticker.last.time if self._ticker else time
        return min(time, last - self.step * math.ceil((last - time) / self.step - SLACK))

    def _begin(self, interval: float) -> Ticker:
        if not self.step:
            samples = int(self._horizon / AUTOMATIC_LEADS / interval + SLACK)
            self.step = float(f"{max(1, samples) * interval:.12g}")
        elif self.step < 0.8 * interval:
            notice(
                f"the forecast step, {self.step:g} s, is shorter than the {interval:g} s between "
                "samples: the leads keep that step, but a forecast is made only once a sample"
            )
        self.leads = count_leads(self._horizon, self.step)
        ticker = Ticker(self._times[0], self.step, interval)
        for time in self._times[1:-1]:
            ticker.advance(time)
        return ticker
