"""qukf calibrate."""

import argparse

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._cli.common import diagnose, inform, parameters, print_table, progress_bar, protect, report_path, warn
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import write_text
from qukf_ros._evaluation.scores import number
from qukf_ros._formats.opening import open_log


def run(arguments: argparse.Namespace) -> int:
    """Fit, print the findings, and write a complete parameter file."""
    report = report_path(arguments)
    protect([arguments.log, *arguments.params], [arguments.out, report] if report else [arguments.out])
    log = open_log(arguments.log, parameters(arguments))
    if "vehicle.mass" not in log.p.given and not log.p.at_default("vehicle.mounts.y", "vehicle.rotors.x"):
        raise InputError("a flight shows only thrust over mass: weigh the vehicle and give vehicle.mass")
    with progress_bar(f"Reading {log.path.name}") as show:
        flight = Recording(log, arguments.start, arguments.end, show)
        show(1.0)
    diagnose(flight.diagnosis)
    inform(log.notes)
    warn(flight.warnings)
    calibration = Calibration(flight)
    heading = f"Fitted by qukf calibrate to {flight.duration:.0f} s of flight, at a mass of {log.p.vehicle.mass:g} kg."
    lines = [f"{heading} ± is a 99 % interval.", *calibration.verdict.lines]
    write_text(arguments.out, calibration.file_text(lines, log.link))
    print(lines[0])
    rows = ((finding.name, number(finding.before, 4), finding.result) for finding in calibration.findings.values())
    print_table(("Value", "Before", "Fitted"), rows)
    print("", *lines[1:], f"Parameters: {arguments.out}", sep="\n")
    if report:
        from qukf_ros._reports.calibration import calibration_report  # Matplotlib takes a second to import

        warnings = [*flight.diagnosis, *calibration.verdict.warnings, *flight.warnings]
        write_text(report, calibration_report(log.path.name, calibration, lines, warnings))
        print(f"Report: {report}")
    warn(calibration.verdict.warnings)
    return 0
