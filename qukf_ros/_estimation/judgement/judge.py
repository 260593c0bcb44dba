"""Turns snapshots into estimates: health, ground, touch and tare."""

import math
from collections import deque

import numpy as np

from qukf_ros._core.errors import InputError
from qukf_ros._core.jit import kernel
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.fusion.snapshot import NEVER, Snapshot
from qukf_ros._estimation.judgement import summary as layout
from qukf_ros._estimation.judgement.estimate import Health, Reading
from qukf_ros._estimation.judgement.ground import Ground
from qukf_ros._estimation.judgement.health import health_of, knows_thrust
from qukf_ros._estimation.judgement.rotors import OddRotor, UnfeltLeap
from qukf_ros._estimation.judgement.split import Split
from qukf_ros._estimation.judgement.summary import summarize
from qukf_ros._parameters.declarations import Settings

_ABSURD = 1e9
_TARE_TIME = 1.0
_TARE_STEADINESS = 1.5  # the wrench may vary by this many of its standard deviations
_TORQUES = (layout.TORQUE, layout.TORQUE_BODY, layout.TORQUE_STD, layout.TORQUE_BODY_STD)
_WRENCHES = (layout.FORCE, layout.TORQUE, layout.FORCE_BODY, layout.TORQUE_BODY)


class Judge:
    """Call ``report`` with snapshots in time order."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.lateness: dict[str, float] = {}  # how far behind the newest stamp each stream arrives
        self._p = p
        self.use(filter_)
        self._constants = (p.estimator.model_force_std, p.estimator.model_torque_std, p.inputs.imu.accel_bias)
        self.reset()

    def use(self, filter_: Filter) -> None:
        """Go on with this filter, whose beliefs are laid out as the last one's."""
        self._filter, self._summarize = filter_, kernel(summarize, filter_.compiled)

    def reset(self) -> None:
        """Forget everything."""
        self.zero: tuple[float, ...] = (0.0,) * 6
        self._split = Split(self._p)
        self.restart()

    def restart(self) -> None:
        """Forget everything but the tare and the ambient load."""
        self._ground = Ground(self._filter.vehicle) if self._p.estimator.detect_ground else None
        self._split.interrupt()
        self._odd_rotor, self._leap = OddRotor(), UnfeltLeap(self._filter.vehicle)
        self._recent: deque[Reading] = deque(maxlen=1000)

    def report(self, snapshot: Snapshot) -> Reading | None:
        """The estimate, or None while the filter has nothing finite to say."""
        if snapshot.belief is None:
            return None
        constants = self._constants
        if snapshot.unseen:
            stds = [
                math.sqrt(std * std + more) for std, more in zip(sum(constants[:2], ()), snapshot.unseen, strict=True)
            ]
            constants = (tuple(stds[:3]), tuple(stds[3:]), constants[2])
        with np.errstate(all="ignore"):
            x, covariance = self._filter.standard(snapshot.belief)
            values = self._summarize(x, covariance, self.zero, snapshot.noise.force_margin, constants).tolist()
        if not math.hypot(*values) < _ABSURD:
            return None
        t, ground = snapshot.t, self._ground
        state = snapshot.notes.state
        estimate = Reading(t, values, covariance, self.zero, bool(state.piloted))
        lift = values[layout.FORCE + 2]
        estimate.airborne = ground is None or ground.update(t, snapshot.drive[THRUST], lift, values, state)
        complaint = self._rotor_complaint(snapshot, estimate)
        complaint = snapshot.notes.complaint or complaint
        health, estimate.problem = health_of(snapshot, self.lateness, ground.took_off if ground else NEVER, complaint)
        estimate.health = health
        trusted = health is Health.OK or (health is Health.DEGRADED and knows_thrust(snapshot, self.lateness))
        self._split.fill(estimate, snapshot, ground, trusted)
        if not estimate.airborne:
            for start in _WRENCHES:
                values[start : start + 3] = 0.0, 0.0, 0.0
        if self._p.inputs.rotors.collective:  # the filter's torque is then mostly the rotors' own
            for start in _TORQUES:
                values[start : start + 3] = math.nan, math.nan, math.nan
        recent = self._recent
        recent.append(estimate)
        while t - recent[0].t > _TARE_TIME:
            recent.popleft()
        return estimate

    def _rotor_complaint(self, snapshot: Snapshot, estimate: Reading) -> str:
        # Commands that part during a touch are the autopilot's answer to a hand far from the centre.
        answering = self._p.inputs.rotors.lagged and bool(self._recent) and self._recent[-1].contact
        odd = self._odd_rotor.update(estimate.t, snapshot.speeds, answering) if estimate.airborne else ""
        if not estimate.airborne or snapshot.unseen or self._p.inputs.rotors.lagged:  # commands and rare values do leap
            self._leap.forget()
            return odd
        leap = self._leap.update(snapshot.speeds, estimate)
        return odd or leap

    def tare(self) -> None:
        """Take the mean wrench of the last second as zero. Raises InputError if it cannot be trusted."""
        recent = self._recent
        if not recent or recent[-1].t - recent[0].t < 0.8 * _TARE_TIME:
            raise InputError(f"cannot tare: there is not yet {_TARE_TIME:g} s of estimates")
        for estimate in recent:
            if not estimate.airborne or estimate.health is not Health.OK:
                raise InputError(f"cannot tare: {estimate.problem or 'the vehicle is on the ground'}")
        wrenches = np.array([np.concatenate([e.force, e.torque_body]) + e.zero for e in recent])
        last = recent[-1].values
        allowed = last[layout.FORCE_STD :][:3] + last[layout.TORQUE_BODY_STD :][:3]
        floor = 0.002 * self._filter.vehicle.weight
        if np.any(wrenches.std(axis=0) > _TARE_STEADINESS * np.array(allowed) + floor):
            raise InputError("cannot tare: the wrench is not steady; let go of the vehicle and hover")
        self.zero = tuple(np.nan_to_num(wrenches.mean(axis=0)).tolist())
        self._split.tare(self.zero)
