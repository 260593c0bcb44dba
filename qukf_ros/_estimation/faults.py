"""Every fault as a code, with the health that it gives, its words and its remedy. Nothing branches on the words."""

import enum
from typing import NamedTuple


class Health(enum.IntEnum):
    """How far an estimate can be trusted. The numbers are those of the ``health`` column."""

    OK = 0
    STARTING = 1  # the filter has not settled yet
    DEGRADED = 2  # a sensor is missing or was just upset; the estimate goes on with less
    SUSPECT = 3  # an input looks wrong, so the wrench probably is
    STALE = 4  # the pose or the rotors have been silent for over a second


_OK, _STARTING, _DEGRADED, _SUSPECT, _STALE = Health
_SOURCE, _SENSOR = "check its source and the link", "check its sensor"
_ROTOR = "check its sensor (rotor_0 is motor 1)"
_MARKERS, _MOUNT = "check the markers or the autopilot's EKF", "check its mounting, its vibration and its time stamps"
_CONVERT = "convert it at its source or, for a CSV file, set "
_FRD = "set inputs.imu.rotation to [3.14159, 0, 0]"


# fmt: off
class Code(enum.Enum):
    """Of several faults at once, the estimate tells the one that comes first here. ``{}`` takes a detail."""

    STALE = _STALE, "no {} for over 1 s", _SOURCE
    STALE_FROZEN = _STALE, "no {} for over 1 s: the same values come again and again", _SOURCE

    IMU_AXES = _SUSPECT, "the IMU's axes look like forward-right-down (FRD)", _FRD
    IMU_TURNED = _SUSPECT, "the IMU looks turned by {0:.0f}° about z against the pose", (
        "set inputs.imu.rotation to [0, 0, {1:.5f}] or, if it is the tracked body that is turned, "
        "inputs.pose.rotation to the opposite")
    IMU_UNITS = _SUSPECT, "the IMU looks like deg/s and g, not rad/s and m/s²", (
        _CONVERT + "csv.gyro_unit and csv.accel_unit")
    GYRO_UNIT = _SUSPECT, "the gyro looks like deg/s, not rad/s", _CONVERT + "csv.gyro_unit"
    ACCEL_UNIT = _SUSPECT, "the acceleration looks like g, not m/s²", _CONVERT + "csv.accel_unit"
    ACCEL_SIGN = _SUSPECT, "the acceleration has the wrong sign", "it must read +9.81 along z at rest"
    POSITION_UNIT = _SUSPECT, "the position looks like {}, not m", _CONVERT + "csv.position_unit"
    POSE_NED = _SUSPECT, "the pose looks like north-east-down", "convert it to east-north-up at its source"
    POSE_NED_IMU_FRD = _SUSPECT, "the pose looks like north-east-down, and the IMU like FRD", (
        f"convert the pose to east-north-up, and {_FRD}")
    POSE_Y_UP = _SUSPECT, "the pose's y looks like up", "set its source to send z as the upward axis"
    QUATERNION_ORDER = _SUSPECT, "the quaternion looks like {}", "give w first (in a CSV file, csv.orientation)"
    QUATERNION_INVERTED = _SUSPECT, "the quaternion looks inverted", "it must turn body axes into the world's"
    ROTOR_UNIT = _SUSPECT, "the rotors would lift over ten times the weight", (
        "set inputs.rotors.unit if they are in rpm, not rad/s, or else check the mass and the thrust coefficient")
    CANNOT_CARRY = _SUSPECT, "the autopilot says that it flies, but the rotors that are read could not carry it", (
        "check which outputs or ESCs are read, their unit and range, and the mass")
    ROTOR_ORDER = _SUSPECT, "the rotors' order looks wrong", "set inputs.rotors.order to {}"
    ROTOR_ORDER_AND_SPIN = _SUSPECT, "the rotors' order and spin look wrong", (
        "set inputs.rotors.order to {}, and negate vehicle.rotors.spin")
    ROTOR_ORDER_UNKNOWN = _SUSPECT, "the rotors' order does not fit how the vehicle turns", "check inputs.rotors.order"
    ROTOR_SPIN = _SUSPECT, "the rotors' spin looks reversed", "negate vehicle.rotors.spin"
    TOO_SLOW = _SUSPECT, "too slow: {}", "raise the rate to 5 Hz at least, or to 50 Hz for a good torque"
    ROTOR_IMPOSSIBLE = _SUSPECT, "rotor_{} reads far {} any speed that it could have reached", _ROTOR
    ROTOR_STUCK = _SUSPECT, "rotor_{} is stuck at one value", _ROTOR
    ROTOR_UNEQUAL = _SUSPECT, "rotor_{} reads far {} the others", _ROTOR
    ROTOR_STEP = _SUSPECT, "rotor_{} has stepped {}, but the motion has not changed", _ROTOR
    ROTORS_SWAPPED = _SUSPECT, "rotor values have changed places, but the motion has not changed", (
        "check their sensors and their order")
    VOLTAGE_STEP = _SUSPECT, "the voltage has stepped, but the motion has not changed", _SENSOR
    POSITION_DISAGREES = _SUSPECT, "the pose moves in a way that neither the IMU nor the rotors show", _MARKERS
    ATTITUDE_JUMP = _SUSPECT, "the pose's attitude has jumped too far for a reset, so it is rejected", _MARKERS
    IMU_NEEDED = _SUSPECT, "the IMU disagrees with the pose, and this filter cannot do without it", _MOUNT

    STARTING = _STARTING, "settling after a start", ""
    CLOCK_STEP = _DEGRADED, "the {} stamps have jumped by {:+.2g} s against the others", "synchronize the clocks"
    IMU_LATENCY = _DEGRADED, "the IMU's stamps look about {:g} s {} against the pose's", "set inputs.imu.time_offset"
    IMU_DISAGREES = _DEGRADED, "the IMU disagrees with the pose in rate and acceleration, so it is rejected", _MOUNT
    ACCEL_SHAKES = _DEGRADED, "the IMU's accelerometer shakes far more than it did and may clip, so it is rejected", (
        "check the propellers and the IMU's mounting")
    GYRO_DISAGREES = _DEGRADED, "the IMU's gyro disagrees with the pose, so it is rejected", _MOUNT
    ACCEL_DISAGREES = _DEGRADED, "the IMU's accelerometer disagrees with the pose, so it is rejected", _MOUNT
    TAKING_OFF = _STARTING, "settling after take-off", ""
    SILENT = _DEGRADED, "no {}", _SOURCE
    FROZEN = _DEGRADED, "no {}: the same values come again and again", _SOURCE
    POSE_REJECTED = _DEGRADED, "the pose has jumped and is rejected", _MARKERS
    INPUT_SETTLING = _DEGRADED, "settling after an input that was missing or looked wrong", ""
    SETTLING = _DEGRADED, "settling after a gap in the input or a reset of the pose", ""

    NO_VOLTAGE = _OK, "the calibration needs the battery's voltage, and none comes, so the vertical force is off", (
        "log or publish the voltage")
    STEADY_FORCE = _OK, "a steady force of {:.0%} of the weight acts", (
        "unless that is a load or a wind, check the mass, the thrust coefficient and the ESC's pole count")

    # Why a sample is dropped. Diagnostic keys are made of these words, so they stay as they are.
    REPEATED = _OK, "repeated stamp", ""
    UNCHANGED = _OK, "the same values again, with a new stamp", ""
    OFF_CLOCK = _OK, "stamps on another clock than the other inputs", ""
    LATE = _OK, "arrived later than estimator.max_delay", ""
    BAD_STAMP = _OK, "the stamp is not finite, or not in seconds", ""
    WRONG_SIZE = _OK, "{} does not have {} values", ""
    TOO_LARGE = _OK, "{} is absurdly large", ""
    NOT_FINITE = _OK, "{} is not valid (NaN or infinite)", ""
    BAD_QUATERNION = _OK, "the quaternion is far from unit length", ""
    ROTOR_COUNT = _OK, "{} rotor values where the parameters expect {}", ""
    BAD_COMMAND = _OK, "a rotor command is not finite", ""
    BAD_VOLTAGE = _OK, "the voltage is zero, not finite, or far from inputs.battery.reference", ""

    def __init__(self, health: Health, words: str, remedy: str) -> None:
        self.health, self.words, self.remedy = health, words, remedy
        self.rank = len(type(self).__members__)

    def __call__(self, *details: object) -> "Fault":
        """A fault with this code."""
        return Fault(self, details)
# fmt: on

_OF_ONE_ROTOR = (Code.ROTOR_IMPOSSIBLE, Code.ROTOR_STUCK, Code.ROTOR_UNEQUAL, Code.ROTOR_STEP)


class Fault(NamedTuple):
    """As text it is its words, and then its remedy."""

    code: Code
    details: tuple[object, ...]

    @property
    def words(self) -> str:
        """What is wrong."""
        return self.code.words.format(*self.details)

    @property
    def remedy(self) -> str:
        """What to do about it; empty if it passes by itself."""
        return self.code.remedy.format(*self.details)

    @property
    def rotor(self) -> str:
        """The number of the rotor that is blamed, if one is."""
        return str(self.details[0]) if self.code in _OF_ONE_ROTOR else ""

    def __str__(self) -> str:
        return "; ".join(filter(None, (self.words, self.remedy)))


class BadSample(Exception):
    """The sample cannot be used."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(str(fault))
        self.fault = fault
