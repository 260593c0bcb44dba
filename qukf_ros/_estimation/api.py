"""The estimator's public face."""

import os
from collections.abc import Mapping

from qukf_ros._core.samples import Battery, Imu, Pose, Rotors
from qukf_ros._estimation.estimate import Estimate
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._parameters.values import load_parameters


class Estimator:
    """The estimator that the node and ``qukf replay`` use. Not thread-safe.

    ``files`` are ROS 2 parameter files, later ones winning over earlier ones and over the defaults;
    ``overrides`` maps dotted keys to values and wins over all. Raises ``InputError`` for a wrong one.
    ``namespace`` chooses the vehicle where a file has sections for several.
    """

    def __init__(
        self, *files: str | os.PathLike[str], overrides: Mapping[str, object] | None = None, namespace: str = ""
    ) -> None:
        self._pipeline = Pipeline(load_parameters(files, (), namespace).updated(overrides or {}), at_once=True)
        self._latest: Estimate | None = None

    def add(self, *samples: Pose | Imu | Rotors | Battery) -> list[Estimate]:
        """Feed samples, in any order up to ``estimator.max_delay``, and get the estimates now due.

        One is due at each pose and every 10 ms, once a pose and rotor values have been heard.
        A sample that cannot be used is counted in ``dropped``; it never raises.
        """
        estimates = [reading.public() for reading in self._pipeline.add(samples)]
        self._latest = estimates[-1] if estimates else self._latest
        return estimates

    @property
    def estimate(self) -> Estimate | None:
        """The last estimate that ``add`` returned, if any."""
        return self._latest

    @property
    def dropped(self) -> dict[str, int]:
        """How many samples could not be used, by reason. The reasons are for people to read."""
        return {f"{stream}: {reason}": count for (stream, reason), count in self._pipeline.dropped.items()}

    def tare(self) -> None:
        """Take the last second's wrench as zero. Raises ``InputError`` unless it was steady and healthy."""
        self._pipeline.output.tare()

    def reset(self) -> None:
        """Start again from the next samples, without the tare."""
        self._pipeline.reset()
        self._latest = None
