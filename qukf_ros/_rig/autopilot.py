"""A simulated ArduCopter or PX4: its modes, setpoints, timeouts, fence and land detector, above the cascade."""

import enum
import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._control.allocation import Allocator
from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.geodesy import HOME
from qukf_ros._core.samples import Imu, Pose
from qukf_ros._estimation.inputs.conversion import command_for, thrust_share
from qukf_ros._parameters.declarations import Settings
from qukf_ros._rig import cascade
from qukf_ros._rig.navigation import Navigation

_THRUST_AS_THRUST = 8  # in GUID_OPTIONS
_ALT_MAX, _CIRCLE, _ALT_MIN = 1, 2, 8  # in FENCE_TYPE
_LANDING_SPEED, _CLIMB_RATE = 0.5, 2.5  # m/s: in LAND, and for a full thrust that is taken as a climb rate
_LANDED_TIME = 1.0  # s for which either land detector's conditions must hold
_RTK_FIXED = 6  # GPS_FIX_TYPE
_IDLE = 0.1  # of the motors' range, on the ground


class Mode(enum.Enum):
    """With ArduCopter's number for each, and PX4's."""

    EXTERNAL = (4, 6 << 16)  # GUIDED and OFFBOARD
    HOLD = (5, 4 << 16 | 3 << 24)  # LOITER
    RETURN = (6, 4 << 16 | 5 << 24)  # only holds here
    LAND = (9, 4 << 16 | 6 << 24)


