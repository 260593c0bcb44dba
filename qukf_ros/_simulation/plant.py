"""The true vehicle: a rigid body with lagging, limited motors, above a floor."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.aerodynamics import air_force, air_torque
from qukf_ros._core.arrays import ZERO, Array, Vector
from qukf_ros._core.vehicle import Vehicle

# A state is 13 floats.
POSITION, ORIENTATION, VELOCITY, RATE = slice(0, 3), slice(3, 7), slice(7, 10), slice(10, 13)
State = Sequence[float]
Load = Callable[[float, State], tuple[Vector, Vector]]  # external force and torque, in world axes

_FLOOR_FREQUENCY = 60.0  # rad/s; the landing gear is a critically damped spring
_FLOOR_FRICTION = 20.0  # 1/s


class PointMass:
    """A mass that moves with a point of the body and whose weight something else carries, as a person's hand."""

    def __init__(self, vehicle: Vehicle, mass: float, at: Vector) -> None:
        lever = np.cross(np.eye(3), at)  # lever·f = at × f
        turning = np.linalg.solve(vehicle.inertia, lever)
        self._at, self._turning = at, turning.tolist()
        self._reaction = (-np.linalg.inv(np.eye(3) * (1.0 / mass + 1.0 / vehicle.mass) + lever.T @ turning)).tolist()

    def reaction(self, rate: Vector, linear: Vector, angular: Vector) -> tuple[Vector, Vector]:
        """Its force on a body that would otherwise accelerate so, and the angular acceleration of that; body axes."""
        there = rotation.add_scaled(linear, rotation.cross(angular, self._at), 1.0)
        there = rotation.add_scaled(there, rotation.cross(rate, rotation.cross(rate, self._at)), 1.0)
        force = rotation.apply(self._reaction, there)
        return force, rotation.apply(self._turning, force)


