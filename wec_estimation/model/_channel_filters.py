"""Small causal filters that the transform runs on one channel at a time."""

import math


class Bridge:
    """Carries one DOF of the camera's pose through a loss of the marker, with no jump or kink.

    While it is lost, the value leaves along its last slope and relaxes to rest. When it is back,
    the value blends into the measured one. `doubt` goes from 0 (measured) to 1 (unknown).
    """

    def __init__(self, time_scale: float) -> None:
        self._scale = time_scale
        self._time = math.nan  # of the last measurement
        self._value = self._rate = self._doubt = 0.0
        self._is_bridging = False
        self._blend: tuple[float, tuple[float, float, float, float]] | None = None

    def run(self, times: list[float], measured: list[float]) -> tuple[list[float], list[float]]:
        """Return the values and their doubts. NaN is not measured."""
        values, doubts, scale = [], [], self._scale
        for time, value in zip(times, measured, strict=True):
            last = (self._time, self._value, self._rate, self._doubt)
            age, doubt = time - self._time, 0.0
            if value != value:
                value, doubt = self._coast(time, *last)
            else:
                if age > scale / 4 and self._is_bridging:
                    self._blend = time, last
                if self._blend:
                    x = (time - self._blend[0]) / (2 * scale)
                    if 0 <= x < 1:
                        guess, doubt = self._coast(time, *self._blend[1])
                        share = 1 - x**3 * (10 - 15 * x + 6 * x * x)
                        value, doubt = value + share * (guess - value), share * doubt
                    else:
                        self._blend = None
                if age > 0:
                    self._rate += (value - self._value - self._rate * age) / (age + scale / 10)
                self._time, self._value, self._doubt = time, value, doubt
            self._is_bridging = self._time != time
            values.append(value)
            doubts.append(doubt)
        return values, doubts

    def _coast(
        self, time: float, since: float, value: float, rate: float, doubt: float
    ) -> tuple[float, float]:
        if since != since:
            return 0.0, 1.0
        x = max(time - since, 0.0) / self._scale
        return (value + (value + rate * self._scale) * x) * math.exp(-x), min(1.0, doubt + x * x)


class Differentiator:
    """A critically damped alpha-beta-gamma filter, whose velocity has no lag in slow motion."""

    def __init__(self, time_constant: float) -> None:
        self._constant = time_constant
        self._state = (math.nan, 0.0, 0.0, 0.0)

    def run(self, times: list[float], positions: list[float]) -> list[float]:
        """Return the velocities: NaN with no position, and where time has not moved on."""
        last, x, v, a = self._state
        velocities = []
        for time, position in zip(times, positions, strict=True):
            dt = time - last
            if position != position or dt == 0:
                velocities.append(math.nan)
                continue
            if dt > 0:
                pole = math.exp(-dt / self._constant)
                rest, error = 1 - pole, position - (x + dt * (v + 0.5 * dt * a))
                x = position - pole**3 * error
                v += dt * a + 1.5 * rest * rest * (1 + pole) * error / dt
                a += rest**3 * error / (dt * dt)
            else:
                x, v, a = position, 0.0, 0.0
            velocities.append(v if dt > 0 else math.nan)
            last = time
        self._state = last, x, v, a
        return velocities


class Rezero:
    """Finds the new zero of an encoder that lost count while it was away.

    If it returns further than `limit` from what the cameras imply, it is held back for `span`
    seconds, and the mean difference over that time is taken off all later readings.
    """

    def __init__(self, limit: float, span: float) -> None:
        self._limit, self._span = limit, span
        self.offset = 0.0
        self.last_time = math.nan
        self.trial: list[float] = []  # its start, the sum of differences, and their number

    def run(self, times: list[float], measured: list[float], implied: list[float]) -> list[float]:
        """Return the corrected extensions. `implied` is NaN where the cameras see nothing."""
        corrected = []
        for time, value, expected in zip(times, measured, implied, strict=True):
            if value == value:
                difference = value - self.offset - expected
                if time - self.last_time > self._span / 4:
                    self.trial = [time, 0.0, 0] if abs(difference) > self._limit else []
                self.last_time = time
                if self.trial and difference == difference:
                    self.trial[1] += difference
                    self.trial[2] += 1
                if self.trial and not 0 <= time - self.trial[0] < self._span:
                    mean = self.trial[1] / self.trial[2]
                    self.offset += mean if abs(mean) > self._limit else 0.0
                    self.trial = []
            corrected.append(math.nan if self.trial else value - self.offset)
        return corrected
