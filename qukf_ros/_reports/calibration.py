"""The report of a calibration: the fit, and what it leaves."""

import numpy as np

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import smooth
from qukf_ros._evaluation.scores import number
from qukf_ros._reports.page import Page
from qukf_ros._reports.plots import GROUND, Clock, spans_of

_WIDTH, _EVERY = 0.15, 8  # s of smoothing; grid steps between the rows that are shown


def calibration_report(name: str, calibration: Calibration, lines: list[str], warnings: list[str]) -> str:
    """``lines`` are the heading and the verdict."""
    page = Page(f"Calibration: {name}")
    page.heading("Verdict")
    page.items([*lines, *(f"Warning: {warning}" for warning in warnings)])
    page.heading("The fit, and what is left")
    page.text(f"In body axes, smoothed over {_WIDTH:g} s. Waits on the ground are cut out, and grey was not used.")
    flight, some = calibration.flight, slice(None, None, _EVERY)
    panels, left = {}, {}
    for kind, unit, felt, unexplained in calibration.balances():
        felt, unexplained = (smooth(values, _WIDTH)[some] for values in (felt, unexplained))
        for axis, label in enumerate("xyz"):
            panels[f"{kind} {label} ({unit})"] = {"felt": felt[:, axis], "model": (felt - unexplained)[:, axis]}
        left[f"{kind} that is left ({unit})"] = dict(zip("xyz", np.transpose(unexplained), strict=True))
    t, used = flight.t[some], flight.flying[some]
    page.plots(Clock(t), {**left, **panels}, spans_of(t, ~used, GROUND, "not used"), used)
    page.heading("Values")
    rows = ((finding.name, number(finding.before, 4), finding.result) for finding in calibration.findings.values())
    page.table(("Value", "Before", "Fitted"), rows)
    return page.html()
