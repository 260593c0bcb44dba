"""Finds the motors among an autopilot's outputs, or among its ESCs."""

from collections import Counter
from collections.abc import Iterable, Sequence

BANK = 16  # outputs in one SERVO_OUTPUT_RAW
_CHANGES = 3  # after more, an output varies; servos and unused outputs mostly stand still
_ROUND = 16  # messages in which every output has been heard
_SILENT, _HEARD, _RUNNING, _VARYING = range(4)


class Outputs:
    """The latest value of each output, numbered from 0, and the outputs that the motors are on."""

    def __init__(self) -> None:
        self._values: dict[int, float] = {}
        self._changes: Counter[int] = Counter()
        self._taken = 0
        self.expect([[0, 1, 2, 3]], search=True)

    def expect(self, places: Sequence[Sequence[int]], search: bool) -> None:
        """``places`` are where the motors may be, the likeliest first.

        With ``search`` they may also be any outputs, in rising order, that are alone in running and are just as many.
        """
        self._places, self._search = [list(place) for place in places], search
        self._choose()

    @property
    def running(self) -> bool:
        """Whether every motor's output has been other than zero."""
        return self._grade(self.motors)[0] >= _RUNNING

    @property
    def moved(self) -> bool:
        """Whether the motors were found by the search."""
        return self.motors not in self._places

    def take(self, first: int, values: Iterable[float]) -> list[float] | None:
        """Note the outputs from ``first`` on. Returns the motors' values if these complete them."""
        latest, output = self._values, first - 1
        for output, value in enumerate(values, first):
            self._changes[output] += value != latest.get(output, 0.0) and value == value
            latest[output] = float(value)
        self._taken += 1
        if not self._sure:
            self._choose()
        return [latest.get(one, 0.0) for one in self.motors] if first <= max(self.motors) <= output else None

    def _choose(self) -> None:
        places = list(self._places)
        for least in (_VARYING, _RUNNING, _HEARD) if self._search else ():
            found = sorted(output for output in self._values if self._activity(output) >= least)
            places += [found] * (len(found) == len(places[0]))
        best = max(places, key=self._grade)
        early = self._taken < _ROUND and self._grade(best)[0] < _RUNNING  # the likeliest may just not have come yet
        self.motors = places[0] if early else best
        self._sure = self._grade(places[0])[0] == _VARYING

    def _grade(self, place: Sequence[int]) -> tuple[int, int]:
        activities = list(map(self._activity, place))
        return min(activities), sum(activities)

    def _activity(self, output: int) -> int:
        changes = self._changes[output]
        return (
            _VARYING if changes > _CHANGES else _RUNNING if changes else _HEARD if output in self._values else _SILENT
        )
