"""Looks at the last seconds of samples now and then, for what is wrong with the way in which they are given."""

import math
from collections import deque

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.samples import Imu, Measurement, Pose
from qukf_ros._estimation.judgement import conventions
from qukf_ros._estimation.judgement.wiring import Wiring
from qukf_ros._parameters.declarations import Settings

TOO_MUCH_LIFT = (
    "the rotors would lift over ten times the weight: rpm, not rad/s (inputs.rotors.unit), or else the wrong mass or "
    "thrust coefficient"
)
_FIRST_LOOK, _PERIOD, _TROUBLED_PERIOD = 0.6537, 2.0037, 1.0037  # s, on no sensor's grid
_MOST_ROWS = 4000
_PROVEN = 3  # looks in flight at sensors that agree; after that, only a gross misfit can be a convention
_GROSS = 5.0
_MOST_LIFT, _FLYING = 10.0, 0.6  # weights


class Diagnosis:
    """Takes converted samples. ``complaint`` makes the wrench wrong; ``hint`` only explains a disagreement."""

    def __init__(self, p: Settings) -> None:
        self.complaint = self.hint = ""
        self.troubled = False  # set from outside: some sensor disagrees
        self.spoilt = -math.inf  # set from outside: when samples were last missing or made up
        self._vehicle, self._wiring = p.airframe, Wiring(p)
        self._rows: list[deque[tuple[float, ...]]] = [deque(maxlen=_MOST_ROWS) for _ in range(4)]
        self._looked = self._due = -math.inf
        self._agreed, self._convention, self._rotors = 0, "", ""

    def add(self, sample: Measurement) -> None:
        """Look at a sample."""
        poses, gyros, accels, rotors = self._rows
        t = sample.t
        if isinstance(sample, Imu):
            if sample.gyro is not None:
                gyros.append((t, *sample.gyro))
            if sample.accel is not None:
                accels.append((t, *sample.accel))
        elif not isinstance(sample, Pose):
            rotors.append((t, *sample.values))
        else:
            poses.append((t, *sample.position, *sample.orientation))
            if self._convention and self._agreed >= _PROVEN and not self.troubled:  # it came in flight, and has gone
                self._convention, self.complaint = "", self._rotors
            if not abs(t - self._looked) < 2.0 * _PERIOD:  # a start, or another clock
                self._looked, self._due = t, t + _FIRST_LOOK
            elif t > self._due or (self.troubled and t - self._looked > _TROUBLED_PERIOD):
                with np.errstate(all="ignore"):
                    self._look(t)

    def _table(self, index: int, width: int, t: float) -> Array:
        rows = self._rows[index]
        while rows and not -1.0 < t - rows[0][0] < _PERIOD + 0.1:
            rows.popleft()
        table = np.array(rows).reshape(-1, width)
        return table[np.unique(table[:, 0], return_index=True)[1]]

    def _look(self, t: float) -> None:
        self._looked, self._due = t, t + _PERIOD
        widths = (8, 4, 4, self._vehicle.rotor_count + 1)
        pose, gyro, accel, rotors = (self._table(index, width, t) for index, width in enumerate(widths))
        if min(len(pose), len(gyro), len(rotors)) < 4:
            return
        lifts = self._vehicle.thrust_coefficient * np.sum(rotors[:, 1:] ** 2, axis=1) / self._vehicle.weight
        stretch, flying = conventions.Stretch(pose, gyro, accel), bool(np.percentile(lifts, 5) > _FLYING)
        misfit, proven = conventions.misfit(stretch), self._agreed >= _PROVEN
        if misfit < 1.0:
            self._agreed += flying
            self._convention = "" if self._agreed >= _PROVEN else self._convention
        elif not proven or (self.troubled and misfit > _GROSS):
            self._convention = conventions.convention(stretch, sudden=proven) or self._convention
            self._agreed = 0 if self._convention and not proven else self._agreed
        self.hint = (conventions.delay(stretch) or self.hint) if self.troubled else ""
        if np.median(lifts) > _MOST_LIFT:
            self._rotors = TOO_MUCH_LIFT
        elif flying and not (self.troubled or self._convention) and t - self.spoilt > _PERIOD + 0.2:
            self._wiring.add(gyro, rotors)
            self._rotors = self._wiring.complaint()
        self.complaint = self._convention or self._rotors
