"""The filters behind ``estimator.filter``."""

import math
from collections.abc import Callable

from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.filters.ekf import Ekf
from qukf_ros._estimation.filters.lowpass import LowPassObserver
from qukf_ros._estimation.filters.momentum import MomentumObserver
from qukf_ros._estimation.filters.paper import PaperFilter
from qukf_ros._estimation.filters.qukf import Qukf
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.spec import filled
from qukf_ros._parameters.values import Parameters

FILTERS: dict[str, Callable[[Settings], Filter]] = {
    "qukf": Qukf,
    "ekf": Ekf,
    "paper": PaperFilter,
    "momentum": MomentumObserver,
    "lowpass": LowPassObserver,
}
# A step of the model is not exact, so no sensor is believed to be better than this.
_LEAST_NOISE = {"position_std": 5e-5, "attitude_std": 1e-4, "gyro_std": 2e-4, "accel_std": 5e-3}
_OF_THE_IMU = ("gyro_std", "accel_std")


def make_filter(p: Settings, averaged: float = 1.0, on_numpy: bool = False) -> Filter:
    """The filter that the parameters choose, for IMU samples that are each the mean of ``averaged``."""
    stds = {key: getattr(p.sensors, key) / (math.sqrt(averaged) if key in _OF_THE_IMU else 1.0) for key in _LEAST_NOISE}
    changes: dict[str, object] = {f"sensors.{key}": max(std, _LEAST_NOISE[key]) for key, std in stds.items()}
    changes.update({"estimator.backend": "numpy"} if on_numpy else {})
    return FILTERS[p.estimator.filter](filled(p.plain if isinstance(p, Parameters) else p, changes))
