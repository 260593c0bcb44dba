"""Spoils samples as a scenario's faults say."""

import math
from collections.abc import Sequence
from dataclasses import replace

from qukf_ros._core import rotation
from qukf_ros._core.samples import Imu, Pose, Rotors, Sample, stream_of
from qukf_ros._simulation.scenario import Fault


def inject(faults: Sequence[Fault], t: float, samples: list[Sample]) -> list[Sample]:
    """The samples of the step at t, as they reach the estimator."""
    for fault in faults:
        if fault.active(t):
            samples = [
                spoilt
                for sample in samples
                for spoilt in (_spoil(fault, sample) if fault.stream in ("all", stream_of(sample)) else [sample])
            ]
    return samples


def _spoil(fault: Fault, sample: Sample) -> list[Sample]:
    match fault.kind, sample:
        case "drop", _:
            return []
        case "repeat", _:
            return [sample, sample]
        case "clock", _:
            return [replace(sample, t=sample.t + fault.seconds)]
        case "nan" | "infinity", _:
            return [_poison(sample, math.nan if fault.kind == "nan" else math.inf)]
        case "zero_quaternion", Pose() as pose:
            return [replace(pose, orientation=(0.0, 0.0, 0.0, 0.0))]
        case "jump", Pose() as pose:
            turn = rotation.from_yaw(fault.yaw)
            position = rotation.add_scaled(rotation.rotate(turn, pose.position), fault.offset, 1.0)
            return [replace(pose, position=position, orientation=rotation.multiply(turn, pose.orientation))]
        case "rotor_count", Rotors() as rotors:
            return [replace(rotors, values=rotors.values[:-1])]
        case "rotor_scale", Rotors() as rotors:
            values = [value * (fault.scale if i == fault.rotor else 1.0) for i, value in enumerate(rotors.values)]
            return [replace(rotors, values=values)]
    return [sample]


def _poison(sample: Sample, value: float) -> Sample:
    if isinstance(sample, Pose):
        return replace(sample, position=(value, *sample.position[1:]))
    if isinstance(sample, Imu):
        return replace(sample, gyro=(value, value, value))
    return replace(sample, values=(value, *sample.values[1:])) if isinstance(sample, Rotors) else sample
