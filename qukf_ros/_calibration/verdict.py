"""What a calibration is good for, why, and what to fly next."""

import math

import numpy as np
from scipy.ndimage import find_objects, label

from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.held_out import try_on_held_out
from qukf_ros._core.files import printable
from qukf_ros._estimation.contact.touch import CONTACT_DEVIATIONS, contact_floors
from qukf_ros._estimation.filters.tuning import Tuning
from qukf_ros._evaluation.scores import number
from qukf_ros._parameters.declarations.estimator import FIT_TO_GUIDE, FIT_TO_MEASURE, NOT_FIT

# Each pair is what guiding allows, and what measuring does.
_MOST_CONTACT, _LEAST_HEALTHY = (0.01, 0.1), (0.95, 0.7)  # of the time in the replay
_MOST_TOUCH = 0.15  # of the weight; a hand would have to push harder than this before the vehicle follows
_POOR = 0.05  # of the weight, left unexplained in slow flight
_LEAST_TRIAL, _LEAST_FLIGHT = 8.0, 4.0  # s that are replayed for guiding, and that are fitted for any use
_MOST_THRUST_RATIO = 1.15  # between two flights; the recorded days differ by 1.06
_MOST_COEFFICIENT_RATIO = 2.0  # between the fitted thrust coefficient and one that was given
_BRISK = 1.0  # rad/s RMS in roll and pitch
_LEAST_SPEEDS = (0.7, 0.7, 0.3)  # m/s along the body's axes; those of a guided vehicle
_LEAST_TURN = math.radians(45.0)
_SLOW_ROTORS = 0.04  # s between samples
_MOST_NAMED = 3  # times in a sentence
_WAYS = ("forward", "sideways", "vertically")
_MAIN_VALUES = {
    "vehicle.drag x": "the drag",
    "vehicle.drag y": "the drag",
    "vehicle.inertia x": "the inertia",
    "vehicle.inertia y": "the inertia",
    "vehicle.torque_coefficient": "the yaw coefficient",
    "inputs.pose.time_offset": "the pose's delay",
    "inputs.pose.rotation x": "the tracked body's tilt",
    "inputs.pose.rotation y": "the tracked body's tilt",
}


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


