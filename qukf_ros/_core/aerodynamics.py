"""What the air does to a moving multirotor, beyond the thrust that its rotors give in a hover.

This is the only aerodynamic model: the filters, the plant, the controller and the calibration all call it. It extends
the rotor drag model of Faessler, Franchi and Scaramuzza (IEEE RA-L 3, 2018), and is linear in its coefficients. With
the airspeed v = (x, y, z) and the angular velocity (p, q, r) in body axes, and s = 1/√(1 + (x² + y²)/vᵢ²):

    force  = −D·v − c_q·|v|·v − (c_i·z·x, c_i·z·y, c_a·|v|·z) + (0, 0, c_l·s·(x² + y²)/vᵢ)
    torque = (c_x·s·y, −c_y·s·x, 0) − (c_r·p, c_r·q, c_z·r)

The factor s levels off what comes from the rotors' own downwash, which fast flight leaves behind.
"""

from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import ZERO, Array
from qukf_ros._core.jit import Components, jitable

_INDUCED_VELOCITY = 5.0  # vᵢ in m/s; by momentum theory 4 to 8 at the disc loadings of small multirotors
_STEP = 1e-5  # m/s, for the slopes


class Aerodynamics(NamedTuple):
    """The coefficients. Each is the ``vehicle.*`` parameter of its name."""

    drag: tuple[float, ...] = ZERO  # D
    quadratic_drag: float = 0.0  # c_q
    axial_drag: float = 0.0  # c_a
    inflow_drag: float = 0.0  # c_i
    translational_lift: float = 0.0  # c_l
    flapping: tuple[float, ...] = (0.0, 0.0)  # c_x and c_y
    rate_damping: float = 0.0  # c_r
    yaw_drag: float = 0.0  # c_z

    @property
    def rows(self) -> tuple[tuple[float, ...], ...]:
        """In the form that the functions below take as ``air``."""
        return (
            self.drag,
            (self.quadratic_drag, self.axial_drag, self.inflow_drag),
            (*self.flapping, self.translational_lift),
            (self.rate_damping, self.rate_damping, self.yaw_drag),
        )

    @property
    def has_torque(self) -> bool:
        """Whether ``air_torque`` is ever other than zero."""
        return bool(any(self.flapping) or self.rate_damping or self.yaw_drag)

    def side_drag(self, speed: float) -> float:
        """The most drag in level flight at this airspeed."""
        return float(max(-air_force(self.rows, speed * way)[axis] for axis, way in enumerate(np.eye(3)[:2])))


@jitable
def _levelling(x: Components, y: Components) -> Components:
    return (1.0 + (x * x + y * y) / _INDUCED_VELOCITY**2) ** -0.5


@jitable
def air_force(air: Components, airspeed: Components) -> Components:
    """The force in body axes."""
    x, y, z = airspeed[0], airspeed[1], airspeed[2]
    (forward, left, up), (quadratic, axial, inflow), lift = air[0], air[1], air[2][2]
    if quadratic == 0.0 and axial == 0.0 and inflow == 0.0 and lift == 0.0:  # constants, so one branch for a batch
        return (-forward * x, -left * y, -up * z)
    edgewise = x * x + y * y
    speed = (edgewise + z * z) ** 0.5
    more = quadratic * speed + inflow * z
    gained = lift * _levelling(x, y) * edgewise / _INDUCED_VELOCITY
    return (-(forward + more) * x, -(left + more) * y, gained - (up + (quadratic + axial) * speed) * z)


def air_torque(air: Components, airspeed: Components, rate: Components) -> Components:
    """The torque about the centre of mass, in body axes."""
    x, y, damping = airspeed[0], airspeed[1], air[3]
    share = _levelling(x, y)
    return (
        air[2][0] * share * y - damping[0] * rate[0],
        -air[2][1] * share * x - damping[1] * rate[1],
        -damping[2] * rate[2],
    )


@jitable
def force_slopes(air: Components, airspeed: Components) -> Array:
    """The force's Jacobian, by central differences."""
    slopes, (x, y, z) = np.empty((3, 3)), (airspeed[0], airspeed[1], airspeed[2])
    for axis in range(3):
        a, b, c = _STEP * (axis == 0), _STEP * (axis == 1), _STEP * (axis == 2)
        more, less = air_force(air, (x + a, y + b, z + c)), air_force(air, (x - a, y - b, z - c))
        for row in range(3):
            slopes[row, axis] = (more[row] - less[row]) / (2.0 * _STEP)
    return slopes
