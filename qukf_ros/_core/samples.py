"""Sensor samples: SI units, REP 103 frames, time in seconds on any one clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

STREAMS = ("rotors", "imu", "pose")  # the order in which samples with one stamp are fused
NOTICES = ("battery", "state")


@dataclass(slots=True)
class Pose:
    """Position (m) and orientation (quaternion w, x, y, z; body to world).

    ``variance`` (x, y, z, then rotation about x, y, z) counts where it exceeds the configured noise.
    ``reset`` says that the source has moved its frame since its last sample.
    """

    _stream: ClassVar[str] = "pose"
    t: float
    position: Sequence[float]
    orientation: Sequence[float]
    variance: Sequence[float] | None = None
    reset: bool = False


@dataclass(slots=True)
class Imu:
    """Angular velocity (rad/s) and specific force (m/s², +9.81 along z at rest). Either may be absent."""

    _stream: ClassVar[str] = "imu"
    t: float
    gyro: Sequence[float] | None = None
    accel: Sequence[float] | None = None


@dataclass(slots=True)
class Rotors:
    """One value for each rotor, in ``inputs.rotors.unit`` (rad/s by default); held until the next."""

    _stream: ClassVar[str] = "rotors"
    t: float
    values: Sequence[float]


@dataclass(slots=True)
class Battery:
    """The battery's voltage (V), which scales rotor commands; held until the next good one."""

    _stream: ClassVar[str] = "battery"
    t: float
    voltage: float


@dataclass(slots=True)
class FlightState:
    """What an autopilot says of the flight; None where it says nothing."""

    _stream: ClassVar[str] = "state"
    t: float
    armed: bool | None = None
    landed: bool | None = None
    piloted: bool | None = None  # somebody else steers, and our reference is not followed
    ambient: bool | None = None  # the present touch did not answer when the vehicle resisted it, so it is no hand


Measurement = Pose | Imu | Rotors  # is fused at its stamp
Notice = Battery | FlightState  # holds from when it arrives
Sample = Measurement | Notice


def stream_of(sample: Sample) -> str:
    """Which of ``STREAMS`` or ``NOTICES`` a sample belongs to."""
    return sample._stream
