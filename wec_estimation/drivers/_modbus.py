"""Numbers in Modbus registers, over TCP or a serial line."""

import logging
import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from wec_estimation._errors import InputError, require
from wec_estimation._params import Parameters, param
from wec_estimation.drivers._source import InstrumentError

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_LARGEST_FLOAT32 = 3.4028234e38
_MOST_WORDS = 120  # in one request
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}


@dataclass(frozen=True)
class Register(Parameters):
    """Where a number lies in a Modbus device, and how it is written."""

    register: int = param(0, "Register number, as the device's manual gives it", low=0)
    type: str = param("int32", "How the number is stored", choices=tuple(_FORMATS))
    word_order: str = param(
        "big", "Order of a 32-bit number's words; big is high word first", choices=("big", "little")
    )
    table: str = param("holding", "Register table", choices=("holding", "input"))
    unit: int = param(1, "Unit (slave) address", low=0, high=255)
    first: int = param(0, "The manual's number for the first register: often 0, 1 or 40001", low=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.address <= 0x10000 - self.size:
            raise InputError(
                f"register {self.register} counted from {self.first} is not a Modbus address",
                "check `register` and `first` against the device's manual",
            )

    @property
    def address(self) -> int:
        """The address that is sent."""
        return self.register - self.first

    @property
    def size(self) -> int:
        """The number of 16-bit words."""
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest number that fits."""
        if self.type == "float32":
            return -_LARGEST_FLOAT32, _LARGEST_FLOAT32
        count = 1 << 16 * self.size
        return (0, count - 1) if self.type.startswith("u") else (-count // 2, count // 2 - 1)

    def decode(self, words: Sequence[int]) -> float:
        ordered = words if self.word_order == "big" else words[::-1]
        return float(struct.unpack(_FORMATS[self.type], struct.pack(f">{self.size}H", *ordered))[0])

    def encode(self, value: float) -> list[int]:
        """Return the words of the nearest number that fits, so that nothing wraps."""
        if math.isnan(value):
            raise ValueError("NaN cannot be written to a register")
        value = min(max(value, self.limits[0]), self.limits[1])
        packed = struct.pack(_FORMATS[self.type], value if self.type == "float32" else round(value))
        words = list(struct.unpack(f">{self.size}H", packed))
        return words if self.word_order == "big" else words[::-1]


def is_serial(address: str) -> bool:
    return address.startswith("/")


def host_and_port(address: str) -> tuple[str, int]:
    """Split `HOST` or `HOST:PORT`."""
    host, colon, port = address.partition(":")
    if not host or (colon and not (port.isdecimal() and 0 < int(port) < 0x10000)):
        raise InputError(
            f"'{address}' is not a Modbus address", "give HOST, HOST:PORT or a serial port's path"
        )
    return host, int(port or 502)


class ModbusLink:
    """A client of `HOST[:PORT]` (Modbus TCP) or of a serial port's path (Modbus RTU).

    Each call connects if need be. A failure raises `InstrumentError` and drops the connection, so
    that a late reply is never taken for the next one.
    """

    def __init__(
        self, address: str, timeout: float = 0.3, baud: int = 19200, parity: str = "E"
    ) -> None:
        clients = require("pymodbus.client", "drivers", "a Modbus device")
        self._errors = (require("pymodbus", "drivers", "a Modbus device").ModbusException, OSError)
        logger = logging.getLogger("pymodbus")
        if not logger.handlers:  # it would print every failed attempt; the caller reports them
            logger.addHandler(logging.NullHandler())
        self.address = address
        if is_serial(address):
            require("serial", "drivers", "Modbus on a serial line")
            self._client = clients.ModbusSerialClient(
                address, baudrate=baud, parity=parity, timeout=timeout, retries=0
            )
        else:
            host, port = host_and_port(address)
            self._client = clients.ModbusTcpClient(host, port=port, timeout=timeout, retries=0)

    def read(self, registers: Sequence[Register]) -> list[float]:
        """Return each register's number. Registers that adjoin are read in one request."""
        values = {}
        for run in _adjoining(registers):
            start = run[0]
            count = max(item.address + item.size for item in run) - start.address
            call = getattr(self._client, f"read_{start.table}_registers")
            words = self._request(call, start, count=count).registers
            if len(words) != count:
                raise self._failure(f"{len(words)} registers came back instead of {count}")
            for item in run:
                at = item.address - start.address
                values[item] = item.decode(words[at : at + item.size])
        return [values[item] for item in registers]

    def write(self, register: Register, value: float) -> None:
        if register.table != "holding":
            raise InputError("an input register cannot be written", "use a holding register")
        words = register.encode(value)
        if len(words) == 1:
            self._request(self._client.write_register, register, value=words[0])
        else:
            self._request(self._client.write_registers, register, values=words)

    def close(self) -> None:
        self._client.close()

    def _request(self, call: Callable[..., Any], at: Register, **arguments: Any) -> Any:
        try:
            if not self._client.connect():
                raise self._failure("cannot connect")
            reply = call(at.address, device_id=at.unit, **arguments)
        except self._errors as error:
            raise self._failure(f"unit {at.unit} does not answer") from error
        if reply.isError():
            reason = _REFUSALS.get(reply.exception_code, f"exception {reply.exception_code}")
            raise InstrumentError(
                f"unit {at.unit} refused {at.table} register {at.register} ({reason})",
                "check `register`, `first`, `table` and `unit` against the device's manual",
                place=f"modbus {self.address}",
            )
        return reply

    def _failure(self, cause: str) -> InstrumentError:
        self.close()
        settings = "baud rate, parity" if is_serial(self.address) else "address"
        remedy = f"check its cable, power, {settings} and unit number"
        return InstrumentError(cause, remedy, place=f"modbus {self.address}")


def _adjoining(registers: Sequence[Register]) -> list[list[Register]]:
    """Group registers without holes between them: a device may refuse to read a hole."""
    runs: list[list[Register]] = []
    for item in sorted(registers, key=lambda item: (item.unit, item.table, item.address)):
        last = runs[-1][-1] if runs else None
        if (
            last is not None
            and (last.unit, last.table) == (item.unit, item.table)
            and item.address <= last.address + last.size
            and item.address - runs[-1][0].address < _MOST_WORDS
        ):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs
