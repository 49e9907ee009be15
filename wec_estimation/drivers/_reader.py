"""The thread that reads one instrument, watches it and reconnects it."""

import math
import threading
import time
from collections.abc import Callable

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.drivers._source import NotStartedError, Source

STALL = 0.4  # s without data
_START_UP = 3.0  # s allowed for the first data
_RETRY = 0.2  # s
_RECENT = 2.0  # s for which a loss stays news


class Reader:
    """Passes a source's samples to `deliver`, with times that always rise."""

    def __init__(self, source: Source, deliver: Callable[[Array, Array], None]) -> None:
        self.source = source
        self.samples = self.outages = 0
        self._deliver = deliver
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=source.label, daemon=True)
        self._error = ""
        self._deadline = math.inf
        self._last = self._lost_at = -math.inf
        self._lost = 0

    def start(self) -> None:
        self._deadline = time.monotonic() + _START_UP
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    @property
    def age(self) -> float:
        """Seconds since the last sample was taken."""
        return time.monotonic() - self._last

    @property
    def fault(self) -> str:
        """What keeps the instrument from giving data, and the remedy; empty if nothing does."""
        if self._error or time.monotonic() < self._deadline:
            return self._error
        return f"{self.source.label}: no data; {self.source.silence_remedy}"

    @property
    def warning(self) -> str:
        if not self.samples:
            is_slow = time.monotonic() > self._deadline - _START_UP / 2
            return f"{self.source.label}: connecting" if is_slow else ""
        if time.monotonic() > self._lost_at + _RECENT:
            return ""
        kinds = [f"{count} {kind}" for kind, count in dict(self.source.losses).items() if count]
        return f"{self.source.label}: gap in the data ({', '.join(kinds)} so far)"

    def _run(self) -> None:
        wait = 0.0
        while not self._stop.wait(wait):
            try:
                self._read()
                interval = self.source.interval
                wait = interval and interval - time.monotonic() % interval
            except Exception as error:  # whatever a vendor's library raises, try again
                self._note(error)
                wait = _RETRY
        self.source.close()

    def _note(self, error: Exception) -> None:
        if isinstance(error, NotStartedError) and time.monotonic() < self._deadline:
            return
        self.outages += bool(self.samples and not self._error)
        if isinstance(error, InputError):
            self._error = str(error)
        else:
            self._error = f"{self.source.label}: {error!r}; reconnecting"
            self.source.close()

    def _read(self) -> None:
        times, values = self.source.read()
        # A slow reply costs no more than a little interpolation, so it is counted but is no news.
        lost = self.source.losses.total() - self.source.losses["slow replies"]
        if lost != self._lost:
            self._lost, self._lost_at = lost, time.monotonic()
        if len(times) and times[0] <= self._last:
            times, values = times[times > self._last], values[times > self._last]
        if len(times):
            self._last, self._deadline = float(times[-1]), time.monotonic() + STALL
            self._error = ""
            self.samples += len(times)
            self._deliver(times, values)
