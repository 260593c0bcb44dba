"""The faults that are put into simulated flights afterwards, so that the flight goes on whatever they are."""

import dataclasses

import numpy as np

from qukf_ros._core import rotation
from qukf_ros._core.samples import Battery, Pose
from qukf_ros._simulation.faults import FaultInjector
from qukf_ros._simulation.scenario import Fault

START, END = 8.0, 11.0  # s


def _injected(kind, stream, lasting=False, **details):
    def spoil(groups, random):
        injector = FaultInjector([Fault(START, 1e9 if lasting else END - START, kind, stream, **details)])
        return [injector.inject(group[-1].t, group) for group in groups]

    return spoil, (START, START if lasting else END)


def _changed(kind, change, span=(START, END)):
    def spoil(groups, random):
        def changed(sample):
            during = span[0] <= sample.t and (sample.t < span[1] or span[0] == span[1])
            return change(sample, random) if isinstance(sample, kind) and during else sample

        return [[changed(sample) for sample in group] for group in groups]

    return spoil, span


def _reset(shift, turn):
    """Of an autopilot's EKF, which moves the attitude without turning the positions."""

    def change(pose, _):
        q = rotation.multiply(rotation.exp(turn), pose.orientation)
        return dataclasses.replace(pose, position=np.add(pose.position, shift), orientation=q)

    return _changed(Pose, change, (START, START))


def _restamped(lateness):
    spoil, _ = _changed(Pose, lambda pose, random: dataclasses.replace(pose, t=pose.t + lateness(random)), (0.0, 1e9))
    return spoil, None


def _outlier(pose, random):
    return dataclasses.replace(pose, position=pose.position + random.uniform(-0.2, 0.2, 3) * (random.random() < 0.02))


FAULTS = {
    "pose lost": _injected("drop", "pose"),
    "pose frozen": _injected("freeze", "pose"),
    "pose runs off": _injected("drift", "pose", offset=(2, 0, 0)),
    "pose outliers": (_changed(Pose, _outlier, (3.0, 1e9))[0], None),
    "frame moves": _injected("jump", "pose", lasting=True, offset=(1, -0.5, 0.3), yaw=0.6),
    "small reset": _reset((0.03, 0.025, 0), (0.012, 0, 0)),
    "yaw and tilt reset": _reset((0, 0, 0), (0.07, 0, 0.31)),
    "tilt reset": _reset((0, 0, 0), (0, 0.15, 0)),
    "stamp jitter": _restamped(lambda random: random.uniform(-0.005, 0.005)),
    "late poses": _restamped(lambda random: 0.0099 * (random.random() < 0.2)),
    "quaternion order": _injected("xyzw", "pose"),
    "IMU lost": _injected("drop", "imu"),
    "IMU late": _injected("delay", "imu", seconds=0.15),
    "IMU turned over": _injected("frd", "imu"),
    "IMU's clock set": _injected("clock", "imu", seconds=0.1),
    "gyro bias step": _injected("imu_offset", "imu", yaw=0.4),
    "accelerometer bias step": _injected("imu_offset", "imu", offset=(0.8, 0, 0.6)),
    "accelerometer clips": _injected("accel_clip", "imu"),
    "rotors lost": _injected("drop", "rotors"),
    "rotor reads zero": _injected("rotor_scale", "rotors", scale=0.0),
    "rotor reads high": _injected("rotor_scale", "rotors", rotor=1, scale=1.15),
    "rotor frozen": _injected("rotor_freeze", "rotors", rotor=2),
    "rotors swapped": _injected("rotor_swap", "rotors", rotor=1),
    "voltage dips": _changed(Battery, lambda battery, _: Battery(battery.t, 0.88 * battery.voltage)),
}
NEED_SPEEDS = ("rotor reads zero", "rotor reads high", "rotor frozen")
NEED_COMMANDS = ("voltage dips",)
