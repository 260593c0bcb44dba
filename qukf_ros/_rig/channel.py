"""One MAVLink channel of the simulated autopilot: what it answers, and the streams that it sends."""

import math
import struct

import numpy as np

from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu
from qukf_ros._formats.dialect import dialect
from qukf_ros._formats.mavlink import ARDUPILOT, PX4, Message
from qukf_ros._formats.messages import flu, from_ned
from qukf_ros._rig.autopilot import Mode, SimulatedAutopilot

_HEARTBEAT, _GROUND_STATION = 0, 255
_SET_MODE, _ARM, _SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 176, 400, 511, 512
_ACCEPTED, _DENIED, _UNSUPPORTED = 0, 2, 3
_SHORTEST_INTERVAL = 0.003  # s that ArduCopter grants
_LOCAL_NED, _INTEGER, _REAL = 1, 6, 9
_NO_YAW_RATE = 4  # in an attitude target's mask
_BOOT = 4290.0  # s since it started, so that 32 bits of microseconds wrap in every flight


class Channel:
    """Give it the bytes that come, and send on what ``take_output`` returns. No stream flows until it is asked for."""

    def __init__(self, autopilot: SimulatedAutopilot, system: int = 1, key: bytes | None = None) -> None:
        self.tunes: list[str] = []
        self._autopilot, self._output = autopilot, bytearray()
        self._mav = mav = dialect("the simulated autopilot", "mavlink").MAVLink(self, system, 1)
        mav.robust_parsing, mav.signing.secret_key, mav.signing.sign_outgoing = True, key, key is not None
        self.intervals = {_HEARTBEAT: 1.0}  # s, by message id
        self._due: dict[int, float] = {}
        self._imu, self._voltage, self._sticks = Imu(0.0, (0.0,) * 3, (0.0,) * 3), 0.0, [1000] * 18
        self._streams = {0: self._heartbeat, 1: self._battery, 31: self._attitude, 32: self._position}
        self._streams |= {36: self._outputs, 65: self._radio, 83: self._target, 242: self._home, 245: self._landed}
        self._streams |= {24: self._fix, 49: self._origin}
        self._streams |= {105: self._highres_imu, 331: self._odometry} if autopilot.px4 else {27: self._raw_imu}

    def write(self, data: bytes) -> None:
        """For pymavlink."""
        self._output += data

    def take_output(self) -> bytes:
        """What has been sent since the last call."""
        output, self._output = bytes(self._output), bytearray()
        return output

    def receive(self, data: bytes) -> None:
        """Act on these bytes."""
        own = self._mav.srcSystem
        for message in self._mav.parse_buffer(data) or ():
            if message.get_type() == "BAD_DATA":
                continue
            foreign = message.get_srcSystem() not in (own, _GROUND_STATION)
            if getattr(message, "target_system", 0) in (0, own) and not (
                foreign and self._autopilot.parameters.get("SYSID_ENFORCE")
            ):
                self._take(message)

    def stream(self, imu: Imu, voltage: float, sticks: list[int]) -> None:
        """Send what is due at this step."""
        self._imu, self._voltage, self._sticks, t = imu, voltage, sticks, self._autopilot.t
        for number, interval in self.intervals.items():
            if t >= (due := self._due.get(number, t)) - 1e-6:
                self._due[number] = max(due + interval, t)
                self._mav.send(self._streams[number]())

    def _take(self, m: Message) -> None:
        kind, autopilot = m.get_type(), self._autopilot
        if kind == "TIMESYNC" and not m.tc1:
            self._mav.timesync_send(1_000_000 * self._ms, m.ts1)
        elif kind == "COMMAND_LONG":
            self._mav.command_ack_send(m.command, self._command(m), 0, 0, m.get_srcSystem(), m.get_srcComponent())
        elif kind in ("PARAM_SET", "PARAM_REQUEST_READ") and m.param_id in autopilot.parameters:
            self._parameter(m.param_id, m.param_value if kind == "PARAM_SET" else None)
        elif kind == "REQUEST_DATA_STREAM" and not autopilot.px4:  # as MAVProxy sends now and then
            for number in self.intervals.keys() - {_HEARTBEAT}:
                self.intervals[number] = 1.0 / max(m.req_message_rate, 1)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            rows = [
                (m.y, m.x, -m.z, 0.5 * math.pi - m.yaw),
                (m.vy, m.vx, -m.vz, -m.yaw_rate),
                (m.afy, m.afx, -m.afz, 0),
            ]
            autopilot.follow(Reference(autopilot.t, *np.array(rows)))
        elif kind == "SET_ATTITUDE_TARGET":
            autopilot.steer(
                from_ned((0.0,) * 3, m.q)[1],
                max(m.thrust, 0.0),
                0.0 if m.type_mask & _NO_YAW_RATE else -m.body_yaw_rate,
            )
        elif kind == "PLAY_TUNE":
            self.tunes.append(m.tune)

    def _command(self, m: Message) -> int:
        autopilot, number = self._autopilot, int(m.param1)
        if m.command == _SET_MODE:
            wanted = int(m.param2) << 16 | int(m.param3) << 24 if autopilot.px4 else int(m.param2)
            done = any(autopilot.set_mode(mode) for mode in Mode if mode.value[autopilot.px4] == wanted)
            return _ACCEPTED if done else _DENIED
        if m.command == _ARM:
            autopilot.armed = bool(number)
            return _ACCEPTED
        if m.command not in (_SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE):
            return _UNSUPPORTED
        if number not in self._streams:
            return _DENIED
        if m.command == _REQUEST_MESSAGE:
            self._mav.send(self._streams[number]())
        elif m.param2 / 1e6 < _SHORTEST_INTERVAL and not autopilot.px4:
            return _DENIED
        elif number != _HEARTBEAT or not autopilot.px4:  # PX4's stays at 1 Hz
            self.intervals[number] = m.param2 / 1e6
        return _ACCEPTED

    def _parameter(self, name: str, new: float | None) -> None:
        """PX4 puts an integer's bytes in the float's place."""
        values = self._autopilot.parameters
        whole = self._autopilot.px4 and isinstance(values[name], int)
        if new is not None:
            values[name] = struct.unpack("<i", struct.pack("<f", new))[0] if whole else new
        value = struct.unpack("<f", struct.pack("<i", values[name]))[0] if whole else values[name]
        self._mav.param_value_send(name.encode(), value, _INTEGER if whole else _REAL, len(values), 65535)

    @property
    def _ms(self) -> int:
        return round(1e3 * (_BOOT + self._autopilot.t))

    def _pose(self) -> tuple[Vector, Vector]:
        return from_ned(self._autopilot.state.position.tolist(), self._autopilot.state.orientation)

    def _heartbeat(self) -> Message:
        px4, armed = self._autopilot.px4, self._autopilot.armed
        mode = self._autopilot.mode.value[px4]
        return self._mav.heartbeat_encode(2, PX4 if px4 else ARDUPILOT, 1 + 128 * armed, mode, 3 + armed)

    def _battery(self) -> Message:
        return self._mav.sys_status_encode(0, 0, 0, 0, round(1e3 * self._voltage), -1, -1, 0, 0, 0, 0, 0, 0)

    def _attitude(self) -> Message:
        return self._mav.attitude_quaternion_encode(self._ms, *self._pose()[1], *flu(self._autopilot.state.rate))

    def _position(self) -> Message:
        east, north, up = self._autopilot.state.velocity
        return self._mav.local_position_ned_encode(self._ms, *self._pose()[0], north, east, -up)

    def _odometry(self) -> Message:
        state, (place, q), unknown = self._autopilot.state, self._pose(), [math.nan] * 21
        (east, north, up), rate = state.velocity, flu(state.rate)
        return self._mav.odometry_encode(
            1000 * self._ms, _LOCAL_NED, _LOCAL_NED, *place, q, north, east, -up, *rate, unknown, unknown, state.resets
        )

    def _raw_imu(self) -> Message:
        accel, gyro = (np.array(flu(part or ())) for part in (self._imu.accel, self._imu.gyro))
        values = np.clip([*accel / 9.80665e-3, *gyro * 1e3], -32767, 32767).round().astype(int).tolist()
        return self._mav.raw_imu_encode(1000 * self._ms, *values, 0, 0, 0)

    def _highres_imu(self) -> Message:
        accel, gyro = (flu(part or ()) for part in (self._imu.accel, self._imu.gyro))
        return self._mav.highres_imu_encode(1000 * self._ms, *accel, *gyro, *[0.0] * 7, 63)

    def _outputs(self) -> Message:
        values = [round(1000.0 + 1000.0 * duty) for duty in self._autopilot.duties] + [0] * 16
        return self._mav.servo_output_raw_encode(1000 * self._ms % 2**32, 0, *values[:16])

    def _radio(self) -> Message:
        return self._mav.rc_channels_encode(self._ms, len(self._sticks), *(self._sticks + [0] * 18)[:18], 255)

    def _target(self) -> Message:
        q = from_ned((0.0,) * 3, rotation.normalize(self._autopilot.attitude.target))[1]
        return self._mav.attitude_target_encode(self._ms, 0, q, 0.0, 0.0, 0.0, self._autopilot.throttle)

    def _home(self) -> Message:
        east, north, up = self._autopilot.home
        return self._mav.home_position_encode(0, 0, 0, north, east, -up, [1.0, 0.0, 0.0, 0.0], 0.0, 0.0, 0.0)

    def _fix(self) -> Message:
        return self._mav.gps_raw_int_encode(1000 * self._ms, self._autopilot.fix, 0, 0, 0, 100, 100, 0, 0, 20)

    def _origin(self) -> Message:
        north, east, up = self._autopilot.origin
        return self._mav.gps_global_origin_encode(round(1e7 * north), round(1e7 * east), round(1e3 * up))

    def _landed(self) -> Message:
        return self._mav.extended_sys_state_encode(0, 1 if self._autopilot.landed else 2)
