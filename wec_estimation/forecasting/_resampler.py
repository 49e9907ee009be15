"""From raw samples to a regular grid, causally."""

import math
from collections.abc import Callable

from wec_estimation._errors import notice
from wec_estimation.forecasting._clock import Ticker


class SpikeGate:
    """Turns a jump of many standard deviations into NaN, but believes one that lasts."""

    _LIMIT = 8.0
    _MOST_IN_A_ROW = 3
    _MEMORY = 4000
    _LARGEST = 1e30  # fourth powers must not overflow

    def __init__(self) -> None:
        self.rejected = 0
        self._count = self._in_a_row = 0
        self._mean = self._variance = self._last = 0.0

    def __call__(self, value: float) -> float:
        if not abs(value) < self._LARGEST:
            return math.nan
        jumps = self._count > 30 and (value - self._last) ** 2 > self._LIMIT**2 * self._variance
        if jumps and self._in_a_row < self._MOST_IN_A_ROW:
            self._in_a_row += 1
            self.rejected += 1
            return math.nan
        self._in_a_row, self._last = 0, value
        self._count += 1
        weight, deviation = 1 / min(self._count, self._MEMORY), value - self._mean
        self._mean += weight * deviation
        self._variance = (1 - weight) * (self._variance + weight * deviation**2)
        return value


class Prefilter:
    """A second-order Butterworth low-pass. `delay` is its group delay at low frequency."""

    def __init__(self, cutoff: float, step: float) -> None:
        highest = 0.45 / step
        if cutoff > highest:
            notice(
                f"the prefilter's cut-off, {cutoff:g} Hz, is too high for a model step of "
                f"{step:g} s; using {highest:g} Hz"
            )
        warped = math.tan(math.pi * min(cutoff, highest) * step)
        scale = 1 + math.sqrt(2) * warped + warped**2
        self._gain = warped**2 / scale
        self._feedback = 2 * (warped**2 - 1) / scale, 1 - 2 * math.sqrt(2) * warped / scale
        self._state: tuple[float, float] | None = None
        self.delay = step / (math.sqrt(2) * warped)

    def __call__(self, value: float) -> float:
        if math.isnan(value):
            return value
        gain, (first, second) = self._gain, self._feedback
        near, far = self._state or ((1 - gain) * value, (gain - second) * value)
        output = gain * value + near
        self._state = 2 * gain * value - first * output + far, gain * value - second * output
        return output


class Resampler:
    """Joins samples by straight lines and reads them every `period`.

    Where a period holds several samples, each value is the mean over the period that ends at its
    tick, which suppresses noise and aliasing and delays the signal by half a period. Values go to
    `sink(value, repeat)`. A gap longer than `bridge` seconds gives NaN.
    """

    def __init__(
        self, start: float, period: float, interval: float, sink: Callable[[float, int], None]
    ) -> None:
        self.period, self.interval = period, interval
        self.averages = period > 1.5 * interval
        self.bridge = 1.6 * interval
        self._ticker = Ticker(start, period, interval)
        self._sink = sink
        self._time = self._value = self._area = math.nan
        self._slope = 0.0
        self._sample_time = -math.inf

    @property
    def time(self) -> float:
        """The time of the latest tick."""
        return self._ticker.last.time

    def add(self, time: float, value: float) -> None:
        """Take a finite sample."""
        if time - self._sample_time > self.bridge:
            self._restart(time, value)
        else:
            self._extend(time, value)
        self._sample_time = time

    def close(self, time: float) -> None:
        """Finish a mean that is due at `time`, just after the last sample, by extrapolating."""
        if self.averages and self._time < time < self._sample_time + 1.6 * self.interval:
            self._extend(time, self._value + self._slope * (time - self._time))

    def _restart(self, time: float, value: float) -> None:
        before = self._ticker.last.number
        tick = self._ticker.advance(time) or self._ticker.last
        on_tick = tick.time == time
        known = on_tick and not self.averages
        if tick.number - before > known:
            self._sink(math.nan, tick.number - before - known)
        if known:
            self._sink(value, 1)
        self._time, self._value, self._slope = time, value, 0.0
        self._area = 0.0 if on_tick else math.nan

    def _extend(self, time: float, value: float) -> None:
        slope = (value - self._value) / (time - self._time)
        if time - self._time > 0.3 * self.interval:  # a shorter base would magnify noise
            self._slope = slope
        begin = self.time
        while tick := self._ticker.advance(time, most=1):
            reached = value + slope * (tick.time - time)
            self._area += (tick.time - self._time) * (self._value + reached) / 2
            self._sink(self._area / (tick.time - begin) if self.averages else reached, 1)
            self._time, self._value, self._area, begin = tick.time, reached, 0.0, tick.time
        self._area += (time - self._time) * (self._value + value) / 2
        self._time, self._value = time, value
