"""What every node does: parameters, ordered input, survival of bad data, and diagnostics."""

import dataclasses
import json
import math
import socket
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from wec_estimation import __version__
from wec_estimation._errors import InputError, suggest
from wec_estimation._params import Declaration, Parameters, declarations
from wec_estimation.io._stamp_guard import Stamped
from wec_estimation.model._device import Device
from wec_estimation.nodes._descriptors import descriptor, ros_value
from wec_estimation.nodes._health import ERROR, WARN, Health, Input, Meter
from wec_estimation.nodes._interface import (
    BEST_EFFORT,
    LATCHED,
    STREAM,
    DeviceParameters,
    InputParameters,
    Publishes,
    Serves,
    Subscribes,
)

P = TypeVar("P", bound=Parameters)

_CHECK_PERIOD = 0.2  # s; a change of level is published at once
_REPORT_PERIOD = 0.9  # s, which the checks round up to one
_DISCOVERY = (0.4, 2.0)  # s that a source waits for its readers, at least and at most


class WecNode(Node):
    """Base of every node. A subclass sets the class attributes and overrides the hooks."""

    PARAMETERS: ClassVar[tuple[type[Parameters], ...]] = ()
    INTERFACE: ClassVar[tuple[Publishes | Subscribes | Serves, ...]] = ()
    CHANGEABLE: ClassVar[Collection[str]] = ()  # parameters that may be set while running
    SOURCE: ClassVar[bool] = False  # gives raw data or drives hardware: a replay stands in for it

    def __init__(self, name: str = "", **options: Any) -> None:
        super().__init__(name or self.kind(), **options)
        self.finished = False  # set by a node whose work has an end
        self.failure: InputError | None = None  # becomes the error of the process when it stops
        self._state = Health(self._log)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._files: dict[str, object] = {}
        self._actions: list[tuple[int, str]] = []
        self._reported, self._report_time = -1, 0.0
        self._made, self._has_readers = math.inf, False
        try:
            self._declare()
            self.configure()
            self.setup()
        except BaseException:
            self.destroy_node()
            raise
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 20)
        self._configuration = self.create_publisher(String, "~/configuration", LATCHED)
        self._publish_configuration()
        self.add_on_set_parameters_callback(self._change)
        self.every(_CHECK_PERIOD, self._report)
        self._made = time.monotonic()

    # Hooks.

    def configure(self) -> None:
        """Build what depends on parameters. Runs first, and again when one of them changes.

        Raise `InputError` before altering anything, and the change is refused with that reason.
        """

    def setup(self) -> None:
        """Create publishers, subscriptions, timers and services. Runs once."""

    def restart(self) -> None:
        """Forget the past: the stamps jumped, as when a bag loops."""

    def health(self) -> Mapping[str, object]:
        """Return the node's own diagnostic figures. Runs five times a second."""
        return {}

    def wind_down(self) -> bool:
        """Return whether the node may stop. Asked for up to 3 s while callbacks still run."""
        return True

    def shutdown(self) -> None:
        """Release instruments and files. Publishers still work."""

    # Declarations.

    @classmethod
    def kind(cls) -> str:
        return cls.__module__.rpartition("._")[2].removesuffix("_node")

    @classmethod
    def parameter_sets(cls) -> tuple[type[Parameters], ...]:
        reads = any(isinstance(item, Subscribes) for item in cls.INTERFACE)
        return (*cls.PARAMETERS, InputParameters) if reads else cls.PARAMETERS

    @classmethod
    def declared(cls) -> dict[str, Declaration]:
        return {item.name: item for group in cls.parameter_sets() for item in declarations(group)}

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> dict[type[Parameters], Parameters]:
        """Return each of the node's parameter sets, filled from `values`."""
        known = cls.declared()
        for name in values:
            if name not in known:
                raise InputError(f"unknown parameter '{name}'", suggest(name, known))
        return {
            group: group(
                **{d.name: values[d.name] for d in declarations(group) if d.name in values}
            )
            for group in cls.parameter_sets()
        }

    # Tools for subclasses.

    def settings(self, group: type[P]) -> P:
        """Return the present values of one of `PARAMETERS`."""
        found: Any = self._settings[group]
        return found

    def load_device(self) -> Device:
        """Load the device that the `device` parameter names, and have bags carry it."""
        from wec_estimation.io._device_file import device_to_mapping, load_device

        device = load_device(self.settings(DeviceParameters).device)
        self.carry("device", device_to_mapping(device))
        return device

    def carry(self, parameter: str, content: Mapping[str, Any]) -> None:
        """Have bags carry the content of the YAML file that a parameter names, for replay."""
        self._files[parameter] = content

    def note_action(self, stamp: int, action: str) -> None:
        """Have bags carry that a service was called after the sample at `stamp`, for replay."""
        self._actions.append((stamp, action))
        self._publish_configuration()

    def publisher(self, name: str, latched: bool = False, message_class: Any = None) -> "Output":
        """Advertise a topic of `INTERFACE`, or another if its class is given."""
        message_class = message_class or self._declared_as(Publishes, name).type
        publisher = self.create_publisher(message_class, name, LATCHED if latched else STREAM)
        return Output(publisher, self._state.outputs.setdefault(name, Meter()))

    def subscribe(
        self, name: str, callback: Callable[[Any], object], optional: bool = False
    ) -> None:
        """Read a topic of `INTERFACE`. The callback sees rising stamps only.

        Silence is reported, for an `optional` topic only once it has been heard. `TOPIC` and
        `TOPIC_block` count as one in that.
        """
        source = Input(name, self._surviving(name, callback), optional, name.removesuffix("_block"))
        self._state.inputs.append(source)
        qos = BEST_EFFORT if self.settings(InputParameters).best_effort else STREAM
        message_class = self._declared_as(Subscribes, name).type
        self.create_subscription(message_class, name, lambda new: self._receive(source, new), qos)

    def serve(self, name: str, action: Callable[[], str]) -> None:
        """Offer a service of `INTERFACE`. `action` returns the reply, or raises to refuse."""

        def answer(_request: Any, response: Any) -> Any:
            try:
                response.message, response.success = action(), True
            except Exception as error:
                response.message, response.success = _describe(error), False
            return response

        self.create_service(Trigger, self._declared_as(Serves, name).name, answer)

    def every(self, period: float, callback: Callable[[], object]) -> Any:
        """Start a timer on the steady clock, which runs on when a bag is paused."""
        return self.create_timer(period, self._surviving("timer", callback), clock=self._steady)

    def readers_are_connected(self) -> bool:
        """Return whether the nodes that were there first would now all get a message.

        A source sends nothing before that, so that a bag holds all that the chain has seen.
        """
        if not self._has_readers and (age := time.monotonic() - self._made) > _DISCOVERY[0]:
            self._has_readers = age > _DISCOVERY[1] or all(
                map(self.is_matched, tuple(self.publishers))
            )
        return self._has_readers

    def is_matched(self, publisher: Any) -> bool:
        """Return whether an rclpy publisher reaches every subscriber that the graph shows."""
        return bool(
            publisher.get_subscription_count() >= self.count_subscribers(publisher.topic_name)
        )

    def now(self) -> int:
        """Return the ROS time in nanoseconds."""
        return int(self.get_clock().now().nanoseconds)

    def problem(self, key: str, text: str, error: bool = False) -> None:
        """Show a warning or error in `/diagnostics` for 1.5 s, and log it at most every 5 s."""
        self._state.problem(key, text, ERROR if error else WARN)

    def count(self, name: str, number: int = 1) -> None:
        """Add to a counter in `/diagnostics`."""
        self._state.counts[name] += number

    # The machinery.

    def _declared_as(self, role: type, name: str) -> Any:
        return {item.name: item for item in self.INTERFACE if isinstance(item, role)}[name]

    def _log(self, level: int, text: str) -> None:
        if level == ERROR:  # rclpy allows one severity for each line of code
            self.get_logger().error(text)
        else:
            self.get_logger().warning(text)

    def _surviving(self, key: str, callback: Callable[..., object]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            try:
                callback(*arguments)
            except Exception as error:
                self.count("errors")
                self.problem(key, f"{key}: {_describe(error)}", error=True)

        return call

    def _receive(self, source: Input, message: Any) -> None:
        source.arrived()
        item = Stamped.of(message)
        source.stamp = item.last
        restart, ready = source.guard.step(item)
        if not restart:
            for item in ready:
                source.callback(item.message)
            return
        self.count("restarts")
        self.get_logger().info(f"the stamps of {source.name} jumped; starting afresh")
        self._surviving("restart", self.restart)()
        due = [(item, source) for item in ready]
        for other in self._state.inputs:
            if other is not source:
                due += [(item, other) for item in other.guard.follow(ready[0].first)]
        for item, owner in sorted(due, key=lambda pair: pair[0].first):
            owner.callback(item.message)

    def _values(self) -> dict[str, Any]:
        sets = self._settings.values()
        return {name: value for group in sets for name, value in dataclasses.asdict(group).items()}

    def _declare(self) -> None:
        known, given = self.declared(), {}
        for name, parameter in self._parameter_overrides.items():
            if name in known:
                if parameter.value is not None:  # which is how ROS reads an empty list
                    given[name] = parameter.value
            elif not self.has_parameter(name):  # no error: a `/**` section is for every node
                self._log(WARN, f"ignoring unknown parameter '{name}'; {suggest(name, known)}")
        self._settings = self.checked(given)
        for name, value in self._values().items():
            description = descriptor(known[name], name in self.CHANGEABLE)
            self.declare_parameter(name, ros_value(value), description, ignore_override=True)

    def _change(self, parameters: list[Any]) -> SetParametersResult:
        settings, files, before = self._settings, dict(self._files), self._values()
        try:
            asked = {item.name: item.value for item in parameters if item.name in before}
            self._settings = self.checked({**before, **asked})
            changed = [name for name, value in self._values().items() if value != before[name]]
            for name in changed:
                if name not in self.CHANGEABLE:
                    remedy = "start the node again with the new value"
                    raise InputError("cannot change while the node runs", remedy, place=name)
            if changed:
                self.configure()
                self._publish_configuration()
        except Exception as error:
            self._settings, self._files = settings, files
            self._log(WARN, f"refused a parameter change: {_describe(error)}")
            return SetParametersResult(successful=False, reason=_describe(error))
        return SetParametersResult(successful=True)

    def _publish_configuration(self) -> None:
        names = [item.name for item in self.INTERFACE if not isinstance(item, Serves)]
        content = {
            "format_version": 1,
            "version": __version__,
            "kind": self.kind(),
            "name": self.get_name(),
            "namespace": self.get_namespace(),
            "source": self.SOURCE,
            "parameters": self._values(),
            "files": self._files,
            "actions": self._actions,
            "topics": {name: self.resolve_topic_name(name) for name in names},
            "publishes": [self.resolve_topic_name(name) for name in self._state.outputs],
        }
        self._configuration.publish(String(data=json.dumps(content)))

    def _report(self) -> None:
        own: dict[str, object] = {}
        self._surviving("health", lambda: own.update(self.health()))()
        level, text = self._state.summary()
        now = time.monotonic()
        if level == self._reported and now - self._report_time < _REPORT_PERIOD:
            return
        self._reported, self._report_time = level, now
        status = DiagnosticStatus(
            level=bytes([level]),
            name=self.get_fully_qualified_name(),
            message=text,
            hardware_id=socket.gethostname(),
        )
        for key, value in {**self._state.values(self.now()), **own}.items():
            shown = f"{value:.6g}" if isinstance(value, float) else str(value)
            status.values.append(KeyValue(key=key, value=shown))
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


@dataclasses.dataclass(frozen=True)
class Output:
    """A publisher that counts its messages."""

    ros: Any
    meter: Meter

    def publish(self, message: Any) -> None:
        self.meter.count += 1
        self.ros.publish(message)

    @property
    def is_heard(self) -> bool:
        """Whether anyone subscribes, so that a message is worth building."""
        return bool(self.ros.get_subscription_count())


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
