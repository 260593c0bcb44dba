"""Conditions that span several parameters."""

from collections.abc import Iterator

import numpy as np

from qukf_ros._core.vehicle import THRUST, Vehicle, inertia_matrix
from qukf_ros._parameters.declarations import Settings

_INERTIA_SLACK = 1.1  # a flat body's measured moments may break the triangle inequality a little
_AXES = ("thrust", "roll", "pitch", "yaw")


def violations(p: Settings) -> Iterator[tuple[str, str]]:
    """The key and the complaint for each broken rule. Only the first is sure to be meaningful."""
    mounts, rotors = p.vehicle.mounts, p.vehicle.rotors
    for first, count, other, given in (
        ("mounts.x", len(mounts.x), "mounts.y", len(mounts.y)),
        ("rotors.x", len(rotors.x), "rotors.y", len(rotors.y)),
        ("rotors.x", len(rotors.x), "rotors.spin", len(rotors.spin)),
        *(
            ("rotors.x", len(rotors.x), f"rotors.{name}", len(values))
            for name, values in (("z", rotors.z), *((f"axis.{key}", part) for key, part in vars(rotors.axis).items()))
            if values
        ),
    ):
        if count != given:
            yield f"vehicle.{other}", f"has {given} items but vehicle.{first} has {count}"
    if len(rotors.gain) not in (0, len(mounts.x) * len(rotors.x)):
        yield "vehicle.rotors.gain", f"must have {len(mounts.x) * len(rotors.x)} items, one for every rotor"
    if np.linalg.norm(rotors.axis.directions(len(rotors.x)), axis=1).min() < 1e-6:
        yield "vehicle.rotors.axis.z", "leaves a rotor without a direction"
    if not np.sum(p.airframe.rotor_axes[:, 2]) > 1e-6:
        yield "vehicle.rotors.axis.z", "leaves the rotors without lift; z points up, so PX4's -1 is 1 here"
    if p.vehicle.frame and not p.vehicle.arm:
        yield "vehicle.frame", "needs vehicle.arm, the distance from the centre to a rotor"
    hull = p.vehicle.hull
    if hull and min(hull if len(hull) == 3 else np.subtract(hull[3:], hull[:3])) <= 0.0:
        yield "vehicle.hull", "must be a box with a size along every axis"
    yield from _inertia(p)
    vehicle = p.airframe
    yield from _authority(vehicle)

    for stream in ("pose", "rotors"):
        if not p.inputs.streams[stream].topic:
            yield f"inputs.{stream}.topic", "cannot be empty; the filter needs the pose and the rotors"
    order = p.inputs.rotors.order
    if order and not len(order) == len(set(order)) == p.rotor_value_count:
        yield "inputs.rotors.order", f"must give {p.rotor_value_count} different indices, one for each rotor"
    if p.inputs.rotors.pwm_range[0] >= p.inputs.rotors.pwm_range[1]:
        yield "inputs.rotors.pwm_range", "must rise from its first value to its second"
    if len(p.allocator.weights) not in (4, 4 * len(vehicle.mounts)):
        yield "allocator.weights", "must have four items, or four for each multirotor"
    if np.any(np.greater_equal(p.admittance.workspace.min, p.admittance.workspace.max)):
        yield "admittance.workspace.min", "must be below admittance.workspace.max on every axis"
    if p.controller.attitude.gamma1 <= p.controller.attitude.gamma2:
        yield "controller.attitude.gamma1", "must be above controller.attitude.gamma2"
    for key, time in (("rise_time", p.estimator.rise_time), ("torque_rise_time", p.estimator.torque_rise_time)):
        if 0.0 < time < 0.005:
            yield f"estimator.{key}", "must be at least 0.005 s, or 0 for the default"


def _inertia(p: Settings) -> Iterator[tuple[str, str]]:
    inertia = inertia_matrix(p.vehicle.inertia)
    if np.abs(inertia - inertia.T).max() > 1e-6 * np.abs(inertia).max():
        yield "vehicle.inertia", "must be symmetric"
    small, middle, large = np.linalg.eigvalsh(inertia)
    if small < 1e-12:
        yield "vehicle.inertia", "must be positive definite"
    if large > _INERTIA_SLACK * (small + middle):
        yield "vehicle.inertia", "is impossible: no principal moment can exceed the sum of the other two"


def _authority(vehicle: Vehicle) -> Iterator[tuple[str, str]]:
    effect = vehicle.effect[THRUST:]
    rows = effect / np.maximum(np.abs(effect).max(axis=1, keepdims=True), 1e-9)
    for count, key in ((2, "y"), (3, "x"), (4, "spin")):
        if np.linalg.matrix_rank(rows[:count], tol=1e-6) < count:
            yield f"vehicle.rotors.{key}", f"leaves the rotors unable to control {_AXES[count - 1]}"
