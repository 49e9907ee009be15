"""Putting a stream of stamped messages in order, by their stamps alone.

Arrival times play no part, so a replay at any speed is judged as the live run was.
"""

from typing import Any, NamedTuple

from wec_estimation.io._samples import NS, stamp_of

JUMP = NS // 2  # a stamp further than this from the last one is held until others confirm it
CONFIRMATIONS = 5
LONGEST_GAP = 60 * NS  # a longer jump forward is a clock step, not an outage


class Stamped(NamedTuple):
    """A message, the stamps in nanoseconds of its first and last samples, and their number."""

    first: int
    last: int
    samples: int
    message: Any

    @classmethod
    def of(cls, message: Any) -> "Stamped":
        first, offsets = stamp_of(message), getattr(message, "offsets", None)
        if offsets is None or not len(offsets):
            return cls(first, first, 1, message)
        return cls(first, first + int(offsets[-1]), len(offsets), message)


class StampGuard:
    """Passes the messages of one topic whose stamps rise, and counts the others.

    A late or repeated message, or a lone wild stamp, is dropped and changes nothing. Several in
    a row that agree on an earlier time, or on a much later one, are a looping bag or a clock
    step. Those are then passed, none missing, with word to restart.
    """

    def __init__(self) -> None:
        self.lost = 0  # samples, judged from the gaps between stamps
        self.late = 0  # messages, as are the rest
        self.duplicate = 0
        self.stray = 0
        self._last: int | None = None
        self._expected: int | None = None
        self._held: list[Stamped] = []
        self._period = 0.0
        self._odd_gaps = 0
        self._odd_lost = 0

    def step(self, item: Stamped) -> tuple[bool, list[Stamped]]:
        """Return whether to restart first, and the messages to process now."""
        reference = self._expected if self._last is None else self._last
        if reference is None or abs(item.first - reference) <= self._jump:
            if self._last is not None and item.first <= self._last:
                if item.last == self._last:
                    self.duplicate += 1
                else:
                    self.late += 1
                return False, []
            self._drop_held()
            self._accept(item)
            return False, [item]

        # A loop comes at the stream's own rate, where stragglers are scattered.
        reach = self._jump if item.first < reference and self._period else LONGEST_GAP
        if self._held and not 0 < item.first - self._held[-1].last <= reach:
            if item.first == self._held[-1].first:
                self.duplicate += 1
                return False, []
            self._drop_held()
        self._held.append(item)
        if len(self._held) < CONFIRMATIONS:
            return False, []
        restart = self._last is not None and not 0 < self._held[0].first - self._last <= LONGEST_GAP
        if restart:
            self._last = None
        return restart, self._release()

    def follow(self, stamp: int) -> list[Stamped]:
        """Join the restart that another topic made at `stamp`, and return what was held for it."""
        self._last, self._expected = None, stamp
        if self._held and abs(self._held[0].first - stamp) <= self._jump:
            return self._release()
        return []

    def reset(self) -> None:
        """Forget the stream's time, but not the counts."""
        self._last = self._expected = None
        self._held = []

    @property
    def _jump(self) -> float:
        return max(JUMP, 5 * self._period)

    def _release(self) -> list[Stamped]:
        held, self._held = self._held, []
        for item in held:
            self._accept(item)
        return held

    def _drop_held(self) -> None:
        for item in self._held:
            if self._last is not None and item.first < self._last:
                self.late += 1
            else:
                self.stray += 1
        self._held.clear()

    def _accept(self, item: Stamped) -> None:
        if item.samples > 1:
            self._period = (item.last - item.first) / (item.samples - 1)
        if self._last is not None:
            self._count_losses(item.first - self._last)
        self._last = item.last

    def _count_losses(self, gap: int) -> None:
        ratio = gap / self._period if self._period > 0 else 0.0
        if 0.25 < ratio < 1.75:
            self._period += 0.05 * (gap - self._period)
            self._odd_gaps = self._odd_lost = 0
            return
        missing = max(round(ratio) - 1, 0)
        self.lost += missing
        self._odd_lost += missing
        self._odd_gaps += 1
        if self._period <= 0 or self._odd_gaps >= CONFIRMATIONS:  # another rate, and no loss
            self.lost -= self._odd_lost
            self._period, self._odd_gaps, self._odd_lost = float(gap), 0, 0
