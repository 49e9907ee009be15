"""The power in a log."""

from typing import NamedTuple

import numpy as np

from wec_estimation._log import Log
from wec_estimation._types import Array
from wec_estimation.storage._controller import ABSURD


class LogPower(NamedTuple):
    """The power, NaN where not measured, and the PTO force and velocity of `dofs`, if any."""

    power: Array
    dofs: list[str]
    factors: tuple[Array, Array] | None


def power_of(log: Log) -> LogPower:
    """Return the `power` column, or without one -Σ pto_force·velocity."""
    dofs = [name.removesuffix(".pto_force") for name in log.columns if name.endswith(".pto_force")]
    dofs = [dof for dof in dofs if f"{dof}.velocity" in log]
    factors = None
    if dofs:
        force = log.stack(f"{dof}.pto_force" for dof in dofs)
        factors = _measured(force), _measured(log.stack(f"{dof}.velocity" for dof in dofs))
    power = log["power"] if "power" in log or not factors else -np.multiply(*factors).sum(axis=1)
    return LogPower(_measured(power), dofs, factors)


def _measured(values: Array) -> Array:
    return np.where(np.abs(values) < ABSURD, values, np.nan)
