"""The nodes against empty ones: CPU, memory and latency; and the default scenario in real time.

This process stands in for the plant in both chains, sending recorded samples at their own pace.
"""

import contextlib
import dataclasses
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import at_least, at_most, guided_flight, report

import numpy as np
import rclpy
from empty_node import ESTIMATES, ROLES, ROTORS

from qukf_ros._evaluation.scores import tracking_error
from qukf_ros._core.program import local_dds_environment
from qukf_ros._formats.messages import seconds
from qukf_ros._formats.writers import read_trace
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.sensor_topics import SensorTopics

ROUNDS, SECONDS = 3, 8
COMMANDS = {
    "ours": [sys.executable, "-m", "qukf_ros._nodes.main"],
    "empty": [sys.executable, str(Path(__file__).with_name("empty_node.py"))],
}


class Driver(BaseNode):
    """Sends samples, and notes how long the answer on ``topic`` takes."""

    def __init__(self, kind: type, topic: str, also: list) -> None:
        super().__init__("plant_node")
        self.sensors = SensorTopics(self, 8)
        self.sent: dict[int, float] = {}
        self.delays: list[float] = []
        self.steps = itertools.count(100)
        self.inbox.listen("answer", kind, topic)
        for other in also:
            self.inbox.listen(other[1], *other)

    def receive(self, mail: list) -> None:
        for name, message in mail:
            if name == "answer" and (sent := self.sent.pop(round(seconds(message.header.stamp) * 100), None)):
                self.delays.append(time.monotonic() - sent)

    def play(self, samples: list, duration: float, imu_per_step: int = 1) -> None:
        self.delays, deadline = [], time.monotonic()
        for step in itertools.islice(self.steps, round(duration * 100)):
            rotors, imu, pose = samples[step % len(samples)]
            for part in range(imu_per_step):
                deadline = max(deadline, time.monotonic() - 0.03) + 0.01 / imu_per_step
                while (left := deadline - time.monotonic()) > 0:
                    self.inbox.wait(left)
                if part == 0:
                    self.sent[step] = time.monotonic()
                for sample in (imu,) if part else (rotors, imu, pose):
                    self.sensors.publish(dataclasses.replace(sample, t=(step + part / imu_per_step) / 100))


@contextlib.contextmanager
def running(kind: str, roles: list[str], driver: Driver, samples: list) -> Iterator[list[subprocess.Popen]]:
    processes = [subprocess.Popen([*COMMANDS[kind], role], stderr=subprocess.DEVNULL) for role in roles]
    try:
        for _ in range(120):
            driver.play(samples, 1.0)
            if len(driver.delays) > 60:
                break
        else:
            raise RuntimeError(f"the {kind} nodes never answered")
        driver.play(samples, 2.5)  # until the admittance is engaged
        yield processes
    finally:
        for process in processes:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def cpu_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def estimator_cost(samples: list) -> None:
    driver = Driver(*ESTIMATES[0], also=ESTIMATES[1:])
    shares: dict[tuple[str, int], list[float]] = {}
    for _, kind in itertools.product(range(ROUNDS), COMMANDS):
        with running(kind, ["estimator"], driver, samples) as (process,):
            for imu_per_step in (1, 4):
                before = cpu_seconds(process.pid)
                driver.play(samples, SECONDS, imu_per_step)
                shares.setdefault((kind, imu_per_step), []).append((cpu_seconds(process.pid) - before) / SECONDS)
            if kind == "ours":
                memory = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    driver.close()
    for imu_per_step in (1, 4):
        ours, empty = (np.median(shares[kind, imu_per_step]) for kind in COMMANDS)
        name = f"Estimator's CPU over an empty node's, IMU at {100 * imu_per_step} Hz"
        at_most(name, ours / empty, 1.25, f"{ours:.0%} against {empty:.0%} of a core")
    at_most("Estimator's peak memory, MB", memory, 250)


def latency(samples: list) -> None:
    driver = Driver(*ROTORS, also=[])
    delays: dict[str, list[float]] = {kind: [] for kind in COMMANDS}
    for _, kind in itertools.product(range(ROUNDS), COMMANDS):
        with running(kind, list(ROLES), driver, samples):
            driver.play(samples, SECONDS)
            delays[kind] += driver.delays
    driver.close()
    ours, empty = (1e3 * np.percentile(delays[kind], [50, 99]) for kind in COMMANDS)
    at_most(
        "Median latency over that of empty nodes", ours[0] / empty[0], 1.3, f"{ours[0]:.1f} against {empty[0]:.1f} ms"
    )
    report("99th percentile of the latency, ms", ours[1], detail=f"against {empty[1]:.1f} ms")


def real_time() -> None:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "qukf_ros", "sim", "--set", "plant.lockstep=false", "--out", out]
        subprocess.run(command, check=True, capture_output=True)
        truth, reference = (read_trace(Path(out, name)) for name in ("truth.csv", "reference.csv"))
    detail = f"{tracking_error(reference, truth):.3f} m RMS from the reference"
    at_least("Estimates delivered to the admittance without lockstep, %", 100 * len(reference) / len(truth), 99, detail)


def main() -> None:
    os.environ.update(local_dds_environment(), ROS_DOMAIN_ID="71")
    samples = guided_flight(5.0).samples  # hover, so that the recording can go round and round
    rclpy.init()
    estimator_cost(samples)
    latency(samples)
    rclpy.shutdown()
    real_time()


if __name__ == "__main__":
    main()
