"""Reads several logs at once, each in a process of its own."""

import multiprocessing
import os
from collections.abc import Callable, MutableSequence, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from qukf_ros._calibration.signals import Recording
from qukf_ros._core.errors import InputError
from qukf_ros._core.program import leave_signals_to_parent
from qukf_ros._formats.opening import open_log
from qukf_ros._parameters.values import Parameters

_POLL = 0.1  # s
_shares: list[MutableSequence[float]] = []  # in a worker: the one array in which each says how far it is


def read_flights(
    paths: Sequence[Path], p: Parameters, start: float, end: float, show: Callable[[float], None]
) -> list[Recording]:
    """The flight in each log, between ``start`` and ``end`` seconds into it."""
    if end <= start:
        raise InputError(f"--end {end:g} must be after --start {start:g}")
    for path in paths:
        if not path.exists():  # rather now than when the others have been read
            raise InputError(f"{path}: No such file or directory")
    if len(paths) == 1:
        return [_read(paths[0], p, start, end, show)]
    context = multiprocessing.get_context("spawn")
    shares = context.RawArray("d", len(paths))
    with context.Pool(min(len(paths), os.cpu_count() or 1), _start_worker, (shares,)) as pool:
        tasks = [
            pool.apply_async(_read, (path, p, start, end, partial(_tell, index))) if not path.is_fifo() else None
            for index, path in enumerate(paths)
        ]
        flights = []
        for index, (path, task) in enumerate(zip(paths, tasks, strict=True)):
            while task is not None and not task.ready():
                task.wait(_POLL)
                show(sum(shares) / len(paths))
            # A worker does not inherit the shell's pipes.
            flights.append(_read(path, p, start, end, lambda _: None) if task is None else task.get())
            shares[index] = 1.0
    _refuse_repeats(flights)
    return flights


def _start_worker(shares: MutableSequence[float]) -> None:
    leave_signals_to_parent()
    _shares.append(shares)


def _tell(index: int, share: float) -> None:
    _shares[0][index] = share


def _read(path: Path, p: Parameters, start: float, end: float, show: Callable[[float], None]) -> Recording:
    log = open_log(path, p)
    if not log.p.is_set("vehicle.mass") and not log.p.at_default("vehicle.mounts.y", "vehicle.rotors.x"):
        raise InputError("a flight shows only thrust over mass: weigh the vehicle and give vehicle.mass")
    return Recording(log, start, end, show)


def _refuse_repeats(flights: Sequence[Recording]) -> None:
    """A copy would pass for a second flight that agrees perfectly."""
    for index, flight in enumerate(flights):
        for other in flights[:index]:
            if np.array_equal(flight.gyro.values, other.gyro.values):
                raise InputError(f"{flight.name}: holds the same flight as {other.name}; give it once")
