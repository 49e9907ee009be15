"""An NI multifunction card, behind the calls that `nidaqmx` makes to NI's C library.

It keeps the rules that matter to a driver: one analog task at a time, one task for a counter,
counters that sample only while the analog clock runs and count from 0 at their start, buffers that
overflow, inputs that clip, and a rate that is rounded to a divisor of the time base.
"""

import math
import threading
import time
from typing import Any

import numpy as np

from wec_estimation._types import Array
from wec_estimation.simulation.instruments._signals import Sensors

_TIME_BASE = 20e6  # Hz
_CLOCK_RATE = 1 + 40e-6  # no crystal agrees with the host's
_TICKS, _X4, _CONTINUOUS, _OVERWRITE = 10304, 10092, 10123, 10252
_AVAILABLE, _OVERWRITE_MODE, _SAMPLE_RATE, _COUNT, _NAME = 0x1223, 0x1211, 0x1344, 0x148, 0x1276
_OFFSET = 0x190B
_OVERFLOW = "The application is not able to keep up with the hardware acquisition.", -200279


class CardError(Exception):
    """A message and a DAQmx error code."""


class Card:
    """`sensors` holds what is wired to each channel, such as `Dev1/ai0`. Use it under `lock`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sensors: dict[str, Sensors] = {}
        self.lock = threading.Lock()
        self.running: list[Task] = []
        self._back_at = 0.0

    def pull(self, seconds: float) -> None:
        """Unplug the card, which ends its tasks."""
        with self.lock:
            self._back_at = time.monotonic() + seconds
            for task in self.running:
                task.failure = CardError("The device was removed.", -88709)
            self.running = []

    def check_present(self) -> None:
        if time.monotonic() < self._back_at:
            raise CardError("Device identifier is invalid.", -200220)

    def advance(self) -> None:
        """Give every running task the ticks that the analog clock has made since the last call."""
        for clock in self.running:
            if clock.is_analog:
                period = 1 / (clock.rate * _CLOCK_RATE)
                end = math.floor((time.monotonic() - clock.started) / period) + 1
                if end > clock.ticks:
                    ticks = clock.started + np.arange(clock.ticks, end) * period
                    clock.ticks = end
                    for task in self.running:
                        task.sample(ticks)


class Task:
    """One DAQmx task. The methods that `call` reaches have the names of the library's."""

    def __init__(self, card: Card) -> None:
        self.card = card
        self.is_analog = False
        self.rate = self.started = 0.0
        self.ticks = 0
        self.failure: CardError | None = None
        self._channels: dict[str, tuple[float, float]] = {}
        self._waiting: Array = np.zeros(0)
        self._capacity, self._overwrites = 0, False
        self._overwritten = self._offset = 0  # samples after the read position
        self._count_at_start = 0.0

    def call(self, function: str, *arguments: Any) -> Any:
        with self.card.lock:
            self.card.advance()
            return getattr(self, f"_{function}")(*arguments)

    def sample(self, ticks: Array) -> None:
        self._waiting = np.concatenate([self._waiting, ticks])
        if len(self._waiting) > self._capacity:
            self._overwritten += len(self._waiting) - self._capacity
            self._waiting = self._waiting[-self._capacity :]
            if not self._overwrites:
                self.failure = CardError(*_OVERFLOW)

    def _create_ai_voltage_chan(
        self, channel: str, _name: str, _terminal: int, low: float, high: float, *_: object
    ) -> None:
        self.card.check_present()
        self.is_analog = True
        self._channels[channel] = (low, high)

    def _create_ci_ang_encoder_chan(self, channel: str, _name: str, *settings: object) -> None:
        self.card.check_present()
        decoding, _, _, _, units, *_ = settings
        _require((decoding, units) == (_X4, _TICKS) and not self._channels)
        self._channels[channel] = (0, 0)

    def _cfg_samp_clk_timing(self, rate: float, source: str, _edge: int, mode: int, n: int) -> None:
        wanted = "" if self.is_analog else f"/{self.card.name}/ai/SampleClock"
        _require(source == wanted and mode == _CONTINUOUS)
        self.rate, self._capacity = _TIME_BASE / round(_TIME_BASE / rate), n

    def _start_task(self) -> None:
        self.card.check_present()
        for other in self.card.running:
            if (other.is_analog and self.is_analog) or other._channels.keys() & self._channels:
                raise CardError("The specified resource is reserved.", -50103)
        self.started = time.monotonic()
        if not self.is_analog:
            self._count_at_start = self._sense(np.array([self.started]))[0, 0]
        self.card.running.append(self)

    def _clear_task(self) -> None:
        if self in self.card.running:
            self.card.running.remove(self)

    def _read(self, count: int) -> Any:
        if count > self._get_read_attribute_uint32(_AVAILABLE):
            raise CardError("Some or all of the samples have not yet been acquired.", -200284)
        first = self._offset - self._overwritten
        if first < 0:
            raise CardError(*_OVERFLOW)
        times, self._waiting = np.split(self._waiting[first:], [count])
        self._overwritten = 0
        if not self.is_analog:
            return self._counts(times)
        low, high = np.array(list(self._channels.values())).T[:, :, None]
        step = (high - low) / 2**16
        return (np.round(self._sense(times) / step) * step).clip(low, high).tolist()

    def _get_read_attribute_uint32(self, attribute: int) -> int:
        _require(attribute == _AVAILABLE)
        if self.failure:
            raise self.failure
        return self._overwritten + len(self._waiting) - self._offset

    def _get_chan_attribute_uint32(self, _channel: str, attribute: int) -> int:
        _require(attribute == _COUNT)
        self.card.check_present()
        return self._counts(np.array([time.monotonic()]))[0]

    def _get_timing_attribute_double(self, attribute: int) -> float:
        _require(attribute == _SAMPLE_RATE)
        return self.rate

    def _get_task_attribute_string(self, attribute: int) -> str:
        _require(attribute == _NAME)
        return ""

    def _set_read_attribute_int32(self, attribute: int, value: int) -> None:
        _require(attribute in (_OVERWRITE_MODE, _OFFSET))
        if attribute == _OFFSET:
            self._offset = value
        else:
            self._overwrites = value == _OVERWRITE

    def _sense(self, times: Array) -> Array:
        sensors = [self.card.sensors.get(channel) for channel in self._channels]
        return np.array([item.at(times)[:, 0] if item else 0 * times for item in sensors])

    def _counts(self, times: Array) -> list[int]:
        counts = np.round(self._sense(times)[0] - self._count_at_start).astype(np.int64)
        return list((counts % 2**32).tolist())


def _require(is_supported: bool) -> None:
    if not is_supported:
        raise CardError("Requested value is not a supported value for this property.", -200077)
