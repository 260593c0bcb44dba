"""Reads a PX4 ULog, and finds its motors."""

import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Battery, FlightState, Imu, Rotors, Sample
from qukf_ros._estimation.inputs.conversion import command_for
from qukf_ros._formats.airframes import CAN_RANGE, px4_airframe, refuse_unless_multirotor
from qukf_ros._formats.autopilot import AutopilotLog, PoseJoiner
from qukf_ros._formats.horizontal import NO_POSITION
from qukf_ros._formats.messages import NO_ACCEL_STAMP, POSE_FRAME_NED, PX4_MOTOR_1, PX4_VERSION
from qukf_ros._formats.ulog_chunks import Fields, UlogChunks
from qukf_ros._parameters.values import Parameters

_MOTORS = {"esc_status": "esc.esc_rpm", "actuator_motors": "control", "actuator_outputs": "output"}
_UNITS = {"esc_status": "rpm", "actuator_motors": "normalized", "actuator_outputs": "pwm"}
_POSITION, _ATTITUDE, _IMU = "vehicle_local_position", "vehicle_attitude", "sensor_combined"
_BATTERY, _LANDED = "battery_status", "vehicle_land_detected"
_RESET_COUNTERS = ("xy_reset_counter", "z_reset_counter", "heading_reset_counter", "reset_counter")
_ROWS_KEPT = 200  # of each piece of the log, to choose the motors by
_DSHOT_RANGE = [110.0, 1999.0]
_FLU = np.array([1.0, -1.0, -1.0])


class _Motors(NamedTuple):
    """A topic that may hold the motors, with some of its rows."""

    topic: tuple[str, int]
    field: str
    t: Array
    values: Array
    total: int
    columns: list[int]


