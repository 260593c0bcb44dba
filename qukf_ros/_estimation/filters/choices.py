"""The filters behind ``estimator.filter``."""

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


def make_filter(p: Settings) -> Filter:
    """The filter that the parameters choose."""
    floors = {f"sensors.{key}": max(getattr(p.sensors, key), least) for key, least in _LEAST_NOISE.items()}
    return FILTERS[p.estimator.filter](filled(p.plain if isinstance(p, Parameters) else p, floors))
