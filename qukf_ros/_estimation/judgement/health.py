"""How far an estimate can be trusted, and why."""

from collections.abc import Mapping

from qukf_ros._estimation.fusion.screen import LEAST_RATE
from qukf_ros._estimation.fusion.snapshot import LAG_TIME, Snapshot
from qukf_ros._estimation.judgement.estimate import Health

_SETTLE_TIME = 0.8  # after a start
_RECOVERY_TIME = 0.5  # after a gap, a change of frame or take-off
_THRUST_RECOVERY_TIME = 1.2
_MISREAD = "the pose's attitude has jumped as it does in no change of frame, so it is set aside"
_STALE_TIME = 1.0
_DOUBT_TIME = 0.05  # a few poses set aside are no reason to stop trusting the estimate


def knows_thrust(snapshot: Snapshot, lateness: Mapping[str, float]) -> bool:
    """Rotor values that are held through a dropout make a phantom wrench, which takes a while to fade."""
    overdue = snapshot.rotors.overdue(snapshot.t - lateness.get("rotors", 0.0))
    return overdue < 0.0 and snapshot.t - max(snapshot.rotors_resumed, snapshot.complained) > _THRUST_RECOVERY_TIME


def health_of(snapshot: Snapshot, lateness: Mapping[str, float], took_off: float, complaint: str) -> tuple[Health, str]:
    """``lateness`` is how far behind the newest stamp each stream arrives."""
    t, silent, records = snapshot.t, "", snapshot.records
    for name, sensor, stream, pulse in (
        ("pose", "pose", "pose", snapshot.pose),
        ("rotor speeds", "rotors", "rotors", snapshot.rotors),
        ("gyro", "gyro", "imu", snapshot.gyro),
    ):
        if t - pulse.last > 0.1 and pulse.beats:
            overdue = pulse.overdue(t - lateness.get(stream, 0.0))
            why = ": the same values come again and again" * (sensor in snapshot.notes.repeating)
            if overdue > _STALE_TIME and stream != "imu":
                return Health.STALE, f"no {name} for over {_STALE_TIME:g} s{why}"
            silent = silent or (f"no {name}{why}" if overdue > 0.0 else "")
    if records and not complaint:
        complaint = next((record.why for record in records.values() if not record.aside), "")
    if (wrong := snapshot.misreading) and not wrong.upright and t - wrong.since > _DOUBT_TIME:
        complaint = complaint or _MISREAD
    if complaint:
        return Health.SUSPECT, complaint
    if t - snapshot.started < _SETTLE_TIME:
        return Health.STARTING, "settling after a start"
    if snapshot.notes.retimed:
        return Health.DEGRADED, snapshot.notes.retimed
    if records:
        why, hint = next(iter(records.values())).why, snapshot.notes.hint
        return Health.DEGRADED, f"{why}, so it is set aside" + f"; {hint}" * bool(hint)
    if t - snapshot.lagged < LAG_TIME:
        way = "late" if snapshot.lag > 0.0 else "early"
        return Health.DEGRADED, snapshot.notes.hint or f"the IMU's stamps look {way} against the pose's"
    if t - took_off < _RECOVERY_TIME:
        return Health.STARTING, "settling after take-off"
    if not silent and max(snapshot.pose.interval, snapshot.rotors.interval) * LEAST_RATE > 1.05:
        silent = "the pose or the rotors come too slowly"
    if silent:
        return Health.DEGRADED, silent
    if t - snapshot.complained <= _THRUST_RECOVERY_TIME:
        return Health.DEGRADED, "settling after an input that looked wrong"
    if t - snapshot.doubted_since > _DOUBT_TIME:
        return Health.DEGRADED, "the pose has jumped and is set aside"
    if t - snapshot.disturbed < _RECOVERY_TIME or t - snapshot.rotors_resumed <= _THRUST_RECOVERY_TIME:
        return Health.DEGRADED, "settling after a gap in the input or a jump in the pose"
    return Health.OK, ""
