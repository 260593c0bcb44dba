"""What a flight's report opens with: the verdict, the faults and the touches."""

import math
from collections.abc import Sequence

import numpy as np

from qukf_ros._core.arrays import Mask
from qukf_ros._core.skeleton import Place, Skeleton, forward_left_up, place_in_words
from qukf_ros._core.trace import FORCE, POSITION, Trace
from qukf_ros._estimation.contact.touch import contact_floors
from qukf_ros._estimation.faults import Health
from qukf_ros._evaluation.scores import counted, in_flight, number, tracking_error
from qukf_ros._parameters.declarations import Settings
from qukf_ros._replay.findings import Finding
from qukf_ros._replay.touches import Touch, Touches
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import Clock, spans_of

_MOST_NAMED = 3  # times in a sentence
_SHORTEST_PUSH, _LEAST_MOVE, _LEAST_TURN = 0.3, 0.03, math.radians(3.0)  # s, m and rad
_BRIEF = 0.4  # s; a touch that is shorter, and lies as near to a fault, may be that fault's doing
_AT_A_WALL = 0.02  # m
_CLEAR = 2.0  # times the least contact, from which a simulated push should be followed


def _share(force: float, p: Settings) -> str:
    return f"{number(force, 2)} N ({force / p.airframe.weight:.1%} of the weight)"


def _seconds(clock: Clock, rows: Mask) -> float:
    return float(np.diff(clock.shown, append=clock.shown[-1])[rows].sum())


def _times(spans: Sequence[tuple[float, float]]) -> str:
    longest = sorted(sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_NAMED])
    more = f", and {counted(len(spans) - len(longest), 'more time')}" if len(spans) > len(longest) else ""
    return ", ".join(f"from {start:.1f} to {end:.1f} s" for start, end in longest) + more


def _doubtful(estimate: Trace, touch: Touch) -> bool:
    near = (estimate.t > touch.start - _BRIEF) & (estimate.t < touch.end + _BRIEF)
    return touch.end - touch.start < _BRIEF and bool(np.any(estimate["health"][near] > Health.STARTING))


def verdict(
    page: Page, p: Settings, estimate: Trace, touches: Touches, more: Sequence[str], caveats: Sequence[str] = ()
) -> None:
    """What was felt, and for how long nothing could be. ``caveats`` bear on all of it, so they come first."""
    clock, airborne, lines = Clock(estimate.t), estimate["airborne"] > 0, [*caveats]
    sure = [touch for touch in touches if not _doubtful(estimate, touch)]
    watched = airborne & (estimate["touch_fz"] != 0.0)  # the touch is exactly zero while detection is off
    blind = ~watched & (estimate["health"] > np.where(airborne, Health.STARTING, Health.DEGRADED))
    if sure:
        hardest = _share(max(touch.peak for touch in sure), p)
        lines.append(f"{counted(len(sure), 'touch', 'touches')}, the hardest {hardest}.")
    elif not airborne.any() and not blind.any():
        lines.append("The vehicle never left the ground; if it did, check vehicle.mass and the thrust.")
    elif _seconds(clock, watched) < 0.05:
        lines.append("It could not be told whether anything touched the vehicle.")
    elif blind.any():
        lines.append(f"No touch was felt in the {_seconds(clock, watched):.1f} s in which one could be detected.")
    else:
        lines.append("No touch was felt.")
    if doubtful := len(touches) - len(sure):
        lines.append(f"Not counted: {counted(doubtful, 'brief contact')} next to a fault, which may be the cause.")
    if blind.any():
        spans = [(clock(span.start), clock(span.end)) for span in spans_of(estimate.t, blind, "", "")]
        lines.append(
            f"For {number(_seconds(clock, blind), 2)} s a fault had turned detection off, so a touch would have been "
            f"missed {_times(spans)}. Point at a red band in the plots to read its cause."
        )
    lines += filter(None, more)
    if (untouched := watched & in_flight(estimate) & (estimate["contact"] == 0)).any():
        force = estimate[FORCE][untouched]
        steady = np.median(force, axis=0)
        scatter = float(np.median(np.linalg.norm(force - steady, axis=1)))  # a mean would count each push's onset
        offset, noise = _share(math.hypot(*steady), p), _share(scatter, p)
        lines.append(f"While nothing touches the vehicle, the force has an offset of {offset} and a noise of {noise}.")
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
    simulated = counted(len(pushes), "simulated push", "simulated pushes")
    if missed:
        return f"The vehicle did not follow the hand in {len(missed)} of {simulated}: {_times(missed)}."
    box, places = p.admittance.workspace, reference.at(t)[POSITION]
    room = np.where(wrench[:, :3] > 0.0, box.max - places, places - box.min)
    walled = np.any((room < _AT_A_WALL) & (np.abs(wrench[:, :3]) > floors[0]), axis=1)
    stops = [(one.start, one.end) for one in spans_of(t, walled, "", "")]
    wall = f" A wall of the workspace stopped it {_times(stops)}." * bool(stops)
    return f"The vehicle followed the hand in {len(pushes)} of {simulated}.{wall} {tracking}"


