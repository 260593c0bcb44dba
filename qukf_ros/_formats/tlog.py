"""Reads a MAVLink telemetry log: packets, each after the time at which a ground station got it."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Sample
from qukf_ros._formats.airframes import refuse_unless_multirotor
from qukf_ros._formats.autopilot import AutopilotLog
from qukf_ros._formats.mavlink import Message, Telemetry, dialect
from qukf_ros._parameters.values import Parameters

_V1, _V2, _STAMP, _LONGEST = 0xFE, 0xFD, 8, 280
_BLOCK = 1 << 20
_SURVEY = ("HEARTBEAT", "PARAM_VALUE")
_START = re.compile(b"[\xfd\xfe]")


def looks_like_tlog(head: bytes) -> bool:
    """Whether a file starts with a stamp in this century's microseconds, and a packet."""
    return len(head) > _STAMP and head[0] == 0 and head[1] < 16 and head[_STAMP] in (_V1, _V2)


class TelemetryLog(AutopilotLog):
    """Of PX4 or ArduPilot, with the autopilot's own stamps."""

    faster = "Ask for SERVO_OUTPUT_RAW at 100 Hz, as qukf guide does and records."

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._dialect, self._damaged = dialect("reading a telemetry log", "logs"), False
        known = Telemetry(p.autopilot.system)
        for message in self._messages(_SURVEY):
            if known.heeds(message):
                known.take(message)
        if known.heartbeat is None:
            raise InputError(f"{path}: has no heartbeat of PX4 or ArduPilot (autopilot.system is {known.system})")
        refuse_unless_multirotor(known.heartbeat.type, str(path))
        airframe = known.airframe()
        if p.at_default("vehicle.rotors.x") and not airframe.table and "FRAME_TYPE" not in known.parameters:
            self.warnings.append(f"the log has no frame's parameters; vehicle.frame is taken to be {airframe.frame}")
        self.describe(airframe, "pwm", "SERVO_OUTPUT_RAW")
        self._telemetry = Telemetry(known.system)
        self._telemetry.heeds(known.heartbeat)
        count = max(self.p.inputs.rotors.order, default=self.p.rotor_value_count - 1) + 1
        self._telemetry.use_outputs(airframe.outputs, count)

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
                    at, lost = start + size, False
                rest = data[max(at, end - _STAMP) :] if file.peek(1) else b""
                self._done = file.tell() / self.path.stat().st_size

    def _samples(self) -> Iterator[Sample]:
        telemetry = self._telemetry
        for message in self._messages(telemetry.wanted):
            if telemetry.heeds(message):
                yield from telemetry.take(message)
                if telemetry.speeds is not None:
                    self._keep_second(telemetry.speeds)
        if self._damaged:
            self.warnings.append(f"{self.path}: is damaged or cut short; using the messages that are whole")
