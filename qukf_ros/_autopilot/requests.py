"""Asks an autopilot for its streams and its parameters. Any request may be lost, so each is made until it is met."""

import math

from qukf_ros._formats.mavlink import ESC_TELEMETRY, Message, Telemetry
from qukf_ros._parameters.declarations import Settings

_SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 511, 512
_ACCEPTED = 0
_IDS = {
    "HEARTBEAT": 0,
    "SYS_STATUS": 1,
    "GPS_RAW_INT": 24,
    "RAW_IMU": 27,
    "ATTITUDE_QUATERNION": 31,
    "LOCAL_POSITION_NED": 32,
    "SERVO_OUTPUT_RAW": 36,
    "GPS_GLOBAL_ORIGIN": 49,
    "RC_CHANNELS": 65,
    "ATTITUDE_TARGET": 83,
    "HIGHRES_IMU": 105,
    "HOME_POSITION": 242,
    "EXTENDED_SYS_STATE": 245,
    "ESC_STATUS": 291,
    "ODOMETRY": 331,
    "ESC_TELEMETRY_1_TO_4": 11030,  # ArduPilot then sends every such message that it has ESCs for
}
_SLOW_STREAMS = {"SYS_STATUS": 5.0, "EXTENDED_SYS_STATE": 10.0, "ATTITUDE_TARGET": 20.0, "HOME_POSITION": 0.5}  # Hz
_MODE_RATE, _RADIO_RATE = 10.0, 20.0  # Hz
_OVERDUE = 5.0  # intervals without a message, after which its stream is asked for again
_ASK_AGAIN = 1.0  # s between two requests for one stream

# Those that every firmware of the last years has, and those that depend on the board and the build.
_ARDUPILOT_PARAMETERS = (
    "GUID_OPTIONS GUID_TIMEOUT FENCE_ENABLE FENCE_TYPE FENCE_ALT_MAX FENCE_RADIUS FENCE_MARGIN MOT_PWM_MIN MOT_PWM_MAX "
    "MOT_SPIN_MIN MOT_SPIN_MAX MOT_THST_EXPO MOT_THST_HOVER FRAME_CLASS FRAME_TYPE".split(),
    [
        *"FENCE_ALT_MIN FENCE_TOTAL MOT_PWM_TYPE RC3_MIN RC3_MAX AHRS_TRIM_X AHRS_TRIM_Y".split(),
        *(f"SERVO{n}_FUNCTION" for n in range(1, 33)),
    ],
)
_PX4_PARAMETERS = (
    "COM_OF_LOSS_T GF_ACTION GF_MAX_HOR_DIST GF_MAX_VER_DIST THR_MDL_FAC MPC_THR_HOVER".split(),
    [
        "DSHOT_MIN",
        *(
            f"{bus}_{name}"
            for bus in ("PWM_MAIN", "PWM_AUX", "UAVCAN_EC")
            for name in ("MIN1", "MAX1", "TIM0", *(f"FUNC{n}" for n in range(1, 13)))
        ),
    ],
)
_ASKED_AT_ONCE = 12  # an autopilot's queue for them is short
_TRIES = 12  # for a parameter that may not exist; with a third of all packets lost, 1 in 1000 stays unanswered


