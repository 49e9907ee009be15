"""Small causal filters that the transform runs on one channel at a time."""

import math
from collections.abc import Callable

from wec_estimation.model._stand_in import Course

_MISSED = 4  # a gap of fewer sample intervals than this is no outage, however slow the sensor


class Bridge:
    """Carries one DOF of the camera's pose through a loss of the marker, with no jump or kink.

    While it is lost, the value leaves along its last slope and relaxes to the course that
    `find_course` gives for the time of the loss, or else to rest. When it is back, the value blends
    into the measured one. `doubt` goes from 0 (measured) to 1 (unknown), and `is_told`
    says that the value rests on such a course.
    """

    def __init__(self, time_scale: float, find_course: Callable[[float], Course | None]) -> None:
        self._scale, self._find_course = time_scale, find_course
        self._time = math.nan  # of the last measurement
        self._interval = math.inf  # the shortest between measurements
        self._value = self._rate = self._doubt = 0.0
        self._loss: _Loss | None = None
        self._blend: tuple[float, _Loss] | None = None

    def step(self, time: float, value: float) -> tuple[float, float, bool]:
        """Return the value, `doubt` and `is_told`. NaN is not measured."""
        age, doubt, scale, loss = time - self._time, 0.0, self._scale, self._loss
        is_told = False
        if value != value:
            if loss is None:
                loss = self._loss = _Loss(scale, self._time, self._value, self._rate, self._doubt)
            if not loss.outage_after and age > _MISSED * self._interval:
                loss.follow(self._find_course(self._time), _MISSED * self._interval)
            return loss.at(time)
        if loss and age > scale / 4 and age > _MISSED * self._interval:
            self._blend = time, loss
        if self._blend:
            x = (time - self._blend[0]) / (2 * scale)
            if 0 <= x < 1:
                guess, doubt, is_told = self._blend[1].at(time)
                share = 1 - _smooth_step(x)
                value, doubt = value + share * (guess - value), share * doubt
            else:
                self._blend = None
        if age > 0:
            self._rate += (value - self._value - self._rate * age) / (age + scale / 10)
            if age < self._interval:
                self._interval = age
        self._time, self._value, self._doubt, self._loss = time, value, doubt, None
        return value, doubt, is_told


class _Loss:
    """The guess of a DOF from its last measurement on."""

    def __init__(self, scale: float, since: float, value: float, rate: float, doubt: float) -> None:
        self._scale, self._since, self._doubt = scale, since, doubt
        self._start = self._course_start = value, rate
        self._course: Course | None = None
        self.outage_after = 0.0

    def follow(self, course: Course | None, after: float) -> None:
        """Take up a course, now that a silence of `after` seconds has shown this is an outage."""
        self._course, self.outage_after = course, after
        if course:
            value, step = course(self._since), self._scale / 5
            self._course_start = value, (value - course(self._since - step)) / step

    def at(self, time: float) -> tuple[float, float, bool]:
        if self._since != self._since:
            return 0.0, 1.0, False
        age, (first, slope) = max(time - self._since, 0.0), self._course_start
        x, (value, rate), rest = age / self._scale, self._start, 0.0
        aim = self._course(time) if self._course else math.nan
        if is_told := math.isfinite(aim + first + slope):
            share = _smooth_step(min(max(age / self.outage_after - 1, 0.0), 1.0))
            value, rate, rest = value - share * first, rate - share * slope, share * aim
        guess = rest + (value + (value + rate * self._scale) * x) * math.exp(-x)
        return guess, min(1.0, self._doubt + x * x), is_told


def _smooth_step(x: float) -> float:
    return x**3 * (10 - 15 * x + 6 * x * x)


class Differentiator:
    """A critically damped alpha-beta-gamma filter, whose velocity has no lag in slow motion."""

    def __init__(self, time_constant: float) -> None:
        self._constant = time_constant
        self._state = (math.nan, 0.0, 0.0, 0.0)

    def step(self, time: float, position: float) -> float:
        """Return the velocity: NaN with no position, and where time has not moved on."""
        last, x, v, a = self._state
        dt = time - last
        if position != position or dt == 0:
            return math.nan
        if not dt > 0:
            self._state = time, position, 0.0, 0.0
            return math.nan
        pole = math.exp(-dt / self._constant)
        rest, error = 1 - pole, position - (x + dt * (v + 0.5 * dt * a))
        v += dt * a + 1.5 * rest * rest * (1 + pole) * error / dt
        self._state = time, position - pole**3 * error, v, a + (rest / dt) ** 2 * rest * error
        return v


class Rezero:
    """Finds the new zero of an encoder that lost count while it was away.

    If it returns further than `limit` from what the cameras imply, it is held back for `span`
    seconds, and the mean difference over that time is taken off all later readings.
    """

    def __init__(self, limit: float, span: float) -> None:
        self._limit, self._span = limit, span
        self.offset = 0.0
        self._time, self._interval = math.nan, math.inf
        self._trial: list[float] = []  # its start, the sum of differences, and their number

    def is_settled(self, time: float) -> bool:
        """Whether a reading at this time is taken as it is, whatever the cameras imply."""
        age = time - self._time
        return not (self._trial or (age > self._span / 4 and age > _MISSED * self._interval))

    def step(self, time: float, value: float, implied: float) -> float:
        """Return the corrected extension. `implied` is NaN where the cameras see nothing."""
        if value != value:
            return value
        age = time - self._time
        if self._trial or age > self._span / 4:
            self._judge(time, age, value - self.offset - implied)
        if 0 < age < self._interval:
            self._interval = age
        self._time = time
        return math.nan if self._trial else value - self.offset

    def _judge(self, time: float, age: float, difference: float) -> None:
        if age > self._span / 4 and age > _MISSED * self._interval:
            self._trial = [time, 0.0, 0] if abs(difference) > self._limit else []
        if self._trial and difference == difference:
            self._trial[1] += difference
            self._trial[2] += 1
        if self._trial and not 0 <= time - self._trial[0] < self._span:
            mean = self._trial[1] / self._trial[2]
            self.offset += mean if abs(mean) > self._limit else 0.0
            self._trial = []


class Twins:
    """Gives a lost load cell its mirror image's tension, with their last known difference."""

    def __init__(self, pairs: dict[int, int]) -> None:
        self._pairs, self._offsets = pairs, dict.fromkeys(pairs, 0.0)

    def step(self, tensions: list[float]) -> list[float]:
        """Return the tensions with their gaps filled. NaN is not measured."""
        filled = list(tensions)
        for cell, twin in self._pairs.items():
            own, other = tensions[cell], tensions[twin]
            if own != own:
                filled[cell] = other + self._offsets[cell]
            elif other == other:
                self._offsets[cell] = own - other
        return filled
