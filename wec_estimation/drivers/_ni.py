"""Analog inputs and encoder counters of an NI-DAQmx card, on the card's sample clock.

A card runs one analog task at a time, and its counters have no sample clock of their own. So the
load-cell node owns the analog task, and the encoder node, in its own process, clocks its counters
from that task's clock. On a card with no load cell the encoder node runs the clock itself.

A counter counts from 0 whenever its task starts, so tasks are kept running: a full buffer is
overwritten, and a reader that has fallen behind skips ahead. Only if the card itself reports an
overflow are they started again.
"""

import contextlib
import math
import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import require
from wec_estimation._types import Array
from wec_estimation.drivers._clock import ClockMap
from wec_estimation.drivers._counter import Counter
from wec_estimation.drivers._source import NO_SAMPLES, InstrumentError, Samples, Source
from wec_estimation.drivers._wiring import Input

_BUFFER = 4.0  # s
_OVERFLOWS = (-200279, -200361, -200010, -200141)  # of the buffer, the card's FIFO, a counter
_FULL_SCALE = 0.999
_REMEDIES = {
    -50103: (
        "the card is reserved by another task",
        "stop the other program or bench; encoders on the load cells' card must not have clock=own",
    ),
    -200220: ("no such card", "check its cable, and its name with `nilsdev` or NI MAX"),
    -200170: ("no such channel on this card", "check the channel numbers against its data sheet"),
}


class _Card(Source):
    # Under 100 reads a second, and not in step with any sample clock: the clock map needs some
    # reads to come just after a sample.
    interval = 0.01037

    def __init__(
        self, label: str, make_task: Callable[[], Any], inputs: Sequence[Input], sample_rate: float
    ) -> None:
        super().__init__(label)
        self._ni = require("nidaqmx", "drivers", "an NI-DAQmx card")
        self._stream_readers = require("nidaqmx.stream_readers", "drivers", "an NI-DAQmx card")
        self._constants = require("nidaqmx.constants", "drivers", "an NI-DAQmx card")
        self.sample_rate = self._actual_rate = sample_rate
        self._make_task, self._inputs = make_task, inputs
        self._tasks: list[Any] = []
        self._clock = ClockMap()
        self._taken = 0
        self._was_idle = False

    @abstractmethod
    def _start(self) -> None:
        """Make and start the tasks."""

    @abstractmethod
    def _available(self) -> int:
        """Return the number of samples that wait to be read."""

    @abstractmethod
    def _read_block(self, times: Array) -> Array:
        """Read as many samples as there are times."""

    def _before_restart(self) -> None:
        """Keep what must outlast the tasks."""

    def read(self) -> Samples:
        try:
            if not self._tasks:
                self._clock.reset()
                self._taken = 0
                self._start()
            return self._read_available()
        except self._ni.errors.Error as error:
            code = getattr(error, "error_code", None)
            if code in _OVERFLOWS:
                self.losses["buffer overflows"] += 1
                self._before_restart()
                self.close()
                return NO_SAMPLES
            self.close()
            raise InstrumentError(*self._explain(error, code), place=self.label) from error
        except InstrumentError:
            self.close()
            raise

    def close(self) -> None:
        while self._tasks:
            with contextlib.suppress(self._ni.errors.Error, InstrumentError):
                self._tasks.pop().close()

    def _read_available(self) -> Samples:
        asked = time.monotonic()
        count = self._available()
        answered = time.monotonic()
        was_idle, self._was_idle = self._was_idle, not count
        if not count:
            return NO_SAMPLES
        capacity = _BUFFER * self.sample_rate
        skipped = count - math.ceil(capacity / 4) if count > 0.75 * capacity else 0
        ticks = np.arange(self._taken + skipped, self._taken + count) / self._actual_rate
        self._taken += count
        if was_idle and asked - ticks[-1] - self._clock.offset > 0.05 + 1 / self._actual_rate:
            self._clock.reset()  # the sample clock stood still for a while
        is_mapped = self._clock.step(float(ticks[-1]), answered)
        self.losses["clock jumps"] = self._clock.jumps
        times = ticks + self._clock.offset
        values = self._read_after(skipped, times) if skipped else self._read_block(times)
        return (times, values) if is_mapped else NO_SAMPLES

    def _read_after(self, skipped: int, times: Array) -> Array:
        self.losses["buffer overflows"] += 1
        for task in self._tasks:
            task.in_stream.offset = skipped
        values = self._read_block(times)
        for task in self._tasks:
            task.in_stream.offset = 0
        return values

    def _new_task(self) -> Any:
        self._tasks.append(self._make_task())
        return self._tasks[-1]

    def _clock_from(self, task: Any, source: str = "") -> None:
        task.timing.cfg_samp_clk_timing(
            self.sample_rate,
            source=source,
            sample_mode=self._constants.AcquisitionType.CONTINUOUS,
            samps_per_chan=math.ceil(_BUFFER * self.sample_rate),
        )
        task.in_stream.overwrite = self._constants.OverwriteMode.OVERWRITE_UNREAD_SAMPLES
        if not source:  # the card divides its time base, and may not hit the rate exactly
            self._actual_rate = task.timing.samp_clk_rate

    def _explain(self, error: Exception, code: int | None) -> tuple[str, str]:
        if code is None:
            return "the NI-DAQmx driver is not installed", "install it from NI"
        summary = str(error).strip().splitlines()[0].rstrip(".")
        cause, remedy = _REMEDIES.get(code, (summary, "check the card's cable and settings"))
        return f"{cause} (DAQmx {code})", remedy


