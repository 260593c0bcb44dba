"""Replays cases with whichever qukf_ros is on the path, so it uses only what every compared commit has.

It reads cases and prints results, as JSON. Its arguments are a folder for calibrations, and the baselines' rise times.
"""

import json
import multiprocessing
import sys
from functools import partial
from pathlib import Path

import numpy as np
from case import Case
from scipy.spatial.transform import Rotation

from qukf_ros import Estimator, Health, InputError
from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._formats.opening import open_log
from qukf_ros._parameters.values import load_parameters, preset_files

SENSORS = {"pose": 6, "gyro": 3, "accel": 3}  # with their degrees of freedom
PARTS = 5  # of a flight, whose differences give a figure's spread
TIME_SPREAD = 0.1  # s
RISE, FALL, RECOVERY = 0.6, 1.5, 2.0  # s after a push begins, a push ends and a fault ends, that are not judged


def _given(case: Case, *changes: str):
    files = [one for name in case.files for one in ([name] if "." in name else preset_files(name))]
    return load_parameters(files, case.settings + changes)


def _calibration_file(case: Case, folder: Path) -> Path:
    return folder / f"{Path(case.calibration).name}.yaml"


def calibrate(case: Case, folder: Path) -> None:
    """A calibration that is refused leaves no file, so the cases that need it are refused too."""
    try:
        log = open_log(Path(case.calibration), _given(case))
        text = Calibration(Recording(log, 0.0, case.calibration_end, lambda _: None)).file_text([], log.link)
    except InputError:
        return
    _calibration_file(case, folder).write_text(text, encoding="utf-8")


def replayed(case: Case, folder: Path, *changes: str) -> tuple[dict[str, np.ndarray], float]:
    """The estimates in the air, and the vehicle's weight."""
    calibrated = [_calibration_file(case, folder)]
    p = load_parameters(calibrated, case.changes + changes) if case.calibration else _given(case, *changes)
    log, rows, nis = open_log(Path(case.log), p), [], {name: [] for name in SENSORS}

    def note(snapshot):
        for name in SENSORS.keys() & snapshot.nis.keys():
            nis[name].append((snapshot.t, snapshot.nis[name] / SENSORS[name]))

    pipeline, began = Pipeline(log.p, fill=True, on_settled=note), np.inf
    for one in (estimate for samples in log for estimate in pipeline.add(samples)):
        if one.t - (began := min(began, one.t)) > case.end:
            break
        if one.airborne and not one.grounding:
            rows.append((one.t, one.contact, one.health, *one.force, *one.orientation))
    if not rows:
        raise InputError("it gives no estimate in the air")
    table, parts = np.array(rows), {"t": 0, "contact": 1, "health": 2, "force": slice(3, 6), "q": [7, 8, 9, 6]}
    flight = {name: table[:, part] for name, part in parts.items()}
    return flight | {name: np.reshape(values, (-1, 2)) for name, values in nis.items()}, log.p.airframe.weight


def _with_spread(values: np.ndarray, figure=np.mean) -> list[float] | None:
    """A figure, and two standard errors of it by the method of batch means."""
    if len(values) < PARTS:
        return None
    parts = [figure(part) for part in np.array_split(values, PARTS)]
    return [float(figure(values)), float(2.0 * np.std(parts, ddof=1) / np.sqrt(PARTS))]


def _error(case: Case, flight: dict, weight: float) -> list[float] | None:
    """RMS, in % of the weight."""
    t, true = flight["t"], np.zeros((len(flight["t"]), 3))
    known = t > t[0] + RECOVERY
    if case.reference:
        table = np.loadtxt(case.reference, delimiter=",", skiprows=1)
        true = np.column_stack([np.interp(t, table[:, 0], table[:, axis]) for axis in (1, 2, 3)])
        known &= (t >= table[0, 0]) & (t <= table[-1, 0])
    else:
        for start, duration, *wrench in case.pushes or ():
            true[(t >= start) & (t < start + duration)] = wrench[:3]
    true = Rotation.from_quat(flight["q"]).apply(true) if case.body_axes else true
    errors = 100 * np.linalg.norm((flight["force"] - true)[:, : case.axes], axis=1) / weight
    return _with_spread(errors[known & ~_faulty(case, t)], lambda part: np.sqrt(np.mean(part**2)))


