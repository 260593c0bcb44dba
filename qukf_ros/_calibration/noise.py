"""Each sensor's noise per sample."""

import math

import numpy as np

from qukf_ros._calibration.regression import UNKNOWN, Fitted, blocks, interval
from qukf_ros._calibration.signals import Recording, rotations
from qukf_ros._core.arrays import Array


def sensor_noise(flight: Recording) -> dict[str, Fitted]:
    """By the names in ``sensors.*_std``."""
    turns = rotations(flight.pose.values[:, 3:])
    turned = np.cumsum(np.vstack([np.zeros(3), (turns[1:] * turns[:-1].inv()).as_rotvec()]), axis=0)
    return {
        "position": _white_noise(flight, flight.pose.t, flight.pose.values[:, :3]),
        "attitude": _white_noise(flight, flight.pose.t, turned),
        "gyro": _white_noise(flight, *flight.gyro),
        "accel": UNKNOWN if flight.accel is None else _white_noise(flight, *flight.accel),
    }


def _white_noise(flight: Recording, t: Array, values: Array) -> Fitted:
    """The noise per sample, from third divided differences, in which smooth motion cancels."""
    times, windows = (np.lib.stride_tricks.sliding_window_view(array, 4, axis=0) for array in (t, values))
    weights = 1.0 / np.prod(times[:, :, None] - times[:, None, :] + np.eye(4), axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    squares = np.mean(np.einsum("tak,tk->ta", windows, weights) ** 2, axis=1)[flight.in_flight(times[:, 1])]
    if len(squares) < 24:
        return UNKNOWN
    leave_outs = np.sqrt([squares[keep].mean() for keep in blocks(len(squares))])
    return Fitted(math.sqrt(squares.mean()), float(interval(leave_outs)))