def _defaults(px4: bool) -> dict[str, float]:
    """The firmware's own, but for the two that docs/deploy.md has every user set. PX4's integers are ints."""
    if px4:
        outputs = {f"PWM_MAIN_FUNC{n + 1}": 101 + n if n < 4 else 0 for n in range(8)}
        fence = {"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0}
        pwm = {"PWM_MAIN_MIN1": 1000, "PWM_MAIN_MAX1": 2000}
        return {"THR_MDL_FAC": 0.0, "MPC_THR_HOVER": 0.5, "COM_OF_LOSS_T": 0.3, **outputs, **pwm, **fence}
    motors = {"PWM_MIN": 1000.0, "PWM_MAX": 2000.0, "SPIN_MIN": 0.15, "SPIN_MAX": 0.95, "THST_EXPO": 0.65}
    fence = {"ENABLE": 0.0, "TYPE": 7.0, "ALT_MAX": 100.0, "ALT_MIN": -10.0, "RADIUS": 300.0, "MARGIN": 2.0}
    return {
        **{f"MOT_{name}": value for name, value in motors.items()},
        **{f"FENCE_{name}": value for name, value in {**fence, "TOTAL": 0.0}.items()},
        "GUID_TIMEOUT": 0.3,
        "GUID_OPTIONS": float(_THRUST_AS_THRUST),
        "MOT_THST_HOVER": 0.35,
        "FRAME_CLASS": 1.0,
        "FRAME_TYPE": 1.0,
        "SYSID_ENFORCE": 0.0,
    }


class SimulatedAutopilot:
    """It starts in a hover, and knows the vehicle only from its parameters and the sensors. East-north-up axes."""

    def __init__(self, p: Settings, px4: bool, pose: Pose) -> None:
        self.px4, self.parameters = px4, _defaults(px4)
        self.state, self.home = Navigation(pose), np.zeros(3)
        self.origin, self.fix = HOME, _RTK_FIXED
        self.t, self.armed, self.landed = pose.t, True, False
        self.mode = Mode.HOLD if px4 else Mode.EXTERNAL
        self.duties = np.zeros(p.airframe.rotor_count)
        self._gains = cascade.PX4 if px4 else cascade.ARDUCOPTER
        self._allocator, self._full_thrust = Allocator(p), p.vehicle.max_thrust * len(p.vehicle.mounts.x)
        low, high, curve = self._motor_curve()
        hovering = (math.sqrt(p.airframe.weight / self._full_thrust) - low) / (high - low)
        self.throttle = self._hover = thrust_share(hovering, curve)
        self.parameters["MPC_THR_HOVER" if px4 else "MOT_THST_HOVER"] = self._hover
        self.attitude = cascade.AttitudeLoop(self._gains, pose.orientation, p.airframe.reach)
        self._position = cascade.PositionLoop(self._gains, self.state, self._hover, self._hover)
        self._target = self._standstill()
        self._angles: tuple[Vector, float] | None = None  # the commanded attitude and thrust
        self._yaw_rate = 0.0
        self._told, self._grounded_since, self._offboard_lost = -math.inf, math.inf, False

    def set_mode(self, mode: Mode) -> bool:
        """As the pilot does. PX4 enters OFFBOARD only while setpoints come."""
        if self.px4 and mode is Mode.EXTERNAL and not self.streamed:
            return False
        if mode is not self.mode:
            self.mode = mode
            self._stop()
        self._offboard_lost = False
        return True

    @property
    def streamed(self) -> bool:
        """Whether a setpoint has come within the timeout."""
        return self.t - self._told <= self.parameters["COM_OF_LOSS_T" if self.px4 else "GUID_TIMEOUT"]

    def follow(self, target: Reference) -> None:
        """Take a position setpoint. ArduCopter drops one outside its fence, without a word."""
        if (self.px4 or self._inside_fence(target.position[:3])) and self._accepts():
            self._leave_angles()
            self._target = target

    def steer(self, attitude: Vector, thrust: float, yaw_rate: float) -> None:
        """Take an attitude setpoint. A positive thrust makes a landed, armed vehicle take off."""
        if self._accepts():
            self._angles, self._yaw_rate = (attitude, thrust), yaw_rate
            self.landed = self.landed and not (self.armed and thrust > 0.0)

    def reset(self, shift: Vector, turn: float = 0.0) -> None:
        """Reset the estimate. The setpoint in force moves with it; one that is sent again afterwards does not."""
        self.state.reset(np.array(shift), turn)
        self._position.position = self._position.position + shift
        self._target.position = self._target.position + (*shift, turn)
        self.attitude.target = rotation.multiply(rotation.from_yaw(turn), self.attitude.target)

    def step(self, pose: Pose, imu: Imu, dt: float) -> Sequence[float]:
        """Each motor's command, from 0 to 1."""
        self.t = pose.t
        self.state.update(pose, imu, dt)
        self._check_failsafes()
        attitude, yaw_rate = self._command(dt)
        acceleration = self.attitude.update(self.state, attitude, yaw_rate, dt)
        self._detect_landing()
        if self.landed:
            self.attitude = cascade.AttitudeLoop(self._gains, self.state.orientation, self._allocator.vehicle.reach)
            self.duties = np.full_like(self.duties, _IDLE * self.armed)
        else:
            vehicle, (low, high, curve) = self._allocator.vehicle, self._motor_curve()
            torque = vehicle.inertia.dot(acceleration)
            thrusts = self._allocator.thrusts((0.0, 0.0, self._boosted() * self._full_thrust, *torque))
            self.duties = low + (high - low) * command_for(thrusts / vehicle.max_rotor_thrust, curve)
        return list(self.duties.tolist())

    def _motor_curve(self) -> tuple[float, float, float]:
        values = self.parameters
        if self.px4:
            return 0.0, 1.0, values["THR_MDL_FAC"]
        return values["MOT_SPIN_MIN"], values["MOT_SPIN_MAX"], values["MOT_THST_EXPO"]

    def _boosted(self) -> float:
        """ArduCopter makes up for the tilt, whatever the throttle comes from."""
        return self.throttle if self.px4 else self.throttle / max(rotation.matrix(self.attitude.target)[2][2], 0.1)

    def _accepts(self) -> bool:
        self._told = self.t
        if self._offboard_lost:  # PX4 goes back to OFFBOARD by itself
            self.set_mode(Mode.EXTERNAL)
        return self.mode is Mode.EXTERNAL

    def _standstill(self) -> Reference:
        heading = rotation.heading(self.attitude.target)
        return Reference(self.t, np.array([*[math.nan] * 3, heading]), np.zeros(4), np.zeros(4))

    def _stop(self) -> None:
        self._leave_angles()
        self._target = self._standstill()
        self._target.velocity[2] = -_LANDING_SPEED * (self.mode is Mode.LAND)

    def _leave_angles(self) -> None:
        if self._angles is not None:
            self._angles = None
            self._position = cascade.PositionLoop(self._gains, self.state, self._hover, self.throttle)

    def _inside_fence(self, position: Array) -> bool:
        values, (x, y, z) = self.parameters, position - self.home
        if self.px4:
            radius, top = (values[f"GF_MAX_{way}_DIST"] or math.inf for way in ("HOR", "VER"))
            return not values["GF_ACTION"] or bool(math.hypot(x, y) <= radius and z <= top)
        breached = {
            _ALT_MAX: z > values["FENCE_ALT_MAX"],
            _CIRCLE: math.hypot(x, y) > values["FENCE_RADIUS"],
            _ALT_MIN: z < values["FENCE_ALT_MIN"],
        }
        return not (
            values["FENCE_ENABLE"] and any(int(values["FENCE_TYPE"]) & kind for kind in breached if breached[kind])
        )

    def _check_failsafes(self) -> None:
        if self.mode is not Mode.EXTERNAL:
            return
        if not self._inside_fence(self.state.position):
            self.set_mode(Mode.RETURN)
        elif self.streamed:
            return
        elif self.px4:
            self.set_mode(Mode.RETURN)
            self._offboard_lost = True
        elif self._angles is not None and self._angles[1] >= 0.0:  # it levels and keeps its height, but not its place
            self._stop()
            self._angles = (rotation.from_yaw(self._target.position[3]), -1.0)
        else:
            self._target.velocity = self._target.acceleration = np.zeros(4)

    def _command(self, dt: float) -> tuple[Vector, float]:
        """The attitude and the yaw rate that are wanted. Sets the throttle."""
        target, as_thrust = self._target, self.px4 or int(self.parameters["GUID_OPTIONS"]) & _THRUST_AS_THRUST
        if self._angles is not None:
            attitude, thrust = self._angles
            if as_thrust and thrust >= 0.0:
                self.throttle = thrust
                return attitude, self._yaw_rate
            target = self._standstill()
            target.velocity[2] = _CLIMB_RATE * (2.0 * thrust - 1.0) * (thrust >= 0.0)
        target.position = target.position + dt * target.velocity
        target.velocity = target.velocity + dt * target.acceleration
        up = self._position.update(self.state, target, dt)
        boost = math.hypot(*up) / up[2] if self.px4 else 1.0
        self.throttle = min(max(self._position.throttle, self._gains.least_throttle) * boost, 1.0)
        if self._angles is not None:
            return self._angles[0], 0.0
        return rotation.from_axis_and_heading(up, target.position[3]), target.velocity[3]

    def _detect_landing(self) -> None:
        """Neither looks at the height: least throttle, a wish to descend and no motion are a landing."""
        least, climb, descent = self._gains.least_throttle, abs(self.state.velocity[2]), -self._position.velocity[2]
        if self.px4:
            idle = self.throttle <= least + 0.1 * (self._hover - least)
            grounded = idle and climb < 0.25 and (self._angles is not None or descent >= 0.275)
        else:
            grounded = self.throttle <= least and climb < 1.0 and descent > 0.0
        self._grounded_since = min(self._grounded_since, self.t) if grounded else math.inf
        self.landed = self.landed or not self.armed or self.t - self._grounded_since > _LANDED_TIME
