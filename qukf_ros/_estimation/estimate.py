"""What the estimator reports at one instant."""

import numpy as np

from qukf_ros._core.accepted import Accepted
from qukf_ros._core.arrays import Array
from qukf_ros._core.resets import Resets
from qukf_ros._estimation.faults import Fault, Health
from qukf_ros._estimation.load import Load
from qukf_ros._estimation.summary import (
    BIAS,
    FORCE,
    FORCE_BODY,
    FORCE_STD,
    ORIENTATION,
    POSITION,
    RATE,
    TORQUE,
    TORQUE_BODY,
    TORQUE_STD,
    TOUCH_FORCE,
    TOUCH_POINT,
    TOUCH_TORQUE,
    VELOCITY,
)

COLUMNS = (
    "t fx fy fz mx my mz fx_std fy_std fz_std mx_std my_std mz_std x y z qw qx qy qz vx vy vz wx wy wz "
    "bias_x bias_y bias_z x_std y_std z_std contact airborne health "
    "touch_fx touch_fy touch_fz touch_mx touch_my touch_mz touch_x touch_y touch_z"
).split()


class _Vector:
    """A read-only attribute that is a slice of the estimate's values."""

    def __init__(self, start: int, size: int = 3) -> None:
        self._slice = slice(start, start + size)

    def __get__(self, estimate: "Estimate | None", owner: type) -> Array:
        return self if estimate is None else np.array(estimate._values[self._slice])  # type: ignore[return-value]


class Estimate:
    """The external wrench about the centre of mass, and the state. Made by ``Estimator``; SI units.

    Vectors are in world axes, except ``*_body``, ``touch_point``, ``angular_velocity`` and ``accel_bias``.
    """

    __slots__ = ("_values", "airborne", "contact", "health", "hint", "problem", "t")

    t: float
    health: Health
    problem: str  # why the health is not OK, in words
    hint: str  # what looks odd although the health may be OK, in words
    contact: bool  # someone is touching the vehicle
    airborne: bool  # if not, the wrench is reported as zero
    _values: list[float]

    force = _Vector(FORCE)
    torque = _Vector(TORQUE)
    force_body = _Vector(FORCE_BODY)
    torque_body = _Vector(TORQUE_BODY)
    force_std = _Vector(FORCE_STD)
    torque_std = _Vector(TORQUE_STD)
    touch_force = _Vector(TOUCH_FORCE)
    touch_torque = _Vector(TOUCH_TORQUE)
    touch_point = _Vector(TOUCH_POINT)
    position = _Vector(POSITION)
    orientation = _Vector(ORIENTATION, 4)
    velocity = _Vector(VELOCITY)
    angular_velocity = _Vector(RATE)
    accel_bias = _Vector(BIAS)

    def __repr__(self) -> str:
        return f"Estimate(t={self.t}, force={self.force}, torque={self.torque}, health={self.health.name})"


class Reading(Estimate):
    """An estimate with what our own nodes need besides. Users get ``public()``."""

    __slots__ = (
        "accepted",
        "ambient",
        "covariance",
        "doubtful",
        "fault",
        "grounding",
        "oddity",
        "noise",
        "piloted",
        "resets",
        "rotor_interval",
        "splits",
        "steady",
        "values",
        "zero",
    )

    fault: Fault | None  # behind the health and the problem
    oddity: Fault | None  # behind the hint
    noise: tuple[float, float]  # deviation of the untouched force and yaw torque
    rotor_interval: float  # s between the rotor values
    splits: bool  # the ambient load is learnt, so the touch is more than the whole wrench
    doubtful: bool  # the force has changed, but perhaps only because a learnt one is ending
    accepted: Accepted
    ambient: Load  # before any tare
    steady: Load | None  # the ambient load that is fixed in the world, before any tare; None until it is known

    def __init__(
        self, t: float, values: list[float], covariance: Array, zero: tuple[float, ...], piloted: bool, resets: Resets
    ) -> None:
        self.piloted = piloted  # somebody else steers
        self.resets = resets
        self.grounding = False  # the wrench is the ground's, in a touch-down
        self.t, self.covariance, self.zero = t, covariance, zero
        self.values = self._values = values  # in the layout of ``summary``

    def untared(self) -> Load:
        """The wrench before any tare."""
        values, zero = self.values, self.zero
        fx, fy, fz = values[FORCE : FORCE + 3]
        mx, my, mz = values[TORQUE_BODY : TORQUE_BODY + 3]
        return Load(complex(fx + zero[0], fy + zero[1]), fz + zero[2], mx + zero[3], my + zero[4], mz + zero[5])

    def public(self) -> Estimate:
        """The same, with nothing but the public names."""
        estimate = Estimate()
        for name in Estimate.__slots__:
            setattr(estimate, name, getattr(self, name))
        return estimate


def estimate_row(estimate: Estimate) -> tuple[float, ...]:
    """The values under ``COLUMNS``."""
    flags = (estimate.contact, estimate.airborne, estimate.health)
    return (estimate.t, *estimate._values[:FORCE_BODY], *flags, *estimate._values[TOUCH_FORCE:])
