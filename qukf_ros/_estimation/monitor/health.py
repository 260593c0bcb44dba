"""Gathers all that is wrong with an estimate, and tells the gravest."""

from collections.abc import Iterable, Iterator, Mapping

from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.fusion.aid_source import REJECTED
from qukf_ros._estimation.fusion.snapshot import STALE_TIME, Snapshot
from qukf_ros._estimation.inputs.rate import DROPOUT, NEVER

LEAST_RATE = 5.0  # Hz, of the pose and the rotors
SLOWEST = 1.05 / LEAST_RATE  # s between samples
# Each is about the time that the estimate takes to settle, in s.
_START_TIME = 0.8  # twice the rise time without an accelerometer
_RECOVERY_TIME = 0.5  # after a gap, a reset or a take-off
_INPUT_RECOVERY_TIME = 1.2  # after rotor values that were held or wrong, which make a false wrench
_SPOOLING_TIME = 3.0  # s; PX4's thrust ramps up for this long at take-off, and either autopilot sees a landing sooner
_REJECTED_TIME = 0.045  # s; a few outliers are no reason to stop trusting the estimate


class HealthMonitor:
    """``lateness`` is how far behind the newest stamp each stream arrives."""

    def __init__(self, lateness: Mapping[str, float]) -> None:
        self.knows_input = True  # the rotors' wrench was right for the last estimate, and for some time before
        self._lateness, self._input_failed = lateness, NEVER

    def gravest(self, snapshot: Snapshot, others: Iterable[Fault | None]) -> Fault | None:
        """Of the snapshot's faults and those found after it."""
        t, noted = snapshot.t, [fault for fault in snapshot.notes.faults if fault]
        if noted and any(fault.code in (Code.ROTOR_IMPOSSIBLE, Code.ROTOR_STUCK) for fault in noted):
            self._input_failed = t
        recovered = t - max(self._input_failed, snapshot.rotors_resumed) > _INPUT_RECOVERY_TIME
        self.knows_input = recovered and snapshot.rotor_rate.overdue(t - self._lateness.get("rotors", 0.0)) < 0.0
        faults = [*noted, *filter(None, others), *self._of_streams(snapshot), *_of_sources(snapshot)]
        if not recovered:
            faults.append(Code.INPUT_SETTLING())
        if t - snapshot.started < _START_TIME:
            faults.append(Code.STARTING())
        unborne = t - snapshot.land.unborne_since
        if unborne > _SPOOLING_TIME:
            faults.append(Code.CANNOT_CARRY())
        if t - snapshot.land.took_off < _RECOVERY_TIME or (unborne >= 0.0 and not snapshot.land.airborne):
            faults.append(Code.TAKING_OFF())
        if t - snapshot.disturbed < _RECOVERY_TIME:
            faults.append(Code.SETTLING())
        return min(faults, key=lambda fault: fault.code.rank) if faults else None

    def _of_streams(self, snapshot: Snapshot) -> Iterator[Fault]:
        t, pose, rotors = snapshot.t, snapshot.pose_rate, snapshot.rotor_rate
        for name, sensor, stream, rate in (
            ("pose", "pose", "pose", pose),
            ("rotor speeds", "rotors", "rotors", rotors),
            ("gyro", "gyro", "imu", snapshot.gyro_rate),
        ):
            if t - rate.last > DROPOUT and rate.samples:
                overdue, frozen = rate.overdue(t - self._lateness.get(stream, 0.0)), sensor in snapshot.notes.frozen
                if overdue > STALE_TIME and stream != "imu":
                    yield (Code.STALE_FROZEN if frozen else Code.STALE)(name)
                elif overdue > 0.0:
                    yield (Code.FROZEN if frozen else Code.SILENT)(name)
        if pose.interval > SLOWEST or rotors.interval > SLOWEST:
            slow = [
                (name, one.interval) for name, one in (("pose", pose), ("rotors", rotors)) if one.interval > SLOWEST
            ]
            yield Code.TOO_SLOW(" and ".join(f"{name} at {1.0 / interval:.1g} Hz" for name, interval in slow))


def _of_sources(snapshot: Snapshot) -> Iterator[Fault]:
    unfused = snapshot.pose_rate.last - snapshot.positioned - snapshot.pose_rate.interval
    for source in (snapshot.position, snapshot.tilt, snapshot.yaw):
        if source.fault:
            yield source.fault
        elif source.status is REJECTED and unfused > _REJECTED_TIME:
            yield Code.POSE_REJECTED()
    if snapshot.troubled:
        yield from filter(None, (snapshot.latency, snapshot.imu_fault))
