"""The noise of a steady-state Kalman filter with a given rise time, for one axis on its own."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov
from scipy.optimize import brentq

from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import inertia_matrix
from qukf_ros._evaluation.scores import rise_time
from qukf_ros._parameters.declarations import Settings
from qukf_ros._simulation.world import STEP

# Position, velocity, and the acceleration that the wrench causes, which is a random walk.
_CHAIN = np.array([[1.0, STEP, 0.5 * STEP**2], [0.0, 1.0, STEP], [0.0, 0.0, 1.0]])


def _steady(stds: Mapping[int, float], walk: float) -> tuple[float, Array]:
    """Rise time, and each state's RMS at rest, with the states in ``stds`` measured at 100 Hz."""
    seen = np.eye(3)[list(stds)] / np.array(list(stds.values()))[:, None]
    noise = np.eye(len(stds))
    prior = solve_discrete_are(_CHAIN.T, seen.T, np.diag([0.0, 0.0, walk**2]), noise)
    gain = prior @ seen.T @ np.linalg.inv(seen @ prior @ seen.T + noise)
    kept = np.eye(3) - gain @ seen
    error = kept[:, 2]
    response: list[float] = []
    while not response or response[-1] < 0.9:
        response.append(1.0 - error[2])
        error = kept @ _CHAIN @ error
    return rise_time(np.array(response)), np.sqrt(np.diag(solve_discrete_lyapunov(kept @ _CHAIN, gain @ gain.T)))


def steady_noise(stds: Mapping[int, float], rise: float) -> Array:
    """The RMS at rest of position, velocity and acceleration; NaN if no such filter has that rise time."""

    def excess(log_walk: float) -> float:
        return _steady(stds, math.exp(log_walk))[0] - rise

    low, high = math.log(1e-3 * min(stds.values())), math.log(1e4 * max(stds.values()))
    if not excess(low) > 0.0 > excess(high):
        return np.full(3, math.nan)
    return _steady(stds, math.exp(brentq(excess, low, high, xtol=1e-4)))[1]


def force_bound(p: Settings, rise: float, accelerometer: bool) -> float:
    """For the force, with the attitude and the accelerometer's bias taken as known."""
    stds = {0: p.sensors.position_std, **({2: p.sensors.accel_std} if accelerometer else {})}
    return float(p.vehicle.mass * steady_noise(stds, rise)[2])


def yaw_torque_bound(p: Settings, rise: float) -> float:
    """For the yaw torque, from attitude and gyro."""
    stds = {0: p.sensors.attitude_std, 1: p.sensors.gyro_std}
    return float(inertia_matrix(p.vehicle.inertia)[2, 2] * steady_noise(stds, rise)[2])
