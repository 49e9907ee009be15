"""What an estimator returns."""

import enum
from typing import Any, NamedTuple

import numpy as np

from wec_estimation._types import Array


class Status(enum.IntEnum):
    """How far an estimate can be trusted."""

    WARMING_UP = 0  # still learning the sea and the noise
    OK = 1
    COASTING = 2  # predicting, since some DOF has no measurement
    DEGRADED = 3  # an input is missing or inferred, the data do not fit, or a solve failed


class Estimate(NamedTuple):
    """The estimate of one sample for n DOF, or of many with a leading axis."""

    time: Any  # s
    excitation: Array  # (n,) in N or N m
    excitation_std: Array  # (n,) from sensor noise and the force's randomness, not model error
    position: Array  # (n,) filtered
    velocity: Array  # (n,) filtered
    innovation: Array  # (3n,) of positions, velocities, accelerations, in σ; NaN where unused
    status: Any  # a `Status`, or an array of their values


def from_rows(time: Array, rows: Array, status: Any) -> Estimate:
    """Return the estimates in a table (k, 7n) whose columns are in the order of the fields."""
    n = rows.shape[1] // 7
    force, std, position, velocity = (rows[:, i * n : (i + 1) * n] for i in range(4))
    return Estimate(time, force, std, position, velocity, rows[:, 4 * n :], status)


def with_inferred(estimate: Estimate, is_inferred: Any) -> Estimate:
    """Return the estimates as degraded where they rest on a position that was only inferred."""
    status = np.atleast_1d(estimate.status)
    is_lowered = (status == Status.OK) & is_inferred
    return estimate._replace(status=np.where(is_lowered, Status.DEGRADED, status).astype(np.uint8))
