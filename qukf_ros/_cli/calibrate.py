"""qukf calibrate."""

import argparse
from collections.abc import Callable, Iterable, Sequence

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.reading import read_flights
from qukf_ros._calibration.signals import Recording
from qukf_ros._calibration.verdict import Verdict
from qukf_ros._cli.common import diagnose, inform, parameters, progress_bar, report_path, warn
from qukf_ros._cli.overwriting import Kind, protect
from qukf_ros._core.files import write_text

_READING, _FITTING = 0.6, 0.75  # about how much of the time is over after each


def run(arguments: argparse.Namespace) -> int:
    """Fit, write a parameter file, and say what it is good for."""
    logs, report = arguments.log, report_path(arguments)
    protect(arguments, [(arguments.out, Kind.CALIBRATION), (report, Kind.REPORT)])
    p = parameters(arguments)
    with progress_bar(f"Calibrating on {logs[0].name if len(logs) == 1 else f'{len(logs)} logs'}") as show:
        flights = read_flights(logs, p, arguments.start, arguments.end, lambda share: show(_READING * share))
        diagnosis, warnings = (_of_all(flights, said) for said in (lambda one: one.diagnosis, lambda one: one.warnings))
        diagnose(diagnosis)
        warn(warnings)
        calibration = Calibration(*flights)
        show(_FITTING)
        verdict = Verdict(calibration)
        show(1.0)
    calibration.set(verdict.parameters)
    heading = [*verdict.lines, "Written by qukf calibrate. ± is a 99 % interval."]
    write_text(arguments.out, calibration.file_text(heading, flights[0].link))
    inform([*verdict.lines, *_of_all(flights, lambda one: one.notes), f"Parameters: {arguments.out}"])
    if report:
        from qukf_ros._reports.calibration import calibration_report  # Matplotlib takes a second to import

        write_text(report, calibration_report(calibration, verdict.lines, [*diagnosis, *warnings]))
    print(f"Report: {report}" if report else "Add --report for a table of every value, and plots of the fit.")
    return 0


def _of_all(flights: Sequence[Recording], said: Callable[[Recording], Iterable[str]]) -> list[str]:
    """What is said of every log stands once. The rest is given its log's name."""
    lines = [(flight.name, line) for flight in flights for line in said(flight)]
    common = {line for _, line in lines if all(line in said(flight) for flight in flights)}
    return list(dict.fromkeys(line if line in common or name in line else f"{name}: {line}" for name, line in lines))
