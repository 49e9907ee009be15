"""Holding a gain for some rows, so that fast sampling stays cheap before the filter settles."""

import math

from wec_estimation._types import Array
from wec_estimation.estimation._kalman import Gain, Span, gain_for
from wec_estimation.estimation._system import System

_LONGEST = 1 / 40  # of a wave period
_FEWEST_DOUBLINGS, _MOST_DOUBLINGS = 3, 6


class Hold:
    """A gain changes little in a small part of a period, and of the time it has had to converge."""

    def __init__(self) -> None:
        self.rows = self._alike = self._doublings = 0
        self._channels = b""
        self._span: tuple[tuple[System, bytes, int], Span] | None = None

    def begin(self, gain: Gain, period_rows: float) -> int:
        """Note the gain of a full update, and return the rows to hold it for, if any."""
        channels = gain.channels.tobytes()
        is_alike = channels == self._channels and gain.F is not None
        self._alike, self._channels = is_alike * (self._alike + self.rows + 1), channels
        most = min(self._alike / 4, _LONGEST * period_rows)
        self._doublings = min(int(math.log2(max(most, 1))), _MOST_DOUBLINGS)
        self.rows = 2**self._doublings + 1 if self._doublings >= _FEWEST_DOUBLINGS else 0
        return self.rows

    def covariance(self, system: System, gain: Gain) -> Array:
        """Return what the covariance has come to over the whole hold."""
        key, move = (system, self._channels, self._doublings), system.transition()
        if self._span is None or self._span[0] != key:
            self._span = key, Span.of(system, gain.channels, self._doublings)
        prior = self._span[1].after(move.F @ gain.P @ move.F.T + move.Q)
        return gain_for(system, move.F, prior, gain.channels).P
