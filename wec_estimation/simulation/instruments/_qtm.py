"""The real-time server of Qualisys Track Manager, on a loopback port."""

import math
import struct
import time
from collections.abc import Callable, Sequence
from xml.sax.saxutils import escape

import numpy as np

from wec_estimation._types import Array
from wec_estimation.simulation.instruments._server import Line, Server

ERROR, COMMAND, XML, DATA, NO_MORE_DATA, EVENT = 0, 1, 2, 3, 4, 6
_SIX_DOF = 5
_CLOCK_RATE = 1 - 20e-6  # no crystal agrees with the host's


def packet(kind: int, body: bytes) -> bytes:
    return struct.pack("<II", 8 + len(body), kind) + body


class QtmServer(Server):
    """Streams rigid bodies. `sense(time)` returns their positions (n, 3) and rotations (n, 3, 3).

    A frame is sent `latency` after its exposure.
    """

    def __init__(
        self,
        bodies: Sequence[str],
        sense: Callable[[float], tuple[Array, Array]],
        rate: float = 100.0,
        latency: float = 0.0,
    ) -> None:
        super().__init__()
        self.bodies, self.sense, self.latency = bodies, sense, latency
        self._rate = rate
        self._started = time.monotonic()
        self._hidden = (0.0, 0.0)
        self.listen()

    def hide(self, seconds: float) -> None:
        """Cover the markers for a while."""
        self._hidden = (time.monotonic(), time.monotonic() + seconds)

    def frame(self, number: int) -> bytes:
        exposed = self._exposure(number)
        positions, rotations = self.sense(exposed)
        bodies = np.hstack([1000 * positions, rotations.transpose(0, 2, 1).reshape(-1, 9)])
        if self._hidden[0] <= exposed < self._hidden[1]:
            bodies[:] = np.nan
        content = struct.pack("<ihh", len(bodies), 0, 0) + bodies.astype("<f4").tobytes()
        header = struct.pack("<qII", round(number * 1e6 / self._rate), number % 2**32, 1)
        return packet(DATA, header + struct.pack("<II", 8 + len(content), _SIX_DOF) + content)

    def serve(self, line: Line) -> None:
        if not self.pulled:
            line.write(packet(COMMAND, b"QTM RT Interface connected\0"))
        number = None
        while True:
            wait = None
            if number is not None:
                wait = max(0.0, self._exposure(number) + self.latency - time.monotonic())
            if line.wait(wait):
                size, _ = struct.unpack("<II", line.read(8))
                words = line.read(size - 8).rstrip(b"\0").decode().lower().split()
                if self.pulled:
                    continue
                if words == ["streamframes", "allframes", "6d"]:
                    number = math.ceil(
                        (time.monotonic() - self._started) * self._rate * _CLOCK_RATE
                    )
                else:
                    line.write(self._answer(words))
            elif number is not None:
                if not self.pulled:
                    line.write(self.frame(number))
                number += 1

    def _exposure(self, number: int) -> float:
        return self._started + number / self._rate / _CLOCK_RATE

    def _answer(self, words: list[str]) -> bytes:
        if words[:1] == ["version"]:
            return packet(COMMAND, f"Version set to {words[-1]}\0".encode())
        if words == ["getparameters", "6d"]:
            bodies = "".join(f"<Body><Name>{escape(name)}</Name></Body>" for name in self.bodies)
            content = f"<The_6D><Bodies>{len(self.bodies)}</Bodies>{bodies}</The_6D>"
            root = "QTM_Parameters_Ver_1.19"
            return packet(XML, f"<{root}>{content}</{root}>\0".encode())
        return packet(ERROR, b"Parse error\0")
