"""An RLS E201-9Q on a pseudo-terminal."""

import time
from collections.abc import Callable

from wec_estimation.simulation.instruments._server import Line, Server

_CLOCK_RATE = 1e6 * (1 + 30e-6)  # no crystal agrees with the host's


class E201Server(Server):
    """`sense` returns the time and the encoder's position in counts."""

    def __init__(self, sense: Callable[[], tuple[float, float]], has_clock: bool = True) -> None:
        super().__init__()
        self.sense = sense
        self._has_clock = has_clock
        self._powered = time.monotonic()
        self.open_terminal()

    def serve(self, line: Line) -> None:
        while True:
            command = line.read(1)
            if self.pulled:
                continue
            if command == b"v":
                line.write(b"E201-9Q V2.31\r")
            elif command == b">" or (command == b"<" and self._has_clock):
                now, count = self.sense()
                fields = [round(count), 0, 0]
                if command == b"<":
                    fields.append(round((now - self._powered) * _CLOCK_RATE))
                line.write(b"".join(b"%08x" % (field % 2**32) for field in fields) + b"\r")
