"""Redirecting a driver to the simulated instruments.

The simulated instruments listen on one local socket, named after the user, the ROS domain and the
namespace. A driver sends its wiring there and is told where the simulated counterpart listens, so
no port is fixed and no configuration is repeated. Requests and replies are lines of JSON.
"""

import contextlib
import hashlib
import json
import os
import socket
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from wec_estimation.drivers._parameters import DriverParameters
from wec_estimation.drivers._site import TASK_LOCK, Site, default_zero_file
from wec_estimation.drivers._source import InstrumentError, NotStartedError


def rack_name(namespace: str) -> str:
    """Return the name under which one bench's simulated instruments are found."""
    return f"{os.environ.get('ROS_DOMAIN_ID') or 0}/{namespace.strip('/')}"


def rack_address(name: str) -> str:
    """Return a rack's socket: an abstract one, which ends with its process and leaves no file."""
    return f"\0wec_estimation.rack.{os.getuid()}.{hashlib.sha256(name.encode()).hexdigest()}"


def site_for(settings: DriverParameters, namespace: str, node: str) -> Site:
    if settings.simulate:
        return Rehearsal(rack_name(namespace), node)
    return Site(settings.zero_file or default_zero_file(namespace, node))


class _RackLink:
    def __init__(self, name: str) -> None:
        self._address = rack_address(name)
        self._file: Any = None

    def ask(self, *request: object) -> Any:
        try:
            if self._file is None:
                with socket.socket(socket.AF_UNIX) as connection:
                    connection.settimeout(2.0)
                    connection.connect(self._address)
                    self._file = connection.makefile("rwb")
            self._file.write(json.dumps(request).encode() + b"\n")
            self._file.flush()
            reply = json.loads(self._file.readline())
        except (OSError, ValueError) as error:
            self.close()
            raise NotStartedError(
                "the simulated instruments are not running",
                "start the `instruments` node on this computer, in the same namespace",
            ) from error
        if "daq_error" in reply:
            raise import_module("nidaqmx").DaqError(*reply["daq_error"])
        if "error" in reply:
            raise InstrumentError(*reply["error"])
        return reply["result"]

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()
        self._file = None


class Rehearsal(Site):
    """The simulated instruments. They also hold the zeros, for as long as they run."""

    def __init__(self, rack: str, node: str) -> None:
        super().__init__("")
        self._rack, self._node = rack, node

    def locate(self, back_end: str, address: str, wiring: object) -> str:
        return str(self._ask("wire", back_end, address, wiring))

    def make_task(self, card: str, wiring: object) -> Any:
        self.locate("ni", card, wiring)
        utilities: Any = import_module("nidaqmx.utils")
        link = _RackLink(self._rack)
        with TASK_LOCK:
            select = utilities._select_interpreter
            utilities._select_interpreter = lambda *_: _Interpreter(link, card)
            try:
                return import_module("nidaqmx").Task()
            except BaseException:
                link.close()
                raise
            finally:
                utilities._select_interpreter = select

    def load(self) -> dict[str, Any]:
        try:
            return dict(self._ask("recall", self._node))
        except InstrumentError:  # not yet running, so they hold nothing
            return {}

    def save(self, zeros: Mapping[str, Any]) -> None:
        self._ask("remember", self._node, zeros)

    def _ask(self, *request: object) -> Any:
        with contextlib.closing(_RackLink(self._rack)) as link:
            return link.ask(*request)


class _Interpreter:
    """Takes the place of NI's C library under one `nidaqmx.Task`, whose handle is the link."""

    def __init__(self, link: _RackLink, card: str) -> None:
        self._link, self._card = link, card

    def create_task(self, _name: str) -> tuple[object, bool]:
        self._link.ask("create_task", self._card)
        return self._link, True

    def clear_task(self, _handle: object) -> None:
        with contextlib.closing(self._link):
            self._link.ask("task", "clear_task")

    def internal_get_last_created_chan(self) -> str:
        raise NotImplementedError  # nidaqmx then names the channel itself

    def read_analog_f64(
        self, _handle: object, count: int, _timeout: float, _order: int, out: Any
    ) -> tuple[Any, int]:
        out[...] = self._link.ask("task", "read", count)
        return out, count

    read_counter_u32_ex = read_analog_f64

    def __getattr__(self, function: str) -> Any:
        return lambda _handle, *arguments: self._link.ask("task", function, *arguments)
