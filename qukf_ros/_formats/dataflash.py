"""Reads an ArduPilot DataFlash log, from Copter 3.3 on."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Rotors, Sample
from qukf_ros._formats.airframes import ardupilot_airframe
from qukf_ros._formats.autopilot import AutopilotLog, euler_quaternion
from qukf_ros._formats.dataflash_records import Record, Records, text_of
from qukf_ros._formats.messages import from_ned
from qukf_ros._formats.outputs import Outputs
from qukf_ros._parameters.values import Parameters

_EKFS = ("XKF1", "NKF1", "EKF1")  # the newest first; each has the position and the attitude
_SURVEYED = 3000  # poses, by when all parameters have been logged
_OTHER_VEHICLES = {"ArduPlane": "a fixed-wing", "Rover": "a rover", "ArduSub": "a submarine", "Blimp": "a blimp"}
_OLD_CLASSES = {"QUAD": 1, "HEXA": 2, "OCTA": 3, "OCTA_QUAD": 4, "OCTAQUAD": 4, "Y6": 5}
_NO_MULTIROTORS = (6, 7, 8, 9, 10, 11, 13)  # FRAME_CLASS
_EVENTS = {10: ("armed", True), 11: ("armed", False), 18: ("landed", True), 28: ("landed", False)}
_RESETS = (60, 62)  # the events of the EKF's height and its yaw
_LANE_CHANGE = 24  # the subsystem of an ERR whose code is the new lane
_HORIZONTAL = 0b11000  # in the EKF's status: it has a relative or an absolute horizontal position
_OUTPUTS = {"RCOU": 0, "RCO2": 14, "RCO3": 18}  # the first output in each
_FASTER = (
    "ArduCopter logs RCOU at 10 Hz whatever LOG_BITMASK says. For more, use ESC telemetry (inputs.rotors.topic: ESC), "
    "or the flight.tlog that qukf guide records at 100 Hz."
)


class _Lanes:
    """Makes poses of the EKF lane that the autopilot flies on, which is named only after each lane's own record."""

    def __init__(self, ekf: str) -> None:
        prefix = ekf[:3]
        self.poses = {f"{prefix}1": 0, f"{prefix}6": 1}  # before 4.1 each lane had its own name
        self.statuses = {f"{prefix}4": 0, f"{prefix}9": 1}
        self.primary, self.switches = 0, list[tuple[float, int]]()
        self.reset_at = math.inf
        self._t, self._records, self._used = -math.inf, dict[int, Record](), -1
        self._located: dict[int, bool] = {}
        self._was_located = False

    def take(self, name: str, t: float, record: Record) -> Iterator[Pose]:
        """The pose of the instant before, once a record of a later one has come."""
        if name in self.statuses:
            self.primary = max(int(record.get("PI", self.primary)), 0)
            status = int(record.get("SS", _HORIZONTAL))
            self._located[int(record.get("C", self.statuses[name]))] = bool(status & _HORIZONTAL)
            return
        lane = int(record.get("C", self.poses[name]))
        if lane in self._records:
            yield from self.finish()
        self._t, self._records[lane] = t if not self._records else self._t, record

    def finish(self) -> Iterator[Pose]:
        """The pose that still waits. A position that the EKF has had and lost gives none."""
        records, self._records = self._records, {}
        if not records:
            return
        lane = self.primary if self.primary in records else min(records)
        if switched := self._used not in (-1, lane):
            self.switches.append((self._t, lane))
        located, self._used = self._located.get(lane, True), lane
        self._was_located = self._was_located or (located and lane in self._located)
        if located or not self._was_located:
            r, reset = records[lane], self.reset_at <= self._t
            self.reset_at = math.inf if reset else self.reset_at
            q = euler_quaternion(*(math.radians(r[angle]) for angle in ("Roll", "Pitch", "Yaw")))
            yield Pose(self._t, *from_ned((r["PN"], r["PE"], r["PD"]), q), reset=reset or switched)


