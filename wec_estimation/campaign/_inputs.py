"""What a case runs on: a synthetic sea, a recorded sea, or a recorded run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wec_estimation._log import Log
from wec_estimation.io._logs import read_log
from wec_estimation.model._device import Device
from wec_estimation.model._wave_force import RecordedElevation
from wec_estimation.model._waves import Sea
from wec_estimation.simulation._tank import simulate

_SETTLING_PERIODS = 20


class Run(NamedTuple):
    """The first `settle` seconds are not scored. `figures` go into the table."""

    log: Log
    truth: Log | None
    settle: float
    figures: dict[str, float]


def usual_settle(period: float, duration: float) -> float:
    """Return the time left unscored in a simulated run for which none is given."""
    return min(_SETTLING_PERIODS * period, duration / 2)


@dataclass(frozen=True)
class SeaInput:
    """A simulated run in a synthetic sea."""

    name: str
    sea: Sea
    duration: float
    settle: float
    simulation: dict[str, Any]

    def load(self, device: Device) -> Run:
        return Run(*simulate(device, self.sea, self.duration, **self.simulation), self.settle, {})

    def describe(self) -> dict[str, Any]:
        sea = self.sea
        return {
            "sea": sea.kind,
            "height": sea.height,
            "period": sea.period,
            "gamma": sea.gamma if sea.kind == "jonswap" else None,
            "seed": self.simulation["seed"],
        }


@dataclass(frozen=True)
class RecordInput:
    """A simulated run in the waves that a gauge or a buoy recorded, as in paper A."""

    name: str
    elevation: Path
    channel_map: Path | dict[str, Any] | None
    duration: float | None
    settle: float | None
    simulation: dict[str, Any]

    def load(self, device: Device) -> Run:
        record = read_log(self.elevation, self.channel_map)
        period = RecordedElevation(record).longest_period
        duration = min(float(record.time[-1] - record.time[0]), self.duration or np.inf)
        settle = usual_settle(period, duration) if self.settle is None else self.settle
        figures = {"height": 4 * float(np.nanstd(record["elevation"])), "period": period}
        return Run(*simulate(device, record, duration, **self.simulation), settle, figures)

    def describe(self) -> dict[str, Any]:
        return {"sea": "record", "seed": self.simulation["seed"]}


@dataclass(frozen=True)
class LogInput:
    """A recorded run, with the true force where that is known."""

    name: str
    log: Path
    truth: Path | None
    channel_map: Path | dict[str, Any] | None
    settle: float

    def load(self, device: Device) -> Run:
        log = read_log(self.log, self.channel_map)
        return Run(log, read_log(self.truth) if self.truth else None, self.settle, {})

    def describe(self) -> dict[str, Any]:
        return {}


Input = SeaInput | RecordInput | LogInput
