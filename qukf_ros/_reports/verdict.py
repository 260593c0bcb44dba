"""What a flight's report opens with: the verdict, the faults and the touches."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Mask
from qukf_ros._core.skeleton import Place, Skeleton, forward_left_up, place_in_words
from qukf_ros._core.trace import FORCE, POSITION, Trace
from qukf_ros._estimation.contact.touch import contact_floors
from qukf_ros._estimation.faults import Health
from qukf_ros._evaluation.scores import in_flight, number, tracking_error
from qukf_ros._parameters.declarations import Settings
from qukf_ros._replay.findings import Finding
from qukf_ros._replay.touches import Touch, Touches
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import Clock, spans_of

_MOST_NAMED = 3  # times in a sentence
_SHORTEST_PUSH, _LEAST_MOVE, _LEAST_TURN = 0.3, 0.03, math.radians(3.0)  # s, m and rad
_CLEAR = 2.0  # times the least contact, from which a simulated push should be followed


def _share(force: float, p: Settings) -> str:
    return f"{number(force, 2)} N ({force / p.airframe.weight:.1%} of the weight)"


def _seconds(clock: Clock, rows: Mask) -> float:
    return float(np.diff(clock.shown, append=clock.shown[-1])[rows].sum())


def _times(spans: Sequence[tuple[float, float]]) -> str:
    longest = sorted(sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_NAMED])
    more = f", and {len(spans) - len(longest)} more time(s)" if len(spans) > len(longest) else ""
    return ", ".join(f"from {start:.1f} to {end:.1f} s" for start, end in longest) + more


def verdict(page: Page, p: Settings, estimate: Trace, touches: Touches, more: Sequence[str]) -> None:
    """What was felt, and for how long nothing could be."""
    clock, airborne, lines = Clock(estimate.t), estimate["airborne"] > 0, []
    watched = airborne & (estimate["touch_fz"] != 0.0)  # the touch is exactly zero while detection is off
    blind = ~watched & (estimate["health"] > np.where(airborne, Health.STARTING, Health.DEGRADED))
    if touches:
        hardest = _share(max(touch.peak for touch in touches), p)
        lines.append(f"{len(touches)} touch{'es' * (len(touches) > 1)}, the hardest {hardest}.")
    elif not airborne.any() and not blind.any():
        lines.append("The vehicle never left the ground; if it did, check vehicle.mass and the thrust.")
    elif _seconds(clock, watched) < 0.05:
        lines.append("It could not be told whether anything touched the vehicle.")
    elif blind.any():
        lines.append(f"No touch was felt in the {_seconds(clock, watched):.1f} s in which one could be detected.")
    else:
        lines.append("No touch was felt.")
    if blind.any():
        spans = [(clock(span.start), clock(span.end)) for span in spans_of(estimate.t, blind, "", "")]
        lines.append(
            f"For {number(_seconds(clock, blind), 2)} s a fault had turned detection off, so a touch would have been "
            f"missed {_times(spans)}."
        )
    lines += filter(None, more)
    if (untouched := watched & in_flight(estimate) & (estimate["contact"] == 0)).any():
        force = estimate[FORCE][untouched]
        steady = np.median(force, axis=0)
        scatter = float(np.median(np.linalg.norm(force - steady, axis=1)))  # a mean would count each push's onset
        lines.append(f"Untouched, the force is {_share(math.hypot(*steady), p)}, typically ± {_share(scatter, p)}.")
    page.heading("Verdict")
    page.items(lines)


def following(p: Settings, truth: Trace, reference: Trace) -> str:
    """Whether a simulated vehicle went the way that it was pushed or twisted, by the truth."""
    if len(reference) < 2:
        return ""
    wrench = truth[(*FORCE, "mz")]
    wrench, floors, t = wrench - wrench[0], _CLEAR * np.array(contact_floors(p)), truth.t
    pushed = (np.linalg.norm(wrench[:, :3], axis=1) > floors[0]) | (np.abs(wrench[:, 3]) > floors[1])
    pushes = [(one.start, one.end) for one in spans_of(t, pushed, "", "") if one.end - one.start > _SHORTEST_PUSH]
    motion, missed = truth[("vx", "vy", "vz", "wz")] * np.diff(t, append=t[-1])[:, None], []
    for start, end in pushes:
        during = (t >= start) & (t < end)
        sizes = np.linalg.norm(wrench[during, :3], axis=1)
        along = np.sum(wrench[during, :3] * motion[during, :3], axis=1) / np.maximum(sizes, floors[0])
        turn = motion[during, 3] * np.clip(wrench[during, 3] / floors[1], -1.0, 1.0)
        engaged = reference.at(t[during])["engaged"].mean() > 0.5
        if not engaged or (np.maximum(along, 0.0).sum() < _LEAST_MOVE and turn.sum() < _LEAST_TURN):
            missed.append((start, end))
    tracking = f"It kept within {number(tracking_error(reference, truth), 2)} m of its reference, RMS."
    if not pushes:
        away = np.linalg.norm(truth[POSITION] - truth[POSITION][0], axis=1).max()
        return f"Nothing pushed the vehicle, and it went at most {number(away, 2)} m from its start. {tracking}"
    if not missed:
        return f"The vehicle followed the hand in {'all' if pushes[1:] else 'the'} {len(pushes)} push(es). {tracking}"
    return f"The vehicle did not follow the hand in {len(missed)} of {len(pushes)} push(es): {_times(missed)}."


def fault_table(page: Page, clock: Clock, findings: Sequence[Finding]) -> None:
    """Nothing, if there are no faults."""
    if not findings:
        return
    spans = [(clock(one.start), clock(one.end)) for one in findings]
    rows = (
        (one.sensor, f"{start:.2f}", f"{end:.2f}", one.words, one.remedy, one.effect)
        for one, (start, end) in zip(findings, spans, strict=True)
    )
    page.heading("Faults")
    page.table(("Sensor", "From (s)", "To (s)", "Fault", "What to do", "The estimate"), rows, spans)


def touch_table(page: Page, p: Settings, clock: Clock, touches: Touches) -> None:
    """Each column has the decimals that show a hundredth of the weight, or of its torque at the rotors' reach."""
    if not touches:
        return
    weight, skeleton = p.airframe.weight, Skeleton(p.airframe)
    force, torque = (max(2 - math.floor(math.log10(size)), 0) for size in (weight / 3.0, weight * skeleton.reach / 3.0))
    floors = contact_floors(p)

    def row(one: Touch) -> list[str]:
        pushed, twisted = bool(one.peak > floors[0]), bool(abs(one.mean[5]) > floors[1])
        place = Place(np.array(one.point), True) if p.vehicle.hull else skeleton.place(one.point, one.force)
        way = "counter-clockwise" if one.mean[5] > 0.0 else "clockwise"
        return [
            f"{clock(one.start):.1f}",
            f"{one.end - one.start:.1f}",
            " and ".join(["push"] * pushed + ["twist"] * twisted) or "light",
            f"{one.peak:.{force}f}",
            *(f"{round(value, force) + 0.0:.{force}f}" for value in one.mean[:3]),
            forward_left_up((one.own / one.rows).tolist(), force, "N") if pushed else "–",
            f"{abs(one.mean[5]):.{torque}f} {way}" if twisted else "–",
            place_in_words(place, skeleton.reach) if pushed and math.isfinite(sum(one.point)) else "–",
        ]

    page.heading("Touches")
    page.text(
        "The mean force is given twice: in the world's axes, and as seen from the vehicle. A twist is the mean torque "
        "about the vertical, seen from above. The wrench gives only the line along which a push acts, so its place is "
        "where that line meets the frame. Click a row to zoom the plots to it."
    )
    header = ("When (s)", "For (s)", "Kind", "Peak (N)", "x, east (N)", "y, north (N)", "z, up (N)")
    spans = [(clock(one.start), clock(one.end)) for one in touches]
    page.table((*header, "From the vehicle", "Twist (N·m)", "Place"), map(row, touches), spans)
