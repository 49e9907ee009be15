"""The RLS E201-9Q, a USB interface for one incremental encoder."""

import contextlib
import re
import termios
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from wec_estimation._errors import require
from wec_estimation.drivers._clock import ClockMap, RoundTrips
from wec_estimation.drivers._counter import Counter
from wec_estimation.drivers._source import NO_SAMPLES, InstrumentError, Samples, Source

_TIMEOUT = 0.3  # s
_FRESH = 2  # counts; so near to 0, the interface has just been powered
_DIGITS = {b">": 24, b"<": 32}  # count, count at index, status, and with `<` microseconds
_HEX_LINE = re.compile(rb"[0-9A-Fa-f]+\r")


class E201(Source):
    """Polls the count, with the interface's own time stamp where its firmware gives one."""

    def __init__(
        self, label: str, locate: Callable[[], str], counter: Counter, interval: float
    ) -> None:
        super().__init__(label)
        self.interval = interval
        self._serial = require("serial", "drivers", "an RLS E201")
        self._locate, self._counter = locate, counter
        self._port: Any = None
        self._has_clock = self._was_unplugged = False
        self._is_first = True
        self._clock, self._trips = ClockMap(), RoundTrips(slack=0.0003)
        self._microseconds = 0

    def read(self) -> Samples:
        try:
            if self._port is None:
                self._open()
            stamp, count = self._read_stamped() if self._has_clock else self._read_plain()
        except InstrumentError:
            self.close()
            raise
        except (OSError, termios.error) as error:
            self._was_unplugged = True
            self.close()
            raise self._port_error(error) from error
        # The interface is powered by its USB cable, and counts from 0 when that is put back.
        if self._is_first:
            if abs(count) <= _FRESH:
                self._counter.restart()
        elif self._was_unplugged and self._counter.is_nearer_zero(count):
            self._counter.restart()
        self._is_first = self._was_unplugged = False
        if stamp is None:
            return NO_SAMPLES
        times = np.array([stamp])
        return times, self._counter.step(times, np.array([float(count)]))[:, None]

    def close(self) -> None:
        if self._port is not None:
            with contextlib.suppress(OSError):
                self._port.close()
        self._port = None

    def _open(self) -> None:
        self._port = self._serial.Serial(
            self._locate(), timeout=_TIMEOUT, write_timeout=_TIMEOUT, exclusive=True
        )
        self._port.write(b"v")
        version = self._port.read_until(b"\r", 80)
        if b"E201" not in version.upper():
            raise self._bad_reply(version)
        self._has_clock = self._has_clock or self._counts_microseconds()
        self._port.reset_input_buffer()

    def _counts_microseconds(self) -> bool:
        """Time the interface's clock against ours. Older firmware has none."""
        try:
            first_sent, first, first_received = self._ask(b"<")
            time.sleep(0.02)
            sent, second, received = self._ask(b"<")
        except InstrumentError:
            return False
        elapsed = (int(second[24:], 16) - int(first[24:], 16)) % 2**32 * 1e-6
        return 0.95 * (sent - first_received) <= elapsed <= 1.05 * (received - first_sent)

    def _read_stamped(self) -> tuple[float | None, int]:
        _, reply, received = self._ask(b"<")
        self._microseconds += (int(reply[24:], 16) - self._microseconds + 2**31) % 2**32 - 2**31
        taken = self._microseconds * 1e-6
        is_mapped = self._clock.step(taken, received)
        self.losses["clock jumps"] = self._clock.jumps
        return taken + self._clock.offset if is_mapped else None, _count(reply)

    def _read_plain(self) -> tuple[float | None, int]:
        for _ in range(3):
            sent, reply, received = self._ask(b">")
            if (stamp := self._trips.stamp(sent, received)) is not None:
                break
        else:
            self.losses["slow replies"] += 1
        return stamp, _count(reply)

    def _ask(self, command: bytes) -> tuple[float, bytes, float]:
        sent = time.monotonic()
        self._port.write(command)
        reply = self._port.read(_DIGITS[command] + 1)
        received = time.monotonic()
        if len(reply) <= _DIGITS[command] or not _HEX_LINE.fullmatch(reply):
            raise self._bad_reply(reply)
        return sent, reply[:-1], received

    def _bad_reply(self, reply: bytes) -> InstrumentError:
        cause = f"unexpected reply {reply[:40]!r}" if reply else "no reply"
        remedy = "check the cable, and that this port is an E201-9Q"
        return InstrumentError(cause, remedy, place=self.label)

    def _port_error(self, error: Exception) -> InstrumentError:
        if "Permission denied" in str(error):
            cause, remedy = "no permission to open the port", "add this user to the dialout group"
        elif "exclusively lock" in str(error):
            cause, remedy = "the port is in use", "stop the other program, or the running bench"
        else:
            cause = f"the port is not usable ({error})"
            remedy = "plug it in, and look for its name in /dev/serial/by-id"
        return InstrumentError(cause, remedy, place=self.label)


def _count(reply: bytes) -> int:
    return int.from_bytes(bytes.fromhex(reply[:8].decode()), "big", signed=True)
