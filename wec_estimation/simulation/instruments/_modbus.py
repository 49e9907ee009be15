"""A Modbus device on a loopback port (TCP) or a pseudo-terminal (RTU)."""

import struct
import threading
from collections.abc import Callable

from wec_estimation.drivers._modbus import Register
from wec_estimation.simulation.instruments._server import Line, Server

_TABLES = {3: "holding", 4: "input"}
_WRITE_ONE, _WRITE_MANY = 6, 16
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class ModbusServer(Server):
    """Holds the registers that were `set`, and refuses all others as a real device does.

    `on_read` is called before each read is answered, and `on_write` after each write.
    """

    def __init__(self, serial: bool = False) -> None:
        super().__init__()
        self.on_read: Callable[[], None] = lambda: None
        self.on_write: Callable[[], None] = lambda: None
        self._serial = serial
        self._words: dict[tuple[int, str, int], int] = {}
        self._lock = threading.RLock()
        if serial:
            self.open_terminal()
        else:
            self.listen()

    def set(self, register: Register, value: float) -> None:
        with self._lock:
            for at, word in enumerate(register.encode(value), register.address):
                self._words[register.unit, register.table, at] = word

    def get(self, register: Register) -> float:
        span = range(register.address, register.address + register.size)
        with self._lock:
            return register.decode([self._words[register.unit, register.table, at] for at in span])

    def serve(self, line: Line) -> None:
        while True:
            if self._serial:
                frame = line.read(8)
                if frame[1] == _WRITE_MANY:
                    frame += line.read(frame[6] + 1)
                if _with_crc(frame[:-2]) == frame and not self.pulled:
                    line.write(_with_crc(frame[:1] + self._answer(frame[0], frame[1:-2])))
            else:
                transaction, _, size, unit = struct.unpack(">HHHB", line.read(7))
                request = line.read(size - 1)
                if not self.pulled:
                    reply = self._answer(unit, request)
                    line.write(struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply)

    def _answer(self, unit: int, request: bytes) -> bytes:
        function = request[0]
        if function not in (*_TABLES, _WRITE_ONE, _WRITE_MANY):
            return bytes([function | 0x80, _ILLEGAL_FUNCTION])
        address, count = struct.unpack_from(">HH", request, 1)
        count = 1 if function == _WRITE_ONE else count
        keys = [(unit, _TABLES.get(function, "holding"), address + at) for at in range(count)]
        if function in _TABLES:
            self.on_read()
        with self._lock:
            if not all(key in self._words for key in keys):
                return bytes([function | 0x80, _ILLEGAL_ADDRESS])
            if function in _TABLES:
                words = [self._words[key] for key in keys]
                return struct.pack(f">BB{count}H", function, 2 * count, *words)
            written = struct.unpack(f">{count}H", request[-2 * count :])
            self._words.update(zip(keys, written, strict=True))
        self.on_write()
        return request[:5]


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return frame + struct.pack("<H", crc)