class UlogLog(AutopilotLog):
    """A topic of the parameters is used if the log can have it; one of another link, such as MAVROS's, is not."""

    faster = "Add 'high rate' (16) to SDLOG_PROFILE for more."

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._chunks, self._valid = UlogChunks(path), False
        self._resets: int | None = None
        self._turn_counter: int | None = None
        self._turns = 0  # resets of the attitude, which come on a topic of their own
        self._named = {stream: _topic_name(p, stream) for stream in ("pose", "imu", "rotors")}
        fields = {
            **_MOTORS,
            **({self._named["rotors"]: p.inputs.rotors.field} if not p.at_default("inputs.rotors.field") else {}),
        }
        fields.pop("", None)
        found = self._survey(fields)
        values = self._chunks.parameters
        refuse_unless_multirotor(values.get("MAV_TYPE", 0), str(path))
        airframe, unit = px4_airframe(values), p.inputs.rotors.unit
        count = airframe.applied(p, str(path), []).rotor_value_count
        usable = [motors for one in found if (motors := _in_motor_order(one, airframe.outputs, count, p))]
        self._motors, self._second = self._choose(usable)
        outputs = next((one for one in usable if one.topic[0] == "actuator_outputs"), None)
        if outputs is not None:
            model = airframe.rotor_model
            model["inputs.rotors.pwm_range"] = (
                _output_range(outputs, usable, values) or model["inputs.rotors.pwm_range"]
            )
        (name, instance), span = self._motors.topic, float(np.ptp(self._motors.t)) or 1.0
        unit = unit if self._named["rotors"] and not p.at_default("inputs.rotors.unit") else _UNITS.get(name, unit)
        self.describe(airframe, unit, f"{name}{f' {instance}' * bool(instance)}, at {self._motors.total / span:.0f} Hz")
        held = self._chunks.held
        self._pose = self._named["pose"] if self._named["pose"] in held else ""
        self._imu = self._named["imu"] or (_IMU if p.inputs.imu.topic else "")
        for stream, wanted in (
            ("pose", self._pose or _POSITION),
            ("pose", self._pose or _ATTITUDE),
            ("imu", self._imu),
        ):
            unknown = self._named[stream] not in ("", "vehicle_odometry", *held)
            if unknown or (wanted and wanted not in held):
                raise self._lacks(self._named[stream] if unknown else wanted, stream)

    def _lacks(self, name: str, stream: str) -> InputError:
        held = ", ".join(sorted(self._chunks.held)) or "nothing"
        cut = " It is damaged." * self._chunks.damaged
        return InputError(f"{self.path}: has no usable topic '{name}' for inputs.{stream}.topic; it holds {held}.{cut}")

    def _survey(self, fields: dict[str, str]) -> list[_Motors]:
        parts: dict[tuple[str, int], list[tuple[Array, Array, int]]] = {}
        functions: dict[tuple[str, int], list[int]] = {}
        for chunk in self._chunks.read(fields):
            for topic, table in chunk.items():
                if (values := table.get(fields[topic[0]])) is not None and values.ndim == 2 and "timestamp" in table:
                    some = slice(None, None, len(values) // _ROWS_KEPT + 1)
                    rows = (table["timestamp"][some] / 1e6, np.nan_to_num(values[some].astype(float)), len(values))
                    parts.setdefault(topic, []).append(rows)
                    roles = table.get("esc.actuator_function", np.zeros((1, 0)))[-1].tolist()
                    functions[topic] = [roles.index(PX4_MOTOR_1 + i) for i in range(12) if PX4_MOTOR_1 + i in roles]
        return [
            _Motors(topic, fields[topic[0]], np.concatenate(t), np.vstack(values), sum(counts), functions[topic])
            for topic, rows in sorted(parts.items())
            for t, values, counts in [zip(*rows, strict=True)]
        ]

    def _choose(self, usable: list[_Motors]) -> tuple[_Motors, _Motors | None]:
        """Measured speeds unless they are slower; then the commands before the outputs. Also the best other kind."""
        speeds = [one for one in usable if one.topic[0] == "esc_status"]
        commands = [one for one in usable if one.topic[0] != "esc_status"]
        named = [one for one in usable if one.topic[0] == self._named["rotors"]]
        if not (named if self._named["rotors"] else usable):
            raise self._lacks(self._named["rotors"] or "actuator_motors', 'actuator_outputs' or 'esc_status", "rotors")
        quick = [one for one in speeds if not commands or one.total > 0.9 * commands[0].total]
        best = (named or quick or commands)[0]
        others = commands if best.topic[0] == "esc_status" else speeds
        return best, others[0] if others else None

    def _samples(self) -> Iterator[Sample]:
        names = {self._pose or _POSITION, _ATTITUDE, self._imu, _BATTERY, _LANDED}
        names |= {one.topic[0] for one in (self._motors, self._second) if one}
        joiner = PoseJoiner()
        for chunk in self._chunks.read(names):
            self._done = self._chunks.done
            try:
                with np.errstate(all="ignore"):
                    streams = [list(self._rotors(chunk)), list(self._others(chunk)), list(self._poses(chunk, joiner))]
            except (KeyError, ValueError, TypeError) as error:
                raise InputError(f"{self.path}: a topic lacks a field that we need: {error}") from None
            yield from sorted((sample for stream in streams for sample in stream), key=lambda sample: sample.t)
        if not self._valid:
            raise InputError(f"{self.path}: {NO_POSITION}")
        if self._chunks.damaged:
            self.warn_of_damage()

    def _rotors(self, chunk: dict[tuple[str, int], Fields]) -> Iterator[Sample]:
        for motors in (self._motors, self._second):
            if motors and (table := chunk.get(motors.topic)):
                values = table[motors.field][:, motors.columns].astype(float)
                if motors is self._second and motors.topic[0] == "actuator_motors":  # as shares of the output's range
                    low, high = self.p.inputs.rotors.pwm_range
                    values = low + (high - low) * command_for(
                        np.nan_to_num(values).clip(0), self.p.inputs.rotors.linearized
                    )
                for t, row in zip((table["timestamp"] / 1e6).tolist(), values.tolist(), strict=True):
                    if motors is self._motors:
                        yield Rotors(t, row)
                    else:
                        self._keep_second(Rotors(t, row))

    def _others(self, chunk: dict[tuple[str, int], Fields]) -> Iterator[Sample]:
        if table := chunk.get((self._imu, 0)):
            gyro, accel = ((table[name] * _FLU).tolist() for name in ("gyro_rad", "accelerometer_m_s2"))
            valid = (table["accelerometer_timestamp_relative"] != NO_ACCEL_STAMP).tolist()
            for t, rate, force, felt in zip(_seconds(table), gyro, accel, valid, strict=True):
                yield Imu(t, rate, force if felt else None)
        if (table := chunk.get((_BATTERY, 0))) and "voltage_v" in table:
            yield from map(Battery, _seconds(table), table["voltage_v"].tolist())
        if table := chunk.get((_LANDED, 0)):
            landed = np.logical_or(table["landed"], table.get("maybe_landed", False)).tolist()
            yield from (FlightState(t, landed=flag) for t, flag in zip(_seconds(table), landed, strict=True))

    def _poses(self, chunk: dict[tuple[str, int], Fields], joiner: PoseJoiner) -> Iterator[Sample]:
        positions: list[tuple[float, int, list[float], int]] = []
        attitudes: list[tuple[float, int, list[float], int]] = []
        if table := chunk.get((self._pose or _POSITION, 0)):
            places = table["position"] if "position" in table else np.column_stack([table[axis] for axis in "xyz"])
            valid = np.isfinite(places).all(axis=1) & (table.get("pose_frame", POSE_FRAME_NED) > 0)
            valid &= np.logical_and(table.get("xy_valid", True), table.get("z_valid", True))
            resets = sum((table[key].astype(int) for key in _RESET_COUNTERS if key in table), np.zeros(len(valid)))
            rows = zip(_seconds(table, sampled=True), places.tolist(), resets.tolist(), valid.tolist(), strict=True)
            positions = [(t, 1, place, int(count)) for t, place, count, known in rows if known]
        if table := (table if table and "q" in table else chunk.get((_ATTITUDE, 0))):
            turns = table.get("quat_reset_counter", np.zeros(len(table["q"]), dtype=int)).tolist()
            attitudes = list(
                zip(_seconds(table, sampled=True), [0] * len(turns), table["q"].tolist(), turns, strict=True)
            )
        for t, is_position, values, count in heapq.merge(attitudes, positions, key=lambda row: row[:2]):
            if is_position:
                count += self._turns
                reset, self._resets, self._valid = self._resets not in (None, count), count, True
                yield from joiner.position(t, values, reset)
            else:
                self._turns += self._turn_counter not in (None, count)
                self._turn_counter = count
                yield from joiner.attitude(t, values)


def _seconds(table: Fields, sampled: bool = False) -> list[float]:
    stamps = table.get("timestamp_sample", table["timestamp"]) if sampled else table["timestamp"]
    return (np.where(stamps > 0, stamps, table["timestamp"]) / 1e6).tolist()


def _topic_name(p: Parameters, stream: str) -> str:
    """The uORB topic that the parameters name, if they do."""
    *folders, name = p.inputs.streams[stream].topic.split("/")
    return PX4_VERSION.sub("", name) if not folders or "fmu" in folders else ""


def _in_motor_order(found: _Motors, outputs: list[int], count: int, p: Parameters) -> _Motors | None:
    """With the motors' columns, if all of those vary. Servos and unused outputs mostly stand still."""
    columns = found.columns or (outputs if found.topic[0] == "actuator_outputs" else [])
    width = max(p.inputs.rotors.order, default=count - 1) + 1
    columns = columns[:width] if len(columns) >= width else list(range(width))
    if max(columns) >= found.values.shape[1]:
        return None
    used = found.values[:, columns][:, list(p.inputs.rotors.order or range(count))]
    return found._replace(columns=columns) if all(len(np.unique(column)) > 3 for column in used.T) else None


def _output_range(outputs: _Motors, usable: list[_Motors], values: dict[str, float]) -> list[float] | None:
    """The outputs of no and of full command: from the commands that made them or else, if not PWM, from their size."""
    driven = outputs.values[:, outputs.columns].mean(axis=1)
    for commands in (one for one in usable if one.topic[0] == "actuator_motors"):
        shares = command_for(
            commands.values[:, commands.columns].clip(0, 1), min(max(values.get("THR_MDL_FAC", 0), 0), 1)
        )
        share = np.interp(outputs.t, commands.t, shares.mean(axis=1))
        if np.sum(running := share > 0.05) > 20 and np.corrcoef(share[running], driven[running])[0, 1] > 0.995:
            span, low = np.polyfit(share[running], driven[running], 1)
            return [round(low), round(low + span)] if span > 1.0 else None
    flying = np.percentile(driven, 90)
    return CAN_RANGE if flying > 2200.0 else _DSHOT_RANGE if flying < 1050.0 else None
