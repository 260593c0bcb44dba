"""From the body's thrust and torque to rotor speeds."""

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.errors import InputError
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._parameters.declarations import Settings


def hover_thrusts(vehicle: Vehicle) -> Array:
    """The least rotor thrusts that carry the weight without torque. Raises InputError if there are none."""
    thrusts = np.linalg.pinv(vehicle.effect)[:, 0] * vehicle.weight
    if thrusts.min() < -1e-9 * vehicle.weight:
        raise InputError("vehicle.mounts and vehicle.rotors leave the centre of mass outside the rotors")
    if thrusts.max() >= vehicle.max_rotor_thrust:
        raise InputError(f"vehicle.max_thrust is too low to lift vehicle.mass ({vehicle.weight:.3g} N)")
    return np.maximum(thrusts, 0.0)


class Allocator:
    """The paper's weighted pseudo-inverse u = Λ⁻¹·(C·Λ⁻¹)⁺·w, then each multirotor's mixer.

    On saturation it gives up yaw first, then thrust, and keeps roll and pitch.
    """

    def __init__(self, p: Settings) -> None:
        self.vehicle = vehicle = p.airframe
        self.saturated = False
        hover_thrusts(vehicle)
        mounts = vehicle.mounts.shape[1]
        ease = np.resize(p.allocator.weights, 4 * mounts) ** -0.5
        shares = ease[:, None] * np.linalg.pinv(vehicle.configuration * ease)
        gains = np.kron(np.eye(mounts), np.linalg.pinv(vehicle.mixer)) @ shares
        if not np.allclose(vehicle.effect @ gains, np.eye(4), atol=1e-6):
            gains = np.linalg.pinv(vehicle.effect)  # one multirotor alone cannot make every torque
        self._gains = gains

    def thrusts(self, wrench: Vector) -> Array:
        """Each rotor's thrust for (thrust, roll, pitch, yaw), within its limits."""
        most = self.vehicle.max_rotor_thrust
        thrusts = self._gains.dot(wrench)
        self.saturated = bool(thrusts.min() < 0.0 or thrusts.max() > most)
        if not self.saturated:
            return thrusts
        lift, yaw = self._gains[:, 0], self._gains[:, 3]
        tilt = self._gains[:, 1:3].dot(wrench[1:3])
        tilt *= self._feasible_share(tilt, lift)
        thrusts = tilt + lift * np.clip(wrench[0], *self._room(tilt, lift))
        low, high = self._room(thrusts, yaw)
        return np.clip(thrusts + yaw * np.clip(wrench[3], min(low, 0.0), max(high, 0.0)), 0.0, most)

    def speeds(self, wrench: Vector) -> Array:
        """Each rotor's speed in rad/s."""
        return np.sqrt(self.thrusts(wrench) / self.vehicle.thrust_coefficient)

    def _room(self, base: Array, direction: Array) -> tuple[float, float]:
        """The range of a for which base + a·direction keeps every rotor within its limits."""
        used = np.abs(direction) > 1e-12
        ends = (np.array([[0.0], [self.vehicle.max_rotor_thrust]]) - base[used]) / direction[used]
        return ends.min(axis=0).max(), ends.max(axis=0).min()

    def _feasible_share(self, tilt: Array, lift: Array) -> float:
        """The largest share of the roll and pitch demand that fits at some thrust."""
        used = lift > 1e-12
        need, ceiling = tilt[used] / lift[used], self.vehicle.max_rotor_thrust / lift[used]
        return 1.0 / max(((need - need.min()) / ceiling).max(), 1.0)
