"""The time offsets and the motor lag. Times are relative to the IMU's clock."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from qukf_ros._calibration.regression import UNKNOWN, Fitted, fit_times
from qukf_ros._calibration.signals import FINE, STEP, Recording, Series, centred, derivative, rotations, smooth
from qukf_ros._core.arrays import Array
from qukf_ros._estimation.inputs.conversion import thrust_share
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled
from qukf_ros._parameters.values import Parameters

_LOW, _HIGH = np.array([-0.25, 1e-3]), np.array([0.25, 0.3])  # s; of an offset and of a lag
_OFFSETS = np.linspace(-0.2, 0.2, 21)
_LEAST_EXPLAINED = 0.15  # share of a signal's variance; with less, a best shift is a coincidence


def pose_offset(flight: Recording) -> Fitted:
    """The shift that best lays the rate of the measured attitude over the gyro."""
    rates = tracked_rates(flight)
    width = max(2.0 * FINE, flight.pose.interval)
    gyro = centred(smooth(flight.gyro.mean_around(flight.t), width)[flight.flying])
    # Straight lines would thin the noise between grid points, and so draw the shift there.
    smoothed = CubicSpline(flight.t, smooth(rates.mean_around(flight.t, held=True), width))

    def residual(shift: Array) -> Array:
        return gyro - centred(smoothed(flight.t[flight.flying] - shift[0]))

    (fit,) = fit_times(residual, list(_OFFSETS[:, None]), _LOW[:1], _HIGH[:1])
    fit = Fitted(fit.value, fit.uncertainty + 0.1 * STEP)  # for the grid
    return fit if np.var(residual(np.array([fit.value]))) < (1.0 - _LEAST_EXPLAINED) * np.var(gyro) else UNKNOWN


def tracked_rates(flight: Recording) -> Series:
    """The tracked body's angular velocity in its own axes, each held until the next pose."""
    turns = rotations(flight.pose.values[:, 3:])
    steps = (turns[:-1].inv() * turns[1:]).as_rotvec() / np.diff(flight.pose.t)[:, None]
    return Series(flight.pose.t, np.vstack([steps, steps[-1:]]))


def rotor_thrusts(flight: Recording, p: Settings, shift: float) -> Array:
    """Each rotor's thrust on the grid, as the estimator would reckon it with ``p`` if the stamps had ``shift`` added.

    The recording was made with the first parameters, so ``flight.rotors`` holds the speeds that those gave.
    """
    first, (t, speeds) = flight.p.airframe, flight.rotors
    thrusts = first.thrust_coefficient * speeds**2
    if p.inputs.rotors.has_curve:
        commands, battery = thrusts / first.max_rotor_thrust, p.inputs.battery
        if flight.voltage is not None and battery.reference:
            latest = np.maximum(np.searchsorted(flight.voltage.t, t, side="right") - 1, 0)
            commands = commands * (flight.voltage.values[latest] / battery.reference) ** battery.exponent
        thrusts = p.airframe.max_rotor_thrust * thrust_share(commands, p.inputs.rotors.curve)
    elif p.inputs.rotors.unit != "newton":
        thrusts = p.vehicle.thrust_coefficient * speeds**2
    roots = Series(t, np.sqrt(np.maximum(thrusts, 0.0))).mean_around(flight.t - shift, held=True)
    if p.inputs.rotors.lagged and p.vehicle.motor_lag > 0.0:  # the bilinear transform adds no delay of its own
        ratio = 2.0 * p.vehicle.motor_lag / STEP
        roots = roots[0] + lfilter([1.0, 1.0], [1.0 + ratio, 1.0 - ratio], roots - roots[0], axis=0)
    return roots**2


class RotorTiming:
    """How well the rotors explain the roll, pitch and heave accelerations, each up to a gain.

    Whatever else moves those (a centre of mass off its place, the gyroscopic torque, drag) is fitted
    alongside, or it would pass for a delay.
    """

    def __init__(self, flight: Recording, p: Parameters, pose_shift: float) -> None:
        self._flight, self._p = flight, p.plain
        rate = flight.gyro.mean_around(flight.t)
        self._felt = self._band(derivative(rate)[:, :2])
        self._others = [self._band(rate[:, [1 - axis]] * rate[:, [2]]) for axis in (0, 1)]
        if flight.accel is not None:
            pose = flight.pose.at(flight.t - pose_shift)
            airflow = rotations(pose[:, 3:]).inv().apply(derivative(smooth(pose[:, :3], 2.0 * FINE)))
            self._felt = np.column_stack([self._felt, self._band(flight.accel.mean_around(flight.t)[:, 2])])
            self._others.append(self._band(airflow[:, [2]]))

    def _band(self, values: Array) -> Array:
        return self._flight.used(values, FINE, 0.4)

    def _unexplained(self, times: Array) -> Array:
        p = filled(self._p, {"vehicle.motor_lag": float(times[1])})
        made = self._band(rotor_thrusts(self._flight, p, times[0]) @ p.airframe.effect[2:5].T)
        left = self._felt.copy()
        for index, others in enumerate(self._others):
            columns = np.column_stack([made[:, [[1, 0], [2, 0], [0]][index]], others])
            gains = np.linalg.lstsq(columns, left[:, index], rcond=None)[0]
            if gains[0] > 0.0:
                left[:, index] -= columns @ gains
        return left

    def fit(self, lag: float, free: list[int]) -> list[Fitted]:
        """The offset (0) and the lag (1). One that is not ``free`` stays at zero or at ``lag``."""

        def residual(values: Array) -> Array:
            times = np.array([0.0, lag])
            times[free] = values
            return self._unexplained(times) / scale

        starts = [np.array([offset, 0.03])[free] for offset in (_OFFSETS if 0 in free else [0.0])]
        scale = self._felt.std(axis=0) + 1e-12
        start = min(starts, key=lambda values: float(np.sum(residual(values) ** 2)))
        left = np.var(residual(start), axis=0)
        if left.min() > 1.0 - _LEAST_EXPLAINED:
            return [UNKNOWN, UNKNOWN]
        scale = scale * np.sqrt(left) + 1e-12  # so that the clearest signal counts most
        found = dict(zip(free, fit_times(residual, [start], _LOW[free], _HIGH[free]), strict=True))
        return [found.get(index, UNKNOWN) for index in (0, 1)]
