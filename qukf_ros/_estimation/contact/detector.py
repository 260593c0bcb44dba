"""The contact detector's modes. There is one detector for the force, and one for the torque."""

import enum
import math
from collections.abc import Callable, Sequence

from qukf_ros._core.arrays import Vector
from qukf_ros._estimation.contact.history import NEAR, SCALE_ERROR, History
from qukf_ros._estimation.inputs.rate import NEVER
from qukf_ros._estimation.load import Load

_RELEASE_TIME = 0.1  # s below half of the threshold; a force that reverses takes less
_MEAN_SAMPLES = 5  # of the ratio, so that noise alone does not keep a contact going
_SETTLING_TIME = 0.5  # s after a contact in which the estimate still has some of it; about its rise time
_STEADY_TIME = 0.5  # s at one level, after which a force has arrived; half as long if it was expected there
_QUIET = 0.25  # of the threshold; noise alone is mostly below it
_RISES = 4.0  # rise times for which a slow force may seem steady, since the adaptive filter follows it in steps
_FADED_TIME = 1.0  # s for which a touch may be no clearer than the noise
_MANOEUVRE_TIME = 0.4  # s that a force must last in a brisk manoeuvre; flying through its own wake jolts it for less
_FOLLOWING = 0.25  # the share of the allowance that counts while the vehicle manoeuvres because of the hand
_UNVARYING = 0.3  # of a touch; a load that swings or a wind that gusts varies by less

_Explanation = Callable[[History, complex, float], bool]


class Mode(enum.Enum):
    """Only ``TOUCHED`` is a contact, and only while ``FREE`` is the ambient part learnt."""

    FREE = enum.auto()
    SETTLING = enum.auto()  # the threshold has just been exceeded, too briefly for a contact, or a contact has ended
    DOUBTFUL = enum.auto()  # the change may be the end of a learnt force, so it is no touch yet
    TOUCHED = enum.auto()


FREE, SETTLING, DOUBTFUL, TOUCHED = Mode


class _Level:
    """Since when some parts of the touch have stayed where they are."""

    def __init__(self, parts: Sequence[int], share: float, margin: float) -> None:
        self.since = math.inf
        self._parts, self._share, self._margin, self._touch = parts, share, margin, Load()

    def restart(self, t: float, touch: Load) -> None:
        self.since, self._touch = t, touch

    def update(self, t: float, touch: Load, limits: Vector) -> None:
        size, was = math.hypot(*(abs(touch[i]) for i in self._parts)), self._touch
        if any(abs(touch[i] - was[i]) > self._share * size + self._margin * limits[i] for i in self._parts):
            self.restart(t, touch)


class Detector:
    """Judges some ``parts`` of the touch. A ratio is the ``norm`` of their sizes over their thresholds."""

    def __init__(
        self, parts: Sequence[int], norm: Callable[[Vector], float], histories: Sequence[History], longest_touch: float
    ) -> None:
        self.parts, self.mode, self._norm = parts, FREE, norm
        self._before: Vector = (0.0,) * 5  # the allowance when the threshold was crossed: a touch must not raise it
        self._ratio = self._mean_ratio = 0.0
        self._histories, self._longest = histories, longest_touch
        self._steady, self._unvarying = _Level(parts, 0.7 * SCALE_ERROR, NEAR), _Level(parts, _UNVARYING, 1.0)
        self._quiet = self._below = self._felt = self._clear = NEVER  # when the ratio last was each of these
        self._onset, self._rise_time = NEVER, 0.0  # of the present force, from out of the noise to the threshold

    def stop(self, t: float) -> None:
        """End any contact."""
        self.mode, self._felt, self._below = SETTLING, t, t

    def update(self, t: float, touch: Load, limits: Vector, allowance: Vector, patience: float) -> None:
        """Take an estimate. The threshold has to be exceeded for ``patience`` seconds, and longer in a manoeuvre."""
        if self.mode is not TOUCHED and self._ratio <= 1.0:
            self._before = allowance
        before, first = self._before, self.parts[0]
        manoeuvring = before[first] ** 2 / (limits[first] ** 2 + before[first] ** 2)
        share, allowance = (max(manoeuvring, _FOLLOWING), allowance) if self.mode is TOUCHED else (1.0, before)
        ratio = self._norm([abs(touch[i]) / math.hypot(limits[i], share * allowance[i]) for i in self.parts])
        self._ratio = ratio
        self._mean_ratio += (min(ratio, 1.0) - self._mean_ratio) / _MEAN_SAMPLES
        self._quiet = t if ratio <= _QUIET else self._quiet
        self._below = t if ratio <= 1.0 else self._below
        if self.mode in (DOUBTFUL, TOUCHED):
            self._felt = t if ratio > 1.0 or min(ratio, self._mean_ratio) > NEAR else self._felt
            self.mode = self.mode if t - self._felt < _RELEASE_TIME else SETTLING
            if self.mode is DOUBTFUL and self._is_beyond(History.may_be_ending, touch, limits):
                self.mode, self._clear = TOUCHED, t
        elif ratio > 1.0 and t - self._below >= patience + _MANOEUVRE_TIME * manoeuvring:
            self._begin(t, touch, DOUBTFUL if self._is(History.is_ending, touch, limits) else TOUCHED)
        elif ratio > 1.0:
            self.mode, self._felt = SETTLING, t
        elif t - self._felt > _SETTLING_TIME:
            self.mode = FREE

    def fade(self, t: float, clear: bool) -> None:
        """End a contact that has not been ``clear`` of the noise for a while."""
        self._clear = t if clear else self._clear
        if self.mode is TOUCHED and t - self._clear > _FADED_TIME:
            self.stop(t)

    def review(self, t: float, touch: Load, limits: Vector) -> bool:
        """Take the level at each block, and return whether it is to be ambient."""
        self._steady.update(t, touch, limits)
        self._unvarying.update(t, touch, limits)
        steady, least = t - self._steady.since, _STEADY_TIME * (0.5 if self.mode is DOUBTFUL else 1.0)
        if steady >= least and t - self._clear <= _FADED_TIME and self._is(History.has_ended, touch, limits):
            return True
        # A force that came on slowly is given longer to go on to its end.
        overdue = steady > max(least + _RISES * self._rise_time, self._steady.since - self._onset)
        if self.mode is DOUBTFUL and overdue:
            self.mode, self._clear = TOUCHED, t
        return self.mode is TOUCHED and t - self._unvarying.since > self._longest

    def _begin(self, t: float, touch: Load, mode: Mode) -> None:
        self.mode, self._felt, self._clear = mode, t, t
        self._rise_time = max(self._below - self._quiet, 0.0)
        self._onset = t - self._rise_time
        self._steady.restart(t, touch)
        self._unvarying.restart(t, touch)

    def _is(self, explained: _Explanation, touch: Load, limits: Vector) -> bool:
        """Whether the histories explain some part, and every other is below its threshold."""
        felt = (i for i in self.parts if abs(touch[i]) > NEAR * limits[i])
        some = any(explained(self._histories[i], touch[i], limits[i]) for i in felt)
        return some and not self._is_beyond(explained, touch, limits)

    def _is_beyond(self, explained: _Explanation, touch: Load, limits: Vector) -> bool:
        """Whether a part that the histories do not explain exceeds its threshold."""
        above = (i for i in self.parts if abs(touch[i]) >= limits[i])
        return not all(explained(self._histories[i], touch[i], limits[i]) for i in above)
