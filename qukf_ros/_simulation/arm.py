"""A person's arm: a mass, a spring and a damper that follow a minimum-jerk path, and correct what the eye sees."""

import math
from collections import deque

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Vector
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._simulation.plant import ORIENTATION, POSITION, RATE, VELOCITY, PointMass, State
from qukf_ros._simulation.scenario import Grip

_DAMPING = 0.5  # of √(stiffness · the vehicle's mass), which is a damping ratio of 0.25
_STRENGTH = 40.0  # N
_REACTION_TIME = 0.2  # s until an error is seen
_CORRECTION_RATE = 1.0  # 1/s at which that error is integrated
_WRIST = 0.05  # m; in a turn the spring and the damper act about the vertical as if at this radius


def minimum_jerk(share: float) -> tuple[float, float, float]:
    """How far along the path is when this share of its time has passed, and the first two derivatives of that."""
    s = min(max(share, 0.0), 1.0)
    return s**3 * (10.0 - 15.0 * s + 6.0 * s * s), 30.0 * (s - s * s) ** 2, 60.0 * s * (1.0 - s) * (1.0 - 2.0 * s)


class Arm:
    """The grip is a ball joint, unless it turns the vehicle. The person carries and accelerates the hand's own mass."""

    def __init__(self, grip: Grip, vehicle: Vehicle, state: State, dt: float) -> None:
        self.grip, self._dt = grip, dt
        self.point_mass = PointMass(vehicle, grip.mass, grip.at)
        self._damping = _DAMPING * math.sqrt(grip.stiffness * vehicle.mass)
        self._origin, self._heading = self._hand(state), rotation.heading(state[ORIENTATION])
        self._correction: Vector = ZERO
        self._unseen: deque[Vector] = deque([ZERO] * round(_REACTION_TIME / dt))

    def correct(self, t: float, state: State) -> None:
        """Call once a step."""
        self._unseen.append(self._error(self._progress(t)[0], state))
        step = rotation.add_scaled(self._correction, self._unseen.popleft(), _CORRECTION_RATE * self._dt)
        self._correction = _limited(step, _STRENGTH / self.grip.stiffness)

    def load(self, t: float, state: State) -> tuple[Vector, Vector]:
        """The muscles' force, and its torque about the centre of mass, in world axes."""
        grip, q, (way, pace, acceleration) = self.grip, state[ORIENTATION], self._progress(t)
        lever, rate = rotation.rotate(q, grip.at), rotation.rotate(q, state[RATE])
        error, swing = self._error(way, state), rotation.cross(rate, lever)
        pull = tuple(
            grip.stiffness * (error[i] + self._correction[i])
            + self._damping * (grip.move[i] * pace - state[VELOCITY][i] - swing[i])
            + grip.mass * grip.move[i] * acceleration
            for i in range(3)
        )
        force = _limited(pull, _STRENGTH)
        x, y, z = rotation.cross(lever, force)
        if grip.turn:
            behind = rotation.wrap(self._heading + grip.turn * way - rotation.heading(q))
            z += _WRIST**2 * (grip.stiffness * behind + self._damping * (grip.turn * pace - rate[2]))
        return force, (x, y, z)

    def _progress(self, t: float) -> tuple[float, float, float]:
        time = self.grip.move_time
        way, pace, acceleration = minimum_jerk((t - self.grip.start - self.grip.wait) / time)
        return way, pace / time, acceleration / time**2

    def _hand(self, state: State) -> Vector:
        return rotation.add_scaled(state[POSITION], rotation.rotate(state[ORIENTATION], self.grip.at), 1.0)

    def _error(self, way: float, state: State) -> Vector:
        return rotation.add_scaled(rotation.add_scaled(self._origin, self.grip.move, way), self._hand(state), -1.0)


def _limited(vector: Vector, most: float) -> Vector:
    size = math.hypot(*vector)
    return vector if size <= most else rotation.add_scaled(ZERO, vector, most / size)
