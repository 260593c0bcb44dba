"""Scores on recorded flights in which nothing touches the vehicle, after a calibration on others."""

from typing import NamedTuple

import numpy as np
from scipy.signal import butter, lfilter

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._formats.opening import open_log
from qukf_ros._parameters.values import load_parameters

SENSORS = {"pose": 6, "gyro": 3, "accel": 3}  # with their degrees of freedom
START = 1.0  # s that are not judged


class Case(NamedTuple):
    given: object
    fitted: list  # of logs, each with the seconds into it from and to which it is used
    judged: list


class Scores(NamedTuple):
    force: float  # % of the weight
    torque: float  # in roll and pitch, % of the weight times the arm
    contact: float  # % of the time
    nis: dict


def cases(folder):
    def whole(logs):
        return [(log, 0, np.inf) for log in sorted(logs)]

    racer, slow = load_parameters([folder / "neurobem/vehicle.yaml"]), whole(folder.glob("neurobem/slow_*.csv"))
    crazyflie = load_parameters([folder / "crazyflie.yaml"], ["vehicle.mass=0.037", "estimator.rise_time=0"])
    small, agile = whole(folder.glob("crazyflie_free/*.csv")), folder / "neurobem/agile.csv"
    days = {day: [one for one in slow if f"_{day}-" in one[0].name] for day in ("02-03", "02-05", "02-23")}
    return {
        **{f"slow, {day}": Case(racer, [one for one in slow if one not in own], own) for day, own in days.items()},
        "agile, from slow flights": Case(racer, slow, whole([agile])),
        "agile, from its first 11 s": Case(racer, [(agile, 0, 11)], [(agile, 11, np.inf)]),
        "Crazyflie, from four flights": Case(crazyflie, small[::2], small[1::2]),
        "Crazyflie, from one slow flight": Case(crazyflie, whole([folder / "free_flight.csv"]), small),
    }


def _replayed(log, p, start):
    """Rows of the squared force and torque after a causal 2.5 Hz low-pass, and the contact; and each sensor's NIS."""
    nis = []
    pipeline = Pipeline(p, fill=True, on_settled=lambda snapshot: nis.append((snapshot.t, snapshot.nis)))
    estimates = [one for samples in open_log(log, p) for one in pipeline.add(samples)]
    table = np.array([(one.t, one.contact, *one.force, *one.torque_body[:2]) for one in estimates])
    t = table[:, 0]
    squares = lfilter(*butter(2, 2.5, fs=(len(t) - 1) / np.ptp(t)), table[:, 2:] / p.airframe.weight, axis=0) ** 2
    rows = np.column_stack([squares[:, :3].sum(axis=1), squares[:, 3:].sum(axis=1) / p.airframe.reach**2, table[:, 1]])
    first = t[0] + max(start, START)
    return rows[t > first], [values for when, values in nis if when > first]


def scores(case):
    p = Calibration(*(Recording(open_log(log, case.given), *span, lambda _: None) for log, *span in case.fitted)).p
    rows, nis = zip(*(_replayed(log, p, start) for log, start, _ in case.judged), strict=True)
    force, torque, contact = np.vstack(rows).mean(axis=0)
    means = {
        name: np.mean([one[name] for some in nis for one in some if name in one]) / n for name, n in SENSORS.items()
    }
    return Scores(100 * force**0.5, 100 * torque**0.5, 100 * contact, means)
