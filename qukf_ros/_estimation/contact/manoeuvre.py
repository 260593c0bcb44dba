"""How far the model may be off because the vehicle is manoeuvring."""

import math
from collections.abc import Sequence

from qukf_ros._core.vehicle import THRUST
from qukf_ros._parameters.declarations import Settings

_USUAL_TIME = 4.0  # s; of the mean from which the rotors' wrench is said to change; half the ambient part's
_FADE_TIME = 0.6  # s; a little longer than the torque's estimate lags
# The share of a change in the rotors' wrench that may be misread: with measured speeds, and with commands.
_FORCE_SHARE, _TORQUE_SHARE = (0.2, 0.5), (0.5, 0.7)
_DRAG = (0.05, 0.3)  # 1/s; the error of a drag that is known, and of one that is not
_WALKING_PACE = 0.5  # m/s
# Of the weight times the reach, at 1 m/s: blades flap, and their drag acts above the centre. A Crazyflie has 0.04.
_FLAPPING = 0.06


class Manoeuvre:
    """Errors in the thrust curve, the inertia and the timing grow with how much the rotors are asked to change."""

    def __init__(self, p: Settings) -> None:
        lagged = p.inputs.rotors.lagged
        self._shares = (_FORCE_SHARE[lagged], *[_TORQUE_SHARE[lagged]] * 3)
        self._drag = _DRAG[not any(p.vehicle.drag)] * p.vehicle.mass
        self._flapping = _FLAPPING * p.airframe.weight * p.airframe.reach
        self._usual: list[float] = []
        self._swings = [0.0] * 4
        self._t = -math.inf

    def allowance(self, t: float, drive: Sequence[float], velocity: Sequence[float]) -> tuple[float, ...]:
        """For each part of a ``Load``."""
        dt, self._t = abs(t - self._t), t
        usual = self._usual = self._usual or list(drive[THRUST:])
        follow, kept, swings = -math.expm1(-dt / _USUAL_TIME), math.exp(-dt / _FADE_TIME), self._swings
        for index, share in enumerate(self._shares):
            change = drive[THRUST + index] - usual[index]
            usual[index] += follow * change
            swings[index] = max(kept * swings[index], share * abs(change))
        speed = math.hypot(*velocity)
        drag, flapping = self._drag * max(speed - _WALKING_PACE, 0.0), self._flapping * speed
        return (drag, drag + swings[0], flapping + swings[1], flapping + swings[2], swings[3])
