"""How a node declares its topics and services, and the parameters that nodes have in common."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from wec_estimation._errors import InputError
from wec_estimation._params import Parameters, param

QUEUE_DEPTH = 1000  # messages: ten seconds at 100 Hz
STREAM = QoSProfile(depth=QUEUE_DEPTH)
BEST_EFFORT = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic:
    """A relative topic name, its message class and what it carries."""

    name: str
    type: Any
    meaning: str


class Publishes(Topic):
    """A topic that a node may publish."""


class Subscribes(Topic):
    """A topic that a node may read."""


@dataclass(frozen=True)
class Serves:
    """A `std_srvs/Trigger` service. `~/` puts it under the node's name."""

    name: str
    meaning: str


@dataclass(frozen=True)
class DeviceParameters(Parameters):
    device: str = param("wavesub", "Device file, or the name of a preset")


@dataclass(frozen=True)
class InputParameters(Parameters):
    best_effort: bool = param(
        False, "Subscribe without retransmission, as a publisher with sensor-data QoS requires"
    )


def type_name(message_class: Any) -> str:
    """Return a name such as `std_msgs/msg/String`."""
    return f"{message_class.__module__.split('.')[0]}/msg/{message_class.__name__}"


def message_class(name: str) -> Any:
    """Return the class of a type such as `std_msgs/msg/String`."""
    package, _, short = name.partition("/msg/")
    try:
        return getattr(import_module(f"{package}.msg"), short)
    except (ImportError, AttributeError) as error:
        raise InputError(f"the type {name} is not installed", "source its workspace") from error
