"""What was wrong during a flight, each thing once."""

from dataclasses import dataclass

from qukf_ros._estimation.judgement.estimate import Estimate, Health

_MOST_SPANS = 2000
_LASTING = 200  # rows; a touch-down upsets the IMU for less
_FLEETING = 0.05  # of the longest trouble; a shorter one is mostly its forerunner


@dataclass
class Span:
    """A time of bad health."""

    start: float
    end: float
    health: Health
    problem: str


class Troubles:
    """Give it the estimates in order."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self._totals: dict[tuple[Health, str], list[float]] = {}  # first time, and rows
        self._open: Span | None = None

    def add(self, estimate: Estimate) -> None:
        """Note an estimate's health."""
        health, problem, span = estimate.health, estimate.problem, self._open
        if health <= Health.STARTING:
            self._open = None
            return
        self._totals.setdefault((health, problem), [estimate.t, 0])[1] += 1
        if span is not None and span.problem == problem:
            span.end = estimate.t
        elif len(self.spans) < _MOST_SPANS:
            self._open = Span(estimate.t, estimate.t, health, problem)
            self.spans.append(self._open)

    def _lines(self, diagnosis: bool) -> list[str]:
        problems = [problem for _, problem in self._totals]
        most = max((rows for _, rows in self._totals.values()), default=0)
        return [
            f"{problem} ({health.name.lower()} in {rows:.0f} rows from t = {first:.2f})"
            for (health, problem), (first, rows) in sorted(
                self._totals.items(), key=lambda item: (-item[0][0], -item[1][1])
            )
            if (
                (health is Health.SUSPECT or ("so it is set aside" in problem and rows > _LASTING))
                and rows > _FLEETING * most
            )
            == diagnosis
            and not any(other != problem and other.startswith(problem) for other in problems)
        ]

    def diagnosis(self) -> list[str]:
        """The inputs that looked wrong, the gravest first."""
        return self._lines(True)

    def others(self) -> list[str]:
        """Gaps and their aftermath."""
        return self._lines(False)
