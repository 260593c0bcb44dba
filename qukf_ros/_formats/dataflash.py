"""Reads an ArduPilot DataFlash log, binary or as text, from Copter 3.3 on."""

import contextlib
import math
import re
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import cast

from qukf_ros._core.errors import InputError, require
from qukf_ros._core.files import as_text
from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Rotors, Sample
from qukf_ros._formats.airframes import ardupilot_airframe
from qukf_ros._formats.autopilot import AutopilotLog, euler_quaternion
from qukf_ros._formats.messages import from_ned
from qukf_ros._parameters.values import Parameters

MAGIC = b"\xa3\x95"
TEXT_START = re.compile(rb"FMT,\W*\d+,\W*\d+,\W*\w+,")
Record = dict[str, float]  # but for the two fields Name and Message, which are text
_Layout = tuple[str, struct.Struct, list[str], list[tuple[str, float]]]  # name, packing, columns and scales
_FMT, _FMT_LAYOUT = 0x80, struct.Struct("<BB4s16s64s")
_BLOCK = 1 << 20
_EKFS = ("XKF1", "NKF1", "EKF1")  # the newest first; each has the position and the attitude
_SURVEYED = 3000  # poses, by when all parameters have been logged
_OTHER_VEHICLES = {"ArduPlane": "a fixed-wing", "Rover": "a rover", "ArduSub": "a submarine", "Blimp": "a blimp"}
_OLD_CLASSES = {"QUAD": 1, "HEXA": 2, "OCTA": 3, "OCTA_QUAD": 4, "OCTAQUAD": 4, "Y6": 5}
_NO_MULTIROTORS = (6, 7, 8, 9, 10, 11, 13)  # FRAME_CLASS
_EVENTS = {10: ("armed", True), 11: ("armed", False), 18: ("landed", True), 28: ("landed", False)}


def _text(raw: object) -> str:
    return raw.split(b"\0")[0].decode(errors="replace") if isinstance(raw, bytes) else str(raw)


