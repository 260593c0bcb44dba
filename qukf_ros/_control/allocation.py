"""From the body's wrench to rotor speeds."""

import numpy as np

from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.errors import InputError
from qukf_ros._core.vehicle import THRUST, Vehicle
from qukf_ros._parameters.declarations import Settings


def hover_thrusts(vehicle: Vehicle) -> Array:
    """The least rotor thrusts that carry the weight without torque. Raises InputError if there are none."""
    thrusts = np.linalg.pinv(vehicle.effect[vehicle.steered])[:, vehicle.steered.index(THRUST)] * vehicle.weight
    if thrusts.min() < -1e-9 * vehicle.weight:
        raise InputError("vehicle.mounts and vehicle.rotors leave the centre of mass outside the rotors")
    if thrusts.max() >= vehicle.max_rotor_thrust:
        raise InputError(f"vehicle.max_thrust is too low to lift vehicle.mass ({vehicle.weight:.3g} N)")
    return np.maximum(thrusts, 0.0)


class Allocator:
    """The paper's weighted pseudo-inverse u = Λ⁻¹·(C·Λ⁻¹)⁺·w, then each multirotor's mixer.

    On saturation it gives up the side force first, then yaw, then thrust, and keeps roll and pitch.
    """

    def __init__(self, p: Settings) -> None:
        self.vehicle = vehicle = p.airframe
        self.saturated = False
        hover_thrusts(vehicle)
        mounts, axes = len(vehicle.mounts), vehicle.steered
        own = [6 * mount + axis for mount in range(mounts) for axis in axes]
        ease = np.resize(p.allocator.weights, (mounts, 4))[:, [0, 0, 0, 1, 2, 3]].ravel()[own] ** -0.5
        shares = ease[:, None] * np.linalg.pinv(vehicle.configuration[np.ix_(axes, own)] * ease)
        gains = np.kron(np.eye(mounts), np.linalg.pinv(vehicle.mixer[axes])) @ shares / vehicle.gains[:, None]
        if not np.allclose(vehicle.effect[axes] @ gains, np.eye(len(axes)), atol=1e-6):
            gains = np.linalg.pinv(vehicle.effect[axes])  # one multirotor alone cannot make every wrench
        self._gains = np.zeros((vehicle.rotor_count, 6))
        self._gains[:, axes] = gains

    def thrusts(self, wrench: Vector) -> Array:
        """Each rotor's thrust for a wrench, within its limits. Only tilted rotors can give its side force."""
        most = self.vehicle.max_rotor_thrust
        thrusts = self._gains.dot(wrench)
        self.saturated = bool(thrusts.min() < 0.0 or thrusts.max() > most)
        if not self.saturated:
            return thrusts
        lift, tilt = self._gains[:, THRUST], self._gains[:, 3:5].dot(wrench[3:5])
        tilt *= self._feasible_share(tilt, lift)
        thrusts = tilt + lift * np.clip(wrench[THRUST], *self._room(tilt, lift))
        for more in (self._gains[:, 5] * wrench[5], self._gains[:, :2].dot(wrench[:2])):
            thrusts = thrusts + more * np.clip(self._room(thrusts, more)[1], 0.0, 1.0)
        return np.clip(thrusts, 0.0, most)

    def speeds(self, wrench: Vector) -> Array:
        """Each rotor's speed in rad/s."""
        return np.sqrt(self.thrusts(wrench) / self.vehicle.thrust_coefficient)

    def _room(self, base: Array, direction: Array) -> tuple[float, float]:
        """The range of a for which base + a·direction keeps every rotor within its limits."""
        used = np.abs(direction) > 1e-12
        ends = (np.array([[0.0], [self.vehicle.max_rotor_thrust]]) - base[used]) / direction[used]
        return ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)

    def _feasible_share(self, tilt: Array, lift: Array) -> float:
        """The largest share of the roll and pitch demand that fits at some thrust."""
        used = lift > 1e-12
        need, ceiling = tilt[used] / lift[used], self.vehicle.max_rotor_thrust / lift[used]
        return 1.0 / max(((need - need.min()) / ceiling).max(), 1.0)
