"""From the MAVLink messages of PX4 and ArduPilot to samples. The telemetry log's reader and the live link share it."""

import math
import struct
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Rotors, Sample
from qukf_ros._formats.airframes import MULTIROTORS, ardupilot_airframe, px4_airframe
from qukf_ros._formats.autopilot import Airframe, PoseJoiner, euler_quaternion
from qukf_ros._formats.messages import from_ned, landed_flag, unwrapped
from qukf_ros._formats.outputs import BANK, Outputs
from qukf_ros._parameters.declarations import Settings

Message = Any  # pymavlink's classes are generated
ARDUPILOT, PX4 = 3, 12  # MAV_AUTOPILOT
ESC_TELEMETRY = {f"ESC_TELEMETRY_{first + 1}_TO_{first + 4}": first for first in range(0, 32, 4)}
_ARMED, _STANDBY, _ACTIVE = 128, 3, 4  # MAV_MODE_FLAG, and two of MAV_STATE
_VERSION_1, _VERSION_1_OUTPUTS = 0xFE, 8  # the first byte of a MAVLink 1 packet; the outputs that it can hold
_SERVOS = attrgetter(*(f"servo{output + 1}_raw" for output in range(BANK)))
_LOCAL_NED, _REAL, _IN_AIR = 1, 9, 2  # MAV_FRAME, MAV_PARAM_TYPE, MAV_LANDED_STATE
_MILLI_G = 9.80665e-3
_PREFERRED_FOR = 1.0  # s for which a better message silences a lesser one
_CLASSES = {2: 1, 13: 2, 14: 3}  # ArduPilot's FRAME_CLASS, by MAV_TYPE


