"""Makes sure that the IMU's bias is removed once: by the autopilot, or by the estimator."""

import numpy as np
from transforms3d.euler import euler2mat

from qukf_ros._core.samples import Imu
from qukf_ros._parameters.declarations import Settings


def for_estimator(imu: Imu, p: Settings, bias_removed: bool) -> Imu:
    """The estimator subtracts the biases that suit ``inputs.imu.bias_removed``, and cannot know the autopilot."""
    subtracted, due = p.imu_biases(p.inputs.imu.bias_removed), p.imu_biases(bias_removed)
    if subtracted == due or imu.gyro is None or imu.accel is None:
        return imu
    gyro, accel = (
        np.array([imu.gyro, imu.accel]) + np.subtract(subtracted, due) @ euler2mat(*p.inputs.imu.rotation)
    ).tolist()
    return Imu(imu.t, gyro, accel)
