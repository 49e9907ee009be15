"""Load-cell amplifiers on one Modbus connection."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from wec_estimation._errors import require
from wec_estimation.drivers._clock import RoundTrips
from wec_estimation.drivers._modbus import ModbusLink
from wec_estimation.drivers._source import NO_SAMPLES, InstrumentError, Samples, Source
from wec_estimation.drivers._wiring import Amplifier


class Amplifiers(Source):
    """Polls the registers. A number other than 0 at an end of its type's range is saturated."""

    def __init__(
        self, label: str, locate: Callable[[], str], registers: Sequence[Amplifier], interval: float
    ) -> None:
        super().__init__(label)
        require("pymodbus.client", "drivers", "a Modbus amplifier")
        self.interval = interval
        self._locate, self._registers = locate, registers
        self._limits = [register.limits for register in registers]
        self._link: ModbusLink | None = None
        self._trips = RoundTrips(slack=0.004)

    def read(self) -> Samples:
        if self._link is None:
            line = self._registers[0]
            self._link = ModbusLink(self._locate(), baud=line.baud, parity=line.parity)
        try:
            for _ in range(2):
                sent = time.monotonic()
                values = self._link.read(self._registers)
                if (stamp := self._trips.stamp(sent, time.monotonic())) is not None:
                    break
            else:
                self.losses["slow replies"] += 1
                return NO_SAMPLES
        except InstrumentError as error:
            self.close()
            raise InstrumentError(error.cause, error.remedy, place=self.label) from error
        row = [
            value * math.inf if value and value in limits else value
            for value, limits in zip(values, self._limits, strict=True)
        ]
        return np.array([stamp]), np.array([row])

    def close(self) -> None:
        if self._link is not None:
            self._link.close()
        self._link = None
