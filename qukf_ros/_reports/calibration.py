"""The report of a calibration: the verdict, the fit and what it leaves, and every value."""

import math
from pathlib import Path

import numpy as np

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.forces import ForceBalance
from qukf_ros._calibration.motion import Motion
from qukf_ros._calibration.signals import smooth
from qukf_ros._calibration.torques import TorqueBalance
from qukf_ros._core.arrays import Array
from qukf_ros._evaluation.scores import number, rms
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import GROUND, TROUBLE, Clock, spans_of

_WIDTH, _EVERY = 0.15, 8  # s of smoothing; grid steps between the rows that are shown
_BETWEEN = 0.5  # s from one flight's plot to the next


def calibration_report(calibration: Calibration, lines: list[str], warnings: list[str]) -> str:
    """``lines`` are the verdict."""
    names = [Path(flight.name).name for flight in calibration.flights]
    page = Page(f"Calibration: {names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}")
    page.heading("Verdict")
    page.items([*lines, *(f"Warning: {warning}" for warning in warnings)])
    starts = _plot_fit(page, calibration)
    page.heading("Flights")
    page.text(
        "Thrust, tilt and wind are fitted for each flight. The parameter file has the mean of the first two. "
        "The thrust is given as a share of that mean, and the unexplained force as a share of the weight."
    )
    header = ("Log", "Plotted from (s)", "Used (s)", "Relative thrust", "Tracked body's roll, pitch", "Wind (m/s)")
    rows = (
        (
            name,
            f"{start:.0f}",
            f"{flight.duration:.0f}",
            f"{own.thrust:.1%}",
            ", ".join(f"{math.degrees(angle):.1f}°" for angle in own.rotation[:2]),
            f"{math.hypot(*own.wind):.1f}" if own.wind.any() else "none seen",
            f"{math.sqrt(3.0) * rms(left.force) / calibration.p.airframe.weight:.1%}",
        )
        for name, start, flight, own, left in zip(
            names, starts, calibration.flights, calibration.own, calibration.left, strict=True
        )
    )
    page.table((*header, "Unexplained force"), rows)
    page.heading("Values")
    page.text("± is a 99 % interval.")
    values = ((finding.name, number(finding.before, 4), finding.result) for finding in calibration.findings.values())
    page.table(("Value", "Before", "Fitted"), values)
    return page.html()


def _plot_fit(page: Page, calibration: Calibration) -> list[float]:
    """The flights one after another. Returns where each begins."""
    page.heading("The fit, and what is left")
    page.text(
        f"In body axes, smoothed over {_WIDTH:g} s. Waits on the ground are cut out. Grey was not used, and red was "
        "left out as a push."
    )
    some, times, end = slice(None, None, _EVERY), [], 0.0
    for flight in calibration.flights:
        times.append(flight.t[some] - flight.t[0] + end)
        end = times[-1][-1] + _BETWEEN
    balances = [_balances(motion) for motion in calibration.motions()]
    panels, left = {}, {}
    for kind, unit in balances[0]:
        felt, unexplained = (
            np.vstack([smooth(one[kind, unit][part], _WIDTH)[some] for one in balances]) for part in (0, 1)
        )
        for axis, label in enumerate("xyz"):
            panels[f"{kind} {label} ({unit})"] = {"felt": felt[:, axis], "model": (felt - unexplained)[:, axis]}
        left[f"{kind} that is left ({unit})"] = dict(zip("xyz", np.transpose(unexplained), strict=True))
    t, used = np.concatenate(times), np.concatenate([flight.flying[some] for flight in calibration.flights])
    pushed = np.concatenate([mask[some] for mask in calibration.pushes])
    spans = [*spans_of(t, ~used & ~pushed, GROUND, "not used"), *spans_of(t, pushed, TROUBLE, "push")]
    page.plots(Clock(t), {**left, **panels}, spans, used)
    return [float(one[0]) for one in times]


def _balances(motion: Motion) -> dict[tuple[str, str], tuple[Array, Array]]:
    """By name and unit: what the vehicle felt, and what the model leaves of it."""
    forces, torques = ForceBalance(motion), TorqueBalance(motion)
    found = {("Force", "N"): (motion.in_body(motion.pose_force), motion.in_body(forces.pose_left))}
    if motion.felt_force is not None and forces.felt_left is not None:
        found["Force", "N"] = (motion.felt_force, forces.felt_left)
    if not motion.p.inputs.rotors.collective:
        found["Torque", "N·m"] = (torques.spin_up @ motion.p.airframe.inertia, torques.left)
    return found