def fault_table(page: Page, clock: Clock, findings: Sequence[Finding]) -> None:
    """Nothing, if there are no faults."""
    if not findings:
        return
    findings = sorted(findings, key=lambda one: one.start)
    spans = [(clock(one.start), clock(one.end)) for one in findings]
    rows = (
        (one.sensor, f"{start:.2f}", f"{end:.2f}", one.words, one.remedy, one.effect)
        for one, (start, end) in zip(findings, spans, strict=True)
    )
    page.heading("Faults")
    page.table(("Sensor", "From (s)", "To (s)", "Fault", "What to do", "The estimate"), rows, spans)


def touch_table(page: Page, p: Settings, estimate: Trace, touches: Touches) -> None:
    """Each column has the decimals that show a hundredth of the weight, or of its torque at the rotors' reach."""
    if not touches:
        return
    weight, skeleton = p.airframe.weight, Skeleton(p.airframe)
    force, torque = (max(2 - math.floor(math.log10(size)), 0) for size in (weight / 3.0, weight * skeleton.reach / 3.0))
    floors, clock = contact_floors(p), Clock(estimate.t)

    def row(one: Touch) -> list[str]:
        pushed = bool(max(one.peak / _CLEAR, _CLEAR * math.hypot(*one.mean[:3])) > floors[0])
        twisted, tilt = bool(abs(one.mean[5]) > floors[1]), math.hypot(*one.mean[3:5])
        tilted = not pushed and tilt > floors[1]  # a push's own torque gives its place
        kind = " and ".join(["push"] * pushed + ["twist"] * twisted + ["tilt"] * tilted) or "faint"
        place = Place(np.array(one.point), True) if p.vehicle.hull else skeleton.place(one.point, one.force)
        way = "counter-clockwise" if one.mean[5] > 0.0 else "clockwise"
        return [
            f"{clock(one.start):.1f}",
            f"{one.end - one.start:.1f}",
            "doubtful" if _doubtful(estimate, one) else kind,
            f"{one.peak:.{force}f}",
            *(f"{round(value, force) + 0.0:.{force}f}" for value in one.mean[:3]),
            forward_left_up((one.own / one.rows).tolist(), force, "N") if pushed else "–",
            ", ".join([f"{abs(one.mean[5]):.{torque}f} {way}"] * twisted + [f"{tilt:.{torque}f} tilting"] * tilted)
            or "–",
            place_in_words(place, skeleton.reach) if pushed and math.isfinite(sum(one.point)) else "–",
        ]

    page.heading("Touches")
    page.text(
        "The mean force is given twice: in the world's axes, and in the vehicle's, which turn and tilt with it. A "
        "twist is a torque about the vertical, seen from above, and a tilt is one about a level axis. A faint touch is "
        "too weak to tell which it is. A doubtful one is brief and next to a fault. "
        "The wrench gives only the line along which a push acts, so its place is "
        "where that line meets the frame. Click a row to zoom the plots to it."
    )
    header = ("When (s)", "For (s)", "Kind", "Peak (N)", "x, east (N)", "y, north (N)", "z, up (N)")
    spans = [(clock(one.start), clock(one.end)) for one in touches]
    page.table((*header, "From the vehicle", "Torque (N·m)", "Place"), map(row, touches), spans)
