"""Bringing sensor streams with their own stamps and delays onto one time line."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

Row = list[float]

QUEUE_LENGTH = 40_000  # samples of each stream: 20 s at 2 kHz
_OTHER_CLOCK = 60 * 10**9  # ns; a stream this far behind is not late but on another clock


class _Sample(NamedTuple):
    stamp: int
    values: Row
    until: int  # it serves the times before this
    interval: int  # since the sample before, or 0 after a gap
    before: Row


class _Stream:
    """One sensor's recent samples. Times are in nanoseconds, arrivals in seconds."""

    def __init__(self, width: int) -> None:
        self.absent = [math.nan] * width
        self.samples: deque[_Sample] = deque(maxlen=QUEUE_LENGTH)
        self.ticks: deque[tuple[int, float]] = deque(maxlen=QUEUE_LENGTH)
        self.newest: int | None = None
        self.last: _Sample | None = None
        self.period = self.usable_from = 0
        self.arrival = -math.inf
        self.is_silent = self.is_behind = False

    def push(self, stamp: int, values: Row, arrival: float, wait: int, origin: int) -> bool:
        """Return whether the sample is kept."""
        if self.newest is not None and stamp <= self.newest:
            return False
        interval = stamp - (origin if self.newest is None else self.newest)
        if interval > max(wait // 2, 3 * self.period):
            # A live run has gone on without the first samples after a gap, so every run must.
            self.last, self.usable_from = None, stamp + min(interval, 2 * wait)
        if self.newest is not None:
            self.period = min(interval, 2 * self.period or interval)
        self.newest = stamp
        if stamp < self.usable_from:
            return False
        if self.last is None:
            self.last = _Sample(stamp, values, stamp + 1, 0, values)
        else:
            until = stamp + 1 + 9 * self.period // 10
            self.last = _Sample(stamp, values, until, interval, self.last.values)
        self.samples.append(self.last)
        self.ticks.append((stamp, arrival))
        return True

    def at(self, stamp: int) -> Row | None:
        """Return the values at a time: `absent` in a gap, and None if they may yet come."""
        for sample in self.samples:
            if stamp < sample.until:
                if stamp == sample.stamp:
                    return sample.values
                if stamp <= sample.stamp - sample.interval:
                    return self.absent
                fraction = (stamp - sample.stamp) / sample.interval
                pairs = zip(sample.values, sample.before, strict=True)
                return [value + fraction * (value - before) for value, before in pairs]
        return self.absent if self.newest is not None and stamp <= self.newest else None

    def forget(self, stamp: int) -> None:
        while self.samples and self.samples[0].until <= stamp:
            self.samples.popleft()
        while self.ticks and self.ticks[0][0] <= stamp:
            self.ticks.popleft()


class Aligner:
    """Gives every stream's values at the stamps of the first stream, or in its gaps of the next.

    A value lies on the line through a stream's two nearest samples, which is extended by under one
    interval, so a row is ready as soon as each stream has a sample of about its age. Rows depend
    on the stamps alone, never on the order or speed of arrival, as long as no sample is `late`:
    delayed against the others by more than about half of `max_wait` seconds.
    """

    def __init__(self, widths: Sequence[int], max_wait: float) -> None:
        self._widths, self._wait = widths, round(max_wait * 1e9)
        self.late = 0
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        self._streams = [_Stream(width) for width in self._widths]
        self._origin: int | None = None
        self._done = -1  # the stamp of the last row

    @property
    def waiting(self) -> int:
        """The number of samples in the longest queue."""
        return max(len(stream.ticks) for stream in self._streams)

    def is_behind(self, index: int) -> bool:
        """Whether a stream arrives, but too far behind the others to be used."""
        return self._streams[index].is_behind and not self._streams[index].is_silent

    def push(self, index: int, stamps: Sequence[int], values: list[Row], arrival: float) -> None:
        """Add rows of values to a stream. `arrival` is a steady clock's reading in seconds."""
        if index == 0 and stamps[0] < self._done - _OTHER_CLOCK:
            self.reset()
        stream = self._streams[index]
        stream.arrival, stream.is_silent = arrival, False
        if self._origin is None:
            self._origin = stamps[0]
        for stamp, row in zip(stamps, values, strict=True):
            needed_from = max(stamp, stream.last.until) if stream.last else stamp
            if stream.push(stamp, row, arrival, self._wait, self._origin):
                self.late += needed_from <= self._done
        stream.is_behind = stream.is_behind and stamps[-1] < self._done
        stream.forget(self._done)

    def pop(self, now: float) -> tuple[list[int], list[list[Row]]]:
        """Return the stamps that are ready, and at each a row of every stream; NaN in its gaps."""
        stamps: list[int] = []
        rows: list[list[Row]] = []
        streams = self._streams
        while heads := [(s.ticks[0][0], index) for index, s in enumerate(streams) if s.ticks]:
            stamp, owner = min(heads)
            arrival, row = streams[owner].ticks[0][1], []
            for index, stream in enumerate(streams):
                values = stream.at(stamp)
                if values is None:
                    if not self._give_up(stream, stamp, now, now - arrival, index > owner):
                        return stamps, rows
                    values = stream.absent
                if index < owner and values is not stream.absent:  # an earlier stream sets the pace
                    streams[owner].ticks.popleft()
                    break
                row.append(values)
            else:
                stamps.append(stamp)
                rows.append(row)
                self._done = stamp
                for stream in streams:
                    stream.forget(stamp)
        return stamps, rows

    def _give_up(self, stream: _Stream, stamp: int, now: float, waited: float, minor: bool) -> bool:
        """Decide whether to go on without a stream.

        Both clocks must agree: a fast replay outruns the wall clock, a paused one the stamps.
        """
        if stream.is_silent or (stream.is_behind and minor):
            return True
        patience = max(self._wait, 6 * stream.period)
        if max(other.newest or 0 for other in self._streams) - stamp <= patience:
            return False
        stream.is_silent = min(waited, now - stream.arrival) > patience / 1e9
        overdue = waited > 10 * patience / 1e9 or self.waiting > QUEUE_LENGTH // 2
        stream.is_behind = minor and overdue and not stream.is_silent
        return stream.is_silent or stream.is_behind
