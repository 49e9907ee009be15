"""Reading tether channels by name, from any vendor's `JointState` or from a `SampleBlock`."""

import math
from typing import Any

from wec_estimation._errors import InputError
from wec_estimation.io._samples import unpack

_FIELDS = {"extension": ("position", "m"), "tension": ("effort", "N")}


def tether_values(message: Any, quantity: str, tethers: list[str]) -> list[list[float]]:
    """Return a row of extensions or tensions for each sample; NaN for a tether that is left out."""
    field, unit = _FIELDS[quantity]
    if hasattr(message, "offsets"):
        names, units = message.names, message.units
        if any(given != unit for name, given in zip(names, units, strict=False) if name in tethers):
            raise InputError(f"the units are {', '.join(units)}", f"publish {unit}")
        values = unpack(message, "values", len(names))
        if values is None:
            return [[math.nan] * len(tethers)] * (len(message.offsets) or 1)
        rows: list[list[float]] = values.tolist()
    else:
        names, rows = message.name, [list(getattr(message, field))]
        if len(rows[0]) != len(names):
            cause = f"{len(names)} names but {len(rows[0])} values in `{field}`"
            raise InputError(cause, f"publish each tether's {quantity} there, in {unit}")
    if names == tethers:
        return rows
    if names and not set(names) & set(tethers):
        cause = f"none of {', '.join(names)} is a tether of the device"
        raise InputError(cause, f"name them {', '.join(tethers)}")
    places = [names.index(name) if name in names else None for name in tethers]
    return [[math.nan if place is None else row[place] for place in places] for row in rows]
