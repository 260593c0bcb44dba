"""Gives the autopilot's motor outputs in the unit that the estimator's parameters expect."""

import contextlib
import math
from typing import cast

from qukf_ros._core.errors import InputError
from qukf_ros._core.samples import Battery, Rotors
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.inputs.conversion import BadSample, Conversion, command_for, thrust_share
from qukf_ros._formats.autopilot import Airframe
from qukf_ros._parameters.values import Parameters


class Motors:
    """Outputs and rpm pass as they are. For thrust or speed, the autopilot's parameters stand in for a calibration."""

    def __init__(self, p: Parameters, airframe: Airframe, before: "Motors | None" = None) -> None:
        """``before`` was made from other values of the autopilot's parameters."""
        self._wanted, self._vehicle = p.inputs.rotors, p.airframe
        raw = {"inputs.rotors.unit": "pwm", "inputs.rotors.order": (), "inputs.rotors.collective": False}
        own = airframe.applied(p.updated(raw), p.autopilot.url, [])
        if own.airframe.rotor_count != p.airframe.rotor_count:
            raise InputError(
                f"the autopilot has {own.airframe.rotor_count} motors, but the parameters describe "
                f"{p.airframe.rotor_count}; give a calibrated file, or vehicle.mass, vehicle.frame and vehicle.arm"
            )
        self._conversion, self._as_estimated = Conversion(own, own.airframe), Conversion(p, p.airframe)
        self._last = Rotors(-math.inf, ())
        self.thrust = 0.0  # of the last sample, as a share of the weight
        self.exponent = _exponent(own, airframe)
        if before is not None:
            self._last, self.thrust = before._last, before.thrust  # noqa: SLF001
            self.take_voltage(Battery(0.0, before._conversion.voltage))  # noqa: SLF001

    def take_voltage(self, battery: Battery) -> None:
        """For the outputs that follow."""
        with contextlib.suppress(BadSample):
            self._conversion.take_voltage(battery)
            self._as_estimated.take_voltage(battery)

    def converted(self, rotors: Rotors) -> Rotors:
        """The sample to publish."""
        with contextlib.suppress(BadSample):  # then the estimator drops it too, and says why
            rotors = self._in_unit(rotors)
            speeds = cast(Rotors, self._as_estimated.convert(rotors, rotors.t)).values
            self.thrust = self._vehicle.rotor_wrench(speeds)[THRUST] / self._vehicle.weight
        return rotors

    def _in_unit(self, rotors: Rotors) -> Rotors:
        wanted = self._wanted
        if wanted.unit in ("pwm", "rpm") or len(rotors.values) != self._vehicle.rotor_count:
            return rotors
        if wanted.unit == "normalized":
            low, high = wanted.pwm_range
            return Rotors(
                rotors.t, [thrust_share(max(v - low, 0.0) / (high - low), wanted.linearized) for v in rotors.values]
            )
        speeds = cast(Rotors, self._conversion.convert(rotors, rotors.t)).values
        if not wanted.commanded and self._vehicle.motor_lag:
            kept = math.exp(-abs(rotors.t - self._last.t) / self._vehicle.motor_lag)
            speeds = [new + kept * (old - new) for new, old in zip(speeds, self._last.values or speeds, strict=True)]
            self._last = Rotors(rotors.t, speeds)
        coefficient = self._vehicle.thrust_coefficient
        return Rotors(
            rotors.t, [coefficient * speed * speed for speed in speeds] if wanted.unit == "newton" else speeds
        )


def _exponent(p: Parameters, airframe: Airframe) -> float:
    """d ln(thrust) / d ln(throttle) in a hover: through the autopilot's idea of the thrust curve, then through ours."""
    hover, (low, high) = min(max(airframe.hover, 0.1), 0.8), p.inputs.rotors.pwm_range
    curve = cast(float, airframe.rotor_model["inputs.rotors.curve"])
    least, most = cast(list[float], airframe.rotor_model["inputs.rotors.pwm_range"])
    widths = (least + (most - least) * command_for(hover * scale, curve) for scale in (0.8, 1.25))
    lower, upper = (thrust_share(max((width - low) / (high - low), 0.01), p.inputs.rotors.curve) for width in widths)
    return min(max(math.log(upper / lower) / math.log(1.25 / 0.8), 0.5), 2.5)
