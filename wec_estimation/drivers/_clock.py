"""When a sample was taken, on this computer's clock."""

import math
import statistics
import time
from collections import deque

_WARM_UP = 10  # observations before the first stamp
_BUCKET = 0.5  # s
_BUCKETS = 8  # so a drift of 50 ppm costs 0.2 ms
_JUMP = 0.02  # s; a smaller error is slewed away
_SETTLING = 1.0  # s
_FASTEST_SLEW = 0.01


class ClockMap:
    """Maps an instrument's clock to the host's.

    Data arrives late but never early, so the offset between the clocks is the least of
    `arrival - instrument time` over the last seconds. The offset in use approaches it smoothly,
    which keeps the instrument's even spacing however the host is loaded.
    """

    def __init__(self) -> None:
        self.jumps = 0
        self.reset()

    def reset(self) -> None:
        self.offset = math.inf
        self._least: deque[float] = deque([math.inf], _BUCKETS)
        self._bucket_end = self._last = -math.inf
        self._seen = self._in_bucket = 0

    def step(self, instrument: float, arrival: float) -> bool:
        """Take one observation. Return whether `offset` can be trusted yet."""
        seen = arrival - instrument
        if arrival > self._bucket_end and self._in_bucket >= _WARM_UP:
            # A backlog ends in prompt data. Lateness that outlasts two buckets is the clock's.
            stepped_back = min(list(self._least)[-2:]) > self.offset + _JUMP
            self._least.append(math.inf)
            self._in_bucket = 0
        else:
            stepped_back = False
        stepped_on = self._seen >= _WARM_UP and seen < self.offset - _JUMP
        if stepped_back or stepped_on or instrument < self._last:
            self.jumps += 1
            self.reset()
        if not self._in_bucket:
            self._bucket_end = arrival + _BUCKET
        self._least[-1] = min(self._least[-1], seen)
        self._seen += 1
        self._in_bucket += 1
        if self._seen <= _WARM_UP:
            self.offset = min(self._least)
        else:
            slew = (min(self._least) - self.offset) / _SETTLING
            elapsed = min(instrument - self._last, _SETTLING)
            self.offset += max(-_FASTEST_SLEW, min(_FASTEST_SLEW, slew)) * elapsed
        self._last = instrument
        return self._seen >= _WARM_UP


class RoundTrips:
    """Stamps the replies of an instrument that has no clock."""

    def __init__(self, slack: float) -> None:
        self._slack = slack
        self._recent: deque[float] = deque(maxlen=31)

    def stamp(self, sent: float, received: float) -> float | None:
        """Return the middle of the exchange, or None if it was too slow to tell the time by."""
        self._recent.append(received - sent)
        if received - sent > 2 * statistics.median_low(self._recent) + self._slack:
            return None
        return (sent + received) / 2


class SystemClock:
    """Turns `time.monotonic` seconds into system time, which is ROS time on a live bench.

    The difference is rounded and held until the system clock steps, so that separate processes
    give one instant the same stamp.
    """

    def __init__(self) -> None:
        self._difference = 0

    def nanoseconds(self, monotonic: float) -> int:
        before, system, after = time.monotonic_ns(), time.time_ns(), time.monotonic_ns()
        while after - before > 20_000 and not self._difference:
            before, system, after = time.monotonic_ns(), time.time_ns(), time.monotonic_ns()
        if not system - after - 500_000 < self._difference < system - before + 500_000:
            self._difference = round(system - after, -5)
        return round(monotonic * 1e9) + self._difference
