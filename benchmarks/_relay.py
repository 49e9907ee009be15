"""A bare rclpy node in the place of the transform or the estimator: `HOP NAMESPACE`."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.task import Future
from sensor_msgs.msg import JointState

from wec_estimation.msg import BodyState, ExcitationEstimate
from wec_estimation.nodes._runtime import _executor


def main(hop, namespace):
    rclpy.init()
    node = rclpy.create_node(hop, namespace=namespace)
    if hop == "transform":
        output, source = (BodyState, "body/state"), (PoseStamped, "mocap/pose")
        for topic in ("tethers/extension", "tethers/tension"):
            node.create_subscription(JointState, topic, lambda _: None, 1000)
    else:
        output, source = (ExcitationEstimate, "excitation/estimate"), (BodyState, "body/state")
    publisher, message = node.create_publisher(*output, 1000), output[0](position=[0.0] * 3)

    def relay(received):
        message.header = received.header
        publisher.publish(message)

    node.create_subscription(*source, relay, 1000)
    if namespace == "events":  # the executor that our nodes use, where rclpy has it
        executor = _executor(node.context)
        executor.add_node(node)
        while rclpy.ok():
            executor.spin_until_future_complete(Future(), timeout_sec=1.0)
    else:
        rclpy.spin(node)


if __name__ == "__main__":
    main(*sys.argv[1:])
