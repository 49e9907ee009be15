"""Units as laboratories write them, and their conversion to SI."""

import functools
import math
import re
import unicodedata
from typing import NamedTuple

Dimension = tuple[int, ...]  # powers of metre, kilogram, second, ampere and radian


class Unit(NamedTuple):
    """A value in this unit, times `factor`, is in SI."""

    factor: float
    dimension: Dimension

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        pairs = zip(self.dimension, other.dimension, strict=True)
        return Unit(self.factor * other.factor**power, tuple(a + power * b for a, b in pairs))


_GRAVITY = 9.80665
_POUND = 4.4482216152605
ONE = Unit(1.0, (0, 0, 0, 0, 0))
_SPELLINGS: dict[Dimension, dict[str, float]] = {
    (1, 0, 0, 0, 0): {
        "m meter metre": 1,
        "cm centimeter centimetre": 1e-2,
        "mm millimeter millimetre": 1e-3,
        "um μm micron": 1e-6,
        "km": 1e3,
        "in inch inches": 0.0254,
        "ft foot feet": 0.3048,
    },
    (0, 1, 0, 0, 0): {"kg": 1},
    (0, 0, 1, 0, 0): {
        "s sec secs sek second": 1,
        "ms msec millis millisecond": 1e-3,
        "us μs usec micros microsecond": 1e-6,
        "ns nsec nanosecond": 1e-9,
        "min minute": 60,
        "h hr hour": 3600,
        "day": 86400,
    },
    (0, 0, 0, 1, 0): {"A amp ampere": 1, "mA": 1e-3, "kA": 1e3},
    (0, 0, 0, 0, 1): {
        "rad radian": 1,
        "mrad": 1e-3,
        "deg degree °": math.pi / 180,
        "rev": 2 * math.pi,
    },
    (0, 0, -1, 0, 0): {"Hz": 1, "kHz": 1e3},
    (0, 0, -1, 0, 1): {"rpm": math.pi / 30, "dps": math.pi / 180},
    (1, 0, -2, 0, 0): {"g0": _GRAVITY},
    (1, 1, -2, 0, 0): {
        "N newton": 1,
        "mN": 1e-3,
        "daN": 10,
        "kN kilonewton": 1e3,
        "MN": 1e6,
        "kgf": _GRAVITY,
        "lbf": _POUND,
    },
    (2, 1, -2, 0, 0): {"Nm J": 1, "mNm Nmm": 1e-3, "Ncm": 1e-2, "kNm kJ": 1e3, "MNm": 1e6},
    (2, 1, -3, 0, 0): {"W watt": 1, "mW": 1e-3, "kW kilowatt": 1e3, "MW": 1e6},
    (2, 1, -3, -1, 0): {"V volt": 1, "mV millivolt": 1e-3, "kV": 1e3},
    (-1, 1, -2, 0, 0): {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": _POUND / 0.0254**2},
}
_ATOMS = {
    name: Unit(float(factor), dimension)
    for dimension, spellings in _SPELLINGS.items()
    for names, factor in spellings.items()
    for name in names.split()
}
_FACTOR = re.compile(r"\s*([/*.·⋅-]?)\s*(g0|[^\W\d_]+|°)(?:\^|\*\*)?(-?[1-4])?")
_NO_UNIT = ("", "-", "--", "1", "none", "n/a", "si")


def _atom(name: str) -> Unit | None:
    if name in _ATOMS:
        return _ATOMS[name]
    if name == "nm":  # nanometre, or a careless newton metre
        return None
    spellings = {name.lower(), name.lower().removesuffix("s") if len(name) > 3 else ""}
    # Letter case is ignored only where it decides nothing: mw could be mW or MW.
    found = {unit for known, unit in _ATOMS.items() if known.lower() in spellings}
    return found.pop() if len(found) == 1 else None


def is_blank(text: str) -> bool:
    """Say whether `text` is a way of stating no unit."""
    return text.strip().lower() in _NO_UNIT


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """Return the unit written as `text`, such as `mm`, `kN·m` or `deg/s²`; None if unknown."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    if not 0 < len(text) <= 30 or re.fullmatch(r"(?i)(°|deg\w*) ?[cfk]", text):
        return None
    unit, position = ONE, 0
    while position < len(text):
        match = _FACTOR.match(text, position)
        if match is None or (position == 0 and match[1]):
            return None
        name, power = match[2], int(match[3] or 1)
        if name == "ms" and power < 0:  # ms-2 is metres per second squared
            unit, name = unit.times(_ATOMS["m"]), "s"
        atom = _atom(name)
        if atom is None:
            return None
        unit, position = unit.times(atom, -power if match[1] == "/" else power), match.end()
    return unit
