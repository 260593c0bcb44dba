"""The filters behind ``estimator.filter``."""

from collections.abc import Callable, Mapping
from typing import Any

from qukf_ros._estimation.ekf import Ekf
from qukf_ros._estimation.filter import Filter
from qukf_ros._estimation.momentum import MomentumObserver
from qukf_ros._estimation.paper import PaperFilter
from qukf_ros._estimation.qukf import Qukf

FILTERS: dict[str, Callable[[Mapping[str, Any]], Filter]] = {
    "qukf": Qukf,
    "ekf": Ekf,
    "paper": PaperFilter,
    "momentum": MomentumObserver,
}


def make_filter(p: Mapping[str, Any]) -> Filter:
    """The filter that the parameters choose."""
    return FILTERS[p["estimator.filter"]](p)
