"""The cases of the recorded flights, which are not ours to ship. Their folder's README says what each one is."""

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
from case import HALVES, Case

ALWAYS = (-1e9, 1e18)
DEFAULT_TUNING = "estimator.rise_time=0"
COPTER, UNLOADED = ("vehicle.mass=3", "vehicle.arm=0.35"), ("vehicle.mass=0.037", DEFAULT_TUNING)
ERLE = ("vehicle.mass=1.3", "vehicle.arm=0.225")
NANOBENCH = str(Path(__file__).resolve().parents[2] / "docs/examples/nanobench.yaml")
BAD_INPUTS = {
    "clean": None,
    "accel_clipped": (6, 9),
    "accel_repeated": None,
    "imu_frd": ALWAYS,
    "imu_stamps_shifted": (6, 9),
    "pose_stuck": (6, 7),
    "quaternion_xyzw": ALWAYS,
    "rpm_dropout": None,
    "rpm_stuck": (6, 1e9),
    "slow_streams": ALWAYS,
}


def recordings(folder: Path) -> Iterator[Case]:
    """Within each family, the flights are in the two halves by turns."""
    for family in (_crazyflies, _neurobem, _firmware, _flawed, _bad_inputs, _setups, _others):
        for half, (log, details) in zip(cycle(HALVES), family(folder)):
            for key in {"calibration", "reference"} & details.keys():
                details[key] = str(folder / details[key])
            files = tuple(str(folder / name) if "." in name else name for name in details.pop("files", ()))
            yield Case(log, half, str(folder / log), files, **details)


def _pushes(file: Path) -> dict:
    return {"pushes": tuple(map(tuple, np.loadtxt(file, delimiter=",", skiprows=1).tolist())), "body_axes": True}


def _crazyflies(folder):
    given = {"files": ["crazyflie.yaml"], "settings": UNLOADED, "calibration": "free_flight.csv"}
    for name in ("slow", "medium", "gap", "fast", "bad_rotor_sensor"):
        loaded = {"changes": ("vehicle.mass=0.0397",), "pushes": None, "axes": 2}
        fault = ALWAYS if name == "bad_rotor_sensor" else None
        yield f"payload_{name}.csv", {**given, **loaded, "reference": f"payload_{name}.reference.csv", "fault": fault}
    yield "free_flight.csv", {"files": ["crazyflie.yaml"], "settings": UNLOADED}
    for log in sorted((folder / "crazyflie_free").glob("*.csv")):
        yield f"crazyflie_free/{log.name}", dict(given)


def _neurobem(folder):
    first, second, *others = (f"neurobem/{log.name}" for log in sorted((folder / "neurobem").glob("slow_*.csv")))
    for log in (first, second, *others, "neurobem/agile.csv"):
        yield log, {"files": ["neurobem/vehicle.yaml"], "calibration": second if log == first else first}


def _firmware(folder):
    for name, given in (("copter_*.tlog", COPTER), ("copter_*.bin", COPTER), ("px4_*.ulg", ("vehicle.mass=1",))):
        free, pushed = (f"sitl/{name.replace('*', kind)}" for kind in ("free", "push"))
        pushes = _pushes((folder / pushed).with_suffix(".truth.csv"))
        yield pushed, {"settings": given, "calibration": free, **pushes}
    for free, given in (
        ("copter_free.tlog", COPTER),
        ("copter_free.bin", COPTER),
        ("px4_free.ulg", ("vehicle.mass=1",)),
    ):
        yield f"sitl/{free}", {"settings": given}


def _flawed(folder):
    for name, file, force in (("indoors", "quad", (0, 0.5)), ("wind", "quad", (2, 0)), ("pwm", "quad_pwm", (0, 0.5))):
        given = {"files": [f"flawed/{file}.yaml"], "calibration": f"flawed/{name}_free.csv"}
        pushes = tuple((start, duration, *force, 0, 0, 0, 0) for start, duration in ((24, 4), (32, 4), (40, 99)))
        yield f"flawed/{name}_push.csv", {**given, "pushes": pushes}


def _bad_inputs(folder):
    for name, fault in BAD_INPUTS.items():
        yield f"bad_inputs/{name}.csv", {"files": ["bad_inputs/quad.yaml"], "fault": fault}


def _setups(folder):
    pushes = _pushes(folder / "sitl/copter_push.truth.csv")
    dataflash, telemetry = ({"files": [f"setups/copter_{kind}.yaml"], **pushes} for kind in ("bin", "tlog"))
    for log, details in (
        ("lane_switch.tlog", telemetry),
        ("dead_lane.bin", dataflash),
        ("real_attitude_reset.bin", {"settings": ERLE, "calibration": "setups/real_attitude_reset.bin"}),
        ("board_trim_push.bin", {"settings": COPTER, "calibration": "setups/board_trim_free.bin", **pushes}),
        ("voltage_glitch.csv", {"files": ["setups/pwm.yaml"], "fault": (10.1, 11.5)}),
        ("pole_count.csv", {"files": ["setups/indoors.yaml"]}),
        ("late_poses.csv", {"files": ["setups/indoors.yaml"]}),
        ("outputs_13_to_16.bin", dataflash),
        ("esc_numbers_offset.bin", {**dataflash, "settings": ("inputs.rotors.topic=ESC",)}),
        ("px4_motors_on_aux.tlog", telemetry),
        ("stray_system_id.tlog", telemetry),
        ("two_vehicles.tlog", telemetry),
        ("battery_status_v1", {"files": ["px4", "setups/pwm.yaml"], "settings": ("inputs.rotors.unit=normalized",)}),
        ("real_no_position.bin", {"settings": ("vehicle.mass=0.7", "vehicle.arm=0.12"), "fault": ALWAYS}),
        (
            "real_vibration.ulg",
            {"settings": ("vehicle.mass=3.5", "vehicle.arm=0.35"), "calibration": "setups/real_vibration_free.ulg"},
        ),
    ):
        yield f"setups/{log}", dict(details)


def _others(folder):
    yield "tether.csv", {"files": ["tether.yaml"], "reference": "tether.reference.csv", "pushes": None}
    trefoil = {"calibration": "nanobench_trefoil.csv", "calibration_end": 18}
    yield "nanobench_circle.csv", {"files": [NANOBENCH], **trefoil}
    yield "nanobench_trefoil.csv", {"files": [NANOBENCH], "calibration": "nanobench_circle.csv", "end": 18}
    for log in ("px4_quad.ulg", "px4_old.ulg", "px4_outdoor.ulg"):  # each is its vehicle's only flight
        frame = ("vehicle.frame=quad_x",) if log == "px4_old.ulg" else ()
        yield log, {"settings": ("vehicle.mass=2", "vehicle.arm=0.25", *frame), "calibration": log}
