"""The virtual mass and damping where the user has given none. Each set is calm in a stiff hand from the first touch."""

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import inertia_matrix
from qukf_ros._parameters.declarations import Settings

_PAPER = Settings().admittance
_RATE = _PAPER.damping[0] / _PAPER.mass[0]  # 1/s


def own_inertia(p: Settings) -> Array:
    """The vehicle's mass along x, y and z, and its inertia in yaw."""
    return np.array([*[p.vehicle.mass] * 3, inertia_matrix(p.vehicle.inertia)[2, 2]])


def position_gains(p: Settings) -> dict[str, tuple[float, ...] | float]:
    """``admittance.*`` above an autopilot's position controller, whose lag only a heavy admittance can bear."""
    mass, turning = p.vehicle.mass, p.vehicle.mass * p.airframe.reach**2
    return {
        "mass": (2.0 * mass,) * 3,
        "damping": (4.5 * mass,) * 3,
        "yaw.inertia": 0.4 * turning,
        "yaw.damping": 0.7 * turning,
    }


def admittance_gains(p: Settings) -> Array:
    """Mass, damping and stiffness (rows) for x, y, z and yaw.

    A virtual mass below the real one asks the rotors to outrun the hand, which their lag turns into an oscillation.
    So the paper's gains give way to the vehicle's own mass and inertia, with the paper's time constant.
    """
    law, yaw = p.admittance, p.admittance.yaw
    gains = np.array([[*law.mass, yaw.inertia], [*law.damping, yaw.damping], [*law.stiffness, yaw.stiffness]])
    if law.gains == "auto" and p.estimator.filter != "paper":
        own = own_inertia(p)
        keys = (("mass",) * 3 + ("yaw.inertia",), ("damping",) * 3 + ("yaw.damping",))
        unset = [[not p.is_set(f"admittance.{key}") for key in row] for row in keys]
        gains[:2] = np.where(unset, [own, _RATE * own], gains[:2])
    return gains


def impedance_gains(p: Settings) -> tuple[Array, Array]:
    """The assistance α, and the damping in 1/s, along each axis.

    A virtual mass or damping of the user's own is rendered in their place, as far as ``impedance.assist`` allows.
    """
    law, mass, sized = p.admittance, p.vehicle.mass, position_gains(p)
    assist, damping = np.full(3, p.impedance.assist), np.array(p.impedance.damping)
    if p.is_set("admittance.mass") and law.mass != sized["mass"]:
        assist = np.clip(np.divide(mass, law.mass) - 1.0, -0.5, assist)
    if p.is_set("admittance.damping") and law.damping != sized["damping"]:
        damping = np.minimum((1.0 + assist) * law.damping / mass, 4.0)
    return assist, damping
