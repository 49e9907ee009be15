"""Parameter declarations in the form that ROS wants."""

import math
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from wec_estimation._params import Declaration


def ros_value(value: Any) -> Any:
    """Return a checked value as a ROS parameter holds it."""
    return list(value) if isinstance(value, tuple) else value


def descriptor(declared: Declaration, changeable: bool) -> ParameterDescriptor:
    """Describe a parameter to `ros2 param describe` and rqt."""
    # ROS neither checks the type nor guards fixed parameters. The node does, and so can take 1
    # for 1.0 and give a reason with a remedy.
    notes = [declared.allowed, "" if changeable else "fixed once the node has started"]
    result = ParameterDescriptor(
        name=declared.name,
        description=declared.meaning + (f" [{declared.unit}]" if declared.unit else ""),
        additional_constraints="; ".join(note for note in notes if note),
        dynamic_typing=True,
    )
    low, high = declared.low, declared.high
    if low is None or high is None or declared.is_list or not math.isfinite(high - low):
        return result
    if declared.kind is int:
        result.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    else:
        limits = FloatingPointRange(from_value=float(low), to_value=float(high))
        result.floating_point_range = [limits]
    return result
