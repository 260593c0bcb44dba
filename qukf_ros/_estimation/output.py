"""The output stage: turns snapshots into estimates, with health, touch and tare."""

import math
from collections import deque

import numpy as np

from qukf_ros._core.errors import InputError
from qukf_ros._core.jit import kernel
from qukf_ros._estimation import summary as layout
from qukf_ros._estimation.contact.ground_contact import GroundContact
from qukf_ros._estimation.contact.split import Split
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.faults import Code, Fault, Health
from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.fusion.snapshot import SLOW_INTERVAL, Snapshot
from qukf_ros._estimation.monitor.health import HealthMonitor
from qukf_ros._estimation.monitor.rotors import InputStep, UnequalRotor
from qukf_ros._estimation.summary import summarize
from qukf_ros._parameters.declarations import Settings

_ABSURD = 1e9  # in SI units; a filter with such a value has diverged
_ODD_FORCE = 0.2  # of the weight; a steady force beyond it gets a hint
_TARE_TIME = 1.0  # s
_TARE_STEADINESS = 1.5  # the wrench may vary by this many of its standard deviations
_TORQUES = (layout.TORQUE, layout.TORQUE_BODY, layout.TORQUE_STD, layout.TORQUE_BODY_STD)
_WRENCHES = (layout.FORCE, layout.TORQUE, layout.FORCE_BODY, layout.TORQUE_BODY)


class OutputStage:
    """Call ``report`` with snapshots in time order."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.lateness: dict[str, float] = {}  # how far behind the newest stamp each stream arrives
        self._p = p
        self.use(filter_)
        bias = p.imu_biases(p.inputs.imu.bias_removed)[1]
        self._constants = (p.estimator.model_force_std, p.estimator.model_torque_std, bias)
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
        self._ground = GroundContact() if self._p.estimator.detect_ground else None
        self._split.interrupt()
        self._health, self._unequal_rotor = HealthMonitor(self.lateness), UnequalRotor()
        self._input_step = InputStep(self._filter.vehicle, self._p.inputs.rotors.lagged)
        self._input_fault: Fault | None = None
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
        t, ground, commanded = snapshot.t, self._ground, self._p.inputs.rotors.lagged
        estimate = Reading(t, values, covariance, self.zero, bool(snapshot.notes.state.piloted), snapshot.resets)
        estimate.airborne = ground is None or bool(snapshot.land.airborne)
        # Rotors that part during a touch are the answer to a hand far from the centre.
        answering = bool(self._recent) and self._recent[-1].contact
        unequal = self._unequal_rotor.update(t, snapshot.speeds, answering) if estimate.airborne else None
        fault = estimate.fault = self._health.gravest(snapshot, (unequal, self._input_fault))
        health = estimate.health = fault.code.health if fault else Health.OK
        estimate.problem = str(fault) if fault else ""
        trusted = health is Health.OK or (health is Health.DEGRADED and self._health.knows_input)
        self._split.fill(estimate, snapshot, ground, trusted)
        measured = (snapshot.notes.command_scale,) if commanded else snapshot.speeds
        if commanded or snapshot.rotor_rate.interval < SLOW_INTERVAL:  # rarer speeds do not show what came first
            self._input_fault = self._input_step.update(measured, estimate, self._split.limits)
        estimate.oddity = self._oddity(estimate)
        estimate.hint = str(estimate.oddity or "")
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

    def _oddity(self, estimate: Reading) -> Fault | None:
        if (steady := estimate.steady) is None:
            return None
        share = math.dist((steady.side.real, steady.side.imag, steady.up), self.zero[:3]) / self._filter.vehicle.weight
        return Code.STEADY_FORCE(round(share, 2)) if share > _ODD_FORCE else None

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
