"""The filters behind ``estimator.filter``."""

from collections.abc import Callable

from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.filters.ekf import Ekf
from qukf_ros._estimation.filters.lowpass import LowPassObserver
from qukf_ros._estimation.filters.momentum import MomentumObserver
from qukf_ros._estimation.filters.paper import PaperFilter
from qukf_ros._estimation.filters.qukf import Qukf
from qukf_ros._parameters.declarations import Settings

FILTERS: dict[str, Callable[[Settings], Filter]] = {
    "qukf": Qukf,
    "ekf": Ekf,
    "paper": PaperFilter,
    "momentum": MomentumObserver,
    "lowpass": LowPassObserver,
}


def make_filter(p: Settings) -> Filter:
    """The filter that the parameters choose."""
    return FILTERS[p.estimator.filter](p)
