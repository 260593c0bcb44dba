"""qukf calibrate."""

import argparse

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._cli.common import parameters, print_table, progress_bar, protect, warn
from qukf_ros._core.errors import InputError
from qukf_ros._core.files import write_text
from qukf_ros._evaluation.scores import number
from qukf_ros._formats.opening import open_log


def run(arguments: argparse.Namespace) -> int:
    """Fit, print the findings, and write a complete parameter file."""
    protect([arguments.log, *arguments.params], [arguments.out])
    log = open_log(arguments.log, parameters(arguments))
    if "vehicle.mass" not in log.p.given and not log.p.at_default("vehicle.mounts.y", "vehicle.rotors.x"):
        raise InputError("a flight shows only thrust over mass: weigh the vehicle and give vehicle.mass")
    with progress_bar(f"Reading {log.path.name}") as show:
        flight = Recording(log, arguments.start, arguments.end, show)
        show(1.0)
    warn(flight.warnings)
    calibration = Calibration(flight, log.p)
    write_text(arguments.out, calibration.file_text())
    print(f"{flight.duration:.1f} s of flight, at a mass of {log.p.vehicle.mass:g} kg. ± is a 99 % interval.")
    print_table(("Value", "Before", "Fitted"), ((f.name, number(f.before, 4), f.result) for f in calibration.findings))
    print(f"Parameters: {arguments.out}")
    return 0