def _faulty(case: Case, t: np.ndarray) -> np.ndarray:
    start, end = case.fault or (np.inf, np.inf)
    return (t >= start) & (t < end + RECOVERY)


def _contacts(case: Case, flight: dict, weight: float) -> dict:
    t, contact = flight["t"], (flight["contact"] > 0) & (flight["health"] == Health.OK)
    if case.pushes is None:
        return {}
    near, pushed = np.zeros((2, len(t)), dtype=bool)
    for start, duration, *wrench in case.pushes:
        near |= (t > start - 0.2) & (t < start + duration + FALL)
        if np.linalg.norm(wrench[:3]) >= case.least_push * weight or any(wrench[3:]):
            pushed |= (t > start + RISE) & (t < start + duration - 0.3)
    figures = {
        "false contact": _with_spread(100.0 * contact[~near]),
        "touch seen": _with_spread(100.0 * contact[pushed]),
    }
    if case.fault:
        seconds = np.minimum(np.diff(t, append=t[-1]), TIME_SPREAD)[contact & ~near & (t >= case.fault[0])].sum()
        figures["misled"] = [float(seconds), TIME_SPREAD]
    return figures


def _fault_times(case: Case, flight: dict) -> dict:
    """A fault that is never named, or never recovered from, counts until the flight's end."""
    if case.fault is None:
        return {}
    t, (start, end) = flight["t"], case.fault
    start, unwell = max(start, t[0]), t[flight["health"] > Health.STARTING]
    figures = {}
    if end > start:
        figures["named"] = [float(min(unwell[unwell >= start], default=t[-1]) - start), TIME_SPREAD]
    if end < t[-1]:
        figures["recovered"] = [float(max(t[flight["health"] != Health.OK].max(initial=end) - end, 0.0)), TIME_SPREAD]
    return figures


def measure(case: Case, folder: Path, rise_times: list[str]) -> dict:
    """Each figure is a value and its spread."""
    try:
        flight, weight = replayed(case, folder)
    except InputError as error:
        return {"refused": str(error).replace(case.log, "the log")[:200]}
    judged = flight["health"][(flight["health"] != Health.STARTING) & ~_faulty(case, flight["t"])]
    figures = {"error": _error(case, flight, weight), "ok": _with_spread(100.0 * (judged == Health.OK))}
    figures |= _contacts(case, flight, weight) | _fault_times(case, flight)
    for name in SENSORS:
        t, values = flight[name].T
        flying = (t > flight["t"][0] + RECOVERY) & (t < flight["t"][-1] - RECOVERY)
        figures[f"NIS {name}"] = _with_spread(values[flying & ~_faulty(case, t)])
    if rise_times and case.fault is None and (case.reference or case.pushes):
        changes = (("estimator.filter=lowpass", f"estimator.rise_time={time}") for time in rise_times)
        figures["lowpass"] = min(_error(case, *replayed(case, folder, *change)) for change in changes)
    return {name: figure for name, figure in figures.items() if figure}


if __name__ == "__main__":
    out, *rise_times = sys.argv[1:]
    folder = Path(out)
    cases = [
        Case(**{k: tuple(v) if isinstance(v, list) else v for k, v in one.items()}) for one in json.load(sys.stdin)
    ]
    Estimator(overrides={"estimator.backend": "numba"})  # compile once, before the workers start
    lacking = {_calibration_file(case, folder): case for case in cases if case.calibration}
    with multiprocessing.Pool() as workers:
        workers.map(partial(calibrate, folder=folder), [c for file, c in lacking.items() if not file.exists()], 1)
        results = workers.map(partial(measure, folder=folder, rise_times=rise_times), cases, 1)
    json.dump({case.name: result for case, result in zip(cases, results, strict=True)}, sys.stdout)
