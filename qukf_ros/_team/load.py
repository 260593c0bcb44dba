"""From the cables' forces to the load's mass and pose, and to the hand's wrench on it."""

import math
from typing import NamedTuple

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.suspension import SWAYS, Suspension
from qukf_ros._team.swing import Swing

_FORCE_TIME, _MOTION_TIME = 0.05, 0.15  # s of the low-passes
_AMBIENT_TIME = 5.0  # s in which a wrench that is no hand becomes ambient


class Motion(NamedTuple):
    """Of the formation as a whole: x, y, z and yaw in the team's world."""

    pose: Array
    velocity: Array


class LoadEstimate(NamedTuple):
    """In the team's world. The wrench is about the load's centre."""

    mass: float
    position: Array
    orientation: Vector
    hand: Array


def turned(vectors: Array, yaw: float) -> Array:
    """Rows, or one vector, turned about z."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return vectors @ np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])


def cable_wrench(suspension: Suspension, forces: Array, yaw: float) -> Array:
    """What the load puts on the team, in the team's axes, from the force on each vehicle in the world's."""
    own = turned(forces, -yaw)
    return np.concatenate([own.sum(axis=0), np.cross(suspension.places, own).sum(axis=0)])


class Load:
    """Made once the load has been weighed. ``ambient`` is the wrench that is no hand's: its weight, and any drift."""

    def __init__(self, suspension: Suspension, weighed: Array, radius: float, motion: Motion) -> None:
        """``radius`` turns a yaw into a length, and a torque about z into a force."""
        self._suspension, self.mass = suspension, -float(weighed[2]) / GRAVITY
        self._scale = np.array([1.0, 1.0, radius])
        self.ambient = self._weighed = weighed * (0, 0, 1, 1, 1, 0)  # a swing would spoil the rest
        self._masses = self.mass * np.array([1.0, 1.0, suspension.gyration[2, 2] / radius**2])
        stiffness, velocity = self.mass * suspension.stiffness() / self._scale**2, self._velocity(motion)
        self.swing = Swing(stiffness, self._masses, np.zeros(3), velocity)
        self.felt = np.zeros(6)  # the cables' wrench beyond the ambient one, smoothed
        self.hand = np.zeros(6)  # in the team's axes
        self.steady = np.zeros(6)  # the same with more lag, but free of any swing also while the load is held
        self._smoothed, self._acceleration = motion.velocity.copy(), np.zeros(4)

    def _velocity(self, motion: Motion) -> Array:
        return np.array([*turned(motion.velocity[:3], -motion.pose[3])[:2], motion.velocity[3]]) * self._scale

    def _at_usual_tension(self, forces: Array, yaw: float) -> Array:
        """The wrench if each cable leaned as it does under its usual tension. Under a firm hand the tension rings."""
        suspension, own = self._suspension, turned(forces, -yaw)
        usual = (self.mass * GRAVITY * suspension.shares)[:, None]
        along = np.sum(own * suspension.directions, axis=1, keepdims=True) * suspension.directions
        tensions = np.maximum(np.linalg.norm(own, axis=1, keepdims=True), 0.5 * usual)
        return cable_wrench(suspension, along + (own - along) * usual / tensions, 0.0)

    def update(self, forces: Array, motion: Motion, freedom: Array, dt: float) -> Array:
        """Returns by how much the ambient wrench has changed. ``freedom`` is 1 under a hand, for x, y, z and yaw."""
        yaw, held = motion.pose[3], freedom[[0, 1, 3]]
        beyond = cable_wrench(self._suspension, forces, yaw) - self.ambient
        leaning = self._at_usual_tension(forces, yaw) - self.ambient
        self.swing.update(leaning[SWAYS] / self._scale, self._velocity(motion), dt)
        self.felt += (beyond - self.felt) * dt / (dt + _FORCE_TIME)
        self._acceleration = (motion.velocity - self._smoothed) / (dt + _MOTION_TIME)
        self._smoothed += dt * self._acceleration
        # A load in a hand does not swing, and moves about as the vehicles do. That needs no observer, and so no lag.
        moving = self._velocity(Motion(motion.pose, self._acceleration))
        in_hand = self.felt[SWAYS] + self._masses * moving * self._scale
        self.hand = self.felt + (0.0, 0.0, self.mass * self._acceleration[2], 0.0, 0.0, 0.0)
        self.steady = self.hand.copy()
        self.steady[SWAYS] = self.swing.hand * self._scale
        self.hand[SWAYS] = held * in_hand + (1.0 - held) * self.steady[SWAYS]
        change = self.steady * dt / _AMBIENT_TIME * (freedom.max() < 0.2)
        self.ambient = self.ambient + change
        return change

    def heavier(self) -> Array:
        """By how many newtons each cable's ambient pull has grown since the weighing, if it has."""
        return np.maximum(self._suspension.distribution[:, 2] @ (self._weighed - self.ambient), 0.0)

    def estimate(self, motion: Motion, heights: Array) -> LoadEstimate:
        """``heights`` are the vehicles' above their places in the formation."""
        suspension, yaw, length = self._suspension, motion.pose[3], float(self._suspension.lengths.mean())
        x, y, arc = self.swing.offset
        rise = length - math.sqrt(max(length**2 - x * x - y * y, 0.0))
        position = motion.pose[:3] + turned(np.array([x, y, rise]) - suspension.spots.mean(axis=0), yaw)
        along_x, along_y = np.linalg.lstsq(suspension.places[:, :2], heights - heights.mean(), rcond=1e-3)[0]
        tilt = rotation.exp((math.atan(along_y), -math.atan(along_x), 0.0))
        orientation = rotation.multiply(rotation.from_yaw(yaw + arc / self._scale[2]), tilt)
        return LoadEstimate(self.mass, position, orientation, turned(self.hand.reshape(2, 3), yaw).ravel())
