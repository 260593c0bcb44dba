"""Reads a MAVLink telemetry log: packets, each after the time at which a ground station got it."""

import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Rotors, Sample
from qukf_ros._formats.airframes import MULTIROTORS, refuse_unless_multirotor, vehicle_kind
from qukf_ros._formats.autopilot import AutopilotLog
from qukf_ros._formats.dialect import dialect
from qukf_ros._formats.mavlink import ESC_TELEMETRY, Message, Telemetry
from qukf_ros._parameters.values import Parameters

_V1, _V2, _STAMP, _LONGEST = 0xFE, 0xFD, 8, 280
_BLOCK = 1 << 20
_SURVEY = ("HEARTBEAT", "PARAM_VALUE")
_POSITIONS = {"LOCAL_POSITION_NED", "ODOMETRY"}
_START = re.compile(b"[\xfd\xfe]")


def looks_like_tlog(head: bytes) -> bool:
    """Whether a file starts with a stamp in this century's microseconds, and a packet."""
    return len(head) > _STAMP and head[0] == 0 and head[1] < 16 and head[_STAMP] in (_V1, _V2)


def holds_packets(head: bytes) -> bool:
    """Whether there are such packets further on, as in a log whose start is damaged."""
    return len(re.findall(b"\\x00[\\x00-\\x0f].{6}[\\xfd\\xfe]", head, re.DOTALL)) > len(head) // 400


class TelemetryLog(AutopilotLog):
    """Of PX4 or ArduPilot, with the autopilot's own stamps."""

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._dialect, self._damaged = dialect("reading a telemetry log", "logs"), False
        self._sent: defaultdict[int, set[int]] = defaultdict(set)  # the ids of each system's messages
        systems: dict[int, Telemetry] = {}
        early: deque[Message] = deque(maxlen=20_000)  # parameters that come before their autopilot's heartbeat
        for message in self._messages(_SURVEY):
            system = message.get_srcSystem()
            if (heard := systems.get(system) or systems.setdefault(system, Telemetry(system))).heeds(message):
                heard.take(message)
            elif message.get_type() == "PARAM_VALUE":
                early.append(message)
        for message in early:
            if (heard := systems[message.get_srcSystem()]).heeds(message) and message.param_id not in heard.parameters:
                heard.take(message)
        known = self._choose({system: one for system, one in sorted(systems.items()) if one.heartbeat is not None})
        refuse_unless_multirotor(known.heartbeat.type, str(path))
        airframe, sent = known.airframe(), self._names(known.system)
        if not sent & _POSITIONS:
            cause = "its ground station did not ask for LOCAL_POSITION_NED, or the autopilot had none to send"
            raise InputError(f"{path}: has no horizontal position: {cause}")
        has_speeds = bool(sent & {"ESC_STATUS", *ESC_TELEMETRY})
        self._measured = p.inputs.rotors.topic == "ESC" or (has_speeds and "SERVO_OUTPUT_RAW" not in sent)
        source = ("ESC_TELEMETRY" if known.is_ardupilot else "ESC_STATUS") if self._measured else "SERVO_OUTPUT_RAW"
        if not (has_speeds if self._measured else source in sent):
            raise InputError(f"{path}: has no {source} messages, so the motors are unknown")
        if not p.is_set("vehicle.rotors.x") and not airframe.table and "FRAME_TYPE" not in known.parameters:
            self.warnings.append(f"the log has no frame's parameters; vehicle.frame is taken to be {airframe.frame}")
        self.faster = f"Ask for {source} at 100 Hz, as qukf guide does and records."
        corrected = "HIGHRES_IMU" in sent and not known.is_ardupilot
        self.describe(airframe, "rpm" if self._measured else "pwm", source, corrected)
        self._telemetry = Telemetry(known.system)
        self._telemetry.heeds(known.heartbeat)
        self._telemetry.parameters = known.parameters
        self._telemetry.find_motors(self.p)

    def _names(self, system: int) -> set[str]:
        kinds = self._dialect.mavlink_map
        return {kinds[number].msgname for number in self._sent[system] if number in kinds}

    def _choose(self, systems: dict[int, Telemetry]) -> Telemetry:
        """The one that is named, or else the only multirotor whose flight the log holds."""
        if not systems:
            raise InputError(f"{self.path}: has no heartbeat of PX4 or ArduPilot")
        flown = {system: one for system, one in systems.items() if self._names(system) & _POSITIONS}
        words = {
            system: f"{system} ({vehicle_kind(one.heartbeat.type)}{'' if system in flown else ' without a position'})"
            for system, one in systems.items()
        }
        wanted, listed = self.p.autopilot.system, ", ".join(words.values())
        if wanted and wanted not in systems:
            raise InputError(f"{self.path}: has no system {wanted} (autopilot.system), only {listed}")
        multirotors = [system for system, one in systems.items() if one.heartbeat.type in MULTIROTORS]
        found = [wanted] if wanted else [system for system in multirotors if system in flown]
        if len(found) > 1:
            raise InputError(f"{self.path}: holds the systems {listed}; name one with --set autopilot.system=ID")
        chosen = (found or multirotors or list(systems))[0]
        if len(systems) > 1:
            self.notes.append(f"the log holds the systems {listed}; system {chosen} is read (autopilot.system)")
        return systems[chosen]

    def _messages(self, names: Collection[str] | None = None) -> Iterator[Message]:
        """After damage, each byte that could start a packet is tried until a checksum holds."""
        parser, rest, lost = self._dialect.MAVLink(None), b"", False
        numbers = {n for n, kind in self._dialect.mavlink_map.items() if names is None or kind.msgname in names}
        with self.path.open("rb") as file:
            while rest or file.peek(1):
                data, at = rest + file.read(_BLOCK), 0
                end = len(data) - (_LONGEST + 2 * _STAMP if file.peek(1) else 0)
                while (found := _START.search(data, at + _STAMP * (not lost))) and (start := found.start()) < end:
                    self._damaged = self._damaged or start != at + _STAMP
                    head = data[start : start + 10].ljust(10, b"\0")
                    size = head[1] + (8 if head[0] == _V1 else 12 + 13 * (head[2] & 1))
                    number = head[5] if head[0] == _V1 else int.from_bytes(head[7:], "little")
                    lost = lost or start != at + _STAMP
                    if start + size > len(data) and not lost:  # the log ends within this packet
                        break
                    if lost or number in numbers:
                        try:
                            message = parser.decode(bytearray(data[start : start + size]))
                        except self._dialect.MAVError:
                            at, lost, self._damaged = start + 1, True, True
                            continue
                        if number not in self._dialect.mavlink_map:  # so its checksum cannot be checked
                            at = start + 1
                            continue
                        if number in numbers:
                            yield message
                    self._sent[head[3] if head[0] == _V1 else head[5]].add(number)
                    at, lost = start + size, False
                rest = data[max(at, end - _STAMP) :] if file.peek(1) else b""
                self._done = file.tell() / self.path.stat().st_size

    def _samples(self) -> Iterator[Sample]:
        telemetry = self._telemetry
        for message in self._messages(telemetry.wanted):
            if telemetry.heeds(message):
                samples, speeds, telemetry.speeds = telemetry.take(message), telemetry.speeds, None
                yield from (one for one in samples if not (self._measured and isinstance(one, Rotors)))
                if speeds is not None and self._measured:
                    yield speeds
                elif speeds is not None:
                    self._keep_second(speeds)
        if self._measured:
            self.account_for(telemetry.escs, "ESC")
        else:
            self.account_for(telemetry.commands, "output", telemetry.hidden_motors)
        if self._damaged:
            self.warn_of_damage()
