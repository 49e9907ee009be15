"""The recent past of a regularly sampled signal."""

import numpy as np

from wec_estimation._types import Array

_TAKEN_AT_ONCE = 1 << 20  # values, so that memory does not creep up over the first hours


class History:
    """Holds at least the last `capacity` values, in bounded memory. NaN means not measured."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: Array = np.full(min(capacity * 3 // 2, _TAKEN_AT_ONCE), np.nan)
        self._size = 0
        self.count = 0  # values ever appended

    def append(self, value: float, repeat: int = 1) -> None:
        """Append `value`, `repeat` times."""
        if self._size + repeat > len(self._values):
            kept = self._values[max(0, self._size - self._capacity) : self._size]
            self._size = len(kept)
            if self._size * 5 // 4 + repeat > len(self._values):
                self._values = np.empty(self._size * 3 // 2 + repeat)
            self._values[: self._size] = kept
        self._values[self._size : self._size + repeat] = value
        self._size += repeat
        self.count += repeat

    def series(self, count: int, stride: int = 1) -> Array:
        """Return up to `count` means of `stride` values each, the last ending at the newest."""
        count = min(count, min(self._size, self._capacity) // stride)
        recent = self._values[self._size - count * stride : self._size]
        if stride == 1:
            return recent.copy()
        return recent.reshape(count, stride) @ np.full(stride, 1 / stride)
