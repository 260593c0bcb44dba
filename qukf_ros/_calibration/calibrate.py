"""Runs the fits in turn."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import find_objects, label

from qukf_ros._calibration.error_fit import fit_errors, leftovers
from qukf_ros._calibration.force_fit import ForceFit
from qukf_ros._calibration.pushes import pushed
from qukf_ros._calibration.signals import Recording
from qukf_ros._calibration.state import FitState
from qukf_ros._calibration.timing_fit import fit_timing
from qukf_ros._calibration.torque_fit import fit_torques
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.faults import Fault
from qukf_ros._estimation.setup_check.wiring import Wiring

_ROUNDS = 3  # of fitting; a push that was taken for part of the model shows only once the others are left out
# What a log may say of the vehicle, and no fit could reconcile.
_SAME = (
    "inputs.rotors.unit inputs.rotors.pwm_range inputs.rotors.linearized vehicle.rotors.x vehicle.rotors.y "
    "vehicle.rotors.spin inputs.imu.rotation inputs.imu.bias_removed"
).split()


class Calibration(FitState):
    """``p`` holds the new parameters, and ``findings`` the account of them. ``flights`` are without any ``pushes``."""

    def __init__(self, *flights: Recording) -> None:
        _check_alike(flights)
        _check_wiring(flights)
        self.pushes = [np.zeros(len(flight.t), dtype=bool) for flight in flights]  # on each one's grid
        for more in reversed(range(_ROUNDS)):
            super().__init__([flight.without(mask) for flight, mask in zip(flights, self.pushes, strict=True)])
            fit_timing(self)
            ForceFit(self)
            if not self.p.inputs.rotors.collective:
                fit_torques(self)
            self.left = leftovers(self)
            found = [pushed(*pair, self.p.airframe) for pair in zip(self.flights, self.left, strict=True)]
            if not (more and any(map(np.any, found))):
                break
            self.pushes = [old | new for old, new in zip(self.pushes, found, strict=True)]
        fit_errors(self, self.left)


def _check_alike(flights: Sequence[Recording]) -> None:
    for flight in flights[1:]:
        if (flight.accel is None) != (flights[0].accel is None):
            raise InputError(f"only one of {flight.name} and {flights[0].name} has an accelerometer; leave one out")
        for key in _SAME:
            first, other = flights[0].p.value(key), flight.p.value(key)
            numbers = not isinstance(first, str) and np.shape(first) == np.shape(other)
            if first != other and not (numbers and np.allclose(first, other, rtol=0.0, atol=0.005)):
                raise InputError(
                    f"{flight.name} has {key} {other}, and {flights[0].name} has {first}; give logs of one vehicle "
                    "with one set-up"
                )


def _check_wiring(flights: Sequence[Recording]) -> None:
    faults = {flight.name: _wiring_fault(flight) for flight in flights}
    for name, fault in faults.items():
        if fault and all(faults.values()):
            raise InputError(f"{name}: diagnosis: {fault}")
        if fault:
            raise InputError(f"{name}: is it of another vehicle than the other logs? In this one alone, {fault}")


def _wiring_fault(flight: Recording) -> Fault | None:
    """Over the whole flight, which shows more than the estimator's last seconds do."""
    wiring, speeds = Wiring(flight.p), flight.rotors.mean_around(flight.t, held=True)
    for (part,) in find_objects(label(flight.flying)[0]):
        gyro, rotors = (np.column_stack([flight.t[part], values[part]]) for values in (flight.grid_gyro, speeds))
        wiring.add(gyro, rotors, memory=1.0)
    return wiring.fault()
