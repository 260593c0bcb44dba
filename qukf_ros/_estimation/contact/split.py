"""Fills in an estimate's touch: what ``touch`` needs to know of the filter, and what the user gets back."""

import cmath
import math

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO
from qukf_ros._estimation import summary as layout
from qukf_ros._estimation.contact.ambient import heading_of
from qukf_ros._estimation.contact.envelope import Envelope
from qukf_ros._estimation.contact.ground_contact import GroundContact
from qukf_ros._estimation.contact.manoeuvre import Manoeuvre
from qukf_ros._estimation.contact.point import NOWHERE, TouchPoint
from qukf_ros._estimation.contact.thrust_scale import ThrustScale
from qukf_ros._estimation.contact.touch import Evidence, Touch
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.faults import Health
from qukf_ros._estimation.filters.tuning import QUICK_ROTORS
from qukf_ros._estimation.fusion.snapshot import Snapshot
from qukf_ros._estimation.load import Load
from qukf_ros._parameters.declarations import Settings

_TILT_LEFT = 0.15  # of a tilt's reset, that stays as an error in any case; seen in a simulated weave
_TILT_DEVIATIONS = 3.0  # in that bound, so that it lies within the default deadband
_USUAL_STD_TIME = 1.0  # s in which the usual deviation follows a higher one


def _widen(values: list[float], force: float, torque: float) -> None:
    """Add to an estimate's deviations, in quadrature."""
    if force or torque:
        for start, count, more in (
            (layout.FORCE_STD, 3, force),
            (layout.TORQUE_STD, 2, torque),
            (layout.TORQUE_BODY_STD, 2, torque),
        ):
            values[start : start + count] = [math.hypot(std, more) for std in values[start : start + count]]


