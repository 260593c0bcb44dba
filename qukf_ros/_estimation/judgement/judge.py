"""Turns snapshots into estimates: health, ground, contact and tare."""

import math
from collections import deque

import numpy as np

from qukf_ros._core.errors import InputError
from qukf_ros._core.jit import kernel
from qukf_ros._core.samples import FlightState
from qukf_ros._core.vehicle import THRUST
from qukf_ros._estimation.filters.base import Filter
from qukf_ros._estimation.fusion.snapshot import NEVER, Snapshot
from qukf_ros._estimation.judgement import summary as layout
from qukf_ros._estimation.judgement.contact import Contact
from qukf_ros._estimation.judgement.estimate import Health, Reading
from qukf_ros._estimation.judgement.ground import Ground
from qukf_ros._estimation.judgement.rotors import RotorCheck
from qukf_ros._estimation.judgement.summary import summarize
from qukf_ros._parameters.declarations import Settings

_SETTLE_TIME = 0.8  # after a start
_RECOVERY_TIME = 0.5  # after a gap, a change of frame or take-off
_THRUST_RECOVERY_TIME = 1.2
_STALE_TIME = 1.0
_DOUBT_TIME = 0.05  # a few poses set aside are no reason to stop trusting the estimate
_ABSURD = 1e9
_TARE_TIME = 1.0
_TARE_STEADINESS = 1.5  # the wrench may vary by this many of its standard deviations
_TORQUES = (layout.TORQUE, layout.TORQUE_BODY, layout.TORQUE_STD, layout.TORQUE_BODY_STD)
_WRENCHES = (layout.FORCE, layout.TORQUE, layout.FORCE_BODY, layout.TORQUE_BODY)


class Judge:
    """Call ``report`` with snapshots in time order."""

    def __init__(self, p: Settings, filter_: Filter) -> None:
        self.zero: tuple[float, ...] = (0.0,) * 6
        self.lateness: dict[str, float] = {}  # how far behind the newest stamp each stream arrives
        self.state = FlightState(NEVER)
        self._p = p
        self._filter = filter_
        self._constants = (p.estimator.model_force_std, p.estimator.model_torque_std, p.inputs.imu.accel_bias)
        self._summarize = kernel(summarize, filter_.compiled)
        self.restart()

    def restart(self) -> None:
        """Forget everything but the tare."""
        self._ground = Ground(self._filter.vehicle) if self._p.estimator.detect_ground else None
        self._contact = Contact(self._p, self._filter.vehicle)
        self._rotor_check = RotorCheck()
        self._recent: deque[Reading] = deque(maxlen=1000)

    def report(self, snapshot: Snapshot) -> Reading | None:
        """The estimate, or None while the filter has nothing finite to say."""
        if snapshot.belief is None:
            return None
        with np.errstate(all="ignore"):
            x, covariance = self._filter.standard(snapshot.belief)
            values = self._summarize(x, covariance, self.zero, snapshot.noise.force_margin, self._constants).tolist()
        if not math.hypot(*values) < _ABSURD:
            return None
        t, ground = snapshot.t, self._ground
        force_share, torque_share = snapshot.noise.force_rest_share, snapshot.noise.torque_rest_share
        estimate = Reading(t, values, covariance, self.zero)
        estimate.noise = (
            force_share * max(values[layout.FORCE_STD : layout.FORCE_STD + 3]),
            torque_share * values[layout.TORQUE_BODY_STD + 2],
        )
        estimate.airborne = ground is None or ground.update(t, snapshot.drive[THRUST], values)
        estimate.piloted = bool(self.state.piloted)
        estimate.health, estimate.problem = self._health(snapshot, estimate.airborne)
        if not estimate.airborne:
            for start in _WRENCHES:
                values[start : start + 3] = 0.0, 0.0, 0.0
        if self._p.inputs.rotors.collective:  # the filter's torque is then mostly the rotors' own
            for start in _TORQUES:
                values[start : start + 3] = math.nan, math.nan, math.nan
            estimate.noise = (estimate.noise[0], 0.0)
        trusted = estimate.health is Health.OK or (estimate.health is Health.DEGRADED and self._knows_thrust(snapshot))
        estimate.contact = trusted and self._contact.update(t, values, force_share, torque_share)
        recent = self._recent
        recent.append(estimate)
        while t - recent[0].t > _TARE_TIME:
            recent.popleft()
        return estimate

    def _knows_thrust(self, snapshot: Snapshot) -> bool:
        """Rotor values that are held through a dropout make a phantom wrench, which takes a while to fade."""
        overdue = snapshot.rotors.overdue(snapshot.t - self.lateness.get("rotors", 0.0))
        return overdue < 0.0 and snapshot.t - snapshot.rotors_resumed > _THRUST_RECOVERY_TIME

    def _health(self, snapshot: Snapshot, airborne: bool) -> tuple[Health, str]:
        t = snapshot.t
        complaint = self._rotor_check.update(t, snapshot.speeds) if airborne else ""
        silent = ""
        for name, stream, pulse in (
            ("pose", "pose", snapshot.pose),
            ("rotor speeds", "rotors", snapshot.rotors),
            ("gyro", "imu", snapshot.gyro),
        ):
            if t - pulse.last > 0.1 and pulse.beats:
                overdue = pulse.overdue(t - self.lateness.get(stream, 0.0))
                if overdue > _STALE_TIME and stream != "imu":
                    return Health.STALE, f"no {name} for over {_STALE_TIME:g} s"
                silent = silent or (f"no {name}" if overdue > 0.0 else "")
        if complaint:
            return Health.SUSPECT, complaint
        if t - snapshot.started < _SETTLE_TIME:
            return Health.STARTING, "settling after a start"
        if self._ground is not None and t - self._ground.took_off < _RECOVERY_TIME:
            return Health.STARTING, "settling after take-off"
        if silent:
            return Health.DEGRADED, silent
        if t - snapshot.doubted_since > _DOUBT_TIME:
            return Health.DEGRADED, "the pose has jumped and is set aside"
        if t - snapshot.disturbed < _RECOVERY_TIME or t - snapshot.rotors_resumed <= _THRUST_RECOVERY_TIME:
            return Health.DEGRADED, "settling after a gap in the input or a jump in the pose"
        return Health.OK, ""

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
