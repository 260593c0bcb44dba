"""How far the model may be off because the vehicle is manoeuvring."""

import math
from collections.abc import Sequence

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.load import Load
from qukf_ros._parameters.declarations import Settings

_USUAL_TIME = 4.0  # s; of the mean from which the rotors' wrench is said to change; half the ambient part's
_FADE_TIME = 0.6  # s; a little longer than the torque's estimate lags
_WAKE_TIME = 1.5  # s in which the allowance for speed and rate fades; a quiet force estimate lags so long
_RISE_TIME = 0.3  # s in which it rises, so that a touch is felt before the motion that it causes
_RATE_TIME = 0.15  # s; a low-pass that takes the rocking out of the angular velocity
_BEYOND_DEVIATIONS = 2.6  # of the model outside its calibrated speeds; 99 % of vehicles are within them
_MOST_INERTIA = 2.0  # times the stated one
# The rest is fitted to the untouched recordings, in the half of the scorecard that is for tuning.
# The share of a change in the rotors' wrench that may be misread: with measured speeds, and with commands.
_FORCE_SHARE, _TORQUE_SHARE = (0.2, 0.5), (0.5, 0.7)
_WALKING_PACE, _ROCKING = 0.5, 0.3  # m/s, and rad/s of roll and pitch, within which the model holds as in a hover
_BY_SPEED = (0.03, 0.005)  # of the weight, for each m/s beyond that and for its square
_BY_RATE = 0.05  # of the weight, for each rad/s beyond that; times the reach for a torque
# Of the weight times the reach, at 1 m/s: blades flap, and their drag acts above the centre. A Crazyflie has 0.04.
# Beyond a walking pace it counts twice, since the ambient part may have been learnt while flying the other way.
_FLAPPING = 0.06
_INTO_YAW = 0.1  # the share of an error in roll and pitch that shows in yaw
_UNKNOWN_DRAG = 1.2  # 1/s; the most that a vehicle may have for which none is given
_DRAG_ASIDE = 0.3  # the share of that which may point another way, as the estimate lags in a turn


class Manoeuvre:
    """Errors of thrust curve, inertia and timing grow with speed, with rate, and with what the rotors are asked."""

    def __init__(self, p: Settings) -> None:
        lagged = p.inputs.rotors.lagged
        self._shares = (_FORCE_SHARE[lagged], *[_TORQUE_SHARE[lagged]] * 3)
        self._drag = 0.0 if any(p.vehicle.drag) else _UNKNOWN_DRAG * p.vehicle.mass
        self._weight, self._reach = p.airframe.weight, p.airframe.reach
        self._inertia = (_MOST_INERTIA * p.airframe.inertia.diagonal()).tolist()
        self._mean_rate = ZERO
        self._usual: list[float] = []
        self._swings, self._beyond = [0.0] * 4, [0.0] * 2
        self._t, self._speed, self._rate = -math.inf, 0.0, 0.0

    def allowance(
        self,
        t: float,
        drive: Sequence[float],
        velocity: Sequence[float],
        rate: Sequence[float],
        beyond: Sequence[float],
    ) -> tuple[float, ...]:
        """For each part of a ``Load``, in any direction. ``beyond`` is what ``Envelope.beyond`` gives."""
        dt, self._t = abs(t - self._t), t
        usual = self._usual = self._usual or list(drive[THRUST:])
        follow, kept, swings = -math.expm1(-dt / _USUAL_TIME), math.exp(-dt / _FADE_TIME), self._swings
        slopes = [(now - mean) / (_RATE_TIME + dt) for now, mean in zip(rate, self._mean_rate, strict=True)]
        rate = self._mean_rate = rotation.add_scaled(self._mean_rate, slopes, min(dt, _FADE_TIME))
        for index, share in enumerate(self._shares):
            change = drive[THRUST + index] - usual[index]
            usual[index] += follow * change
            # A torque that does not turn the vehicle is no manoeuvre, but the answer to a twist.
            felt = self._inertia[index - 1] * abs(slopes[index - 1]) if index else math.inf
            swings[index] = max(kept * swings[index], share * min(abs(change), felt))
        kept = math.exp(-dt / _WAKE_TIME)
        rise = -math.expm1(-dt / _RISE_TIME)
        self._speed, self._rate = (
            max(kept * held, held + rise * (now - held))
            for held, now in ((self._speed, math.hypot(*velocity)), (self._rate, math.hypot(*rate[:2]) - _ROCKING))
        )
        fast, by_rate = max(self._speed - _WALKING_PACE, 0.0), _BY_RATE * self._rate
        force = self._weight * (fast * (_BY_SPEED[0] + fast * _BY_SPEED[1]) + by_rate) + _DRAG_ASIDE * self._drag * fast
        torque = self._weight * self._reach * (_FLAPPING * (self._speed + fast) + by_rate)
        self._beyond = [
            max(kept * held, _BEYOND_DEVIATIONS * now) for held, now in zip(self._beyond, beyond, strict=True)
        ]
        force, torque = force + self._beyond[0], torque + self._beyond[1]
        return (force, force + swings[0], torque + swings[1], torque + swings[2], _INTO_YAW * torque + swings[3])

    def drag(self, velocity: Sequence[float]) -> Load:
        """The most drag that the model may lack. It opposes the motion, which the start of a push does not."""
        return Load(-self._drag * complex(velocity[0], velocity[1]), -self._drag * velocity[2])
