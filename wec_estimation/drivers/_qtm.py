"""One rigid body's pose from Qualisys Track Manager."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import numpy as np

from wec_estimation._errors import require
from wec_estimation.drivers._clock import ClockMap
from wec_estimation.drivers._source import NO_SAMPLES, InstrumentError, Samples, Source

_TIMEOUT = 1.0  # s, for the connection to be made and for the next new frame
_PROTOCOL = "1.19"  # has all that is used here, and older QTM refuses the SDK's newest
_CHECK_QTM = "check the network, and that QTM runs with its real-time server on this port"


class _Loop(asyncio.SelectorEventLoop):
    """Remembers the transport, which `qtm_rt.connect` leaves open if it fails or is cancelled."""

    transport: Any = None

    async def create_connection(self, *args: Any, **kwargs: Any) -> Any:
        self.transport, protocol = await super().create_connection(*args, **kwargs)
        return self.transport, protocol


class Qtm(Source):
    """Gives rows of position in metres (3) and rotation by rows (9), NaN while the body is lost."""

    silence_remedy = "check the network, and start a preview or a capture in QTM"

    def __init__(self, label: str, locate: Callable[[], str], body: str) -> None:
        super().__init__(label)
        self._qtm = require("qtm_rt", "drivers", "Qualisys")
        self._locate, self._body = locate, body
        self._loop: _Loop | None = None
        self._clock = ClockMap()
        self._rows: list[tuple[float, ...]] = []
        self._index = self._body_count = 0
        self._last: tuple[int, int] | None = None  # frame number and microseconds
        self._heard = 0.0
        self._broken = ""
        self._is_waiting = False

    def read(self) -> Samples:
        try:
            loop = self._loop or self._open()
            if not (self._rows or self._broken):
                self._wait(loop)
            if not self._rows and self._broken:
                raise self._error(self._broken, _CHECK_QTM)
            if not self._rows and time.monotonic() - self._heard > _TIMEOUT:
                raise self._error("QTM sends no new frames", self.silence_remedy)
        except InstrumentError:
            self.close()
            raise
        if not self._rows:
            return NO_SAMPLES
        rows, self._rows = np.array(self._rows), []
        rotations = rows[:, 4:].reshape(-1, 3, 3).transpose(0, 2, 1)  # QTM sends columns
        return rows[:, 0], np.hstack([rows[:, 1:4] / 1000, rotations.reshape(-1, 9)])

    def close(self) -> None:
        loop, self._loop = self._loop, None
        if loop is not None:
            if loop.transport is not None:
                loop.transport.abort()
            loop.run_until_complete(asyncio.sleep(0))
            loop.close()

    def _wait(self, loop: _Loop) -> None:
        timer = loop.call_later(0.1, loop.stop)
        self._is_waiting = True
        loop.run_forever()
        self._is_waiting = False
        timer.cancel()

    def _wake(self) -> None:
        if self._is_waiting and self._loop is not None:
            self._loop.stop()

    def _open(self) -> _Loop:
        host, _, port = self._locate().rpartition(":")
        loop = self._loop = _Loop()
        # The SDK raises inside the loop on bytes that it cannot parse; the link then closes.
        loop.set_exception_handler(lambda *_: None)
        self._broken = ""
        try:
            loop.run_until_complete(asyncio.wait_for(self._start(host, int(port)), _TIMEOUT))
        except asyncio.TimeoutError as error:
            raise self._error("QTM does not answer", _CHECK_QTM) from error
        except (self._qtm.QRTCommandException, ElementTree.ParseError) as error:
            remedy = "open a project with a rigid body in QTM, and start a preview"
            raise self._error(f"QTM gave no 6DOF data ({error})", remedy) from error
        self._heard = time.monotonic()
        return loop

    async def _start(self, host: str, port: int) -> None:
        connection = await self._qtm.connect(
            host,
            port,
            version=_PROTOCOL,
            on_event=self._on_event,
            on_disconnect=lambda _: self._break("QTM closed the connection"),
            loop=self._loop,
        )
        if connection is None:
            raise self._error("cannot connect to QTM", _CHECK_QTM)
        settings = ElementTree.fromstring(await connection.get_parameters(["6d"]))
        names = [(name.text or "").strip() for name in settings.iterfind("The_6D/Body/Name")]
        self._index, self._body_count = self._find_body(names), len(names)
        await connection.stream_frames(components=["6d"], on_packet=self._on_packet)

    def _find_body(self, names: list[str]) -> int:
        if self._body in names:
            return names.index(self._body)
        if not names:
            raise self._error("QTM has no rigid body", "define one under 6DOF Tracking")
        if not self._body and len(names) == 1:
            return 0
        cause = f"QTM has no body '{self._body}'" if self._body else "QTM has several bodies"
        raise self._error(cause, f"set `body` to one of: {', '.join(names)}")

    def _on_event(self, event: Any) -> None:
        if event.name == "EventCameraSettingsChanged":  # the bodies may be in another order
            self._break("QTM's settings changed")

    def _break(self, cause: str) -> None:
        self._broken = self._broken or cause
        self._wake()

    def _on_packet(self, packet: Any) -> None:
        arrival = time.monotonic()
        component = packet.get_6d()
        if component is None or len(component[1]) != self._body_count:
            self._break("QTM's frames do not hold the bodies that it listed")
        if self._broken:
            return
        if self._last is not None:
            frame, microseconds = self._last
            if packet.timestamp == microseconds:
                self.losses["repeated frames"] += 1
                return
            self.losses["lost frames"] += max(0, packet.framenumber - frame - 1)
        self._last, self._heard = (packet.framenumber, packet.timestamp), arrival
        taken = packet.timestamp * 1e-6
        if self._clock.step(taken, arrival):
            position, rotation = component[1][self._index]
            pose = (*position, *rotation.matrix)
            pose = pose if math.isfinite(sum(pose)) else (math.nan,) * 12
            self._rows.append((taken + self._clock.offset, *pose))
            self._wake()
        self.losses["clock jumps"] = self._clock.jumps

    def _error(self, cause: str, remedy: str) -> InstrumentError:
        return InstrumentError(cause, remedy, place=self.label)
