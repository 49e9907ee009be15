"""What a node knows about its own state, for `/diagnostics`."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wec_estimation.io._samples import NS
from wec_estimation.io._stamp_guard import StampGuard

OK, WARN, ERROR = 0, 1, 2
STALE_AFTER = 0.5  # s without a message, or three of the stream's intervals if that is longer
_PROBLEM_LASTS = 1.5  # s
_LOG_EVERY = 5.0  # s


@dataclass
class Meter:
    """The number of messages on a topic, and their rate by the wall clock."""

    count: int = 0
    _counted: int = 0
    _since: float = field(default_factory=time.monotonic)
    _rate: float = 0.0

    def rate(self, now: float) -> float:
        if now - self._since >= 0.9:
            self._rate = (self.count - self._counted) / (now - self._since)
            self._counted, self._since = self.count, now
        return self._rate


@dataclass
class Input:
    """One subscription. Inputs that share a `group` stand in for each other."""

    name: str
    callback: Callable[[Any], object]
    optional: bool
    group: str
    guard: StampGuard = field(default_factory=StampGuard)
    meter: Meter = field(default_factory=Meter)
    arrival: float = 0.0
    interval: float = 0.0
    stamp: int = 0

    def arrived(self) -> None:
        now = time.monotonic()
        if self.meter.count:  # an outage counts for little, so that the next is noticed as soon
            interval = min(now - self.arrival, max(2 * self.interval, STALE_AFTER))
            self.interval += 0.1 * (interval - self.interval)
        self.arrival = now
        self.meter.count += 1

    def is_fresh(self, now: float) -> bool:
        return self.meter.count > 0 and now - self.arrival <= max(STALE_AFTER, 3 * self.interval)


class Health:
    """A node's counters, its present problems and the state of its topics."""

    def __init__(self, log: Callable[[int, str], None]) -> None:
        self.inputs: list[Input] = []
        self.outputs: dict[str, Meter] = {}
        self.counts: Counter[str] = Counter(errors=0, restarts=0)
        self._log = log
        self._problems: dict[str, tuple[int, str, float]] = {}
        self._logged: dict[str, float] = {}

    def problem(self, key: str, text: str, level: int) -> None:
        """Note a problem, which lapses unless it is noted again."""
        now = time.monotonic()
        self._problems[key] = (level, text, now)
        if now - self._logged.get(key, -_LOG_EVERY) >= _LOG_EVERY:
            self._logged[key] = now
            self._log(level, text)

    def summary(self) -> tuple[int, str]:
        """Return the worst level, and every present problem in words."""
        now = time.monotonic()
        found = [item[:2] for item in self._problems.values() if now - item[2] < _PROBLEM_LASTS]
        for group in dict.fromkeys(item.group for item in self.inputs):
            members = [item for item in self.inputs if item.group == group]
            if any(item.is_fresh(now) for item in members):
                continue
            optional = all(item.optional for item in members)
            if heard := [item.name for item in members if item.meter.count]:
                found.append((WARN if optional else ERROR, f"{heard[0]} is stale"))
            elif not optional:
                found.append((WARN, f"waiting for {members[0].name}"))
        found.sort(key=lambda item: -item[0])
        return (found[0][0], "; ".join(text for _, text in found)) if found else (OK, "ok")

    def values(self, clock: int) -> dict[str, object]:
        """Return the figures to publish. `clock` is the ROS time in nanoseconds."""
        now = time.monotonic()
        values: dict[str, object] = {}
        for item in self.inputs:
            values[f"{item.name} received"] = item.meter.count
            if item.meter.count:
                values[f"{item.name} rate (Hz)"] = item.meter.rate(now)
                values[f"{item.name} age (s)"] = (clock - item.stamp) / NS
                for loss in ("lost", "late", "duplicate", "stray"):
                    values[f"{item.name} {loss}"] = getattr(item.guard, loss)
        for name, meter in self.outputs.items():
            values[f"{name} published"] = meter.count
            values[f"{name} rate (Hz)"] = meter.rate(now)
        return {**values, **self.counts}
