"""What the nodes that run a simulated tank share."""

from typing import Any

from numpy.typing import ArrayLike

from wec_estimation._log import Log
from wec_estimation._params import Parameters, declarations
from wec_estimation.io._samples import floats, set_stamps
from wec_estimation.model._device import Device
from wec_estimation.msg import ExcitationEstimate
from wec_estimation.nodes._base import WecNode
from wec_estimation.nodes._interface import Publishes
from wec_estimation.simulation._tank import Seas, Tank

TRUTH = Publishes("truth/excitation", ExcitationEstimate, "The true force and motion")


def make_tank(node: WecNode, device: Device, group: type[Parameters], seas: Seas = None) -> Tank:
    """Return the tank that a node's parameters describe.

    One that is left at its default gives way to the device's `simulation` section.
    """
    settings = node.settings(group)
    values = {item: getattr(settings, item.name) for item in declarations(group)}
    return Tank(device, seas, **{item.name: x for item, x in values.items() if x != item.default})


def truth_message(device: Device, stamps: int | ArrayLike, truth: Log) -> Any:
    """Return the rows of a tank's truth as an estimate with no error. Stamps are in ns."""
    message = ExcitationEstimate(dofs=list(device.dofs))
    message.header.frame_id = "tank"
    set_stamps(message, stamps)
    for quantity in ("excitation", "position", "velocity"):
        setattr(message, quantity, floats(truth.stack(device.columns(quantity))))
    message.excitation_std = floats([0.0] * len(message.excitation))
    message.status = [ExcitationEstimate.OK] * len(truth)
    return message
