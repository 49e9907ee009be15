"""The way to the safe setpoint, which is zero."""

import math


class Ramp:
    """A setpoint that holds until a given time, and then falls to zero along a straight line.

    One thread may set it while another reads it.
    """

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._held = 0.0, -math.inf

    def hold(self, value: float, until: float) -> None:
        """Take a good setpoint."""
        self._held = value, until

    def release(self, time: float) -> None:
        """Begin to fall at `time`, unless the fall has begun."""
        value, until = self._held
        self._held = value, min(until, time)

    def at(self, time: float) -> float:
        """Return the setpoint at `time`."""
        value, until = self._held
        if time >= until + self._duration:
            return 0.0
        return value if time <= until else value * (1 - (time - until) / self._duration)
