"""Replay of a CSV file, reading and writing included: its cost for a row, and how that scales."""

import contextlib
import dataclasses
import io
import subprocess
import sys
import tempfile
from pathlib import Path

from common import at_least, at_most, flawed_flight, in_turns

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from qukf_ros._cli.main import main as qukf
from qukf_ros._estimation.filters.state import FREEDOM
from qukf_ros._formats.writers import LogWriter

ROWS = 6000  # of one lap; each row holds rotors, gyro, accelerometer and pose
AT_100_HZ = ("plant.flaws.imu_rate=100", "plant.flaws.telemetry_rate=100")
FLAGS = ("--preset", "quadrotor", "--set", "estimator.backend=numba")
MEASURED = """
import pathlib, time, qukf_ros._cli.main as cli
assert cli.main() == 0
print(time.process_time(), pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def write_laps(path: Path, samples: list, laps: int) -> Path:
    with contextlib.closing(LogWriter(path, 4)) as writer:
        for lap in range(laps):
            for group in samples:
                writer.write_samples([dataclasses.replace(s, t=round(s.t + lap * ROWS / 100, 3)) for s in group])
    return path


def empty_filterpy() -> int:
    ukf = UnscentedKalmanFilter(
        FREEDOM, 9, 0.01, lambda x: x[:9], lambda x, _: x, MerweScaledSigmaPoints(FREEDOM, 1, 2, 0)
    )
    for _ in range(1000):
        ukf.predict()
        ukf.update(np.zeros(9))
    return 1000


def whole_command(log: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a fresh process."""
    command = [sys.executable, "-c", MEASURED, "replay", str(log), "--out", str(log.with_name("out.csv")), *FLAGS]
    seconds, kilobytes = subprocess.check_output(command, stderr=subprocess.DEVNULL).split()[-2:]
    return float(seconds), int(kilobytes) / 1024


def main() -> None:
    samples = flawed_flight(ROWS / 100, *AT_100_HZ).samples
    with tempfile.TemporaryDirectory() as folder:
        short, long = (write_laps(Path(folder, f"{laps}.csv"), samples, laps) for laps in (3, 30))

        def replay(log: Path = short, rows: int = 3 * ROWS) -> int:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                if qukf(["replay", str(log), "--out", f"{folder}/out.csv", *FLAGS]):
                    raise RuntimeError("qukf replay failed")
            return rows

        quick = flawed_flight(ROWS / 100, *AT_100_HZ, "plant.flaws.imu_rate=1000").samples
        quick_log = write_laps(Path(folder, "quick.csv"), quick, 1)
        times = in_turns(
            {"ours": replay, "1 kHz": lambda: replay(quick_log, ROWS), "filterpy": empty_filterpy}, rounds=3
        )
        at_most("Replay of a second of flight: IMU at 1 kHz over 100 Hz", times["1 kHz"] / times["ours"], 2.5)
        detail = f"{1e6 * times['ours']:.0f} against {1e6 * times['filterpy']:.0f} us"
        at_least("Replay, times faster a row than filterpy with no model", times["filterpy"] / times["ours"], 4, detail)
        (time, memory), (long_time, long_memory) = whole_command(short), whole_command(long)
    at_most("Ten times the log: time", long_time / time, 11, f"{long_time:.1f} against {time:.1f} s")
    at_most("Ten times the log: peak memory", long_memory / memory, 1.2, f"{long_memory:.0f} against {memory:.0f} MB")


if __name__ == "__main__":
    main()
