"""Estimate the external force and torque on a multirotor without a force sensor.

The names in ``__all__`` are the whole public Python interface; see docs/api.md.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from qukf_ros._core.errors import InputError
    from qukf_ros._core.samples import Battery, Imu, Pose, Rotors
    from qukf_ros._estimation.api import Estimator
    from qukf_ros._estimation.estimate import Estimate, Health

__all__ = ["Battery", "Estimate", "Estimator", "Health", "Imu", "InputError", "Pose", "Rotors"]

_HOMES = {
    "Battery": "_core.samples",
    "Estimate": "_estimation.estimate",
    "Estimator": "_estimation.api",
    "Health": "_estimation.estimate",
    "Imu": "_core.samples",
    "InputError": "_core.errors",
    "Pose": "_core.samples",
    "Rotors": "_core.samples",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that our programs can limit BLAS's threads before NumPy loads.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
