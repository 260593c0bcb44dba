"""Position and attitude control together: from estimate and reference to the rotors' wrench."""

import numpy as np

from qukf_ros._control.attitude import AttitudeControl
from qukf_ros._control.position import PositionControl
from qukf_ros._control.side_force import SideForce
from qukf_ros._control.signals import LONGEST_GAP, Feedback, Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array
from qukf_ros._core.vehicle import inertia_matrix
from qukf_ros._parameters.declarations import Settings


class Controller:
    """Remembers only the learnt disturbance and two low-pass filters, so it can start in mid-flight."""

    def __init__(self, p: Settings) -> None:
        self.configure(p)
        self._inertia = inertia_matrix(p.vehicle.inertia)
        self._position = PositionControl()
        self._attitude = AttitudeControl()
        self._side = SideForce(p.airframe) if p.airframe.fully_actuated else None
        self._t = -np.inf

    def configure(self, p: Settings) -> None:
        """Take new gains, also in flight."""
        self._p = p

    def update(self, feedback: Feedback, reference: Reference) -> Array:
        """Force and torque in body axes. Unless the vehicle is fully actuated, the force lies along z."""
        dt, self._t = feedback.t - self._t, feedback.t
        dt = dt if 0.0 <= dt <= LONGEST_GAP else 0.0
        force = self._position.force(self._p, feedback, reference, dt)
        up = force if self._side is None else force - self._side.level(force, reference.position[3])
        torque = self._attitude.torque(self._p, self._inertia, feedback, up, reference, dt)
        x, y, z = rotation.unrotate(feedback.orientation, force)
        return np.array([*((x, y) if self._side else (0.0, 0.0)), max(z, 0.0), *torque])
