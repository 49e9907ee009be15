"""What the three drivers share: their threads, their health and their last second of data."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.drivers._reader import STALL, Reader
from wec_estimation.drivers._source import Samples, Source

AVERAGING = 1.0  # s of data in a tare or a zero

Deliver = Callable[[Array, Array], None]


class Driver:
    """Reads instruments in threads, and calls `deliver(times, values)` from one at a time.

    Times are in seconds of `time.monotonic`. Values are in SI units, and NaN if not measured.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        self.readers = [
            Reader(source, partial(self._receive, index)) for index, source in enumerate(sources)
        ]
        self._lock = threading.RLock()
        self._history: deque[Samples] = deque()
        self._deliver: Deliver = lambda times, values: None

    def start(self, deliver: Deliver) -> None:
        self._deliver = deliver
        for reader in self.readers:
            reader.start()

    def stop(self) -> None:
        for reader in self.readers:
            reader.stop()
        for reader in self.readers:
            reader.join()

    def faults(self) -> dict[str, str]:
        """Return each instrument that gives no data, with the cause and the remedy."""
        return {reader.source.label: text for reader in self.readers if (text := reader.fault)}

    def warnings(self) -> dict[str, str]:
        """Return what is wrong with the data that does come, under keys that stay the same."""
        return {
            f"{reader.source.label} data": text
            for reader in self.readers
            if (text := reader.warning) and not reader.fault
        }

    def figures(self) -> dict[str, object]:
        figures: dict[str, object] = {}
        for reader in self.readers:
            counts = {"samples": reader.samples, "outages": reader.outages, **reader.source.losses}
            if reader.samples:
                figures[f"{reader.source.label} age (s)"] = reader.age
            figures.update({f"{reader.source.label} {key}": n for key, n in counts.items()})
        return figures

    def _readings(self, instrument: int, times: Array, raw: Array) -> Samples:
        """Return the uncalibrated rows that one instrument's new samples complete."""
        return times, raw

    def _calibrated(self, times: Array, raw: Array) -> Samples:
        raise NotImplementedError

    def _receive(self, instrument: int, times: Array, raw: Array) -> None:
        with self._lock:
            times, raw = self._readings(instrument, times, raw)
            if not len(times):
                return
            self._history.append((times, raw))
            while self._history[0][0][-1] < times[-1] - AVERAGING:
                self._history.popleft()
            self._deliver(*self._calibrated(times, raw))

    def _last_second(self, columns: Sequence[int], names: Sequence[str]) -> Array:
        """Return the last uncalibrated rows, or refuse if a column was mostly not measured."""
        with self._lock:
            history = list(self._history)
        newest = history[-1][0][-1] if history else -np.inf
        if time.monotonic() - newest > STALL or newest - history[0][0][0] < AVERAGING / 2:
            cause = "; ".join(self.faults().values()) or "there is too little data yet"
            raise InputError(f"nothing was changed: {cause}", "try again once data flows")
        rows = np.concatenate([raw for _, raw in history])[:, columns]
        shares = np.isfinite(rows).mean(axis=0)
        if lacking := [name for name, share in zip(names, shares, strict=True) if share < 0.5]:
            cause = f"nothing was changed: no valid reading of {', '.join(dict.fromkeys(lacking))}"
            raise InputError(cause, "see /diagnostics")
        return rows


def movement(rows: Array) -> Array:
    """Return by how much each column's level changed, beyond what its noise explains."""
    moved = []
    for column in rows.T:
        known = column[np.isfinite(column)]
        parts = np.array_split(known, min(5, len(known)))
        # Second differences hold the noise, and next to nothing of a slow wave.
        noise = np.diff(known, 2).std() / 6**0.5 if len(known) > 3 else 0.0
        moved.append(np.ptp([part.mean() for part in parts]) - 8 * noise / len(parts[-1]) ** 0.5)
    return np.array(moved).clip(0)
