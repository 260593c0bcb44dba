"""What was wrong during a flight, each thing once."""

import math
from dataclasses import dataclass

from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.faults import Code, Fault, Health

_MOST_SPANS = 2000
_LASTING = 200  # rows; a touch-down upsets the IMU for less
_FLEETING = 0.05  # of the longest trouble; a shorter one is mostly its forerunner
_OF_THE_IMU = (Code.IMU_LATENCY, Code.IMU_DISAGREES, Code.GYRO_DISAGREES, Code.ACCEL_DISAGREES, Code.ACCEL_SHAKES)
_WITH_A_FIGURE = (Code.IMU_LATENCY, Code.TOO_SLOW, Code.STEADY_FORCE)  # it wavers, so only the last one is told


@dataclass
class Span:
    """A time of bad health."""

    start: float
    end: float
    fault: Fault


@dataclass
class Total:
    """All the times of one fault."""

    fault: Fault
    first: float
    last: float
    rows: int = 0
    seconds: float = 0.0

    @property
    def jolt(self) -> bool:
        """Whether it is an upset of the IMU that is as short as a touch-down's."""
        return self.fault.code in _OF_THE_IMU and self.rows <= _LASTING

    def __str__(self) -> str:
        health, span = self.fault.code.health, f"from {self.first:.2f} to {self.last:.2f} s"
        if self.first == self.last:
            span = f"at {self.first:.2f} s"
        if self.seconds < 0.9 * (self.last - self.first):
            span = f"for {self.seconds:.2f} s in all, {span}"
        return f"{self.fault} ({health.name.lower() + ' ' if health else ''}{span})"


class Troubles:
    """Give it the estimates in order."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self._totals: dict[Fault | Code, Total] = {}
        self._open: Span | None = None
        self._before = self._t = math.nan  # of the last two estimates

    def add(self, estimate: Reading) -> None:
        """Note an estimate's fault and its hint."""
        fault, span = estimate.fault, self._open
        self._before, self._t = self._t, estimate.t
        if estimate.oddity:
            self._count(estimate.oddity, estimate.t)
        if fault is None or estimate.health is Health.STARTING:
            self._open = None
            return
        self._count(fault, estimate.t)
        if span is not None and span.fault.code is fault.code:
            span.end = estimate.t
        elif len(self.spans) < _MOST_SPANS:
            self._open = Span(estimate.t, estimate.t, fault)
            self.spans.append(self._open)

    def _count(self, fault: Fault, t: float) -> None:
        total = self._totals.setdefault(fault.code if fault.code in _WITH_A_FIGURE else fault, Total(fault, t, t))
        total.seconds += t - total.last if total.last == self._before else 0.0
        total.fault, total.last, total.rows = fault, t, total.rows + 1

    def _lines(self, diagnosis: bool) -> list[str]:
        most = max((total.rows for total in self._totals.values()), default=0)

        def is_diagnosis(total: Total) -> bool:
            wrong = total.fault.code.health is Health.SUSPECT or (total.fault.code in _OF_THE_IMU and not total.jolt)
            return wrong and total.rows > _FLEETING * most

        return [str(total) for total in self.totals() if is_diagnosis(total) == diagnosis]

    def totals(self) -> list[Total]:
        """The gravest first."""
        return sorted(self._totals.values(), key=lambda total: (-total.fault.code.health, -total.rows))

    def diagnosis(self) -> list[str]:
        """The inputs that looked wrong, the gravest first."""
        return self._lines(True)

    def others(self) -> list[str]:
        """Gaps, their aftermath, and hints."""
        return self._lines(False)
