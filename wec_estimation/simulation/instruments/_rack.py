"""A bench's simulated instruments, which take on whatever wiring the drivers describe."""

import json
import socket
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation._types import Array
from wec_estimation.drivers._modbus import is_serial
from wec_estimation.drivers._rehearsal import rack_address
from wec_estimation.drivers._wiring import Amplifier
from wec_estimation.model._kinematics import rotation_matrix
from wec_estimation.simulation.instruments._e201 import E201Server
from wec_estimation.simulation.instruments._modbus import ModbusServer
from wec_estimation.simulation.instruments._ni import Card, CardError, Task
from wec_estimation.simulation.instruments._qtm import QtmServer
from wec_estimation.simulation.instruments._server import Line, Server
from wec_estimation.simulation.instruments._signals import POSE, Sensors, Signals

_WAIT_FOR_ENCODERS = 1.0  # s of rest after they are wired, since a counter starts from 0


class Rack(Server):
    """Serves `drivers._rehearsal`. `instruments` has those wired so far, by their real address."""

    def __init__(self, name: str, signals: Signals, seed: int = 0) -> None:
        super().__init__()
        self.instruments: dict[str, Any] = {}
        self._signals, self._seed = signals, seed
        self._zeros: dict[str, object] = {}
        self._measuring: dict[str, set[str]] = defaultdict(set)
        self._lock = threading.Lock()
        listener = socket.socket(socket.AF_UNIX)
        try:
            listener.bind(rack_address(name))
        except OSError as error:
            listener.close()
            self.close()
            raise InputError(
                "simulated instruments already run in this ROS domain and namespace",
                "stop that bench, or give this one another namespace",
            ) from error
        listener.listen()
        self.listen(listener)

    def measuring(self, quantity: str) -> dict[str, Any]:
        """Return the instruments that measure `extension`, `tension` or `pose`."""
        with self._lock:
            names = sorted(self._measuring[quantity])
        if not names:
            raise InputError(f"no instrument for {quantity} is wired yet", "start its driver")
        return {name: self.instruments[name] for name in names}

    def close(self) -> None:
        super().close()
        for instrument in self.instruments.values():
            if isinstance(instrument, Server):
                instrument.close()

    def serve(self, line: Line) -> None:
        tasks: list[Task] = []  # at most one, which ends with its client as a real one does
        try:
            while True:
                request = line.read_line()
                reply: dict[str, object]
                try:
                    reply = {"result": self._answer(tasks, *json.loads(request))}
                except CardError as error:
                    reply = {"daq_error": error.args}
                except InputError as error:
                    reply = {"error": (error.cause, error.remedy)}
                line.write(json.dumps(reply).encode() + b"\n")
        finally:
            for task in tasks:
                task.call("clear_task")

    def _answer(self, tasks: list[Task], request: str, name: str, *arguments: Any) -> object:
        if request == "task":
            if not tasks:  # it was made before these instruments were started again
                raise CardError("Task specified is invalid or does not exist.", -200088)
            return tasks[0].call(name, *arguments)
        with self._lock:
            if request == "wire":
                return self._wire(name, *arguments)
            if request == "create_task":
                tasks.append(Task(self._instrument("ni", name, lambda: Card(name))))
            elif request == "remember":
                self._zeros[name] = arguments[0]
            return self._zeros.get(name, {})

    def _instrument(self, back_end: str, address: str, make: Callable[[], Any]) -> Any:
        name = f"{back_end} {address}"
        if name not in self.instruments:
            self.instruments[name] = make()
        return self.instruments[name]

    def _wire(self, back_end: str, address: str, wiring: Any) -> str:
        if back_end == "qualisys":
            self._measuring["pose"].add(f"{back_end} {address}")
            return self._wire_cameras(address, wiring)
        sensors = Sensors(self._signals, wiring, self._seed)
        quantity = wiring[0]["signal"].rpartition(".")[2]
        self._measuring[quantity].add(f"{back_end} {address}")
        if quantity == "extension":
            self._signals.begin(_WAIT_FOR_ENCODERS)
        if back_end == "ni":
            card = self._instrument(back_end, address, lambda: Card(address))
            with card.lock:
                for item in wiring:
                    card.sensors[item["address"]] = Sensors(self._signals, [item], self._seed)
            return address
        if back_end == "e201":

            def sense() -> tuple[float, float]:
                now, (count,) = sensors.now()
                return now, count

            server = self._instrument(back_end, address, lambda: E201Server(sense))
            server.sense = sense
            return str(server.address)
        server = self._instrument(back_end, address, lambda: ModbusServer(is_serial(address)))
        registers = [Amplifier(**item["options"]) for item in wiring]

        def measure() -> None:
            for register, reading in zip(registers, sensors.now()[1], strict=True):
                server.set(register, reading)

        server.on_read = measure
        return str(server.address)

    def _wire_cameras(self, address: str, wiring: Mapping[str, Any]) -> str:
        sensors = Sensors(self._signals, [{"signal": name} for name in POSE], self._seed)
        angles = np.array([wiring["tank_rotation"], wiring["marker_rotation"]])
        tank, marker = rotation_matrix(angles)
        origin, arm = np.array(wiring["tank_origin"]), np.array(wiring["marker_origin"])

        def sense(exposure: float) -> tuple[Array, Array]:
            pose = sensors.at(np.array([exposure]))
            body = rotation_matrix(pose[:, 3:])
            return origin + (pose[:, :3] + body @ arm) @ tank.T, tank @ body @ marker

        server = self._instrument("qualisys", address, lambda: QtmServer([], sense))
        server.bodies, server.sense = [wiring["body"] or "float"], sense
        server.latency = wiring["latency"]
        return str(server.address)