class Split:
    """What it has learnt outlives a restart of the filter, but not a landing."""

    def __init__(self, p: Settings) -> None:
        self._p = p
        self._touch, self._manoeuvre, self._point = Touch(p), Manoeuvre(p), TouchPoint(p.vehicle.hull)
        self._envelope, self._thrust_scale = Envelope(p), ThrustScale(p.calibration.thrust_spread)
        self._collective = p.inputs.rotors.collective
        self._usual_variance, self._t = [math.inf, math.inf], -math.inf
        self._corrections, self._heading, self._bias = 0, 1 + 0j, 0j
        self._sure = False  # of the last touch
        self._tilted = False  # the tracked body was found to be; a filter that restarts has to find that again

    @property
    def limits(self) -> tuple[float, float]:
        """The least force and the least torque in roll or pitch that are now a contact."""
        limits = self._touch.limits
        return min(limits[:2]), min(limits[2:4])

    def interrupt(self) -> None:
        """Time has jumped, or the estimate cannot be trusted."""
        self._touch.interrupt()
        self._sure = False

    def tare(self, zero: tuple[float, ...]) -> None:
        """All of this force and body torque is ambient."""
        self._touch.accept(Load(complex(*zero[:2]), *zero[2:]), self._heading)

    def fill(self, reading: Reading, snapshot: Snapshot, ground: GroundContact | None, trusted: bool) -> None:
        """Set the reading's touch, contact, point, noise and ambient load, and allow for its speed and thrust."""
        values, t = reading.values, reading.t
        q = values[layout.ORIENTATION : layout.ORIENTATION + 4]
        velocity, rate = values[layout.VELOCITY : layout.VELOCITY + 3], values[layout.RATE : layout.RATE + 3]
        self._thrust_scale.correct(values, snapshot.drive, self._touch.ambient, trusted and not self._touch.contact)
        beyond = self._envelope.beyond(q, velocity)
        allowance = self._manoeuvre.allowance(t, snapshot.drive, velocity, rate, beyond)
        load, heading, noise = reading.untared(), heading_of(q), self._noise(reading, snapshot)
        noise[0] = math.hypot(noise[0], self._tilt_error(snapshot, heading))
        load = Load(load.side, load.up) if self._collective else load
        if not reading.airborne or (ground is not None and ground.taking_off(snapshot, values)):
            trusted = False
            if 0.0 < self._touch.ambient.age < math.inf:
                self._touch = Touch(self._p, self._touch.accepted)
        touch, bias = self._touch, complex(values[layout.BIAS], values[layout.BIAS + 1])
        self._tilted = snapshot.tilt_is_loose or (self._tilted and bool(touch.ambient.age))
        # The side force moves with the bias while that is first learnt, and while it is told apart from a tilt.
        if (self._tilted or touch.ambient.young) and self._p.estimator.learn_ambient:
            touch.ambient.shift(self._p.vehicle.mass * (self._bias - bias))
        if snapshot.corrections != self._corrections and touch.ambient.age:
            self._follow_correction(load, heading)
        self._corrections, self._heading, self._bias = snapshot.corrections, heading, bias
        felt, contact, sound = Load(), False, reading.health is Health.OK
        self._sure = trusted and sound and not snapshot.pose_rejected
        if trusted:
            blind = max(snapshot.rotor_rate.interval - QUICK_ROTORS, 0.0)
            drag, unanswered = self._manoeuvre.drag(velocity), bool(snapshot.notes.state.ambient)
            touch.update(Evidence(t, load, heading, noise, allowance, sound, blind, drag, unanswered))
            felt, contact = touch.touch, touch.contact
            if ground is not None and ground.touching_down(snapshot, values, contact, felt.up > 0.5 * abs(felt.side)):
                felt, contact, reading.grounding = Load(), False, True
        else:
            touch.interrupt()
        force, torque = (felt.side.real, felt.side.imag, felt.up), felt[2:]
        located = contact and touch.pushed and not self._collective
        point = self._point.update(t, rotation.unrotate(q, force), torque) if located else NOWHERE
        torque = NOWHERE if self._collective else rotation.rotate(q, torque) if any(torque) else ZERO
        values[layout.TOUCH_FORCE :] = (*force, *torque, *point)
        deviation = touch.deviation if trusted else noise
        reading.contact, reading.noise = contact, (max(deviation[:2]), 0.0 if self._collective else deviation[4])
        reading.rotor_interval = min(snapshot.rotor_rate.interval, 1.0)
        reading.ambient = touch.ambient.at(heading) if touch.ambient.age else load
        reading.splits = self._p.estimator.learn_ambient
        reading.doubtful, reading.accepted = touch.doubtful, touch.accepted
        reading.steady = touch.ambient.world if touch.ambient.age and reading.splits else None
        _widen(values, *map(math.hypot, self._envelope.within(velocity), beyond))

    def _follow_correction(self, load: Load, heading: complex) -> None:
        """The estimate has jumped, and the world has not.

        The touch goes on as it was, unless it came from an estimate in doubt: that error would stay for good.
        """
        touch, turn = self._touch, heading / self._heading
        ambient = load.less(touch.touch.turned(turn)) if self._sure else touch.ambient.at(self._heading).turned(turn)
        touch.correct(ambient, heading, turn)

    def _tilt_error(self, snapshot: Snapshot, heading: complex) -> float:
        """The side force's deviation after a reset of the tilt, which may have been fixed in the body or in the world.

        A turn makes a force of the difference, unless an accelerometer follows the mounting.
        """
        size, then = snapshot.tilt_reset
        if not size:
            return 0.0
        followed = snapshot.tuning is not None and snapshot.tuning.has_accel
        turn = 0.0 if followed else abs(heading - cmath.rect(1.0, then + snapshot.resets.yaw))
        return self._p.airframe.weight * size * (_TILT_LEFT + turn) / _TILT_DEVIATIONS

    def _noise(self, reading: Reading, snapshot: Snapshot) -> list[float]:
        """The filter's noise at rest, and more for the force while its gain is raised."""
        values, tuned, usual = reading.values, snapshot.noise, self._usual_variance
        x, y, z = values[layout.FORCE_STD : layout.FORCE_STD + 3]
        noise, share, self._t = [], min(abs(reading.t - self._t) / _USUAL_STD_TIME, 1.0), reading.t
        for index, variance in enumerate((max(x, y) ** 2, z * z)):
            raised = max(variance - usual[index], 0.0)
            usual[index] = min(usual[index] + share * raised, variance)
            at_rest = tuned.force_at_rest or tuned.force_rest_share * math.sqrt(variance)
            noise.append(math.sqrt(at_rest**2 + bool(tuned.force_at_rest) * tuned.force_rest_share**2 * raised))
        return noise + [tuned.torque_rest_share * std for std in values[layout.TORQUE_BODY_STD :][:3]]
