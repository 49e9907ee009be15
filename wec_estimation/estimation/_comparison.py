"""Scoring estimates against a known force."""

from typing import NamedTuple

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._log import Log
from wec_estimation._scores import coverage, delay, gof
from wec_estimation._types import Array
from wec_estimation.estimation._estimate import Estimate
from wec_estimation.model._device import Device


class Score(NamedTuple):
    gof: float
    delay: float  # s
    coverage: float  # % within the 95 % band


def true_forces(device: Device, truth: Log) -> Array:
    """Return a column for each DOF, with NaN for those that the truth lacks."""
    columns = device.columns("excitation")
    if not any(name in truth for name in columns):
        truth[columns[0]]  # raises, naming the columns that it does hold
    return truth.stack(columns)


class Comparison:
    """Gathers the estimates at the times of `truth`, which may hold only some of the DOF."""

    def __init__(self, device: Device, truth: Log) -> None:
        self._dofs, self._source = device.dofs, truth.source
        n, order = len(device.dofs), np.argsort(truth.time, kind="stable")
        self._time, self._true = truth.time[order], true_forces(device, truth)[order]
        self._ours = np.full((len(order), 2 * n), np.nan)
        self._last: Array = np.zeros((0, 1 + 2 * n))

    def add(self, estimate: Estimate) -> None:
        """Take the next rows of the estimate."""
        table = np.column_stack([estimate.time, estimate.excitation, estimate.excitation_std])
        table = np.vstack([self._last, table])
        table = table[table[:, 0] >= np.fmax.accumulate(table[:, 0])]
        if not len(table):
            return
        self._last, time = table[-1:], table[:, 0]
        rows = slice(*np.searchsorted(self._time, [time[0] - 1e-9, time[-1] + 1e-9]))
        for ours, column in zip(self._ours.T, table.T[1:], strict=True):
            ours[rows] = np.interp(self._time[rows], time, column)

    def scores(self) -> dict[str, Score]:
        """Return the scores of each DOF that has a truth."""
        n, rows = len(self._dofs), np.isfinite(self._ours[:, 0])
        if rows.sum() < 2:
            cause = "its times do not overlap the log's"
            raise InputError(cause, "put both on one clock", file=self._source)
        dt, true, ours = float(np.median(np.diff(self._time))), self._true[rows], self._ours[rows]
        return {
            dof: Score(
                gof(f, ours[:, i]),
                delay(f, ours[:, i], dt),
                coverage(f, ours[:, i], ours[:, n + i]),
            )
            for i, (dof, f) in enumerate(zip(self._dofs, true.T, strict=True))
            if np.isfinite(f).any()
        }


def compare(device: Device, estimate: Estimate, truth: Log) -> dict[str, Score]:
    """Return the scores of a whole estimate."""
    comparison = Comparison(device, truth)
    comparison.add(estimate)
    return comparison.scores()
