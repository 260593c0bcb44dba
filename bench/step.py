"""One predict and one pose-plus-gyro update, against filterpy's UKF with the same model; and the compile time."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

from common import at_least, at_most, guided_flight, in_turns, report

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from qukf_ros._core import rotation
from qukf_ros._estimation.filters import model, state
from qukf_ros._estimation.filters.choices import make_filter
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._parameters.values import load_parameters

STEPS = 100
COMPILE = """
import time, numba, qukf_ros._estimation.api as module
began = time.process_time()
module.Estimator(overrides={"estimator.backend": "numba"})
print(time.process_time() - began)
"""


def ours(backend: str, samples: list, repeats: int, finals: dict) -> Callable[[], int]:
    filter_ = make_filter(load_parameters([], [f"estimator.backend={backend}"]))
    density, first = filter_.noise(Tuning(filter_.p)).density, samples[0][2]
    drives = [filter_.vehicle.rotor_wrench(group[0].values) for group in samples]

    def work() -> int:
        for _ in range(repeats):
            belief = filter_.start(first.position, first.orientation, filter_.pose_variance, samples[0][1].gyro)
            for drive, (_, imu, pose) in zip(drives, samples[1:], strict=False):
                belief = filter_.update_gyro(filter_.predict(belief, drive, 0.01, density), imu.gyro)[:2]
                belief = filter_.update_pose(belief, pose.position, pose.orientation, filter_.pose_variance)[:2]
        finals[backend] = belief[0][state.FORCE : state.FORCE + 3]
        return repeats * STEPS

    work()
    return work


def theirs(samples: list, finals: dict) -> Callable[[], int]:
    """filterpy knows no quaternions. A rotation vector is its cheapest stand-in, and is sound near hover."""
    filter_ = make_filter(load_parameters([], ["estimator.backend=numpy"]))
    first, size, turn = samples[0][2], state.FREEDOM, state.ATTITUDE
    drives = [filter_.vehicle.rotor_wrench(group[0].values) for group in samples]
    measured = [np.array([*pose.position, *rotation.log(pose.orientation), *imu.gyro]) for _, imu, pose in samples[1:]]

    def move(flat: np.ndarray, dt: float, drive: tuple) -> np.ndarray:
        x = np.array([*flat[:turn], *rotation.exp(flat[turn:])])
        model.propagate(x, filter_.vehicle.body, drive, dt)
        return np.array([*x[:turn], *rotation.log(x[turn:])])

    def read(flat: np.ndarray) -> np.ndarray:
        tilt, bias = (flat[start : start + 3] for start in (state.TILT, state.GYRO_BIAS))
        return np.concatenate([flat[:3], flat[turn:] + tilt, flat[state.RATE : state.RATE + 3] + bias])

    def work() -> int:
        ukf = UnscentedKalmanFilter(size, 9, 0.01, read, move, MerweScaledSigmaPoints(size, 1, 2, 0))
        x, ukf.P = filter_.start(first.position, first.orientation, filter_.pose_variance, samples[0][1].gyro)
        ukf.x = np.array([*x[:turn], *rotation.log(x[turn:])])
        ukf.Q = np.diag(filter_.noise(Tuning(filter_.p)).density * 0.01)
        ukf.R = np.diag([*filter_.pose_variance, *filter_.gyro_variance])
        for drive, z in zip(drives, measured, strict=False):
            ukf.predict(drive=drive)
            ukf.update(z)
        finals["filterpy"] = ukf.x[state.FORCE : state.FORCE + 3]
        return STEPS

    return work


def short_simulation(backend: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--duration", "1", "--out", folder, "--set", f"estimator.backend={backend}"]
        env, began = {**os.environ, "NUMBA_CACHE_DIR": f"{folder}/cache", "ROS_DOMAIN_ID": "72"}, time.monotonic()
        subprocess.run([sys.executable, "-m", "qukf_ros", "sim", *flags], env=env, check=True, capture_output=True)
        return time.monotonic() - began


def main() -> None:
    samples, finals = guided_flight((STEPS + 1) / 100).samples, {}
    contenders = {"numba": ours("numba", samples, 30, finals), "numpy": ours("numpy", samples, 3, finals)}
    times = in_turns({**contenders, "filterpy": theirs(samples, finals)}, rounds=7)
    np.testing.assert_allclose(finals["filterpy"], finals["numba"], atol=0.01, err_msg="not the same filter")
    for backend, target in (("numba", 80), ("numpy", 6)):
        detail = f"{1e6 * times[backend]:.0f} against {1e6 * times['filterpy']:.0f} us"
        at_least(
            f"Filter step on {backend}, times faster than filterpy", times["filterpy"] / times[backend], target, detail
        )
    with tempfile.TemporaryDirectory() as cache:
        env = {**os.environ, "NUMBA_CACHE_DIR": cache}
        cold, warm = (float(subprocess.check_output([sys.executable, "-c", COMPILE], env=env)) for _ in range(2))
    report("Compile time, s", cold, detail=f"{warm:.1f} s from the cache")
    cold, plain = (min(short_simulation(backend) for _ in range(2)) for backend in ("auto", "numpy"))
    at_most(
        "A 1 s qukf sim with an empty cache, over one on NumPy", cold / plain, 1.4, f"{cold:.1f} against {plain:.1f} s"
    )


if __name__ == "__main__":
    main()
