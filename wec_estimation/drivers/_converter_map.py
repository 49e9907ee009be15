"""The register map of a storage converter with a Modbus interface."""

import dataclasses
from collections.abc import Mapping
from os import PathLike
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation._params import param
from wec_estimation.drivers._modbus import Register

SETPOINTS = ("power_setpoint", "current_setpoint", "wec_setpoint")
READINGS = ("terminal_voltage", "current", "power", "grid_power", "link_voltage")
_NAMES = (*SETPOINTS, "heartbeat", *READINGS)
_REQUIRED = ("heartbeat", "terminal_voltage", "current")


@dataclasses.dataclass(frozen=True)
class ScaledRegister(Register):
    """A register that holds a quantity in SI units."""

    gain: float = param(1.0, "Watts, volts or amperes for each count; negative to turn the sign")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.gain:
            raise InputError("the gain is zero", "give the SI value of one count", place="gain")


def register_map(
    entries: object, file: str | PathLike[str] | None = None
) -> dict[str, ScaledRegister]:
    """Return the checked registers of a map file's `registers` section, by name."""
    if not isinstance(entries, Mapping):
        raise InputError("'registers' is missing or no mapping", "list them by name", file=file)
    registers: dict[str, ScaledRegister] = {}
    for name, entry in entries.items():
        if name not in _NAMES:
            raise InputError(f"unknown register '{name}'", suggest(name, _NAMES), file=file)
        try:
            registers[name] = _register(name, entry, registers)
        except InputError as error:
            place = f"registers.{name}.{error.place}".rstrip(".")
            raise InputError(error.cause, error.remedy, file=file, place=place) from None
    for name in _REQUIRED:
        if name not in registers:
            raise InputError(f"there is no '{name}' register", "add it", file=file)
    if ("power_setpoint" in registers) == ("current_setpoint" in registers):
        cause = "exactly one of power_setpoint and current_setpoint is needed"
        raise InputError(cause, "give the one that the converter follows", file=file)
    return registers


def _register(name: str, entry: Any, others: Mapping[str, Register]) -> ScaledRegister:
    # A guess at either could write a setpoint into the wrong register.
    if not (isinstance(entry, Mapping) and "register" in entry and "type" in entry):
        raise InputError("`register` and `type` are needed", "write {register: 100, type: int16}")
    new = ScaledRegister.from_mapping(entry)
    if name not in READINGS and new.table != "holding":
        raise InputError("an input register cannot be written", "use a holding register")
    if name in ("power_setpoint", "current_setpoint") and new.limits[0] == 0:
        raise InputError(f"{new.type} cannot hold a charging setpoint", "use a signed type")
    if name == "heartbeat" and "gain" in entry:
        raise InputError("a heartbeat has no gain", "leave it out")
    for other, old in others.items():
        apart = new.address >= old.address + old.size or old.address >= new.address + new.size
        if (new.unit, new.table) == (old.unit, old.table) and not apart:
            raise InputError(f"it overlaps '{other}'", "a 32-bit number takes two registers")
    return new
