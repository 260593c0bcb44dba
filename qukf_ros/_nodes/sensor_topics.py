"""Publishes samples on the sensors/* topics."""

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState, JointState
from sensor_msgs.msg import Imu as ImuMessage

from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Sample, stream_of
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.messages import FLAGS, POSE_RESET
from qukf_ros._nodes.base import OK, BaseNode, status_message
from qukf_ros._nodes.convert import framed, set_pose, set_xyz, stamp


class SensorTopics:
    """The plant's or an autopilot's side of the estimator's inputs."""

    def __init__(self, node: BaseNode, rotor_count: int) -> None:
        p = node.p
        self._pose = framed(PoseStamped(), p.system.world_frame)
        self._imu = framed(ImuMessage(), p.system.body)
        self._rotors = JointState(name=rotor_columns(rotor_count))
        self._imu.orientation_covariance[0] = -1.0
        self._variances = (p.sensors.gyro_std**2, p.sensors.accel_std**2)
        self._battery = BatteryState(present=True)
        self._flags: dict[str, str] = {}
        self._state = node.advertise(DiagnosticStatus, "sensors/state")
        messages = {"pose": self._pose, "imu": self._imu, "rotors": self._rotors, "battery": self._battery}
        self._outlets = {name: (node.advertise(type(m), f"sensors/{name}"), m) for name, m in messages.items()}

    def publish(self, sample: Sample) -> None:
        """Send one sample."""
        if isinstance(sample, FlightState):
            flags = zip(FLAGS, (sample.armed, sample.landed, sample.piloted, sample.ambient), strict=True)
            self._flags = {key: str(flag).lower() for key, flag in flags if flag is not None}
            self._state.publish(status_message("flight", (OK, "", self._flags)))
            return
        if isinstance(sample, Pose) and sample.reset:  # a PoseStamped has no place for that, so it goes ahead here
            self._state.publish(status_message("flight", (OK, "", {**self._flags, POSE_RESET: repr(sample.t)})))
        if isinstance(sample, Battery):
            self._battery.voltage = sample.voltage
        elif isinstance(sample, Pose):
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
