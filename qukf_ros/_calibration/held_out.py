"""Tries a calibration on data that it did not see: fits again without the middle of each flight, and replays that."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qukf_ros._calibration import reconverting
from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording, Series, rotations
from qukf_ros._core.arrays import ZERO, Array, Mask
from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Imu, Pose, Rotors, Sample
from qukf_ros._estimation.faults import Health
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._evaluation.scores import rms
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled

_RUN_UP = 10.0  # s that are replayed before the part that is judged
_LONGEST = 90.0  # s that are judged, over all flights
# For samples that have been converted already.
_AS_THEY_ARE = {
    **dict.fromkeys((f"inputs.{key}" for key in ("pose.rotation", "pose.offset", "imu.rotation")), ZERO),
    **dict.fromkeys(("inputs.imu.gyro_bias", "inputs.imu.accel_bias"), ZERO),
    **dict.fromkeys((f"inputs.{stream}.time_offset" for stream in ("pose", "imu", "rotors")), 0.0),
    "inputs.rotors.unit": "rad/s",
    "inputs.rotors.order": (),
}


class Trial(NamedTuple):
    """What the estimator made of untouched flight."""

    duration: float
    force: float  # N, RMS
    contact: float  # share of the time
    healthy: float  # likewise


def try_on_held_out(calibration: Calibration) -> Trial | None:
    """None if the flights are too short to spare a part."""
    flights = calibration.flights
    shorter = [flight.without(_middle(flight, _LONGEST / len(flights))) for flight in flights]
    spared = [flight.flying & ~rest.flying for flight, rest in zip(flights, shorter, strict=True)]
    if not any(map(np.any, spared)):
        return None
    try:
        p = Calibration(*shorter).p.plain
    except InputError:
        return None
    rows = [row for flight, part in zip(flights, spared, strict=True) for row in _replayed(flight, part, p)]
    duration = sum(flight.duration - rest.duration for flight, rest in zip(flights, shorter, strict=True))
    if not rows:
        return Trial(duration, math.nan, 0.0, 0.0)
    force, contact, healthy = np.transpose(rows)
    return Trial(duration, float(rms(force)), float(contact.mean()), float(healthy.mean()))


def _middle(flight: Recording, longest: float) -> Mask:
    flown = np.cumsum(flight.flying) / flight.flying.sum()
    return np.abs(flown - 0.5) < 0.5 * min(1.0 / 3.0, longest / flight.duration)


def _replayed(flight: Recording, judged: Mask, p: Settings) -> Iterator[tuple[float, bool, bool]]:
    """For each estimate that is judged: the force's size, whether it is a contact, and whether it is healthy."""
    if not judged.any():
        return
    times = flight.t[judged]
    pipeline = Pipeline(filled(p, {**_AS_THEY_ARE, "inputs.rotors.commanded": p.inputs.rotors.lagged}), at_once=True)
    for sample in _samples(flight, p, max(times[0] - _RUN_UP, flight.t[flight.flying][0]), times[-1]):
        for estimate in pipeline.add([sample]):
            if judged[min(int(np.searchsorted(flight.t, estimate.t)), len(judged) - 1)]:
                healthy = estimate.airborne and estimate.health is Health.OK
                yield math.hypot(*estimate.force), estimate.contact, healthy


def _samples(flight: Recording, p: Settings, start: float, end: float) -> Iterator[Sample]:
    def rows(stream: str, series: Series, values: Array) -> Iterator[tuple[float, list[float]]]:
        t = series.t + reconverting.shift(flight, p, stream)
        kept = (t >= start) & (t <= end)
        return zip(t[kept].tolist(), values[kept].tolist(), strict=True)

    turns = rotations(flight.pose.values[:, 3:]) * reconverting.pose_turn(flight, p)
    places = flight.pose.values[:, :3] - turns.apply(reconverting.lever(flight, p))
    speeds = np.sqrt(reconverting.thrusts(flight, p) / p.vehicle.thrust_coefficient)[:, : p.rotor_value_count]
    imu = reconverting.gyro(flight, p, flight.gyro.values)
    if flight.accel is not None:  # one of another stamp goes with the next of the gyro
        latest = np.maximum(np.searchsorted(flight.accel.t, flight.gyro.t, side="right") - 1, 0)
        fresh = np.diff(latest, prepend=-1)[:, None] > 0
        imu = np.hstack([imu, reconverting.accel(flight, p, flight.accel.values)[latest] * fresh])
    poses = np.hstack([places, np.roll(turns.as_quat(), 1, axis=1)])
    streams: list[Iterator[Sample]] = [
        (Rotors(*row) for row in rows("rotors", flight.rotors, speeds)),
        (Imu(t, values[:3], values[3:] or None) for t, values in rows("imu", flight.gyro, imu)),
        (Pose(t, values[:3], values[3:]) for t, values in rows("pose", flight.pose, poses)),
    ]
    return heapq.merge(*streams, key=lambda sample: sample.t)
