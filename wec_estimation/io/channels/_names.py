"""The standard names of a log's columns, and the other ways in which people write them."""

import re
import unicodedata
from typing import Any

from wec_estimation.io.channels._units import is_blank, parse_unit
from wec_estimation.model._device import DOF_NAMES

_DOF_UNITS = {  # for a translation and for a rotation
    "position": ("m", "rad"),
    "velocity": ("m/s", "rad/s"),
    "acceleration": ("m/s²", "rad/s²"),
    "pto_force": ("N", "N m"),
    "excitation": ("N", "N m"),
    "excitation_std": ("N", "N m"),
}
_TETHER_UNITS = {"extension": "m", "tension": "N"}
_UNITS = {
    "time": "s",
    "elevation": "m",
    "power": "W",
    **{
        f"{dof}.{quantity}": units[index >= 3]
        for index, dof in enumerate(DOF_NAMES)
        for quantity, units in _DOF_UNITS.items()
    },
}
_TIME_KEYS = {
    *("time", "t", "timestamp", "datetime", "seconds", "elapsed", "elapsedtime", "tout"),
    *("xvalue", "zeit", "temps", "tid", "tiempo", "tempo", "tijd"),
}


def key(name: str) -> str:
    """Return what is left of a name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


_BY_KEY = {key(name): name for name in _UNITS}


def si_unit(name: str) -> str:
    """Return the unit of a standard column, or nothing for any other name."""
    tether, _, quantity = name.rpartition(".")
    return _UNITS.get(name) or (_TETHER_UNITS.get(quantity, "") if tether else "")


def standard_name(name: str) -> str | None:
    """Return `heave.pto_force` for `Heave PTO force`, and so on; None for any other column."""
    if si_unit(name):
        return name
    if match := re.fullmatch(r"(\w+)[ ._](extension|tension)", name, re.IGNORECASE):
        return f"{match[1]}.{match[2]}".lower()
    return _BY_KEY.get(key(name))


def is_time(name: str) -> bool:
    """Say whether `name` is a usual name of the time column."""
    return key(name) in _TIME_KEYS


def mentions_time(name: str) -> bool:
    """Say whether `name` has the word in it, as `GPS_Epoch_Time` and `SimTime` do."""
    return bool(re.search(r"(?<![A-Za-z])(?i:time(stamp)?)(?![a-z])|[a-z]Time(?![a-z])", name))


def split_unit(label: str) -> tuple[str, str]:
    """Split `Heave [mm]`, `t (s)` or `time_ms` into a name and a unit, which may be empty."""
    label = " ".join(label.split())
    if len(label) > 200:
        return label, ""
    match = re.fullmatch(r"(.+?)[ _]?(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})", label)
    if match:
        unit = (match[2] or match[3] or match[4] or "").strip()
        if not unit.isdigit():  # an index, as in Rot[0]
            return match[1].strip(), "" if is_blank(unit) else unit
    # Without brackets, the end of a name is a unit only after a name that we know.
    for gap in re.finditer(r" in | ?[/,] ?|[_ .]", label):
        name, unit = label[: gap.start()], label[gap.end() :].replace("_", "/")
        if (is_time(name) or standard_name(name)) and parse_unit(unit):
            return name, unit
    return label, ""


class Columns(dict[str, Any]):
    """Columns that are also found in another letter case, or with the unit as in the header."""

    def _stored(self, name: object) -> object:
        if not isinstance(name, str) or super().__contains__(name):
            return name
        wanted = (name.casefold(), split_unit(name)[0].casefold())
        found = [known for known in self if known.casefold() in wanted]
        return found[0] if len(found) == 1 else name

    def __contains__(self, name: object) -> bool:
        return super().__contains__(self._stored(name))

    def __getitem__(self, name: str) -> Any:
        return super().__getitem__(str(self._stored(name)))

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(str(self._stored(name)), default)
