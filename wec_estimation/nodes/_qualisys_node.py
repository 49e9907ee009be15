"""The Qualisys bridge."""

import math

from geometry_msgs.msg import PoseStamped

from wec_estimation._types import Array
from wec_estimation.drivers._mocap import Mocap
from wec_estimation.drivers._parameters import QualisysParameters
from wec_estimation.io._samples import set_stamps
from wec_estimation.model._kinematics import quaternion_from_angles
from wec_estimation.nodes._driver_base import DriverNode
from wec_estimation.nodes._interface import Publishes, Serves


class QualisysNode(DriverNode):
    """Reads one rigid body from Qualisys Track Manager."""

    PARAMETERS = (QualisysParameters,)
    INTERFACE = (
        Publishes("mocap/pose", PoseStamped, "The body in the tank frame; silent while it is lost"),
        Serves("~/zero", "Take the present pose as the rest pose, and save that"),
    )

    def setup(self) -> None:
        settings = self.settings(QualisysParameters)
        mocap = Mocap(settings, self.site(settings))
        self._pose = self.publisher("mocap/pose")
        self.serve("~/zero", mocap.zero)
        self.drive(mocap)

    def deliver(self, times: Array, values: Array) -> None:
        for time, pose in zip(times.tolist(), values.tolist(), strict=True):
            if math.isnan(pose[0]) or not self.readers_are_connected():
                continue
            message = PoseStamped()
            message.header.frame_id = "tank"
            set_stamps(message, self.system_clock.nanoseconds(time))
            position, turn = message.pose.position, message.pose.orientation
            position.x, position.y, position.z = pose[:3]
            turn.x, turn.y, turn.z, turn.w = quaternion_from_angles(*pose[3:])
            self._pose.publish(message)
