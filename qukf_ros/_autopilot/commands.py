"""Setpoints and tones as MAVLink messages, from east-north-up to north-east-down."""

import math

from qukf_ros._autopilot.link import Link
from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._formats.messages import from_ned

_LOCAL_NED = 1
_NO_RATES, _YAW_RATE_ONLY = 7, 3  # ATTITUDE_TARGET_TYPEMASK
ENGAGING, STOPPING = b"MFT200L8O4CEG", b"MFT200L8O4GEC"  # three rising notes, and three falling


def _address(link: Link) -> tuple[int, int, int]:
    telemetry = link.telemetry
    return int(1e3 * telemetry.now) % 2**32, telemetry.system, telemetry.component


def send_position(link: Link, setpoint: Reference) -> None:
    """Position, velocity, acceleration, yaw and its rate."""
    ned = [
        value for x, y, z, _ in (setpoint.position, setpoint.velocity, setpoint.acceleration) for value in (y, x, -z)
    ]
    yaw = rotation.wrap(0.5 * math.pi - setpoint.position[3])
    link.transport.mav.set_position_target_local_ned_send(
        *_address(link), _LOCAL_NED, 0, *ned, yaw, -setpoint.velocity[3]
    )


def send_attitude(link: Link, orientation: Vector, throttle: float, yaw_rate: float) -> None:
    """``throttle`` is as the motors should get it.

    ArduCopter adds a boost for the tilt, and takes the rate from how the attitude changes. PX4 does neither.
    """
    mask, q = _YAW_RATE_ONLY, from_ned((0.0,) * 3, orientation)[1]
    if link.telemetry.is_ardupilot:
        mask, throttle, yaw_rate = _NO_RATES, throttle * rotation.matrix(orientation)[2][2], 0.0
    link.transport.mav.set_attitude_target_send(*_address(link), mask, q, 0.0, 0.0, -yaw_rate, throttle)


def play(link: Link, tune: bytes) -> None:
    """On the vehicle's buzzer, which is where the person stands."""
    link.transport.mav.play_tune_send(*_address(link)[1:], tune)