class Plant:
    """Integrated by fourth-order Runge-Kutta; the motors' first-order lag is solved exactly."""

    def __init__(self, vehicle: Vehicle, state: State, speeds: Vector, substeps: int, floor: bool) -> None:
        self.vehicle = vehicle
        self.state = [float(value) for value in state]
        self.speeds = np.array(speeds, dtype=float)
        self.wind: Vector = ZERO
        self.thrust_shares: Array | None = None  # of each rotor, over its thrust in still, open air
        self.attached: PointMass | None = None
        self._substeps = substeps
        self._floor = floor
        self.max_speed = math.sqrt(vehicle.max_rotor_thrust / vehicle.thrust_coefficient)

    def step(self, t: float, dt: float, command: Vector, load: Load) -> None:
        """Fly from t to t + dt with the rotor command held."""
        command = np.minimum(np.maximum(command, 0.0), self.max_speed)
        h, lag = dt / self._substeps, self.vehicle.motor_lag
        left = math.exp(-0.5 * h / lag) if lag else 0.0
        if not lag:
            self.speeds = command
        state, drive = self.state, self._drive(self.speeds, command)
        for index in range(self._substeps):
            now = t + index * h
            halfway = command + (self.speeds - command) * left
            self.speeds = command + (halfway - command) * left
            middle, end = (self._drive(speeds, command) for speeds in (halfway, self.speeds))
            k1 = self._derivative(now, state, drive, load)
            k2 = self._derivative(now + 0.5 * h, _moved(state, k1, 0.5 * h), middle, load)
            k3 = self._derivative(now + 0.5 * h, _moved(state, k2, 0.5 * h), middle, load)
            k4 = self._derivative(now + h * (1.0 - 1e-6), _moved(state, k3, h), end, load)  # before a step in the load
            slope = [a + 2.0 * (b + c) + d for a, b, c, d in zip(k1, k2, k3, k4, strict=True)]
            state, drive = _moved(state, slope, h / 6.0), end
            state[ORIENTATION] = rotation.normalize(state[ORIENTATION])
        self.state = state

    def specific_force(self, t: float, load: Load) -> Vector:
        """What a perfect accelerometer at the centre of mass reads now."""
        slope = self._derivative(t, self.state, self._drive(self.speeds, self.speeds), load)
        x, y, z = slope[VELOCITY]
        return rotation.unrotate(self.state[ORIENTATION], (x, y, z + dynamics.GRAVITY))

    def external_wrench(self, t: float, load: Load) -> tuple[Vector, Vector]:
        """The load with the reaction of an attached mass, in world axes."""
        force, torque = load(t, self.state)
        if self.attached is None:
            return force, torque
        q, drive = self.state[ORIENTATION], self._drive(self.speeds, self.speeds)
        linear, angular = self._accelerations(t, self.state, rotation.matrix(q), drive, load)
        more, turning = self.attached.reaction(self.state[RATE], rotation.unrotate(q, linear), angular)
        return (
            rotation.add_scaled(force, rotation.rotate(q, more), 1.0),
            rotation.add_scaled(torque, rotation.rotate(q, self.vehicle.inertia.dot(turning).tolist()), 1.0),
        )

    def wind_wrench(self) -> tuple[Vector, Vector]:
        """What the wind adds to the air's force and torque, in world axes."""
        if not any(self.wind):
            return ZERO, ZERO
        air, q, velocity = self.vehicle.air.rows, self.state[ORIENTATION], self.state[VELOCITY]
        airspeeds = (rotation.unrotate(q, v) for v in (rotation.add_scaled(velocity, self.wind, -1.0), velocity))
        windy, still = ((air_force(air, v), air_torque(air, v, ZERO)) for v in airspeeds)
        force, torque = (rotation.rotate(q, rotation.add_scaled(a, b, -1.0)) for a, b in zip(windy, still, strict=True))
        return force, torque

    def _drive(self, speeds: Array, command: Array) -> Vector:
        vehicle, shares = self.vehicle, self.thrust_shares
        drive = vehicle.rotor_wrench((speeds if shares is None else speeds * np.sqrt(np.abs(shares))).tolist())
        if vehicle.rotor_inertia and vehicle.motor_lag:
            return vehicle.with_spin_up(drive, command - speeds, vehicle.motor_lag)
        return drive

    def _derivative(self, t: float, state: State, drive: Vector, load: Load) -> State:
        q, velocity, rate = state[ORIENTATION], state[VELOCITY], state[RATE]
        turn = rotation.matrix(q)
        linear, angular = self._accelerations(t, state, turn, drive, load)
        if self.attached is not None:
            force, turning = self.attached.reaction(rate, rotation.apply_transposed(turn, linear), angular)
            linear = rotation.add_scaled(linear, rotation.apply(turn, force), 1.0 / self.vehicle.mass)
            angular = rotation.add_scaled(angular, turning, 1.0)
        return (*velocity, *rotation.multiply(q, (0.0, 0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2])), *linear, *angular)

    def _accelerations(
        self, t: float, state: State, turn: Sequence[Vector], drive: Vector, load: Load
    ) -> tuple[Vector, Vector]:
        body, velocity, rate = self.vehicle.body, state[VELOCITY], state[RATE]
        force, torque = load(t, state)
        torque = rotation.add_scaled(drive[3:], rotation.apply_transposed(turn, torque), 1.0)
        through_air = rotation.add_scaled(velocity, self.wind, -1.0)
        if self.vehicle.air.has_torque:
            airspeed = rotation.apply_transposed(turn, through_air)
            torque = rotation.add_scaled(torque, air_torque(self.vehicle.air.rows, airspeed, rate), 1.0)
        linear = dynamics.linear_acceleration(body, turn, through_air, drive, force)
        angular = dynamics.angular_acceleration(body, rate, torque)
        if self._floor and state[2] < 0.0:
            return _on_floor(state, turn, linear, angular)
        return linear, angular


def _moved(state: State, slope: State, h: float) -> list[float]:
    return [value + h * change for value, change in zip(state, slope, strict=True)]


def _on_floor(state: State, turn: Sequence[Vector], linear: Vector, angular: Vector) -> tuple[Vector, Vector]:
    """The accelerations with the floor's support, its friction, and the gear setting the body level."""
    vx, vy, vz = state[VELOCITY]
    support = max(-_FLOOR_FREQUENCY * (_FLOOR_FREQUENCY * state[2] + 2.0 * vz), 0.0)
    grip = min(support / dynamics.GRAVITY, 1.0) * _FLOOR_FRICTION
    levelling = (-turn[2][1], turn[2][0], 0.0)
    angular = rotation.add_scaled(angular, rotation.add_scaled(state[RATE], levelling, -_FLOOR_FRICTION), -2.0 * grip)
    return (linear[0] - grip * vx, linear[1] - grip * vy, linear[2] + support), angular
