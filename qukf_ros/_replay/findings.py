"""The faults of a flight as a table: which sensor, when, what, and what to do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qukf_ros._estimation.faults import Code, Fault, Health
from qukf_ros._estimation.inputs.upsets import Upsets
from qukf_ros._replay.troubles import Total

_SENSORS = {  # by the first word of a code's name, or of the stream's
    **dict.fromkeys(("POSE", "POSITION", "QUATERNION", "ATTITUDE"), "pose"),
    **dict.fromkeys(("ROTOR", "ROTORS", "CANNOT"), "rotors"),
    **dict.fromkeys(("VOLTAGE", "NO", "BATTERY"), "battery"),
    "IMU": "IMU",
    "GYRO": "gyro",
    "ACCEL": "accelerometer",
}
_AFTER_A_DROP = {
    Code.UNCHANGED: "record each sensor at its own rate, and check that its driver is not stuck",
    Code.OFF_CLOCK: "stamp all inputs with one clock",
    Code.LATE: "raise estimator.max_delay, or shorten the link's delay",
}
_FLEETING = 0.1  # s; a shorter fault within a graver or longer one is its forerunner


class Finding(NamedTuple):
    """``effect`` is what it did to the estimate."""

    sensor: str
    start: float
    end: float
    words: str
    remedy: str
    effect: str


def _sensor(fault: Fault) -> str:
    if fault.rotor:
        return f"rotor_{fault.rotor}"
    if named := _SENSORS.get(fault.code.name.partition("_")[0]):
        return named
    words = " ".join(map(str, fault.details)).upper().split()  # these codes name their streams
    return " and ".join(dict.fromkeys(_SENSORS[word] for word in words if word in _SENSORS)) or "all"


def findings(totals: Sequence[Total], upsets: Upsets) -> Iterator[Finding]:
    """Without the settling that follows a fault, and without samples that were dropped as a part of one."""
    told: list[Finding] = []
    for total in totals:
        fault, health = total.fault, total.fault.code.health
        if total.jolt or not fault.remedy or fault.code is Code.STEADY_FORCE or (told and total.seconds < _FLEETING):
            continue
        effect = {Health.OK: "none", Health.DEGRADED: "less exact"}.get(health, "not to be trusted")
        if total.seconds < 0.9 * (total.last - total.first):
            effect += f", for {total.seconds:.2g} s in all"
        told.append(Finding(_sensor(fault), total.first, total.last, fault.words, fault.remedy, effect))
    yield from told
    for (stream, reason), (first, last, count) in upsets.items():
        sensor = _sensor(reason) if reason.rotor else _SENSORS.get(stream.upper(), stream)
        known = any(sensor in one.sensor and one.start - 1.0 < first and last < one.end + 1.0 for one in told)
        if not known and reason.code is not Code.REPEATED:  # a sample that comes twice loses nothing
            effect = f"{count} sample{'s' * (count > 1)} {'replaced' if reason.rotor else 'left out'}"
            remedy = reason.remedy or _AFTER_A_DROP.get(reason.code, "check its source")
            yield Finding(sensor, first, last, reason.words, remedy, effect)