class Telemetry:
    """Heeds one system's autopilot: that with this id or, for 0, the first heard. Times are since its boot."""

    def __init__(self, system: int = 0) -> None:
        self.system, self.component = system, 0
        self.heartbeat: Message = None
        self.parameters: dict[str, float] = {}
        self.commands, self.escs = Outputs(), Outputs()
        self.bias_removed = False  # from the IMU's samples, by the autopilot
        self.speeds: Rotors | None = None  # the ESCs' latest, in rpm
        self.now = -math.inf
        self.landed: bool | None = None
        self.in_air = False  # and neither taking off nor landing
        self._joiner = PoseJoiner()
        self._heard: dict[str, tuple[int, float]] = {}
        self._resets: int | None = None
        self._wanted, self._ports, self._version_1 = self.commands.motors, set[int](), False
        self._readers: dict[str, Callable[[Message], list[Sample]]] = {
            "ODOMETRY": self._odometry,
            "LOCAL_POSITION_NED": self._position,
            "ATTITUDE_QUATERNION": lambda m: self._attitude(m, 0, (m.q1, m.q2, m.q3, m.q4)),
            "ATTITUDE": lambda m: self._attitude(m, 1, euler_quaternion(m.roll, m.pitch, m.yaw)),
            "HIGHRES_IMU": lambda m: self._imu(m, 0, 1.0, 1.0),
            "RAW_IMU": lambda m: self._imu(m, 1, 1e-3, _MILLI_G) if self.is_ardupilot else [],
            "SCALED_IMU": lambda m: self._imu(m, 2, 1e-3, _MILLI_G),
            "SERVO_OUTPUT_RAW": self._commands,
            **dict.fromkeys(ESC_TELEMETRY, lambda m: self._esc(self.now, ESC_TELEMETRY[m.get_type()], m.rpm)),
            "ESC_STATUS": lambda m: self._esc(self._time(m), m.index, m.rpm),
            "SYS_STATUS": lambda m: [Battery(self.now, m.voltage_battery / 1e3)] * (0 < m.voltage_battery < 65535),
            "EXTENDED_SYS_STATE": self._landed,
            "PARAM_VALUE": self._parameter,
        }

    @property
    def wanted(self) -> set[str]:
        """The messages that are read."""
        return {"HEARTBEAT", *self._readers}

    @property
    def is_ardupilot(self) -> bool:
        """Else it is PX4."""
        return bool(self.heartbeat.autopilot == ARDUPILOT)

    @property
    def armed(self) -> bool:
        """By the last heartbeat."""
        return bool(self.heartbeat.base_mode & _ARMED)

    def airframe(self) -> Airframe:
        """From the parameters heard so far, and the autopilot's defaults."""
        if self.is_ardupilot:
            return ardupilot_airframe(self.parameters, _CLASSES.get(self.heartbeat.type, 0))
        return px4_airframe({"MAV_TYPE": self.heartbeat.type * (self.heartbeat.type in MULTIROTORS), **self.parameters})

    def heeds(self, message: Message) -> bool:
        """Whether the message is from our autopilot."""
        source = (message.get_srcSystem(), message.get_srcComponent())
        beat = message.get_type() == "HEARTBEAT" and message.autopilot in (ARDUPILOT, PX4)
        if beat and not self.component and self.system in (0, source[0]):
            self.system, self.component = source
        ours = source == (self.system, self.component) and bool(self.component)
        if ours and beat:
            self.heartbeat = message
        return ours

    def take(self, message: Message) -> list[Sample]:
        """The samples that a message of our autopilot completes."""
        kind = message.get_type()
        if kind == "HEARTBEAT":
            return self._state()
        samples = self._readers[kind](message) if kind in self._readers else []
        return samples if self.now > -math.inf else []

    def _time(self, message: Message) -> float:
        """To the millisecond, as some messages have it, so that those of one instant share their stamp."""
        if hasattr(message, "time_boot_ms"):
            self.now = message.time_boot_ms / 1e3
            return self.now
        t = round(unwrapped(message.time_usec / 1e6, self.now) * 1e6) // 1000 / 1e3
        of_motors = message.get_type() in ("SERVO_OUTPUT_RAW", "ESC_STATUS")
        if not of_motors and t < 1e8 and ("position" not in self._heard or t > self.now):
            self.now = t
        return t if t < 1e8 else self.now

    def _best(self, role: str, rank: int, t: float) -> bool:
        best, when = self._heard.get(role, (rank, t))
        if rank > best and abs(t - when) < _PREFERRED_FOR:
            return False
        self._heard[role] = (rank, t)
        return True

    def _odometry(self, m: Message) -> list[Sample]:
        if m.frame_id != _LOCAL_NED or not math.isfinite(m.x + m.y + m.z + sum(m.q)):
            return []
        self.now = t = self._time(m)
        reset, self._resets = self._resets not in (None, m.reset_counter), m.reset_counter
        return [Pose(t, *from_ned((m.x, m.y, m.z), m.q), reset=reset)] * self._best("position", 0, t)

    def _position(self, m: Message) -> list[Sample]:
        t = self._time(m)
        return self._joiner.position(t, (m.x, m.y, m.z)) if self._best("position", 1, t) else []

    def _attitude(self, m: Message, rank: int, q: Any) -> list[Sample]:
        t = self._time(m)
        return self._joiner.attitude(t, q) if self._best("attitude", rank, t) else []

    def _imu(self, m: Message, rank: int, rate: float, force: float) -> list[Sample]:
        if getattr(m, "id", 0) and self.is_ardupilot or not self._best("imu", rank, t := self._time(m)):
            return []
        self.bias_removed = rank == 0 and not self.is_ardupilot
        gyro, accel = (
            (m.xgyro * rate, -m.ygyro * rate, -m.zgyro * rate),
            (m.xacc * force, -m.yacc * force, -m.zacc * force),
        )
        return [Imu(t, gyro, accel)]

    def _commands(self, m: Message) -> list[Sample]:
        self._ports.add(m.port)
        self._version_1 = m.get_msgbuf()[0] == _VERSION_1
        values = self.commands.take(BANK * m.port, _SERVOS(m))
        return [Rotors(self._time(m), values)] if values else []

    def _esc(self, t: float, first: int, rpm: list[int]) -> list[Sample]:
        """ArduPilot's have no stamp and come in the order of the outputs. PX4's come in that of the motors."""
        if values := self.escs.take(first, map(abs, rpm)):
            self.speeds = Rotors(t, values)
        return []

    def _landed(self, m: Message) -> list[Sample]:
        self.landed, self.in_air = landed_flag(m.landed_state), m.landed_state == _IN_AIR
        return self._state()

    def _state(self) -> list[Sample]:
        landed = self.landed
        if landed is None and self.is_ardupilot:  # ArduCopter's heartbeat tells it too
            landed = {_STANDBY: True, _ACTIVE: False}.get(self.heartbeat.system_status)
        return [FlightState(self.now, self.armed, landed)] if self.now > -math.inf else []

    def _parameter(self, m: Message) -> list[Sample]:
        """PX4 sends an integer's bytes in the float's place."""
        value = m.param_value
        if not self.is_ardupilot and m.param_type != _REAL:
            value = struct.unpack("<i", struct.pack("<f", value))[0]
        if abs(value) < 1e10 and len(self.parameters) < 10_000:
            self.parameters[m.param_id] = value
        return []

    def find_motors(self, p: Settings) -> None:
        """Look for as many motors as the parameters have, where the autopilot's own say that they are."""
        airframe = self.airframe()
        outputs, named = airframe.motor_outputs(p)
        places, banks = [outputs], airframe.banks[: len(outputs)]
        if not self.is_ardupilot:  # PX4 numbers its groups of outputs as their drivers start
            places.append([output + BANK for output in outputs])
            if len(banks) == len(outputs):
                places.insert(0, [output + BANK * bank for output, bank in zip(outputs, banks, strict=True)])
        self.commands.expect(places, search=not named)
        self.escs.expect([outputs if self.is_ardupilot else range(len(outputs))], search=True)
        self._wanted = places[0]

    @property
    def hidden_motors(self) -> str:
        """Why the motors' outputs cannot be heard, if that is known."""
        if self.commands.running:
            return ""
        if self._version_1 and any(output % BANK >= _VERSION_1_OUTPUTS for output in self._wanted):
            return "MAVLink 1 cannot carry the motors' outputs above 8; set that port of the autopilot to MAVLink 2"
        if not self.is_ardupilot and max(self._wanted) >= BANK and 1 not in self._ports:
            return (
                "PX4 sends the motors' AUX or CAN outputs only after 'mavlink stream -s SERVO_OUTPUT_RAW_1 -r 100' "
                "for this link, in its shell or in extras.txt; or else use ESC telemetry, with inputs.rotors.unit rpm"
            )
        return ""
