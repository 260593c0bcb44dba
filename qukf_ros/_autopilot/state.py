"""What the autopilot tells of its own motion, throttle, home and radio. East-north-up axes."""

import math

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.samples import Pose
from qukf_ros._formats.mavlink import Message
from qukf_ros._formats.messages import from_ned

_BODY_FRD = 12  # MAV_FRAME
_JUMP = (0.1, 0.15)  # m and rad between two poses beyond the motion. ArduPilot does not flag its resets.
_FASTEST_TURN = 5.0  # rad/s
_RADIO_SILENCE = 0.3  # s
_ROUGH_FIXES = (2, 3, 4, 5)  # GPS_FIX_TYPE from 2D to RTK float; without a fix the position comes from elsewhere
_HIGH = (1700, 2200)  # µs of a switch that is on


class AutopilotState:
    """The times are those of the steady clock, at which each thing was last heard."""

    def __init__(self) -> None:
        self.here: Array | None = None  # x, y, z and yaw
        self.orientation: Vector = rotation.IDENTITY
        self.velocity = np.zeros(3)
        self.jumped = np.zeros(4)  # the sum of all resets of ``here``
        self.reset_at = -math.inf  # the stamp of the last
        self.throttle = math.nan  # as the motors get it, from 0 to 1
        self.home: Array | None = None
        self.origin: tuple[float, ...] = ()  # of its frame: degrees north and east, and metres above the sea
        self._fix = 0
        self.located = self.throttled = self.landed_state_heard = -math.inf
        self._t, self._channels, self._radio_heard = -math.inf, [0] * 18, -math.inf

    @property
    def origin_problem(self) -> str:
        """Why its position cannot be compared with another vehicle's, if so."""
        if self._fix in _ROUGH_FIXES:
            return "has a GPS fix that may be off by a metre"
        return "" if self.origin else "has not told the origin of its frame"

    def take(self, m: Message, now: float, ardupilot: bool) -> None:
        """Note any message of the autopilot."""
        kind = m.get_type()
        if kind == ("LOCAL_POSITION_NED" if ardupilot else "ODOMETRY"):
            velocity = (m.vx, m.vy, m.vz)
            north, east, down = (
                rotation.rotate(m.q, velocity) if getattr(m, "child_frame_id", 0) == _BODY_FRD else velocity
            )
            if math.isfinite(north + east + down):
                self.velocity = np.array([east, north, -down])
        elif kind == "ATTITUDE_TARGET" and 0.0 < m.thrust <= 1.0:
            upright = rotation.matrix(from_ned((0.0,) * 3, m.q)[1])[2][2]
            if upright > 0.5:  # ArduCopter reports its throttle before the boost for the tilt
                self.throttle, self.throttled = m.thrust / (upright if ardupilot else 1.0), now
        elif kind == "HOME_POSITION" and math.isfinite(m.x + m.y + m.z):
            self.home = np.array([m.y, m.x, -m.z])
        elif kind == "GPS_GLOBAL_ORIGIN":
            self.origin = (m.latitude / 1e7, m.longitude / 1e7, m.altitude / 1e3)
        elif kind == "GPS_RAW_INT":
            self._fix = m.fix_type
        elif kind == "RC_CHANNELS":
            self._channels = [getattr(m, f"chan{n + 1}_raw") if n < m.chancount else 0 for n in range(18)]
            self._radio_heard = now
        elif kind == "EXTENDED_SYS_STATE":
            self.landed_state_heard = now

    def take_pose(self, pose: Pose, now: float) -> None:
        """Note a pose, and any reset that it shows."""
        here = np.array([*pose.position, rotation.heading(pose.orientation)])
        if not np.isfinite(here).all():
            return
        if self.here is not None:
            dt = min(abs(pose.t - self._t), 1.0)
            step = np.array([*(here[:3] - self.here[:3] - dt * self.velocity), rotation.wrap(here[3] - self.here[3])])
            if pose.reset or math.hypot(*step[:3]) > _JUMP[0] + dt or abs(step[3]) > _JUMP[1] + _FASTEST_TURN * dt:
                self.jumped, self.reset_at = self.jumped + step, pose.t
        self.here, self.orientation, self.located, self._t = here, pose.orientation, now, pose.t

    def switch(self, channel: int, now: float) -> bool | None:
        """Whether this channel of the pilot's radio is high; None if it is not heard."""
        width = self._channels[channel - 1] if now - self._radio_heard < _RADIO_SILENCE else 0
        return _HIGH[0] <= width <= _HIGH[1] if 0 < width < 65535 else None