class Streams:
    """Asks for each stream again as soon as it falters, as it does when a ground station sets all rates."""

    def __init__(self, p: Settings, telemetry: Telemetry) -> None:
        self._telemetry, self._rate = telemetry, p.autopilot.rate
        ardupilot = telemetry.is_ardupilot
        motors = ["SERVO_OUTPUT_RAW"]
        if p.inputs.rotors.unit == "rpm":
            motors = ["ESC_TELEMETRY_1_TO_4" if ardupilot else "ESC_STATUS"]
        sensors = ["LOCAL_POSITION_NED", "ATTITUDE_QUATERNION", "RAW_IMU"] if ardupilot else ["ODOMETRY", "HIGHRES_IMU"]
        self._quick = [*sensors, *motors]
        self._rates = {**dict.fromkeys(self._quick, self._rate), **_SLOW_STREAMS}
        self._rates.update({"HEARTBEAT": _MODE_RATE} if ardupilot else {})
        self._rates.update({"RC_CHANNELS": _RADIO_RATE} if p.autopilot.deadman_channel else {})
        self._rates.update({"GPS_RAW_INT": 1.0, "GPS_GLOBAL_ORIGIN": 1.0} if p.team.namespace else {})
        self._heard, self._asked = dict.fromkeys(self._rates, -math.inf), dict.fromkeys(self._rates, -math.inf)
        self._denied = self._mode_asked = -math.inf

    def take(self, message: Message, now: float) -> None:
        """Note any message of the autopilot."""
        kind = "ESC_TELEMETRY_1_TO_4" if message.get_type() in ESC_TELEMETRY else message.get_type()
        if kind in self._heard:
            self._heard[kind] = now
        elif kind == "COMMAND_ACK" and message.command == _SET_MESSAGE_INTERVAL and message.result != _ACCEPTED:
            self._denied = now

    def ask(self, mav: Message, now: float, everything: bool = False) -> None:
        """For the streams that are overdue, or for all."""
        target = (self._telemetry.system, self._telemetry.component)
        for name, rate in self._rates.items():
            if (everything or self._overdue(name, now)) and now - self._asked[name] > _ASK_AGAIN:
                self._asked[name] = now
                mav.command_long_send(*target, _SET_MESSAGE_INTERVAL, 0, _IDS[name], 1e6 / rate, 0, 0, 0, 0, 0)

    def ask_mode(self, mav: Message, now: float) -> None:
        """PX4 keeps its heartbeat at 1 Hz whatever is asked, but sends one at once on request."""
        if not self._telemetry.is_ardupilot and now - self._mode_asked >= 1.0 / _MODE_RATE:
            self._mode_asked, target = now, (self._telemetry.system, self._telemetry.component)
            mav.command_long_send(*target, _REQUEST_MESSAGE, 0, _IDS["HEARTBEAT"], 0, 0, 0, 0, 0, 0)

    def refusal(self, now: float) -> str:
        """What the autopilot has denied us, in words."""
        lacking = [name for name in self._quick if self._overdue(name, now)]
        if not lacking or now - self._denied > 2.0 * _ASK_AGAIN:
            return ""
        return f"the autopilot denies {', '.join(lacking)} at {self._rate:g} Hz; lower autopilot.rate"

    def _overdue(self, name: str, now: float) -> bool:
        return now - self._heard[name] > _OVERDUE / self._rates[name]


class ParameterRequests:
    """Call ``ask`` a few times a second."""

    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._usual, optional = _ARDUPILOT_PARAMETERS if telemetry.is_ardupilot else _PX4_PARAMETERS
        self._tries = dict.fromkeys([*self._usual, *optional], 0)
        self._turn = 0

    @property
    def unanswered(self) -> list[str]:
        """Of those that the autopilot should have."""
        return [name for name in self._usual if name not in self._telemetry.parameters]

    @property
    def settled(self) -> bool:
        """Whether each that it should have is known, or has been asked for often enough."""
        return all(self._tries[name] >= _TRIES for name in self.unanswered)

    def ask(self, mav: Message) -> None:
        """For those that are missing, and for one that the pilot may have changed."""
        telemetry, tries = self._telemetry, self._tries
        missing = [name for name in tries if name not in telemetry.parameters and tries[name] < _TRIES]
        self._turn += 1
        again = self._usual[self._turn // 2 % len(self._usual)] if self._turn % 2 else self._usual[0]
        for name in dict.fromkeys([*sorted(missing, key=tries.__getitem__)[:_ASKED_AT_ONCE], again]):
            tries[name] += 1
            mav.param_request_read_send(telemetry.system, telemetry.component, name.encode(), -1)
