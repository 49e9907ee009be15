"""The simulated tank as its sensors feel it, by the host's clock."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wec_estimation._errors import InputError, suggest
from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.model._device import DOF_NAMES, Device

POSE = tuple(f"{dof}.position" for dof in DOF_NAMES)

_RATE = 200  # Hz of the table, between whose rows a cubic interpolates
_AHEAD = 100  # rows that are made at once
_KEPT = 10 * _RATE
_CUBIC = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0], increasing=True))
_POWERS = np.arange(4)


class Signals:
    """Any signal at any recent time, in seconds of `time.monotonic`. Safe for threads.

    `truth_at(seconds)` gives the tank's state, as `Tank.truth_at` does. The tank rests in its
    first state until `begin`, and the trigger is on from `trigger_delay` after that.
    """

    def __init__(
        self, device: Device, truth_at: Callable[[Array], Log], trigger_delay: float = 0.0
    ) -> None:
        self.origin = math.inf
        self._truth_at, self._trigger_delay = truth_at, trigger_delay
        first = truth_at(np.zeros(1))
        self.names = list(dict.fromkeys([*first.columns, *POSE]))
        self._table = np.nan_to_num(first.stack(self.names)).repeat(2, axis=0)
        self._first = -1  # the number of the table's first row
        self._lock = threading.Lock()
        self.noise = dict.fromkeys([*self.names, "trigger"], 0.0)
        for quantity, deviations in device.noise.items():
            of_tethers = quantity in ("extension", "tension")
            owners = [tether.name for tether in device.tethers] if of_tethers else device.dofs
            names = [f"{owner}.{quantity}" for owner in owners]
            self.noise.update(zip(names, np.resize(deviations, len(names)).tolist(), strict=True))

    def begin(self, delay: float = 0.0) -> None:
        """Start the run after a delay, unless it starts sooner."""
        self.origin = min(self.origin, time.monotonic() + delay)

    def at(self, times: Array) -> Array:
        """Return a row of `names`, then the trigger, for each of the rising times."""
        elapsed = times - self.origin
        place = np.maximum(elapsed, 0.0) * _RATE
        row = place.astype(int)
        with self._lock:
            while row[-1] + 2 >= self._first + len(self._table):
                self._extend()
            table, first = self._table, self._first
        weights = (place - row)[:, None] ** _POWERS @ _CUBIC
        around = table[np.maximum(row - first - 1, 0)[:, None] + _POWERS]
        rows = np.empty((len(times), len(self.names) + 1))
        rows[:, :-1] = (weights[:, None] @ around)[:, 0]
        rows[:, -1] = elapsed >= self._trigger_delay
        return rows

    def truth(self, times: Array) -> Log:
        return Log(times, dict(zip(self.names, self.at(times).T, strict=False)))

    def _extend(self) -> None:
        end = self._first + len(self._table)
        rows = np.nan_to_num(self._truth_at(np.arange(end, end + _AHEAD) / _RATE).stack(self.names))
        self._table = np.concatenate([self._table[-_KEPT:], rows])
        self._first = end + _AHEAD - len(self._table)


class Sensors:
    """Noisy readings. Each item of `wiring` has a `signal`, and a `scale` and an `offset`."""

    def __init__(
        self, signals: Signals, wiring: Sequence[Mapping[str, Any]], seed: int = 0
    ) -> None:
        names, known = [item["signal"] for item in wiring], [*signals.names, "trigger"]
        for name in names:
            if name not in known:
                remedy = f"give every node the same device, or else {suggest(name, known)}"
                raise InputError(f"the simulated device has no {name}", remedy)
        self._signals = signals
        self._columns = [known.index(name) for name in names]
        self._noise = np.array([signals.noise[name] for name in names])
        self._scale = np.array([item.get("scale", 1.0) for item in wiring])
        self._offset = np.array([item.get("offset", 0.0) for item in wiring])
        self._random = np.random.default_rng([seed, *self._columns])

    def at(self, times: Array) -> Array:
        values = self._signals.at(times)[:, self._columns]
        values += self._noise * self._random.standard_normal(values.shape)
        return (values - self._offset) / self._scale

    def now(self) -> tuple[float, list[float]]:
        now = time.monotonic()
        return now, self.at(np.array([now]))[0].tolist()
