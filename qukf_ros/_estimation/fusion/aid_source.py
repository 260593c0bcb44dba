"""One record and one state machine for each aid source: position, tilt, yaw, gyro and accelerometer.

The names follow PX4's EKF2. The innovation gate rejects single samples, and a rejection that lasts ends in a reset.
The parity check blames a source for a fault, and isolates it until it has agreed again for a while.
"""

import enum
import math
from typing import NamedTuple

from qukf_ros._core.arrays import Vector
from qukf_ros._estimation.faults import Code, Fault
from qukf_ros._estimation.inputs.rate import NEVER

# The seconds for which a faulty source has to agree. The parity observers settle within the usual time, and mere
# vibration does not upset them.
_RECOVERY_TIME, _RECOVERY_TIMES = 0.8, {Code.ACCEL_SHAKES: 0.2}


class Status(enum.Enum):
    """What becomes of a source's samples."""

    FUSED = enum.auto()
    REJECTED = enum.auto()  # it has failed the gate, and may be an outlier or a reset
    ISOLATED = enum.auto()  # it is known to be wrong, and the other sources carry on
    RESET = enum.auto()  # it has failed for long enough to be believed, so the filter gives way


FUSED, REJECTED, ISOLATED, RESET = Status


class AidSource(NamedTuple):
    """The test ratio is the innovation over its gate, so a sample above 1 fails."""

    status: Status = FUSED
    since: float = NEVER  # when its present failure began
    failed: float = NEVER  # when it last failed the gate
    ratio: float = 0.0
    innovation: Vector = ()
    variance: Vector = ()  # of its noise, where its innovations are used to measure that
    fault: Fault | None = None
    disagreed: float = NEVER  # when the parity check last saw that fault

    def gated(
        self, t: float, ratio: float, persists: bool, timeout: float, innovation: Vector = (), variance: Vector = ()
    ) -> "AidSource":
        """After a sample. A new failure is rejected, and one that ``persists`` for ``timeout`` is a reset."""
        status, since, failed, _, _, _, fault, disagreed = self
        if ratio <= 1.0:
            fault = None if status is ISOLATED else fault
            return AidSource(FUSED, since, failed, ratio, innovation, variance, fault, disagreed)
        if status is not ISOLATED and not persists:
            status, since = REJECTED, t
        elif t - since >= timeout:
            status = RESET
        return AidSource(status, since, t, ratio, innovation, variance, fault, disagreed)

    def blamed(self, t: float, fault: Fault | None, isolate: bool = True) -> "AidSource":
        """Once it is known to be wrong. A source that the filter cannot do without goes on being fused."""
        since = t if self.status is FUSED else self.since
        return self._replace(status=ISOLATED if isolate else self.status, since=since, fault=fault, disagreed=t)

    def monitored(self, t: float, agrees: bool) -> "AidSource":
        """A faulty source after the parity check."""
        if not agrees or self.fault is None:
            return self._replace(disagreed=t)
        return self.readmitted() if t - self.disagreed > _RECOVERY_TIMES.get(self.fault.code, _RECOVERY_TIME) else self

    def readmitted(self) -> "AidSource":
        """Without its fault."""
        return self._replace(status=FUSED if self.status is ISOLATED else self.status, fault=None)

    def afresh(self) -> "AidSource":
        """After a reset or a start. Only its noise is still known."""
        return AidSource(innovation=(0.0,) * len(self.innovation), variance=self.variance)

    @property
    def offset(self) -> float:
        """The innovation's length."""
        return math.hypot(*self.innovation)