class _Records:
    """pymavlink's own reader indexes a whole log in memory, so only its formats are used, and the framing is here."""

    def __init__(self, path: Path, binary: bool) -> None:
        self.damaged, self.done = False, 0.0
        self._path, self._binary = path, binary
        self._format = require("pymavlink.DFReader", "logs", "reading a DataFlash log").DFFormat

    def read(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        return self._of_bytes(names) if self._binary else self._of_lines(names)

    def _of_bytes(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        sizes, rest = {_FMT: _FMT_LAYOUT.size + 3}, b""
        layouts: dict[int, _Layout] = {}
        with self._path.open("rb") as file:
            while block := file.read(_BLOCK):
                data, at = rest + block, 0
                end = len(data)
                while at + 3 <= end:
                    after = at + sizes.get(kind := data[at + 2], 0)
                    if after > end and data.startswith(MAGIC, at):
                        break
                    followed = data.startswith(MAGIC, after) or after + 2 > end or kind not in layouts
                    if after == at or not data.startswith(MAGIC, at) or not followed:
                        self.damaged = self.damaged or data[at] not in (0, 255)  # a log is padded with those
                        at = found if (found := data.find(MAGIC, at + 1)) > 0 else end - 1
                        continue
                    if kind in layouts:
                        name, layout, columns, scales = layouts[kind]
                        record = dict(zip(columns, layout.unpack_from(data, at + 3), strict=False))
                        for column, scale in scales:
                            record[column] *= scale
                        yield name, record
                    elif kind == _FMT:
                        number, size, *texts = _FMT_LAYOUT.unpack_from(data, at + 3)
                        if number not in sizes and size >= 3:
                            sizes[number] = size
                            if _text(texts[0]) in names and (known := self._layout(size, *map(_text, texts))):
                                layouts[number] = known
                    at = after
                rest, self.done = data[at:], file.tell() / self._path.stat().st_size
        self.damaged = self.damaged or bool(rest.strip(b"\0\xff"))

    def _layout(self, size: int, name: str, letters: str, columns: str) -> _Layout | None:
        if not re.fullmatch("[abBghHiIfnNZcCeELdMqQ]+", letters):
            return None
        known = self._format(0, name, size, letters, columns)
        layout, scales = struct.Struct(known.msg_struct), zip(known.columns, known.msg_mults, strict=False)
        return (name, layout, known.columns, [pair for pair in scales if pair[1]]) if layout.size == size - 3 else None

    def _of_lines(self, names: Collection[str]) -> Iterator[tuple[str, Record]]:
        layouts: dict[str, list[str]] = {}
        with as_text(file := self._path.open("rb")) as text, contextlib.suppress(UnicodeError):
            for count, line in enumerate(iter(lambda: text.readline(1 << 16), "")):
                name, _, rest = line.replace("\xa0", " ").strip().partition(",")
                if name == "FMT" and len(cells := rest.replace(" ", "").strip().split(",")) > 4:
                    layouts[cells[2]] = cells[4:]
                elif name in names and name in layouts:
                    columns, cells = layouts[name], rest.split(",", len(layouts[name]) - 1)
                    try:
                        pairs = zip(columns, cells if line.endswith("\n") else (), strict=True)
                        yield (
                            name,
                            {c: cast(float, v.strip()) if c in ("Name", "Message") else _number(v) for c, v in pairs},
                        )
                    except ValueError:
                        self.damaged = True
                if count % 5000 == 0:
                    self.done = file.tell() / self._path.stat().st_size


def _number(text: str) -> float:
    return math.nan if "nan" in text.lower() else float(text)


class DataFlashLog(AutopilotLog):
    """The first IMU and the first EKF core. The motors are RCOU, unless ``inputs.rotors.topic`` is ESC."""

    faster = "Add 'Fast Attitude' (1) to LOG_BITMASK for more, or calibrate from a telemetry log at 100 Hz."

    def __init__(self, path: Path, p: Parameters, binary: bool) -> None:
        super().__init__(path, p)
        self._records = _Records(path, binary)
        values, words, seen = self._survey()
        for firmware, kind in _OTHER_VEHICLES.items():
            if re.search(rf"{firmware} V\d", words):
                raise InputError(f"{path}: is of {kind}; only multirotors with fixed rotors can be estimated")
        if values.get("FRAME_CLASS") in _NO_MULTIROTORS or re.search("Frame: (HELI|TRI|SINGLE|COAX)", words):
            raise InputError(f"{path}: is of a helicopter or a frame with servos; only fixed rotors can be estimated")
        preferred = {2: "NKF1", 3: "XKF1"}.get(int(values.get("AHRS_EKF_TYPE", 0)), "")
        self._ekf = next((name for name in (preferred, *_EKFS) if name in seen), "")
        self._measured = p.inputs.rotors.topic == "ESC"
        for name, what in ((self._ekf, "EKF position"), ("IMU", "IMU"), ("ESC" if self._measured else "RCOU", "motor")):
            if name not in seen:
                cause = "it is damaged or cut short" if self._records.damaged else "see LOG_BITMASK"
                raise InputError(f"{path}: has no {what} messages; {cause}")
        if not values:
            self.warnings.append(f"{path}: has no parameters, so ArduCopter's defaults are used")
        old_class = next((n for name, n in _OLD_CLASSES.items() if re.search(rf"Frame: {name}\b", words)), 0)
        airframe = ardupilot_airframe(values, old_class)
        self.describe(airframe, *(("rpm", "ESC") if self._measured else ("pwm", "RCOU")))
        count = max(self.p.inputs.rotors.order, default=self.p.rotor_value_count - 1) + 1
        self._outputs = airframe.outputs[:count] if len(airframe.outputs) >= count else list(range(count))

    def _survey(self) -> tuple[dict[str, float], str, set[str]]:
        values: dict[str, float] = {}
        words, seen, poses = "", set(), 0
        for name, record in self._records.read({"PARM", "MSG", "IMU", "RCOU", "ESC", *_EKFS}):
            seen.add(name)
            if name == "PARM" and isinstance(value := record.get("Value"), float) and abs(value) < 1e10:
                values.setdefault(_text(record.get("Name")), value)
            elif name == "MSG" and len(words) < 10_000:
                words += _text(record.get("Message")) + "\n"
            elif (poses := poses + (name in _EKFS)) > _SURVEYED and seen >= {"IMU", "RCOU"}:
                break
        return values, words, seen

    def _samples(self) -> Iterator[Sample]:
        flags: dict[str, bool] = {}
        speeds: dict[float, float] = {}
        for name, record in self._records.read({self._ekf, "IMU", "RCOU", "ESC", "BAT", "CURR", "EV"}):
            self._done = self._records.done
            try:
                t = record["TimeUS"] / 1e6 if "TimeUS" in record else record["TimeMS"] / 1e3
                if name == "EV":
                    flags.update([_EVENTS[int(record["Id"])]] if record["Id"] in _EVENTS else [])
                elif name == "ESC":
                    yield from self._speeds(t, record, speeds)
                elif not (record.get("I") or record.get("C") or record.get("Inst") or record.get("Instance")):
                    yield from self._read(name, t, record, flags)
            except (KeyError, TypeError):
                self._records.damaged = True
        if self._records.damaged:
            self.warnings.append(f"{self.path}: is damaged or cut short; using the messages that are whole")

    def _read(self, name: str, t: float, r: Record, flags: dict[str, bool]) -> Iterator[Sample]:
        if name == "IMU":
            yield Imu(t, (r["GyrX"], -r["GyrY"], -r["GyrZ"]), (r["AccX"], -r["AccY"], -r["AccZ"]))
        elif name == "RCOU":
            prefix = "C" if "C1" in r else "Ch" if "Ch1" in r else "Chan"
            if not self._measured:
                yield Rotors(t, [float(r[f"{prefix}{output + 1}"]) for output in self._outputs])
        elif name == self._ekf:
            yield FlightState(t, flags.get("armed"), flags.get("landed"))
            q = euler_quaternion(*(math.radians(r[angle]) for angle in ("Roll", "Pitch", "Yaw")))
            yield Pose(t, *from_ned((r["PN"], r["PE"], r["PD"]), q))
        elif r["Volt"] > 0.0:
            yield Battery(t, r["Volt"] / 100.0 if r["Volt"] > 250.0 else r["Volt"])  # in 3.3, hundredths

    def _speeds(self, t: float, record: Record, speeds: dict[float, float]) -> Iterator[Sample]:
        """Each ESC has a message of its own."""
        speeds[record.get("Instance", -1)] = record.get("RPM", 0.0)
        if record.get("Instance") == max(self._outputs) and all(output in speeds for output in self._outputs):
            rotors = Rotors(t, [speeds[output] for output in self._outputs])
            if self._measured:
                yield rotors
            else:
                self._keep_second(rotors)
