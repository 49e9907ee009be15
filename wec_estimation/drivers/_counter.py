"""A continuous position from a 32-bit encoder count that wraps and may start again."""

import math
from typing import TypeVar

from wec_estimation._types import Array

Steps = TypeVar("Steps", float, Array)

_WRAP = 2.0**32
_AT_REST = 2.0  # s without movement
_PROBATION = 0.25  # s after a restart


class Counter:
    """Unwraps counts, and bridges the restarts of the hardware's count.

    `count` is the last position, `rest` the last one at which the encoder stood still, and `base`
    the position at which the hardware counts 0. All are in counts, and `still` is the movement
    that passes for none.
    """

    def __init__(self, still: float) -> None:
        self.count = self.rest = self.base = 0.0
        self.uncertain = False
        self._still = still
        self._anchor, self._since = math.inf, 0.0
        self._probation_end: float | None = -math.inf

    def step(self, times: Array, raw: Array) -> Array:
        counts = self.count + _shortest(raw + (self.base - self.count))
        now, self.count = float(times[-1]), float(counts[-1])
        if self._probation_end is None:
            self._probation_end = now + _PROBATION
            self._anchor, self._since = self.count, now
        if abs(self.count - self._anchor) > self._still:
            self._anchor, self._since = self.count, now
            self.uncertain |= now < self._probation_end
        elif now - self._since > _AT_REST:
            self.rest = self.count
        return counts

    def carry_over(self, raw: float) -> None:
        """The hardware's count, last seen at `raw`, is about to start again from 0.

        It misses what happens until then, so if the encoder is moving the position is `uncertain`.
        """
        self.base = self.count = self.count + _shortest(raw + self.base - self.count)
        self._probation_end = None

    def restart(self) -> None:
        """The hardware's count has started again from 0, at a position that nobody saw.

        The best guess is where the encoder last rested. If it is moving, that guess is `uncertain`.
        """
        self.base = self.count = self.rest
        self._probation_end = None

    def is_nearer_zero(self, raw: float) -> bool:
        """Return whether `raw` looks more like a new count than like the old one continued."""
        return abs(_shortest(raw)) < abs(_shortest(raw + self.base - self.count))


def _shortest(change: Steps) -> Steps:
    return (change + _WRAP / 2) % _WRAP - _WRAP / 2
