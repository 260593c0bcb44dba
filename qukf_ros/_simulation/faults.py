"""Spoils samples as a scenario's faults say."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.samples import Imu, Pose, Rotors, Sample, stream_of
from qukf_ros._simulation.scenario import Fault

_CLIP, _SHAKING = 16.0, 10.0  # m/s²: the accelerometer's range, and the vibration that ``scale`` multiplies
_MEMORY = 2000  # samples of each stream


class FaultInjector:
    """Call ``inject`` for each step, in order."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self._faults = faults
        self._past: dict[str, deque[Sample]] = defaultdict(lambda: deque(maxlen=_MEMORY))
        self._held: dict[tuple[Fault, str], Sample] = {}
        self._random = np.random.default_rng(0)

    def inject(self, t: float, samples: list[Sample]) -> list[Sample]:
        """The samples of the step at t, as they reach the estimator."""
        for sample in samples if self._faults else ():
            self._past[stream_of(sample)].append(sample)
        for fault in self._faults:
            if fault.active(t):
                samples = [
                    spoilt
                    for sample in samples
                    for spoilt in (
                        self._spoil(fault, sample) if fault.stream in ("all", stream_of(sample)) else [sample]
                    )
                ]
        return samples

    def _spoil(self, fault: Fault, sample: Sample) -> list[Sample]:
        """The faults that need a memory."""
        key, period = (fault, stream_of(sample)), abs(fault.seconds) or 0.5
        held = self._held.setdefault(key, sample)
        if fault.kind in ("slow", "accel_repeat") and not 0.0 <= sample.t - held.t < period - 1e-9:
            held = self._held[key] = sample
        match fault.kind, sample, held:
            case "freeze", _, _:
                return [replace(held, t=sample.t)]
            case "slow", _, _:
                return [sample] * (held is sample)
            case "delay", _, _:
                past = self._past[key[1]]
                late = next((old for old in reversed(past) if old.t <= sample.t - period + 1e-9), past[0])
                return [replace(late, t=sample.t)]
            case "accel_repeat", Imu() as imu, Imu() as first:
                return [replace(imu, accel=first.accel)]
            case "accel_clip", Imu(accel=(x, y, z)) as imu, _:
                return [
                    replace(imu, accel=(x, y, min(z + fault.scale * _SHAKING * self._random.standard_normal(), _CLIP)))
                ]
            case "rotor_freeze", Rotors() as rotors, Rotors() as first:
                values = [(first if i == fault.rotor else rotors).values[i] for i in range(len(rotors.values))]
                return [replace(rotors, values=values)]
        return _spoil(fault, sample)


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
        case "drift", Pose() as pose:
            return [
                replace(
                    pose, position=rotation.add_scaled(pose.position, fault.offset, 0.5 * (pose.t - fault.start) ** 2)
                )
            ]
        case "xyzw", Pose() as pose:
            return [replace(pose, orientation=(*pose.orientation[1:], pose.orientation[0]))]
        case "frd", Imu() as imu:
            return [Imu(imu.t, *(v and (v[0], -v[1], -v[2]) for v in (imu.gyro, imu.accel)))]
        case "imu_offset", Imu() as imu:
            gyro = imu.gyro and rotation.add_scaled(imu.gyro, (0.0, 0.0, fault.yaw), 1.0)
            return [Imu(imu.t, gyro, imu.accel and rotation.add_scaled(imu.accel, fault.offset, 1.0))]
        case "rotor_swap", Rotors() as rotors:
            values, other = list(rotors.values), (fault.rotor + 1) % len(rotors.values)
            values[fault.rotor], values[other] = values[other], values[fault.rotor]
            return [replace(rotors, values=values)]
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
