"""The slow part of the wrench: wind, thrust drift, a load, errors fixed in the body. And how much it varies.

Horizontal vectors are complex numbers here, so that a turn about z is a product.
"""

import cmath
import math
from collections.abc import Sequence

from qukf_ros._estimation.load import Load, mean_of
from qukf_ros._parameters.declarations import Settings

BLOCK = 0.1  # s; the ambient part learns from means over this long
_GUSTS = 0.12  # a wind's deviation over its mean; the low end of the turbulence near the ground
_FOLLOW_TIME = 8.0  # s
_VARIANCE_TIME = 30.0  # s
_YOUTH = 2.0  # s of learning in which all blocks count alike
# Two seconds show only about half of a gusty air's deviation, so at first what is seen counts for more.
_CAUTION, _CAUTION_TIME = 2.0, 15.0
_BLOCKS_ALIKE = 5.0  # blocks whose errors are as one
_MOST_FIXED = 0.03  # of the weight; how much of the side force is likely to turn with the body
_LEAST_TURN = 0.03  # rad; the heading's own noise must not pass for a turn
_NOISE_LEEWAY = 1.3  # of the variance that the filter's noise accounts for
_ALLOWED_DEVIATIONS = 4.0  # deviations in a manoeuvre's allowance


class Ambient:
    """The side force is w + h·b for the heading h: w is fixed in the world, and b in the body.

    Only a turn tells the two apart, so a Kalman filter holds both. The other parts are running means.
    """

    def __init__(self, p: Settings) -> None:
        self.age = 0.0  # s of learning
        self.world = Load()  # without b
        self._body = 0j
        self._heading = 1 + 0j  # as of the last turn
        self._variances = (0.0, 0.0, 0j)  # of w, of b, and E[w·b̄]
        self._most_fixed = _MOST_FIXED * p.airframe.weight
        force, torque = p.estimator.model_force_std, p.estimator.model_torque_std
        self._expected = [std * std for std in (max(force[:2]), force[2], *torque)]
        self._squares = [0.0] * 5  # of each part's departure from the ambient, for one axis
        self._gusts = 0.0  # what is expected of the side force's, since a wind came at once
        self.excess = self._expected  # of those over the filter's own noise, with caution

    @property
    def young(self) -> bool:
        """Whether it is still a plain mean of all that it has seen."""
        return 0.0 < self.age <= _YOUTH

    def at(self, heading: complex) -> Load:
        """The ambient load while the body points this way."""
        world = self.world
        return Load(world[0] + heading * self._body, world[1], world[2], world[3], world[4])

    def turn_variance(self, heading: complex) -> float:
        """How unsure the side force is at this heading."""
        world, body, shared = self._variances
        return max(world + body + 2.0 * (shared * heading.conjugate()).real, 0.0)

    def set(self, load: Load, heading: complex) -> None:
        """Take this for the ambient load now. How much of its side force turns with the body is unknown again."""
        self.world, self._body, self._heading = load, 0j, heading
        split = min(abs(load.side), self._most_fixed) ** 2
        self._variances = (split, split, -split * heading)

    def step(self, change: Load, heading: complex) -> None:
        """The ambient load has changed by this much at once."""
        if change.side:
            self.set(self.at(heading).plus(change), heading)
        else:
            self.world = self.world.plus(change)

    def expect_gusts(self, wind: float) -> None:
        """A wind with this force has come, or with 0 has gone again. Its gusts are yet to be seen."""
        self._gusts = (_GUSTS * wind) ** 2
        self.excess = [max(self.excess[0], self._gusts), *self.excess[1:]]  # the first may come before any is learnt

    def shift(self, force: complex) -> None:
        """The side force is read as this much more from now on, in body axes."""
        self._body += force

    def learn(
        self,
        block: Sequence[Load],
        heading: complex,
        noise: Sequence[float],
        allowance: Sequence[float],
        twisted: bool,
        calm: Sequence[int],
    ) -> Load:
        """Take a block of loads that nobody pushed, and return its innovation.

        Of a ``twisted`` one, only the force is learnt. ``noise`` is the filter's own, and ``allowance`` a
        manoeuvre's, by part. Only the ``calm`` parts count toward the variance.
        """
        heading = self._heading = heading if abs(heading - self._heading) > _LEAST_TURN else self._heading
        mean = mean_of(block)
        parts = zip(mean, *block, strict=True)
        within = [sum(abs(one - centre) ** 2 for one in part) / len(block) for centre, *part in parts]
        if twisted:
            mean = Load(mean.side, mean.up, *self.world[2:])
        if not self.age:
            self.set(mean, heading)
        self.age += BLOCK
        expected = self.at(heading)
        innovation = mean.less(expected)
        # The thresholds meet single estimates, so the variance within the block counts too.
        squares = [size * size + spread for size, spread in zip(innovation.sizes(), within, strict=True)]
        squares[0] = 0.5 * max(squares[0] - self.turn_variance(heading), 0.0)
        self._learn_variance({i: squares[i] for i in calm}, noise, allowance)
        gain = BLOCK / min(self.age, _FOLLOW_TIME)
        followed = [value + gain * step for value, step in zip(self.world[1:], innovation[1:], strict=True)]
        if self.young:
            self.set(Load(expected.side + gain * innovation.side, *followed), heading)
        else:
            variance = 2.0 * _BLOCKS_ALIKE * (noise[0] ** 2 + self.excess[0])
            self.world = Load(self._correct(innovation.side, heading, variance, gain), *followed)
        return innovation

    def _learn_variance(self, squares: dict[int, float], noise: Sequence[float], allowance: Sequence[float]) -> None:
        """What a manoeuvre accounts for is left out, so that it does not dull the hover that follows."""
        memory = min(self.age + 8.0 * max(self.age - _YOUTH, 0.0), _VARIANCE_TIME)
        for index, square in squares.items():
            if (manoeuvre := allowance[index] / _ALLOWED_DEVIATIONS) > noise[index]:
                square = max(square - manoeuvre * manoeuvre, 0.0)
            self._squares[index] += (square - self._squares[index]) * BLOCK / memory
        self._gusts -= self._gusts * BLOCK / memory
        seen = (max(self._squares[0], self._gusts), *self._squares[1:])
        caution = (1.0 + (_CAUTION - 1.0) * math.exp(-self.age / _CAUTION_TIME)) ** 2
        unseen = math.exp(-self.age / _VARIANCE_TIME)
        self.excess = [
            max(caution * (square - _NOISE_LEEWAY * std * std), unseen * expected)
            for square, std, expected in zip(seen, noise, self._expected, strict=True)
        ]

    def _correct(self, innovation: complex, heading: complex, variance: float, gain: float) -> complex:
        """The new w. Its process noise is that which gives ``gain`` while the heading stays."""
        world, body, shared = self._variances
        world += max(gain * gain * variance, gain * variance - self.turn_variance(heading))
        to_world, to_body = world + shared * heading.conjugate(), shared.conjugate() + body * heading.conjugate()
        total = (to_world + heading * to_body).real + variance + 1e-30
        self._variances = (
            world - abs(to_world) ** 2 / total,
            body - abs(to_body) ** 2 / total,
            shared - to_world * to_body.conjugate() / total,
        )
        self._body += to_body * innovation / total
        return self.world.side + to_world * innovation / total


def heading_of(q: Sequence[float]) -> complex:
    """The body's heading as a number of length 1."""
    return cmath.rect(1.0, 2.0 * math.atan2(q[3], q[0]))
