"""Publishes samples on the sensors/* topics."""

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Imu as ImuMessage
from sensor_msgs.msg import JointState

from qukf_ros._core.samples import Imu, Pose, Sample, stream_of
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_pose, set_xyz, stamp


class SensorTopics:
    """The plant's side of the estimator's inputs."""

    def __init__(self, node: BaseNode, rotor_count: int) -> None:
        p = node.p
        self._pose = framed(PoseStamped(), p.system.world_frame)
        self._imu = framed(ImuMessage(), p.system.body_frame)
        self._rotors = JointState(name=rotor_columns(rotor_count))
        self._imu.orientation_covariance[0] = -1.0
        self._variances = (p.sensors.gyro_std**2, p.sensors.accel_std**2)
        messages = {"pose": self._pose, "imu": self._imu, "rotors": self._rotors}
        self._outlets = {name: (node.advertise(type(m), f"sensors/{name}"), m) for name, m in messages.items()}

    def publish(self, sample: Sample) -> None:
        """Send one sample."""
        if isinstance(sample, Pose):
            set_pose(self._pose.pose, sample.position, sample.orientation)
        elif isinstance(sample, Imu):
            imu = self._imu
            for vector, covariance, values, variance in (
                (imu.angular_velocity, imu.angular_velocity_covariance, sample.gyro, self._variances[0]),
                (imu.linear_acceleration, imu.linear_acceleration_covariance, sample.accel, self._variances[1]),
            ):
                set_xyz(vector, values or (0.0, 0.0, 0.0))
                covariance[::4] = variance if values else (-1.0, 0.0, 0.0)
        else:
            self._rotors.velocity = list(sample.values)
        publisher, message = self._outlets[stream_of(sample)]
        message.header.stamp = stamp(sample.t)
        publisher.publish(message)
