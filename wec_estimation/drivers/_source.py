"""What every instrument driver offers."""

from abc import ABC, abstractmethod
from collections import Counter

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array

# Times (k,) in seconds of `time.monotonic`, and readings (k, channels).
Samples = tuple[Array, Array]
NO_SAMPLES: Samples = np.zeros(0), np.zeros((0, 0))


class InstrumentError(InputError):
    """An instrument is absent, silent or not as configured. Trying again may succeed."""


class NotStartedError(InstrumentError):
    """An instrument that starts together with its driver is not there, or not yet."""


class Source(ABC):
    """One instrument, read by one thread.

    `read` connects as needed. After an `InstrumentError` it may simply be called again.
    """

    #: Seconds between calls of `read`; 0 where `read` itself waits for data.
    interval = 0.0
    #: The rate of the instrument's own sample clock in Hz; 0 for one that is polled.
    sample_rate = 0.0
    #: What to try when the instrument is connected but gives nothing.
    silence_remedy = "check its cable and power"

    def __init__(self, label: str) -> None:
        self.label = label
        self.losses: Counter[str] = Counter()

    @abstractmethod
    def read(self) -> Samples:
        """Return the new samples, possibly none. A saturated reading is ±inf, a lost one NaN."""

    @abstractmethod
    def close(self) -> None:
        """Release the instrument. This never fails."""