class DataFlashLog(AutopilotLog):
    """The first IMU and the EKF lane in use. The motors are the outputs, unless ``inputs.rotors.topic`` is ESC."""

    def __init__(self, path: Path, p: Parameters, binary: bool) -> None:
        super().__init__(path, p)
        self._records = Records(path, binary)
        values, words, seen = self._survey()
        for firmware, kind in _OTHER_VEHICLES.items():
            if re.search(rf"{firmware} V\d", words):
                raise InputError(f"{path}: is of {kind}; only multirotors with fixed rotors can be estimated")
        if values.get("FRAME_CLASS") in _NO_MULTIROTORS or re.search("Frame: (HELI|TRI|SINGLE|COAX)", words):
            raise InputError(f"{path}: is of a helicopter or a frame with servos; only fixed rotors can be estimated")
        preferred = {2: "NKF1", 3: "XKF1"}.get(int(values.get("AHRS_EKF_TYPE", 0)), "")
        self._ekf = next((name for name in (preferred, *_EKFS) if name in seen), "")
        self._measured = p.inputs.rotors.topic == "ESC"
        self.faster = "Raise the ESCs' telemetry rate." if self._measured else _FASTER
        motors = {"ESC"} if self._measured else _OUTPUTS.keys()
        for names, what in (({self._ekf}, "EKF position"), ({"IMU"}, "IMU"), (motors, "/".join(motors))):
            if not seen & names:
                cause = (
                    "it is damaged"
                    if self._records.damaged
                    else "it needs ESC telemetry"
                    if what == "ESC"
                    else "see LOG_BITMASK"
                )
                raise InputError(f"{path}: has no {what} messages; {cause}")
        if not values:
            self.warnings.append(f"{path}: has no parameters, so ArduCopter's defaults are used")
        old_class = next((n for name, n in _OLD_CLASSES.items() if re.search(rf"Frame: {name}\b", words)), 0)
        airframe = ardupilot_airframe(values, old_class)
        self.describe(airframe, *(("rpm", "ESC") if self._measured else ("pwm", "RCOU")))
        outputs, named = airframe.motor_outputs(self.p)
        self._motors = Outputs()
        self._motors.expect([outputs], search=self._measured or not named)  # an ESC's number may have an offset

    def _survey(self) -> tuple[dict[str, float], str, set[str]]:
        values: dict[str, float] = {}
        words, seen, poses = "", set(), 0
        for name, record in self._records.read({"PARM", "MSG", "IMU", "ESC", *_OUTPUTS, *_EKFS}):
            seen.add(name)
            if name == "PARM" and isinstance(value := record.get("Value"), float) and abs(value) < 1e10:
                values.setdefault(text_of(record.get("Name")), value)
            elif name == "MSG" and len(words) < 10_000:
                words += text_of(record.get("Message")) + "\n"
            elif (poses := poses + (name in _EKFS)) > _SURVEYED and "IMU" in seen and seen & _OUTPUTS.keys():
                break
        return values, words, seen

    def _samples(self) -> Iterator[Sample]:
        flags: dict[str, bool] = {}
        lanes, speeds = _Lanes(self._ekf), self._motors if self._measured else Outputs()
        if not self._measured:
            speeds.expect([self._motors.motors], search=True)
        names = {*lanes.poses, *lanes.statuses, *_OUTPUTS, "IMU", "ESC", "BAT", "CURR", "EV", "ERR"}
        for name, record in self._records.read(names):
            self._done = self._records.done
            try:
                t = record["TimeUS"] / 1e6 if "TimeUS" in record else record["TimeMS"] / 1e3
                if name == "EV":
                    flags.update([_EVENTS[int(record["Id"])]] if record["Id"] in _EVENTS else [])
                    lanes.reset_at = min(lanes.reset_at, t) if record["Id"] in _RESETS else lanes.reset_at
                elif name == "ERR":
                    lanes.primary = int(record["ECode"]) if record["Subsys"] == _LANE_CHANGE else lanes.primary
                elif name in lanes.poses or name in lanes.statuses:
                    for pose in lanes.take(name, t, record):
                        yield from (FlightState(pose.t, flags.get("armed"), flags.get("landed")), pose)
                elif name == "ESC":
                    yield from self._speeds(t, speeds.take(int(record["Instance"]), [record["RPM"]]))
                elif not (record.get("I") or record.get("Inst") or record.get("Instance")):
                    yield from self._read(name, t, record)
            except (KeyError, TypeError, ValueError, OverflowError):
                self._records.damaged = self._records.damaged or name not in ("EV", "ERR", "ESC")  # old ones differ
        try:
            yield from lanes.finish()
        except (KeyError, TypeError):
            self._records.damaged = True
        self.notes += [f"at {t:.1f} s the autopilot changed to EKF lane {lane}" for t, lane in lanes.switches[:5]]
        self.account_for(self._motors, "ESC" if self._measured else "output")
        if self._records.damaged:
            self.warn_of_damage()

    def _read(self, name: str, t: float, r: Record) -> Iterator[Sample]:
        if name == "IMU":
            yield Imu(t, (r["GyrX"], -r["GyrY"], -r["GyrZ"]), (r["AccX"], -r["AccY"], -r["AccZ"]))
        elif name in _OUTPUTS:
            outputs = (value for column, value in r.items() if column.startswith("C"))
            if not self._measured and (values := self._motors.take(_OUTPUTS[name], outputs)):
                yield Rotors(t, values)
        elif r["Volt"] > 0.0:
            yield Battery(t, r["Volt"] / 100.0 if r["Volt"] > 250.0 else r["Volt"])  # in 3.3, hundredths

    def _speeds(self, t: float, values: list[float] | None) -> Iterator[Sample]:
        if values and self._measured:
            yield Rotors(t, values)
        elif values:
            self._keep_second(Rotors(t, values))
