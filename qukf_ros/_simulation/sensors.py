"""Seeded samples of the true state, with white noise and with whatever flaws are switched on."""

import math
from collections import deque

import numpy as np
from scipy.signal import butter, lfilter, lfilter_zi

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.samples import Battery, Imu, Pose, Rotors, Sample
from qukf_ros._parameters.declarations import Settings
from qukf_ros._simulation.flaws import FULL_VOLTAGE, Wander
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, Plant

STEP_RATE = 100  # Hz
_WANDER_TIME = 5.0  # s
_BATTERY_EVERY = 10  # steps
_PWM_LOW, _PWM_SPAN = 1000.0, 1000.0


class _ShakenImu:
    """An IMU at its own rate. Between two steps the true motion is interpolated."""

    def __init__(self, p: Settings, white: Array, step_rate: int) -> None:
        flaws = p.plant.flaws.resolved()
        self._random = np.random.default_rng([p.plant.seed, 3])
        self._step_rate, self._rate = step_rate, flaws.imu_rate or step_rate
        self._white = white
        self._shaking = math.sqrt(self._rate) * np.repeat([flaws.gyro_vibration, flaws.vibration], 3)
        self._hum = flaws.hum * self._random.standard_normal((p.airframe.rotor_count, 3)) / math.sqrt(3.0)
        self._hover_squares = p.airframe.weight / p.vehicle.thrust_coefficient
        self._phases = np.zeros(p.airframe.rotor_count)
        self._low_pass = (
            butter(2, min(flaws.imu_cutoff, 0.45 * self._rate), fs=self._rate) if flaws.imu_cutoff else None
        )
        self._memory: Array | None = None
        self._before: Array | None = None
        self._count = 0

    def read(self, t: float, true: Array, speeds: Array) -> list[tuple[float, list[float]]]:
        """Time, then gyro and accelerometer, of each sample since the last step."""
        before, self._before = true if self._before is None else self._before, true
        first, self._count = self._count + 1, math.floor(t * self._rate + 1e-6)
        if first > self._count:
            return []
        times = np.arange(first, self._count + 1) / self._rate
        level = math.sqrt(speeds.dot(speeds) / self._hover_squares)  # nothing shakes while the rotors stand
        values = true + np.outer((t - times) * self._step_rate, before - true)
        values += np.hypot(self._white, level * self._shaking) * self._random.standard_normal(values.shape)
        phases = self._phases + np.outer(np.arange(1, len(times) + 1), speeds / self._rate)
        self._phases = phases[-1] % math.tau
        values[:, 3:] += (np.sin(phases) * speeds * math.sqrt(len(speeds) / self._hover_squares)).dot(self._hum)
        if self._low_pass is not None:
            memory = np.outer(lfilter_zi(*self._low_pass), true) if self._memory is None else self._memory
            values, self._memory = lfilter(*self._low_pass, values, axis=0, zi=memory)
        return list(zip(times.tolist(), values.tolist(), strict=True))


class Sensors:
    """Pose, an IMU at the centre of mass, and rotor values."""

    def __init__(self, p: Settings, step_rate: int = STEP_RATE) -> None:
        self._step_rate = step_rate
        self._random = np.random.default_rng(p.plant.seed)
        self.bias = tuple((p.plant.accel_bias * self._random.uniform(-1.0, 1.0, 3)).tolist())
        stds = [p.sensors.position_std, p.sensors.attitude_std, p.sensors.gyro_std, p.sensors.accel_std]
        self._stds = p.plant.noise_scale * np.array(stds)[:, None]
        self._has_accel = p.plant.accelerometer
        self._pose_every = round(STEP_RATE / p.plant.pose_rate)  # so at its default, every step
        self._count = 0

        self._flaws = flaws = p.plant.flaws.resolved()
        self._flaw_random = random = np.random.default_rng([p.plant.seed, 4])
        self.gyro_bias = tuple((flaws.gyro_bias * random.uniform(-1.0, 1.0, 3)).tolist())
        around = np.random.default_rng([flaws.seed, 5]).uniform(0.0, math.tau)
        self.tilt = (flaws.tilt * math.cos(around), flaws.tilt * math.sin(around), flaws.tilt)
        shaken = flaws.imu_rate or flaws.vibration or flaws.gyro_vibration or flaws.hum or flaws.imu_cutoff
        self._imu = _ShakenImu(p, np.repeat(self._stds[2:], 3), step_rate) if shaken else None
        self._wander = Wander(random, np.full(3, flaws.pose_wander), _WANDER_TIME, 1.0 / step_rate)
        self._rotors_every = round(step_rate / (flaws.telemetry_rate or step_rate))
        self._rotor_values: deque[Array] = deque(maxlen=int(flaws.telemetry_delay * step_rate) + 2)

    def read(self, t: float, plant: Plant, specific_force: Vector, command: Array, charge: float) -> list[Sample]:
        """The samples of one step. Each step draws the same noise whichever sensors are fitted."""
        position, turn, gyro, accel = (self._stds * self._random.standard_normal((4, 3))).tolist()
        state, flaws = plant.state, self._flaws
        samples = self._rotors(t, plant, command, charge)
        rate = rotation.add_scaled(state[RATE], self.gyro_bias, 1.0)
        felt = rotation.add_scaled(specific_force, self.bias, 1.0)
        if self._imu is None:
            readings = [(t, [*rotation.add_scaled(rate, gyro, 1.0), *rotation.add_scaled(felt, accel, 1.0)])]
        else:
            readings = self._imu.read(t, np.array([*rate, *felt]), plant.speeds)
        samples += [Imu(at, tuple(v[:3]), tuple(v[3:]) if self._has_accel else None) for at, v in readings]
        if flaws.pose_wander:
            position = (position + self._wander.step()).tolist()
        if self._count % self._pose_every == 0:
            q = rotation.multiply(rotation.exp(turn), state[ORIENTATION])
            q = rotation.multiply(q, rotation.exp(self.tilt)) if flaws.tilt else q
            samples.append(Pose(t, rotation.add_scaled(state[POSITION], position, 1.0), tuple(map(float, q))))
        self._count += 1
        return samples

    def _rotors(self, t: float, plant: Plant, command: Array, charge: float) -> list[Sample]:
        flaws, history = self._flaws, self._rotor_values
        now = _PWM_LOW + _PWM_SPAN * np.clip(command / plant.max_speed, 0.0, 1.0) if flaws.pwm else plant.speeds
        history.extend([now] * (1 if history else history.maxlen or 1))
        samples: list[Sample] = []
        if flaws.pwm and self._count % _BATTERY_EVERY == 0:
            samples.append(Battery(t, FULL_VOLTAGE * charge))
        if self._count % self._rotors_every == 0:
            values = history[1] + (history[0] - history[1]) * (flaws.telemetry_delay * self._step_rate % 1.0)
            if flaws.telemetry_noise and not flaws.pwm:
                values = values * (1.0 + flaws.telemetry_noise * self._flaw_random.standard_normal(len(values)))
            samples.append(Rotors(t, values.tolist()))
        return samples
