"""The estimator over a recorded flight, with an account of what was wrong with it."""

import math
from collections.abc import Callable, Iterator

from qukf_ros._core.errors import InputError
from qukf_ros._core.trace import Thinned
from qukf_ros._estimation.estimate import COLUMNS, Reading, estimate_row
from qukf_ros._estimation.faults import Code
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._estimation.smoothing import Smoother
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.horizontal import HorizontalPosition
from qukf_ros._formats.log import FlightLog
from qukf_ros._replay.findings import Finding, findings
from qukf_ros._replay.touches import Touches
from qukf_ros._replay.troubles import Troubles


class Replay:
    """Iterate once for the estimates. Memory stays flat: only thinned copies are kept, for plots."""

    def __init__(
        self,
        log: FlightLog,
        show: Callable[[float], None] = lambda _: None,
        smooth: bool = False,
        rows: int = 16_384,
        at_once: bool = False,
    ) -> None:
        """``rows`` is how many are kept for plots. ``at_once`` is the pipeline's."""
        self._log = log
        self._show = show
        self._horizontal = HorizontalPosition()
        self._smoother = Smoother(log.p) if smooth else None
        self._pipeline = Pipeline(
            log.p, fill=True, on_settled=self._smoother.add if self._smoother else None, at_once=at_once and not smooth
        )
        self.troubles = Troubles()
        self.touches = Touches()
        self.diagnosis: list[str] = []
        self.findings: list[Finding] = []
        self.lacks: list[str] = []  # what the log as a whole is missing
        self.estimates = Thinned(COLUMNS, rows)
        self.rotors = Thinned(["t", *rotor_columns(self._pipeline.fuser.filter.vehicle.rotor_count)])
        self.warnings: list[str] = []
        self._turned_back = ""
        self._aliased = 0  # estimates without the accelerometer, for it is slow and shakes

    def __iter__(self) -> Iterator[Reading]:
        last = -math.inf
        for estimate in self._estimates():
            if estimate.t < last - 1.0 and not self._turned_back:
                self._turned_back = (
                    f"the time goes back from {last:.1f} to {estimate.t:.1f} s; have two logs been joined?"
                )
            last = estimate.t
            self.troubles.add(estimate)
            self.touches.add(row := estimate_row(estimate))
            if self.estimates.wants():
                self.estimates.add(row)
            yield estimate
        self._show(1.0)
        self._account()

    def _estimates(self) -> Iterator[Reading]:
        pipeline, smoother = self._pipeline, self._smoother
        for count, samples in enumerate(self._horizontal.watching(self._log)):
            if estimates := pipeline.add(samples):
                self._aliased += len(estimates) * pipeline.fuser.aliases(pipeline.reported)
                if self.rotors.wants():
                    self.rotors.add((pipeline.reported.t, *pipeline.reported.speeds))
                yield from smoother.take() if smoother else estimates
            if count % 500 == 0:
                self._show(self._log.progress())
        estimates = pipeline.finish()
        yield from smoother.take(final=True) if smoother else estimates

    def _account(self) -> None:
        pipeline, snapshot = self._pipeline, self._pipeline.reported
        dropped = [f"dropped {n} {stream} sample(s): {reason}" for (stream, reason), n in pipeline.dropped.items()]
        self.warnings = [*self._log.guesses, *self._log.warnings, *dropped, *filter(None, [self._turned_back])]
        if (
            sum(n for (_, reason), n in pipeline.dropped.items() if reason.code is Code.OFF_CLOCK)
            > self.estimates.offered
        ):
            self.warnings.append(f"most stamps are over a second apart{self._log.time_hint}")
        p = self._log.p
        if p.inputs.rotors.has_curve and not p.inputs.battery.reference and pipeline.conversion.voltage > 0.0:
            self.warnings.append(
                "the log's voltage is not used until inputs.battery.reference is set; calibrate sets it"
            )
        if self._aliased > 0.2 * self.estimates.offered > 0.0:
            share = min(self._aliased / self.estimates.offered, 1.0)
            self.warnings.append(
                f"the accelerometer shakes and is under 17 Hz, so {share:.0%} of the log goes without it"
            )
        if pipeline.latest is None:
            reasons = (
                "; ".join(self.warnings[len(self._log.guesses) :]) or "it needs a pose after the first rotor values"
            )
            raise InputError(f"{self._log.path}: gives no estimate: {reasons}")
        for count, text in (
            (snapshot.outliers, "sample(s) rejected as outliers"),
            (snapshot.resets.counter, "reset(s), in which the pose stayed away from the estimate and was believed"),
            (snapshot.restarts, "restart(s) of the filter after a gap or a jump in time"),
        ):
            if count:
                self.warnings.append(f"{count} {text}")
        self.lacks = [*self._horizontal.diagnosis]
        self.diagnosis = [*self.lacks, *self.troubles.diagnosis()]
        self.findings = list(findings(self.troubles.totals(), pipeline.upsets))
        self.warnings += self.troubles.others()
        replaced = (one for one in self.findings if one.effect.endswith("replaced"))
        self.warnings += [f"{one.words}; {one.remedy} ({one.effect}, from {one.start:.2f} s)" for one in replaced]