class NiAnalog(_Card):
    """Voltages. One at the end of its range is saturated."""

    def _start(self) -> None:
        task = self._new_task()
        for item in self._inputs:
            task.ai_channels.add_ai_voltage_chan(
                item.address,
                terminal_config=self._constants.TerminalConfiguration[
                    item.options.terminal.upper()
                ],
                min_val=-item.options.range,
                max_val=item.options.range,
            )
        self._clock_from(task)
        self._reader = self._stream_readers.AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False
        self._limits = _FULL_SCALE * np.array([item.options.range for item in self._inputs])
        task.start()

    def _available(self) -> int:
        return int(self._tasks[0].in_stream.avail_samp_per_chan)

    def _read_block(self, times: Array) -> Array:
        volts = np.zeros((len(self._inputs), len(times)))
        self._reader.read_many_sample(volts, len(times), timeout=0.3)
        return np.where(np.abs(volts.T) < self._limits, volts.T, np.copysign(np.inf, volts.T))


class NiCounters(_Card):
    """Quadrature counts, every edge counted. Each counter is a task of its own."""

    silence_remedy = (
        "its counters wait for the card's analog sample clock: start the load-cell node, or add "
        "clock=own if no load cell is on this card"
    )

    def __init__(
        self,
        label: str,
        make_task: Callable[[], Any],
        inputs: Sequence[Input],
        sample_rate: float,
        counters: Sequence[Counter],
    ) -> None:
        super().__init__(label, make_task, inputs, sample_rate)
        self._counters = counters
        self._channels: list[Any] = []
        self._readers: list[Any] = []
        self._is_carried_over = False

    def _start(self) -> None:
        card = self._inputs[0].instrument
        is_carried_over, self._is_carried_over = self._is_carried_over, False
        self._channels, self._readers = [], []
        for item in self._inputs:
            task = self._new_task()
            channel = task.ci_channels.add_ci_ang_encoder_chan(
                item.address,
                decoding_type=self._constants.EncoderType.X_4,
                units=self._constants.AngleUnits.TICKS,
            )
            self._clock_from(task, f"/{card}/ai/SampleClock")
            self._channels.append(channel)
            self._readers.append(self._stream_readers.CounterReader(task.in_stream))
            self._readers[-1].verify_array_shape = False
        if self._inputs[0].options.clock == "own":
            task = self._new_task()
            task.ai_channels.add_ai_voltage_chan(f"{card}/ai0")
            self._clock_from(task)  # only its clock is wanted, so its samples are never read
        for task in self._tasks:  # counters first, so that none misses a tick
            task.start()
        if not is_carried_over:
            for counter in self._counters:
                counter.restart()
        self._align()

    def _align(self) -> None:
        """Drop what each counter took before the last one started, on a clock that was running."""
        last = self._tasks[len(self._readers) - 1].in_stream
        for task, reader in zip(self._tasks, self._readers[:-1], strict=False):
            least, most = 0, math.inf
            for _ in range(50):  # a tick may fall between two questions
                before = last.avail_samp_per_chan
                own = task.in_stream.avail_samp_per_chan
                least, most = max(least, own - last.avail_samp_per_chan), min(most, own - before)
                if least >= most:
                    break
            if lead := max(0, int(least + most) // 2):
                reader.read_many_sample_uint32(np.zeros(lead, np.uint32), lead, timeout=0.3)

    def _available(self) -> int:
        return int(self._tasks[len(self._readers) - 1].in_stream.avail_samp_per_chan)

    def _read_block(self, times: Array) -> Array:
        raw = np.zeros(len(times), np.uint32)
        columns = []
        for reader, counter in zip(self._readers, self._counters, strict=True):
            reader.read_many_sample_uint32(raw, len(times), timeout=0.3)
            columns.append(counter.step(times, raw.astype(float)))
        return np.column_stack(columns)

    def _before_restart(self) -> None:
        # The buffer is lost, but the count register has followed the encoder all along.
        with contextlib.suppress(self._ni.errors.Error, InstrumentError):
            counts = [channel.ci_count for channel in self._channels]
            for counter, count in zip(self._counters, counts, strict=True):
                counter.carry_over(count)
            self._is_carried_over = True
