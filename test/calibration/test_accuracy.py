"""The calibrated model on flights that it did not see, and the intervals on vehicles that it was not tuned on."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from qukf_ros._core.trace import FORCE, TORQUE
from qukf_ros._formats.opening import open_log
from qukf_ros._formats.writers import read_trace

from random_vehicles import errors_in_intervals
from real_flights import cases, scores
from support import norm, params, recorded_calibration, replayed

COPTER = ("vehicle.mass=3", "vehicle.arm=0.35")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "force", "torque", "contact"),
    [("slow, 02-03", 2, 1.5, 1), ("agile, from slow flights", 24, 6, 2), ("Crazyflie, from four flights", 1.2, 1.5, 1)],
)
def test_untouched_real_flights(flights, name, force, torque, contact):
    found = scores(cases(flights)[name])
    assert found.force < force and found.torque < torque and found.contact < contact
    assert 0.3 < found.nis["gyro"] < 3 or name.startswith("agile")


@pytest.mark.slow
def test_the_intervals_hold_the_truth():
    errors = [error for seed in range(100, 112) for error in errors_in_intervals(seed).values() if error is not None]
    assert len(errors) > 150 and np.mean(np.abs(errors) <= 1) >= 0.95


def test_an_agile_flight_is_no_crash(flights):
    calibration = recorded_calibration(flights / "neurobem/agile.csv", flights / "neurobem/vehicle.yaml")
    assert calibration.flights[0].duration > 14 and min(calibration.p.calibration.speeds) > 6


def test_with_flapping_the_torque_follows_the_cables_force(flights):
    given = ("vehicle.mass=0.037", "estimator.rise_time=0")
    p = recorded_calibration(flights / "free_flight.csv", flights / "crazyflie.yaml", *given).p
    cable = read_trace(flights / "payload_slow.reference.csv")
    p = p.updated({"vehicle.mass": 0.0397, "estimator.torque_rise_time": 0.1})
    told, untold = (
        replayed(flights / "payload_slow.csv", one).at(cable.t) for one in (p, p.updated({"vehicle.flapping": [0, 0]}))
    )

    def match(estimate):
        """The cable hangs below the centre. Its force is smoothed, and so the torque is too."""
        both = gaussian_filter1d(estimate[TORQUE[:2]], 5, axis=0), np.cross([0, 0, -1], cable[FORCE])[:, :2]
        return np.corrcoef(*((one - one.mean(axis=0)).ravel() for one in both))[0, 1]

    assert match(told) > 0.8 and match(untold) < 0.5
    assert told["fz"].mean() == pytest.approx(cable["fz"].mean(), rel=0.25)


def test_a_boards_trim_is_read_but_not_over_an_older_calibration(flights):
    free, pushed = (flights / f"setups/board_trim_{kind}.bin" for kind in ("free", "push"))
    p = recorded_calibration(free, None, *COPTER).p
    assert (
        p.inputs.imu.rotation == pytest.approx([0, -np.radians(5), 0], abs=1e-3)
        and norm(p.inputs.imu.accel_bias) < 0.03
    )
    start, duration = np.loadtxt(flights / "sitl/copter_push.truth.csv", delimiter=",", skiprows=1)[0, :2]
    estimate = replayed(pushed, p)
    during, after = (estimate.between(t + 1, t + 3)[FORCE].mean(axis=0) for t in (start, start + duration))
    assert norm(during) == pytest.approx(2, abs=0.1) and norm(after) < 0.1
    assert not any(open_log(pushed, params(*COPTER, "inputs.imu.rotation=[0, 0, 0]")).p.inputs.imu.rotation)


def test_impulsive_vibration_invents_no_force(flights):
    """Three steps of the thrust, which motors at 10 Hz show too late, leave a few newtons along z with any tuning."""
    p = recorded_calibration(flights / "setups/real_vibration_free.ulg", None, "vehicle.mass=3.5", "vehicle.arm=0.35").p
    estimate = replayed(flights / "setups/real_vibration.ulg", p).between(211, 264)
    assert norm(estimate[FORCE[:2]]).max() < 1.5 and np.abs(estimate["fz"]).max() < 6
    assert np.mean(norm(estimate[FORCE]) > 1) < 0.05
