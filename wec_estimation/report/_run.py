"""Everything that a report is made from, whether it came from files or from a bag."""

from dataclasses import dataclass, field
from itertools import count, takewhile

import numpy as np

from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES
from wec_estimation.report._signals import usual_step

SETTLING_SHARE = 0.15  # of a record, as in `wec smooth`
LAST_WORDS = 2.0  # s by which the topics of a sound live run may differ in their end


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Forecasts made at `time` (k,) for leads of `step`, 2·`step`, ...: `mean` and `std` (k, L).

    `signal` names the column that was forecast, where that is known.
    """

    label: str
    time: Array
    step: float
    mean: Array
    std: Array
    signal: str = ""
    is_causal: bool = True


@dataclass
class Event:
    """A node's warning or error, which lasted from `start` to `end`."""

    start: float
    end: float
    node: str
    level: str
    message: str


@dataclass
class Run:
    """Logs by label, all on one clock. `configuration` maps a heading to its text.

    `settle` is the seconds at the start that are not scored. `is_live` says that the logs were
    recorded together, so that one which ends early has failed. `notes` warn of what was left out.
    """

    estimates: dict[str, Log] = field(default_factory=dict)
    reference: Log | None = None
    sensors: dict[str, Log] = field(default_factory=dict)
    forecasts: list[Forecasts] = field(default_factory=list)
    storage: dict[str, Log] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    configuration: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    settle: float | None = None
    is_live: bool = False

    def span(self) -> tuple[float, float]:
        """Return the first and the last time."""
        logs = [*self.estimates.values(), *self.storage.values(), *self.sensors.values()]
        times = [log.time for log in logs] + [made.time for made in self.forecasts]
        if self.reference is not None and not times:
            times = [self.reference.time]
        return min(float(t.min()) for t in times), max(float(t.max()) for t in times)

    def origin(self) -> float:
        """Return the time shown as zero: the start, if the clock counts from 1970."""
        start = self.span()[0]
        return start if self.is_live or start > 1e8 else 0.0

    def settled(self, time: Array) -> float:
        """Return the time from which a forecaster or a controller with these times is scored."""
        if self.settle is not None:
            return self.span()[0] + self.settle
        return float(time[0] + SETTLING_SHARE * (time[-1] - time[0]))


def dofs_with(log: Log, quantity: str) -> list[str]:
    return [dof for dof in DOF_NAMES if f"{dof}.{quantity}" in log]


def forecasts_in(log: Log, label: str) -> list[Forecasts]:
    """Return the forecasts in the columns `lead_K` of a file, or `SIGNAL.lead_K` of a bag."""
    found = []
    for prefix in [name.removesuffix("lead_1") for name in log.columns if name.endswith("lead_1")]:
        names = list(takewhile(log.__contains__, (f"{prefix}lead_{k}" for k in count(1))))
        step = float(np.median(log["step"])) if "step" in log else usual_step(log.time)
        mean, std = log.stack(names), log.stack(f"{name}_std" for name in names)
        if step > 0:
            is_causal = "noncausal" not in log
            found.append(Forecasts(label, log.time, step, mean, std, prefix[:-1], is_causal))
    return found


def rising(log: Log) -> Log:
    """Return a log without the rows whose time does not rise, as an estimator sees it."""
    keep = log.time > np.maximum.accumulate(np.concatenate([[-np.inf], log.time[:-1]]))
    if keep.all():
        return log
    columns = {name: values[keep] for name, values in log.columns.items()}
    text = {name: np.array(cells, dtype=object)[keep].tolist() for name, cells in log.text.items()}
    return Log(log.time[keep], columns, log.source, text)
