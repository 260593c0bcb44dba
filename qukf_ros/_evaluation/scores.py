"""Figures of merit for a flight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._core.trace import FORCE, POSITION, TORQUE, WRENCH, Trace
from qukf_ros._simulation.scenario import Push, Scenario

SETTLED = 2.0  # s after the start; scores leave the filter's first moments out
_TOUCH_DOWN = 3.0  # s by which a land detector may lag
_AFTERMATH = 1.5  # s after a push that do not count as rest
_STEP_SETTLED = 1.0  # s into a step
_SETTLING_BAND = 0.25  # of the step, RMS


class Score(NamedTuple):
    """One named figure."""

    name: str
    value: float
    unit: str

    @property
    def text(self) -> str:
        """The value with its unit."""
        return f"{number(self.value)} {self.unit}".strip()


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, without an exponent for a large value."""
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def counted(count: int, one: str, several: str = "") -> str:
    """A count with its noun, whose plural ends in s unless it is given."""
    return f"{count} {one if count == 1 else several or one + 's'}"


def rms(values: Array, axis: int | None = None) -> Array:
    """Root mean square."""
    return np.sqrt(np.mean(np.square(values), axis=axis))


def errors(estimate: Trace, truth: Trace, names: Sequence[str]) -> Array:
    """Estimate minus truth, at the estimate's times."""
    return estimate[names] - truth.at(estimate.t)[names]


def on_clock_of(truth: Trace, trace: Trace) -> Trace:
    """The rows that fall within the flight; a fault may have put others on another clock."""
    return trace.between(truth.t[0] - 1e-6, truth.t[-1] + 1e-6, may_be_empty=True)


def at_rest(scenario: Scenario, t: Array) -> Mask:
    """Which of the times are well clear of the start and of every push and hold."""
    resting = t >= SETTLED
    for event in (*scenario.pushes, *scenario.holds):
        resting &= (t < event.start - 0.015) | (t > event.end + _AFTERMATH)
    return resting


def step_response(estimate: Trace, push: Push) -> Array:
    """The estimate along a push, as a share of it, every 10 ms from the push's start."""
    wrench = np.array([*push.force, *push.torque])
    times = push.start + np.arange(round(push.duration * 100)) / 100
    return estimate.at(times)[WRENCH] @ wrench / (wrench @ wrench)


def steady_gain(response: Array) -> float:
    """The mean of a step response once it has settled."""
    return float(response[round(_STEP_SETTLED * 100) :].mean())


def rise_time(response: Array) -> float:
    """When a step response first reaches 90 % of the true step; NaN if it never does."""
    reached = np.flatnonzero(response >= 0.9)
    if len(reached) == 0:
        return float("nan")
    index = reached[0]
    return float(index and index - (response[index] - 0.9) / (response[index] - response[index - 1])) / 100


def settles(response: Array) -> bool:
    """Whether a step response ends up near the true step, and stays there."""
    return bool(rms(response[round(_STEP_SETTLED * 100) :] - 1.0) < _SETTLING_BAND)


def chatter(truth: Trace) -> float:
    """RMS change of the rotor commands from one step to the next, over their mean."""
    commands = truth.starting_with("command_")
    return float(rms(np.diff(commands, axis=0)) / max(commands.mean(), 1e-9))


def flight_scores(scenario: Scenario, estimate: Trace, truth: Trace, reference: Trace) -> list[Score]:
    """How well a simulated flight estimated and followed."""
    start = SETTLED if truth.t[-1] > 2.0 * SETTLED else 0.0
    estimate, reference = (
        on_clock_of(truth, trace).between(start, may_be_empty=True) for trace in (estimate, reference)
    )
    if len(estimate) < 2 or len(reference) < 2:
        return []
    force, torque = errors(estimate, truth, FORCE), errors(estimate, truth, TORQUE)
    covered = np.abs(force) <= 1.96 * estimate[[f"{name}_std" for name in FORCE]]
    untouched = np.all(np.isclose(truth.at(estimate.t)[WRENCH], truth[WRENCH][0]), axis=1)  # also by human/wrench
    resting = at_rest(scenario, estimate.t) & untouched
    scores = [Score("Force error, RMS per axis", float(rms(force)), "N")]
    if resting.any():
        scores.append(Score("Force error at rest", float(rms(force[resting])), "N"))
    return [
        *scores,
        Score("Yaw torque error, RMS", float(rms(torque[:, 2])), "N·m"),
        Score("Force errors inside the 95 % band", 100.0 * float(covered.mean()), "%"),
        Score("Position estimate error, RMS per axis", 1e3 * float(rms(errors(estimate, truth, POSITION))), "mm"),
        Score("Distance from the reference, RMS", tracking_error(reference, truth), "m"),
        Score("Reference travel", float(np.linalg.norm(np.diff(reference[POSITION], axis=0), axis=1).sum()), "m"),
        Score("Rotor command change per step, RMS", 100.0 * chatter(truth.between(start, may_be_empty=True)), "%"),
    ]


def tracking_error(reference: Trace, truth: Trace) -> float:
    """RMS distance between the vehicle and its reference."""
    return float(rms(np.linalg.norm(errors(reference, truth, POSITION), axis=1)))


def in_flight(estimate: Trace) -> Mask:
    """The rows clear of a start, a take-off and a touch-down. In those the touch is exactly zero."""
    flying = (estimate["airborne"] > 0) & (estimate["health"] != 1)
    clear = flying & ((estimate["touch_fz"] != 0.0) | (estimate["health"] > 2))
    for landed in estimate.t[1:][np.diff(estimate["airborne"]) < 0]:
        clear &= (estimate.t < landed - _TOUCH_DOWN) | (estimate.t > landed)
    return clear if clear.any() else flying


def replay_scores(estimate: Trace) -> list[Score]:
    """What can be said of an estimate without the truth."""
    flying = estimate["airborne"] > 0
    scores = [
        Score("Duration", float(np.clip(np.diff(estimate.t), 0.0, 1.0).sum()), "s"),
        Score("Airborne", 100.0 * float(flying.mean()), "%"),
        Score("Healthy", 100.0 * float(np.mean(estimate["health"] == 0)), "%"),
        Score("In contact", 100.0 * float(estimate["contact"].mean()), "%"),
    ]
    if (clear := in_flight(estimate)).any():
        force = estimate[FORCE][clear]
        medians = zip(FORCE, np.median(force, axis=0), strict=True)
        scores += [Score(f"Median {name} in flight", float(value), "N") for name, value in medians]
        scores.append(Score("Largest force", float(np.linalg.norm(force, axis=1).max()), "N"))
    return scores
