"""The estimator, as nodes, commands and users' scripts call it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.estimation._clock import Clock
from wec_estimation.estimation._estimate import Estimate, Status, from_rows
from wec_estimation.estimation._force_model import ForceModel
from wec_estimation.estimation._learner import QUANTITIES
from wec_estimation.estimation._scales import device_scales
from wec_estimation.estimation._tracker import Tracker
from wec_estimation.model._device import Device

_new = tuple.__new__  # a third of the cost of calling `Estimate`


class Estimator:
    """Estimates the excitation force from each sample and those before it.

    Make one with `make_estimator`. A reading has one value for each DOF, in SI units. NaN or None
    is not measured, and a PTO force that is never measured is zero.
    """

    def __init__(self, device: Device, model: ForceModel) -> None:
        n = self._n = len(device.dofs)
        self._scales = device_scales(device, model.parameters.first_period)
        self._tracker = Tracker(device, self._scales, model)
        self._tare_after = model.parameters.tare or math.inf
        self._readings = np.full(4 * n, np.nan)
        self._slots = tuple(self._readings.reshape(4, n))
        self._fields = (*(slice(i * n, (i + 1) * n) for i in range(4)), slice(4 * n, 7 * n))
        self.reset()

    def reset(self) -> None:
        """Forget all data, and all that was learned from it."""
        self._tracker.reset()
        self._clock, self._tare_at = Clock(self._scales.period), math.nan
        self._row: Array = np.zeros(7 * self._n)
        self._row[self._fields[1]] = self._scales.force
        self._status = Status.WARMING_UP

    def tare(self) -> None:
        """Take the mean force of the last eight wave periods as zero from now on."""
        if self._tracker.filter is not None:
            self._tracker.tare()

    def step(
        self,
        time: float,
        position: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        pto_force: ArrayLike | None = None,
    ) -> Estimate:
        """Take the sample acquired at `time`. If that does not rise, repeat the last estimate."""
        n, slots, index = self._n, self._slots, 0
        reading: Any
        try:
            self._readings.fill(math.nan)
            for reading in (position, velocity, acceleration, pto_force):
                if reading is not None:
                    if n > 1 and len(reading) != n:
                        raise ValueError
                    slots[index][...] = reading
                index += 1
            time = float(time)
        except (TypeError, ValueError):
            raise self._refusal(index, f"({n},)") from None
        row = self._advance(time, self._readings)
        a, b, c, d, e = self._fields
        return _new(Estimate, (time, row[a], row[b], row[c], row[d], row[e], self._status))

    def run(
        self,
        time: ArrayLike,
        position: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        pto_force: ArrayLike | None = None,
    ) -> Estimate:
        """Take k samples, with readings of shape (k, n), and return what k steps would."""
        times, readings = self._table(time, (position, velocity, acceleration, pto_force))
        fields, advance, statuses = slice(7 * self._n), self._advance, []
        rows = np.empty((len(times), fields.stop))
        for index, stamp in enumerate(times.tolist()):
            rows[index] = advance(stamp, readings[index])[fields]
            statuses.append(self._status)
        return from_rows(times, rows, np.array(statuses, dtype=np.uint8))

    def health(self) -> dict[str, Any]:
        """Return what has been learned and what has gone wrong, by name, for people to read."""
        tracker = self._tracker
        return {
            "wave_period": round(tracker.learner.period, 3),
            "innovation_rms": round(math.sqrt(tracker.gate.level), 3),
            "settled": tracker.is_settled,
            "spikes": tracker.gate.spikes + tracker.pto.spikes,
            "jumps": tracker.jumps,
            "ignored": self._clock.ignored,
            **(tracker.filter.health() if tracker.filter else {}),
        }

    def _advance(self, time: float, readings: Array) -> Array:
        tracker, clock = self._tracker, self._clock
        steps = clock.advance(time)
        if not steps:
            row = self._row.copy()
            row[self._fields[4]] = np.nan
            return row
        if clock.dt != tracker.dt:
            tracker.set_interval(clock.dt)
        if not time < self._tare_at:
            if time >= self._tare_at:
                tracker.tare()
            self._tare_at = time + self._tare_after if math.isnan(self._tare_at) else math.inf
        self._row = row = tracker.step(readings, steps)
        self._status = tracker.status
        return row

    def _table(self, time: ArrayLike, readings: tuple[Any, ...]) -> tuple[Array, Array]:
        n, index = self._n, 4
        try:
            times = np.array(time, dtype=float, ndmin=1)
            if times.ndim != 1:
                raise ValueError
            table = np.full((len(times), 4, n), np.nan)
            for index, values in enumerate(readings):
                if values is not None:
                    if np.shape(values) != (len(times), n) and (n > 1 or np.ndim(values) != 1):
                        raise ValueError
                    table[:, index] = np.reshape(values, (len(times), n))
        except (TypeError, ValueError):
            raise self._refusal(index, f"(samples, {n})") from None
        return times, table.reshape(len(times), 4 * n)

    @staticmethod
    def _refusal(index: int, shape: str) -> InputError:
        if index == len(QUANTITIES):
            return InputError("not a time", "give seconds, one for each sample", place="time")
        remedy = f"give numbers of shape {shape}, or None"
        return InputError("not one value for each DOF", remedy, place=QUANTITIES[index])
