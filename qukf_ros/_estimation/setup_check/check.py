"""Looks at the last seconds of samples now and then, for what is wrong with the way in which they are given."""

from collections import deque

import numpy as np

from qukf_ros._core.arrays import Array
from qukf_ros._core.samples import Imu, Measurement, Pose
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.fusion.snapshot import Snapshot
from qukf_ros._estimation.inputs.rate import NEVER
from qukf_ros._estimation.setup_check import conventions
from qukf_ros._estimation.setup_check.wiring import Wiring
from qukf_ros._parameters.declarations import Settings

# These three lie on no sensor's grid, so that rounding never decides.
_FIRST_LOOK = 0.6537  # s; before the first estimate is healthy
_PERIOD = 2.0037  # s
_TROUBLED_PERIOD = 1.0037  # s, while some sensor disagrees
_MOST_ROWS = 4000  # of each stream, which is one period at 2 kHz
_PROVEN = 3  # looks in flight at sensors that agree; after that, only a gross misfit can be a convention
_GROSS = 5.0  # of ``conventions.misfit``
_MOST_LIFT = 10.0  # weights; rpm for rad/s gives 91


class SetupCheck:
    """Takes converted samples, and the snapshots that they lead to."""

    def __init__(self, p: Settings) -> None:
        self.fault: Fault | None = None
        self._vehicle, self._wiring = p.airframe, Wiring(p)
        self._rows: list[deque[tuple[float, ...]]] = [deque(maxlen=_MOST_ROWS) for _ in range(4)]
        self._looked = self._due = self._grounded = self._spoilt = NEVER
        self._agreed, self._troubled = 0, False
        self._convention: Fault | None = None
        self._rotors: Fault | None = None

    def follow(self, snapshot: Snapshot, made_up: bool) -> None:
        """Note the state of fusion. ``made_up`` says that a rotor's value is being bridged."""
        self._troubled = snapshot.troubled
        self._grounded = self._grounded if snapshot.land.airborne else snapshot.t
        self._spoilt = snapshot.t if made_up else max(self._spoilt, snapshot.disturbed)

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
            if self._convention and self._agreed >= _PROVEN and not self._troubled:  # it came in flight, and has gone
                self._convention, self.fault = None, self._rotors
            if not abs(t - self._looked) < 2.0 * _PERIOD:  # a start, or another clock
                self._looked, self._due = t, t + _FIRST_LOOK
            elif t > self._due or (self._troubled and t - self._looked > _TROUBLED_PERIOD):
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
        stretch, flying = conventions.Stretch(pose, gyro, accel), self._grounded < pose[0, 0]
        misfit, proven = conventions.misfit(stretch), self._agreed >= _PROVEN
        if misfit < 1.0:
            self._agreed += flying
            self._convention = None if self._agreed >= _PROVEN else self._convention
        elif not proven or (self._troubled and misfit > _GROSS):
            self._convention = conventions.convention(stretch, sudden=proven) or self._convention
            self._agreed = 0 if self._convention and not proven else self._agreed
        lift = self._vehicle.thrust_coefficient * np.median(np.sum(rotors[:, 1:] ** 2, axis=1))
        if lift > _MOST_LIFT * self._vehicle.weight:
            self._rotors = Code.ROTOR_UNIT()
        elif flying and not (self._troubled or self._convention) and self._spoilt < pose[0, 0]:
            self._wiring.add(gyro, rotors)
            self._rotors = self._wiring.fault()
        self.fault = self._convention or self._rotors
