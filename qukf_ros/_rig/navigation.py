"""The simulated autopilot's own state estimate: complementary filters on the plant's pose and IMU."""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.samples import Imu, Pose

_CROSSOVER = 3.0  # rad/s; below it the pose is believed, and above it the IMU


class Navigation:
    """East-north-up axes. ``reset`` moves the frame, as an EKF does when it changes to another source."""

    def __init__(self, pose: Pose) -> None:
        self.position, self.velocity, self.acceleration = np.array(pose.position), np.zeros(3), np.zeros(3)
        self.orientation: Vector = pose.orientation
        self.rate = np.zeros(3)
        self.resets = 0
        self._gyro_bias, self._accel_bias = np.zeros(3), np.zeros(3)
        self._shift, self._turn = np.zeros(3), 0.0

    def update(self, pose: Pose, imu: Imu, dt: float) -> None:
        """Take one step's samples."""
        assert imu.gyro is not None and imu.accel is not None
        turn, w = rotation.from_yaw(self._turn), _CROSSOVER
        self.rate = imu.gyro - self._gyro_bias
        q = rotation.multiply(self.orientation, rotation.exp((dt * self.rate).tolist()))
        error = np.array(rotation.unrotate(q, rotation.difference(rotation.multiply(turn, pose.orientation), q)))
        self.orientation = rotation.normalize(rotation.multiply(q, rotation.exp((2.0 * w * dt * error).tolist())))
        self._gyro_bias -= w * w * dt * error

        self.acceleration = rotation.rotate(self.orientation, imu.accel) - self._accel_bias - (0.0, 0.0, GRAVITY)
        self.position = self.position + dt * self.velocity
        error = rotation.rotate(turn, pose.position) + self._shift - self.position
        self.position += 3.0 * w * dt * error
        self.velocity = self.velocity + dt * (self.acceleration + 3.0 * w * w * error)
        self._accel_bias -= w**3 * dt * error

    def reset(self, shift: Array, turn: float) -> None:
        """From now on the position reads ``shift`` more, and the heading ``turn`` more."""
        about = rotation.from_yaw(turn)
        self._shift = self.position + shift + rotation.rotate(about, self._shift - self.position)
        self._turn += turn
        self.position, self.orientation = self.position + shift, rotation.multiply(about, self.orientation)
        self.velocity, self._accel_bias = (
            np.array(rotation.rotate(about, vector)) for vector in (self.velocity, self._accel_bias)
        )
        self.resets += 1
