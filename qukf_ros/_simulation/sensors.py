"""Seeded noisy samples of the true state."""

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu, Pose, Rotors, Sample
from qukf_ros._parameters.declarations import Settings
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, State

STEP_RATE = 100  # Hz


class Sensors:
    """Pose, an IMU at the centre of mass, and rotor speeds."""

    def __init__(self, p: Settings) -> None:
        self._random = np.random.default_rng(p.plant.seed)
        self.bias = tuple((p.plant.accel_bias * self._random.uniform(-1.0, 1.0, 3)).tolist())
        stds = [p.sensors.position_std, p.sensors.attitude_std, p.sensors.gyro_std, p.sensors.accel_std]
        self._stds = p.plant.noise_scale * np.array(stds)[:, None]
        self._has_accel = p.plant.accelerometer
        self._pose_every = round(STEP_RATE / p.plant.pose_rate)
        self._count = 0

    def read(self, t: float, state: State, specific_force: Vector, speeds: list[float]) -> list[Sample]:
        """The samples of one step. Each step draws the same noise whichever sensors are fitted."""
        position, turn, gyro, accel = (self._stds * self._random.standard_normal((4, 3))).tolist()
        accel = rotation.add_scaled(rotation.add_scaled(specific_force, self.bias, 1.0), accel, 1.0)
        samples: list[Sample] = [
            Rotors(t, speeds),
            Imu(t, rotation.add_scaled(state[RATE], gyro, 1.0), accel if self._has_accel else None),
        ]
        if self._count % self._pose_every == 0:
            q = tuple(map(float, rotation.multiply(rotation.exp(turn), state[ORIENTATION])))
            samples.append(Pose(t, rotation.add_scaled(state[POSITION], position, 1.0), q))
        self._count += 1
        return samples
