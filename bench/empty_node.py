"""An rclpy node with one of our nodes' topics and no work: it answers one input with blank messages."""

import contextlib
import sys

import rclpy
from geometry_msgs.msg import PoseStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from trajectory_msgs.msg import MultiDOFJointTrajectory

SENSORS = [(JointState, "sensors/rotors"), (Imu, "sensors/imu"), (PoseStamped, "sensors/pose")]
ESTIMATES = [(WrenchStamped, "estimate/wrench"), (Odometry, "estimate/odometry")]
REFERENCE, WRENCH = (MultiDOFJointTrajectory, "reference"), (WrenchStamped, "command/wrench")
ROTORS = (JointState, "command/rotors")
# Inputs, of which the last is answered, and outputs.
ROLES = {
    "estimator": (SENSORS, ESTIMATES),
    "admittance": (ESTIMATES, [REFERENCE]),
    "controller": ([*ESTIMATES, REFERENCE], [WRENCH]),
    "allocator": ([WRENCH], [ROTORS]),
}


def main() -> None:
    rclpy.init()
    node = rclpy.create_node(f"empty_{sys.argv[1]}")
    inputs, outputs = ROLES[sys.argv[1]]
    outlets = [(node.create_publisher(kind, topic, 100), kind()) for kind, topic in outputs]

    def answer(message: object) -> None:
        for publisher, reply in outlets:
            reply.header.stamp = message.header.stamp
            publisher.publish(reply)

    for pair in inputs:
        node.create_subscription(*pair, answer if pair == inputs[-1] else lambda _: None, qos_profile_sensor_data)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
