"""What the simulated instruments share: a loopback port or a pseudo-terminal, and a plug."""

import contextlib
import os
import select
import socket
import threading
import time
import tty
from collections.abc import Callable
from typing import TypeVar

S = TypeVar("S", bound="Server")


class Line:
    """One end of a connection. Its calls raise `EOFError` once the peer or the server has gone."""

    def __init__(self, descriptor: int, stop: int) -> None:
        os.set_blocking(descriptor, False)
        self._descriptor, self._stop = descriptor, stop
        self._received = b""

    def wait(self, timeout: float | None = None) -> bool:
        """Return whether there is something to read within the time."""
        return bool(self._received) or self._is_readable(timeout)

    def read(self, count: int) -> bytes:
        while len(self._received) < count:
            self._receive()
        data, self._received = self._received[:count], self._received[count:]
        return data

    def read_line(self) -> bytes:
        while b"\n" not in self._received:
            self._receive()
        return self.read(self._received.index(b"\n") + 1)

    def write(self, data: bytes) -> None:
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:
                if select.select([self._stop], [self._descriptor], [])[0]:
                    raise EOFError from None

    def _is_readable(self, timeout: float | None) -> bool:
        ready = select.select([self._descriptor, self._stop], [], [], timeout)[0]
        if self._stop in ready:
            raise EOFError
        return bool(ready)

    def _receive(self) -> None:
        self._is_readable(None)
        with contextlib.suppress(BlockingIOError):  # a terminal's client may have flushed it
            more = os.read(self._descriptor, 65536)
            if not more:
                raise EOFError
            self._received += more


class Server:
    """An instrument that serves each connection in a thread, until `close`."""

    def __init__(self) -> None:
        self.address = ""
        self._back_at = 0.0
        self._stop, self._stopper = os.pipe()
        self._threads: list[threading.Thread] = []
        self._owned = contextlib.ExitStack()
        self._owned.callback(os.close, self._stop)
        self._closed = False

    def serve(self, line: Line) -> None:
        """Talk to one client."""
        raise NotImplementedError

    def pull(self, seconds: float) -> None:
        """Fall silent for a while, as if the data cable were out."""
        self._back_at = time.monotonic() + seconds

    @property
    def pulled(self) -> bool:
        return time.monotonic() < self._back_at

    def listen(self, listener: socket.socket | None = None) -> None:
        """Accept clients; by default on a loopback port that the system chooses."""
        if listener is None:
            listener = socket.create_server(("127.0.0.1", 0))
            self.address = f"127.0.0.1:{listener.getsockname()[1]}"
        self._owned.enter_context(listener)
        self._spawn(self._accept, listener)

    def open_terminal(self) -> None:
        """Serve a pseudo-terminal, whose path becomes `address`."""
        ours, theirs = os.openpty()
        self._owned.callback(os.close, ours)
        self._owned.callback(os.close, theirs)  # held open, so that clients may come and go
        tty.setraw(theirs)
        self.address = os.ttyname(theirs)
        self._spawn(self.serve, Line(ours, self._stop))

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        os.close(self._stopper)
        while self._threads:
            self._threads.pop(0).join()
        self._owned.close()

    def __enter__(self: S) -> S:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self, listener: socket.socket) -> None:
        waiting = Line(listener.fileno(), self._stop)
        while waiting.wait():
            with contextlib.suppress(BlockingIOError, ConnectionError):
                self._spawn(self._serve_socket, listener.accept()[0])

    def _serve_socket(self, client: socket.socket) -> None:
        with client:
            if client.family == socket.AF_INET:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.serve(Line(client.fileno(), self._stop))

    def _spawn(self, work: Callable[..., None], argument: object) -> None:
        def run() -> None:
            with contextlib.suppress(EOFError, ConnectionError):
                work(argument)

        thread = threading.Thread(target=run, name=type(self).__name__, daemon=True)
        thread.start()
        self._threads = [*(old for old in self._threads if old.is_alive()), thread]
