"""One row of the scorecard: a log, how its owner would replay it, and what is known to have happened in it."""

from dataclasses import dataclass

HALVES = ("tune", "report")


@dataclass(frozen=True)
class Case:
    """Times are the log's own, except ``end`` and ``calibration_end``, which count from its start."""

    name: str
    half: str
    log: str
    files: tuple[str, ...] = ()  # of parameters, or the names of presets
    settings: tuple[str, ...] = ()
    calibration: str = ""  # a log to calibrate on first
    calibration_end: float = 1e9
    changes: tuple[str, ...] = ()  # set after the calibration
    end: float = 1e9
    reference: str = ""  # a file with the true force; without one it is that of the pushes
    axes: int = 3  # 2 where only the horizontal force is known
    pushes: tuple[tuple[float, ...], ...] | None = ()  # start, duration, force and torque; None if always touched
    least_push: float = 0.03  # of the weight; a smaller one need not be seen
    body_axes: bool = False  # of the pushes
    fault: tuple[float, float] | None = None  # from when to when an input is wrong; a reset takes no time
