"""One line of wiring, `BACK_END ADDRESS [option=value ...]`, and the channel that it feeds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wec_estimation._errors import InputError, suggest
from wec_estimation._params import Parameters, declarations, param
from wec_estimation.drivers._modbus import Register, host_and_port, is_serial


@dataclass(frozen=True)
class NiCounter(Parameters):
    clock: str = param(
        "load_cells",
        "Who runs the card's analog sample clock: the load-cell node, or this node",
        choices=("load_cells", "own"),
    )


@dataclass(frozen=True)
class NiVoltage(Parameters):
    range: float = param(10.0, "Input range, plus and minus", unit="V", low=0.001, high=100.0)
    terminal: str = param(
        "default",
        "How the input is referenced",
        choices=("default", "diff", "rse", "nrse", "pseudo_diff"),
    )


@dataclass(frozen=True)
class Amplifier(Register):
    baud: int = param(19200, "Speed of a serial line", unit="bit/s", low=300)
    parity: str = param("E", "Parity of a serial line", choices=("E", "N", "O"))


COUNTING: dict[str, type[Parameters]] = {"ni": NiCounter, "e201": Parameters}
MEASURING: dict[str, type[Parameters]] = {"ni": NiVoltage, "modbus": Amplifier}


@dataclass(frozen=True)
class Input:
    """Where a channel is wired. `options` is the back end's class in `COUNTING` or `MEASURING`."""

    back_end: str
    address: str
    options: Any
    text: str

    @property
    def instrument(self) -> str:
        """The card, port or host, which several inputs may share."""
        if self.back_end == "modbus" and not is_serial(self.address):
            return "{}:{}".format(*host_and_port(self.address))
        return self.address.partition("/")[0] if self.back_end == "ni" else self.address

    @property
    def terminal(self) -> str:
        """What tells this input from every other."""
        if self.back_end != "modbus":
            return f"{self.back_end} {self.address}"
        register = self.options
        return f"modbus {self.instrument} unit {register.unit} {register.table} {register.address}"


@dataclass(frozen=True)
class Channel:
    """A calibrated input: `quantity` in SI units is `scale · reading + offset`."""

    name: str
    quantity: str
    input: Input
    scale: float = 1.0
    offset: float = 0.0


def parse_input(text: str, back_ends: Mapping[str, type[Parameters]]) -> Input:
    try:
        return _parse(text, back_ends)
    except InputError as error:
        cause = ": ".join(part for part in (f"in '{text}'", error.place, error.cause) if part)
        raise InputError(cause, error.remedy) from None


def _parse(text: str, back_ends: Mapping[str, type[Parameters]]) -> Input:
    words = re.sub(r"\s*=\s*", "=", text).split()
    if len(words) < 2 or "=" in words[1]:
        remedy = f"write BACK_END ADDRESS [option=value ...], with {' or '.join(back_ends)}"
        raise InputError("a back end and an address are needed", remedy)
    back_end, address = words[0].lower(), words[1]
    if back_end not in back_ends:
        raise InputError(f"unknown back end '{words[0]}'", suggest(back_end, back_ends))
    if back_end == "ni":
        pin = "ctr" if back_ends is COUNTING else "ai"
        address = address.lstrip("/")
        if not re.fullmatch(rf"[\w-]+/{pin}\d+", address):
            raise InputError(f"'{address}' is not one {pin} channel", f"write it as Dev1/{pin}0")
    elif back_end == "e201" and not is_serial(address):
        raise InputError(f"'{address}' is not a serial port", "give a path such as /dev/ttyACM0")
    elif not is_serial(address):
        host_and_port(address)
    kinds = {declared.name: declared.kind for declared in declarations(back_ends[back_end])}
    options: dict[str, Any] = {}
    for word in words[2:]:
        name, equals, value = word.partition("=")
        if not kinds:
            raise InputError(f"{back_end} takes no options", f"remove '{word}'")
        if not equals or name in options:
            raise InputError(f"'{word}' is not a new option", "give each once, as name=value")
        options[name] = _number(value) if kinds.get(name) in (int, float) else value
    return Input(back_end, address, back_ends[back_end].from_mapping(options), text)


def _number(text: str) -> float | str:
    """Return the number, or the text for its declaration to refuse."""
    try:
        return int(text, 16) if text.lower().startswith("0x") else float(text)
    except ValueError:
        return text