class Verdict:
    """``lines`` say it all in words, beginning with the ``grade``. ``caveats`` are why it is not fit to guide."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration, p = calibration, calibration.p
        self._weight, self.trial = p.airframe.weight, try_on_held_out(calibration)
        self._windy = [own.wind for own in calibration.own if own.wind.any()]
        flight = max(calibration.flights, key=lambda one: one.duration)
        accel = math.inf if flight.accel is None else flight.accel.interval
        self._noise = Tuning(p, flight.pose.interval, flight.gyro.interval, accel).rest_noise()
        self._error, self._flight = max(p.estimator.model_force_std), flight
        self.smallest_touch = max(contact_floors(p)[0], CONTACT_DEVIATIONS * max(self._error, self._noise))
        self._unflown = [
            way for way, *pair in zip(_WAYS, p.calibration.speeds, _LEAST_SPEEDS, strict=True) if pair[0] < pair[1]
        ]
        self._unlocated = [one.name for one in calibration.flights if not one.located]
        unfit, unguided = self._faults()
        self.caveats = unfit or unguided
        self.grade = NOT_FIT if unfit else FIT_TO_MEASURE if unguided else FIT_TO_GUIDE
        opening = f"{self.grade.capitalize()}: {'; '.join(self.caveats)}." if self.caveats else "Fit to guide."
        self.lines = list(filter(None, [opening, self._next_flight(), *self._facts(), self._equipment()]))

    @property
    def parameters(self) -> dict[str, object]:
        """The verdict, as a parameter file holds it."""
        texts = {"verdict": self.grade, "caveat": "; ".join(self.caveats), "remarks": " ".join(self._remarks())}
        return {f"calibration.{key}": printable(text) for key, text in texts.items()}

    def _faults(self) -> tuple[list[str], list[str]]:
        """What speaks against any use, and what against guiding."""
        trial, found = self.trial, (list[str](), list[str]())
        if self._unlocated:
            return [f"{_listed(self._unlocated)} has no horizontal position"], []
        unexplained = math.hypot(*self._calibration.p.estimator.model_force_std) / self._weight
        if unexplained > _POOR:
            found[0].append(f"the fit is poor, with {unexplained:.0%} of the weight unexplained")
        if (flown := sum(flight.duration for flight in self._calibration.flights)) < _LEAST_FLIGHT:
            found[0].append(f"{flown:.0f} s of flight is too short for a fit")
        if (odd := self._odd_thrust()) is not None:
            found[0].append(f"the thrust in {odd[0]} differs from that in another log by {odd[1]:.0%}")
        if pushes := self._pushes():
            found[1].append(f"something pushed or twisted the vehicle {pushes}, which was left out")
        if self._unflown:
            found[1].append(f"it flew too slowly {_listed(self._unflown)} to cover the speeds of guiding")
        if trial is None or trial.duration < _LEAST_TRIAL:
            found[1].append(
                f"a test of the fit needs {3.0 * _LEAST_TRIAL:g} s of flight, and the logs hold {flown:.0f} s"
            )
        if trial is not None and trial.contact > _MOST_CONTACT[0]:
            words = f"the replay shows a false contact for {trial.contact:.0%} of the time"
            found[trial.contact <= _MOST_CONTACT[1]].append(words)
        if trial is not None and trial.healthy < _LEAST_HEALTHY[0]:
            words = f"the replay is healthy for only {trial.healthy:.0%} of the time, and qukf replay says why"
            found[trial.healthy >= _LEAST_HEALTHY[1]].append(words)
        if self.smallest_touch > _MOST_TOUCH * self._weight:
            found[1].append(f"a touch must exceed {self.smallest_touch / self._weight:.0%} of the weight")
        return found[0] + found[1] * bool(found[0]), found[1]

    def _odd_thrust(self) -> tuple[str, float] | None:
        """The log whose thrust lies furthest from the others', if no change of the weather explains that."""
        thrusts = np.array([own.thrust for own in self._calibration.own])
        if (ratio := thrusts.max() / thrusts.min()) <= _MOST_THRUST_RATIO:
            return None
        apart = np.abs(thrusts - np.median([thrusts[0], *thrusts]))
        return self._calibration.flights[int(apart.argmax())].name, ratio - 1.0

    def _pushed_logs(self) -> list[str]:
        calibration = self._calibration
        return [one.name for one, pushed in zip(calibration.flights, calibration.pushes, strict=True) if pushed.any()]

    def _pushes(self) -> str:
        calibration = self._calibration
        if len(calibration.flights) > 1:
            return f"in {names}" if (names := _listed(self._pushed_logs())) else ""
        times = calibration.flights[0].log_times
        parts = find_objects(label(calibration.pushes[0])[0])
        spans = [f"from {times[part][0]:.0f} to {times[part][-1]:.0f} s" for (part,) in parts]
        return _listed(spans if len(spans) <= _MOST_NAMED else [*spans[:_MOST_NAMED], "later"])

    def _undetermined(self) -> list[str]:
        findings = self._calibration.findings
        return list(
            dict.fromkeys(words for name, words in _MAIN_VALUES.items() if name in findings and findings[name].why_not)
        )

    def _next_flight(self) -> str:
        calibration, moves = self._calibration, []
        if self._unlocated:
            return "Fly next: a minute untouched, with GPS, optical flow or motion capture."
        if (odd := self._odd_thrust()) is not None:
            return f"Calibrate again without {odd[0]}, or check that both had the same load, battery and propellers."
        if 0 < len(pushed := self._pushed_logs()) < len(calibration.flights):
            return f"Calibrate again without {_listed(pushed)}."
        if level := [way for way in self._unflown if way in _WAYS[:2]]:
            moves.append(f"flight to and fro at 1 m/s or more ({', '.join(level)})")
        if _WAYS[2] in self._unflown:
            moves.append("climbs and descents at 0.5 m/s or more")
        headings = (np.arctan2(*one.turn[one.flight.flying, 1::-1, 0].T) for one in calibration.motions())
        if max(np.ptp(np.unwrap(heading)) for heading in headings) < _LEAST_TURN:
            moves.append("a turn through half a circle")
        calm = self._flight.grid_gyro[self._flight.flying, :2].std() < _BRISK
        if "the inertia" in self._undetermined() and self._flight.rotors.interval < _SLOW_ROTORS and calm:
            moves.append("brisk rolls and pitches")
        manoeuvres = f", with {_listed(moves)}" if moves else ""
        if self.caveats:
            return f"Fly next: a minute untouched in calm air{manoeuvres}."
        if len(calibration.flights) == 1:
            return f"To improve it, add a flight from another day{manoeuvres}. The thrust differs from day to day."
        return f"To improve it, add a flight{manoeuvres.lstrip(',')}." if moves else ""

    def _facts(self) -> list[str]:
        calibration, trial, weight = self._calibration, self.trial, self._weight
        p, flights = calibration.p, calibration.flights
        logs = f" in {len(flights)} logs" if len(flights) > 1 else ""
        x, y, z = p.calibration.speeds
        lines = [
            f"Fitted to {sum(one.duration for one in flights):.0f} s of flight{logs} at a mass of {p.vehicle.mass:g} "
            f"kg, up to {x:.1f} m/s forward, {y:.1f} sideways and {z:.2f} vertically."
        ]
        key = "vehicle.thrust_coefficient"
        given, fitted = calibration.first.vehicle.thrust_coefficient, p.vehicle.thrust_coefficient
        known = calibration.first.is_set(key) and not (calibration.first.is_fallback(key) or p.inputs.rotors.has_curve)
        if known and max(fitted / given, given / fitted) > _MOST_COEFFICIENT_RATIO:
            lines.append(
                f"Check vehicle.mass: at this mass the thrust coefficient is {number(fitted / given, 2)} times the "
                "one that was given. Every force is off by as much as the mass is."
            )
        if len(self._unflown) == len(_WAYS):
            lines.append("In a hover, a steady force cannot be told from a tilt or a bias, and is fitted as one.")
        if trial is not None:
            lines.append(
                f"Tested on {trial.duration:.0f} s of held-out data: an unexplained "
                f"force of {number(trial.force, 2)} N RMS ({trial.force / weight:.1%} of the weight), and "
                f"{trial.contact:.1%} false contact."
            )
        touch = f"about {number(self.smallest_touch, 2)} N, {self.smallest_touch / weight:.1%} of the weight"
        lines.append(f"Smallest touch that it will feel{' in a hover' if self._unflown else ''}: {touch}.")
        if self._windy:
            speed = max(math.hypot(*wind) for wind in self._windy)
            lines.append(f"A steady wind of {'up to' if logs else 'about'} {speed:.1f} m/s was fitted, and left out.")
        return lines + self._remarks()

    def _remarks(self) -> list[str]:
        """What holds for every estimate that is made with this calibration."""
        lines = []
        if (spread := self._calibration.p.calibration.thrust_spread) > 0.01:
            lines.append(
                f"The thrust differs between flights, so a load of up to {spread:.1%} of the weight that is there "
                "from take-off will not be reported (calibration.thrust_spread)."
            )
        if undetermined := self._undetermined():
            rough = ". Torques may therefore be off by a factor of two or more" * bool(
                {"the inertia", "the yaw coefficient"} & {*undetermined}
            )
            lines.append(f"Not determined: {_listed(undetermined)}{rough}.")
        return lines

    def _equipment(self) -> str:
        """What would lower the smallest touch, other than more flying."""
        flight, p = self._flight, self._calibration.p
        if flight.rotors.interval > _SLOW_ROTORS:
            advice = f"rotor values faster than {1.0 / flight.rotors.interval:.0f} Hz"
        elif self.caveats or self.smallest_touch <= contact_floors(p)[0]:  # the next flight comes first
            return ""
        elif self._noise > self._error:
            advice = "an accelerometer" if flight.accel is None else "less vibration at the IMU, or a more precise pose"
        elif 2 * len(self._windy) > len(self._calibration.flights):
            advice = "calmer air, since gusts cannot be told from the model's error"
        elif p.inputs.rotors.has_curve and flight.voltage is None:
            advice = "the battery's voltage, or measured rotor speeds"
        elif p.inputs.rotors.lagged:
            advice = "measured rotor speeds in place of commands"
        else:
            return ""
        return f"What else would help: {advice}."
