"""Fits thrust, aerodynamic force, mountings and wind to all flights together, by Gauss-Newton steps."""

import math
from collections.abc import Mapping
from operator import attrgetter
from typing import cast

import numpy as np
from scipy.spatial.transform import Rotation

from qukf_ros._calibration.air import FORCE_TERMS
from qukf_ros._calibration.findings import TOO_STILL, UNPAID, rounded, why_not
from qukf_ros._calibration.forces import (
    BIASES,
    CURVE,
    EXPONENT,
    GYRO_ERRORS,
    IMU_TILTS,
    OFFSETS,
    OWN_THRUST,
    POSE_DELAY,
    THRUST,
    TILTS,
    WINDS,
    ForceBalance,
)
from qukf_ros._calibration.problem import Prior, Problem
from qukf_ros._calibration.reconverting import mounting
from qukf_ros._calibration.regression import NORMAL_COVERAGE, UNKNOWN, Fitted, mean_of, regress, widened
from qukf_ros._calibration.signals import Series
from qukf_ros._calibration.state import FitState
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.errors import InputError
from qukf_ros._estimation.inputs.conversion import thrust_share
from qukf_ros._parameters.declarations import SPECS, Settings

_DRAGS = ("drag x", "drag y", "drag z")
_LEAST_SPEED = 0.1  # m/s; with less, the speed is mostly noise, which fits a drag of zero very precisely
_LEAST_SAG = 1e-3  # of the voltage
_LEAST_IMU_TILT = 0.015  # rad; a gyro's own axes may be askew by less
_GRAVITY_DOUBT = 1e-3  # the share by which gravity differs from place to place
_FREE = Prior(0.0, 1.0)
_OWN_THRUST = Prior(0.0, 0.03)  # air density, the battery's mass, and worn rotors
_WIND = Prior(0.0, 3.0)  # m/s
_IMU_TILT_STD, _BIAS_STD = 0.04, 0.15  # rad; m/s²
_OFFSET_STD = 0.3  # of the reach
_CLEAR_WIND = 1.2  # times its own uncertainty
_MOST_EXPONENT = 2.5
_AS_GIVEN = "it agrees with what was given"
_CURVE, _EXPONENT = Prior(0.6, 0.4, 0.0), Prior(1.0, 0.6, 0.0)


# The shared unknowns that are parameters: each one's key, and its axis.
_PARAMETERS: dict[str, tuple[str, int | None]] = {
    **{name: (term.key, term.axis) for name, term in FORCE_TERMS.items()},
    **{name: ("inputs.imu.rotation", axis) for axis, name in enumerate(IMU_TILTS)},
    **{name: ("inputs.pose.offset", axis) for axis, name in enumerate(OFFSETS)},
    **{key: (key, None) for key in (CURVE, EXPONENT)},
}


def _value(p: Settings, name: str) -> float:
    key, axis = _PARAMETERS[name]
    return float(np.ravel(attrgetter(key)(p))[axis or 0])


def _turned(angles: Vector, step: Vector) -> Array:
    return (Rotation.from_rotvec(step) * mounting(angles)).as_euler("xyz")


class ForceFit:
    """Changes the state's parameters, and gives an account of each."""

    def __init__(self, state: FitState) -> None:
        self._state, self._calm = state, [False] * len(state.flights)
        self._names = {THRUST, POSE_DELAY, *TILTS, *GYRO_ERRORS, *WINDS, *FORCE_TERMS, *OFFSETS, *self._command_terms()}
        self._names |= {OWN_THRUST} if len(state.flights) > 1 else set()
        self._names |= {*BIASES, *IMU_TILTS} if any(flight.accel for flight in state.flights) else set()
        self._fit_by_pose()
        for name in _DRAGS:  # a wind has no effect until there is a drag
            self._set(name, FORCE_TERMS[name].prior(state.first.airframe).mean)
        for _ in range(3 if CURVE in self._names else 1):
            self._apply(self._problem().fit())
        unpaid = self._choose()
        self._apply(self._problem().fit())
        found, late = (self._problem(late).fit() for late in (False, True))
        self._apply(found)
        doubts = {name: widened(fits[0], late[name][0]).uncertainty for name, fits in found.items()}
        self._take_shared(doubts)
        self._take_own(
            {name: doubt for name, doubt in (unpaid | doubts).items() if name in (*FORCE_TERMS, CURVE, EXPONENT)}
        )

    def _command_terms(self) -> list[str]:
        state = self._state
        if not state.p.inputs.rotors.has_curve:
            return []
        logged = [one.used(one.voltage.at(one.t), 1.0) for one in state.flights if one.voltage is not None]
        if not logged:
            return [CURVE]
        voltage = np.concatenate(logged)
        state.take("inputs.battery.reference", Fitted(round(float(np.median(voltage)), 2), 0.0))
        if state.p.inputs.battery.reference and voltage.std() > _LEAST_SAG * voltage.mean():
            return [CURVE, EXPONENT]
        # The exponent would act just like the thrust and its curve, and spoil both.
        state.take(EXPONENT, UNKNOWN, "the voltage does not change enough to show it")
        return [CURVE]

    def _value(self, name: str) -> float:
        """Of a shared unknown, as it stands."""
        return _value(self._state.settings, name)

    def _set(self, name: str, value: float) -> None:
        if name in _PARAMETERS:
            key, axis = _PARAMETERS[name]
            values = np.array(attrgetter(key)(self._state.settings))
            values[() if axis is None else axis] = min(value, SPECS[key].high)
            self._state.working[key] = float(values) if axis is None else tuple(values.tolist())

    def _priors(self, index: int) -> dict[str, Prior]:
        """Of the corrections to one flight."""
        own, first = self._state.own[index], self._state.first
        shared = {name: term.prior(first.airframe) for name, term in FORCE_TERMS.items()}
        shared |= {name: Prior(_value(first, name), _IMU_TILT_STD) for name in IMU_TILTS}
        shared |= {name: Prior(_value(first, name), _OFFSET_STD * first.airframe.reach) for name in OFFSETS}
        curve = first.inputs.rotors.curve
        shared |= {CURVE: Prior(curve or _CURVE.mean, _CURVE[1], -1.0 if curve < 0.0 else 0.0), EXPONENT: _EXPONENT}
        priors = {name: prior.less(self._value(name)) for name, prior in shared.items()}
        wind = _WIND._replace(std=1e-9) if self._calm[index] else _WIND
        priors |= {name: wind.less(speed) for name, speed in zip(WINDS, own.wind, strict=True)}
        bias_std = max(_BIAS_STD, first.estimator.accel_bias_std)
        for name, given, bias in zip(BIASES, first.inputs.imu.accel_bias, own.bias, strict=True):
            priors[name] = Prior(given, bias_std).less(bias)
        priors[OWN_THRUST] = _OWN_THRUST.less(own.thrust - 1.0)
        return {name: priors.get(name, _FREE) for name in sorted(self._names)}

    def _problem(self, late: bool = False) -> Problem:
        motions = self._state.motions(late)
        return Problem([ForceBalance(motion).equations(self._priors(i)) for i, motion in enumerate(motions)])

    def _apply(self, found: Mapping[str, list[Fitted]]) -> None:
        def step(name: str, index: int) -> float:
            return found[name][index].value if name in found else 0.0

        for name in found.keys() & _PARAMETERS.keys() - {*IMU_TILTS}:
            self._set(name, self._value(name) + step(name, 0))
        turn = (step(IMU_TILTS[0], 0), step(IMU_TILTS[1], 0), 0.0)
        self._state.working["inputs.imu.rotation"] = tuple(_turned(self._state.settings.inputs.imu.rotation, turn))
        for index, own in enumerate(self._state.own):
            own.thrust *= 1.0 + step(OWN_THRUST, index)
            own.rotation = _turned(own.rotation, [step(name, index) for name in TILTS])
            own.bias = own.bias + [step(name, index) for name in BIASES]
            own.wind = (own.wind + [step(name, index) for name in WINDS]) * (not self._calm[index])
        self._scale_thrust(max(1.0 + step(THRUST, 0), 0.5))

    def _scale_thrust(self, gain: float) -> None:
        state = self._state
        vehicle, rotors = state.p.vehicle, state.p.inputs.rotors
        if rotors.has_curve:
            state.set({"vehicle.max_thrust": gain * vehicle.max_thrust})
        elif rotors.unit == "newton":  # no coefficient stands between such values and the thrust
            state.set({"vehicle.rotors.gain": [rounded(gain * one) for one in state.p.airframe.gains]})
        else:
            coefficients = gain * vehicle.thrust_coefficient, rounded(gain * vehicle.torque_coefficient)
            state.set({"vehicle.thrust_coefficient": coefficients[0], "vehicle.torque_coefficient": coefficients[1]})

    def _fit_by_pose(self) -> list[list[Fitted]]:
        """Each flight's thrust over the mean of all, and its two tilts."""
        state, found = self._state, []
        for motion, own in zip(state.motions(), state.own, strict=True):
            thrust, *tilts = ForceBalance(motion).by_pose()
            if not thrust.uncertainty < 0.2 * (1.0 + thrust.value):
                raise InputError(
                    f"{motion.flight.name}: the rotor values do not explain the motion; check inputs.rotors.*, and "
                    "that the world's z points up"
                )
            own.thrust *= 1.0 + thrust.value
            own.rotation = _turned(own.rotation, [tilt.value / (1.0 + thrust.value) for tilt in tilts] + [0.0])
            found.append([Fitted(own.thrust, thrust.uncertainty / (1.0 + thrust.value)), *tilts])
        mean = float(np.mean([own.thrust for own in state.own]))
        self._scale_thrust(mean)
        for own, fits in zip(state.own, found, strict=True):
            own.thrust /= mean
            fits[0] = fits[0]._replace(value=own.thrust)
        return found

    def _choose(self) -> dict[str, float]:
        """Leave out what the flights do not call for. Returns by how much each such term may be off."""
        state, found = self._state, self._problem().fit()
        for index, own in enumerate(state.own):
            fits = [found[name][index] for name in WINDS]
            clarity = math.hypot(
                *((now + fit.value) / fit.uncertainty for now, fit in zip(own.wind, fits, strict=True))
            )
            self._calm[index] = clarity < _CLEAR_WIND
            own.wind = own.wind * (not self._calm[index])
        found = self._problem().fit() if any(self._calm) else found
        shared = self._names & _PARAMETERS.keys()
        totals = {name: Fitted(self._value(name) + found[name][0].value, found[name][0].uncertainty) for name in shared}
        optional = sorted(shared & {*FORCE_TERMS, *OFFSETS} - {*_DRAGS})
        reasons = {name: why for name in shared if (why := self._why_left_alone(name, totals[name]))}
        for name in (*reasons, *optional):
            self._set(name, _value(state.first, name))
        self._names -= reasons.keys()
        self._fit_by_pose()
        reasons |= dict.fromkeys(self._problem().unpaid([[name] for name in optional]), UNPAID)
        self._names -= reasons.keys()
        for name, (key, axis) in _PARAMETERS.items():
            if name in reasons:
                state.take(key, totals[name], reasons[name], axis)
        return {name: abs(totals[name].value - _value(state.first, name)) for name in optional if name in reasons}

    def _why_left_alone(self, name: str, fit: Fitted) -> str:
        given = _value(self._state.first, name)
        if name in IMU_TILTS:
            return _AS_GIVEN if abs(fit.value - given) < max(fit.uncertainty, _LEAST_IMU_TILT) else ""
        if name == CURVE:
            return why_not(fit, 0.25) or (_AS_GIVEN if given and abs(fit.value - given) < fit.uncertainty else "")
        return why_not(fit, 0.2 * (fit.value < _MOST_EXPONENT)) if name == EXPONENT else ""

    def _take_shared(self, doubts: Mapping[str, float]) -> None:
        state = self._state
        fits = {name: Fitted(self._value(name), doubts[name]) for name in _PARAMETERS if name in doubts}
        speeds = np.vstack([motion.used(motion.airspeed) for motion in state.motions()]).std(axis=0)
        still = [TOO_STILL * bool(speed < _LEAST_SPEED) for speed in speeds]
        state.take_pair("vehicle.drag", [fits[name] for name in _DRAGS[:2]], still[:2])
        state.take("vehicle.drag", fits[_DRAGS[2]], still[2], 2)
        for name, fit in fits.items():
            key, axis = _PARAMETERS[name]
            if name not in _DRAGS:
                state.take(key, fit, axis=axis)
            if name in FORCE_TERMS and not (name in _DRAGS and still[_DRAGS.index(name)]):
                # Its prior still decides much of it, but the other terms were fitted beside it.
                tolerance = max(0.5 * abs(fit.value), FORCE_TERMS[name].prior(state.first.airframe).std)
                if reason := why_not(fit, tolerance):
                    state.assume(key, fit, reason, axis)
        # A drag that stays unknown still explains the wind of these flights.
        state.working = {"vehicle.drag": state.working["vehicle.drag"]}

    def _take_own(self, doubts: Mapping[str, float]) -> None:
        """The parameters get the mean over the flights. ``doubts`` are those of the model's terms."""
        state = self._state
        thrusts, *tilts = zip(*self._fit_by_pose(), strict=True)
        balances = [ForceBalance(motion) for motion in state.motions()]
        effects = [
            doubt * np.vstack([one.motion.used(one.force_of(name)) for one in balances]).mean(axis=0)
            for name, doubt in doubts.items()
        ]
        side, other_side, up = np.linalg.norm(effects, axis=0) / state.p.airframe.weight
        self._take_thrust(mean_of(thrusts), float(up) + _GRAVITY_DOUBT)
        if len(thrusts) > 1:
            spread = NORMAL_COVERAGE * float(np.std([own.thrust for own in state.own], ddof=1))
            state.take("calibration.thrust_spread", Fitted(round(spread, 4), 0.0))
        yaws = [balance.tracked_yaw() for balance in balances]
        for axis, (fits, more) in enumerate(zip((*tilts, yaws), (other_side, side, 0.0), strict=True)):
            angles = [Fitted(own.rotation[axis], fit.uncertainty) for own, fit in zip(state.own, fits, strict=True)]
            surest = min(fit.uncertainty for fit in fits)
            reason = why_not(Fitted(angles[0].value, surest), 0.02, axis < 2 or bool(state.lively[:2].any()))
            angle = mean_of([one for one in angles if one.uncertainty <= max(surest, 0.02)])
            angle = Fitted(round(angle.value, 5), angle.uncertainty + float(more) + 1e-4)
            if not state.take("inputs.pose.rotation", angle, reason, axis):
                for own in state.own:
                    own.rotation[axis] = state.first.inputs.pose.rotation[axis]
        self._take_bias([float(side), float(other_side), float(up) + _GRAVITY_DOUBT])
        self._fit_other_kind()

    def _take_thrust(self, gain: Fitted, doubt: float) -> None:
        state = self._state
        share, rotors = gain.uncertainty + doubt, state.p.inputs.rotors
        if rotors.unit == "newton":
            before, now = (float(p.airframe.gains.mean()) for p in (state.first, state.p))
            state.note("vehicle.rotors.gain mean", before, Fitted(now, share * now))
        else:
            key = "vehicle.max_thrust" if rotors.has_curve else "vehicle.thrust_coefficient"
            now = cast(float, state.p.value(key))
            state.take(key, Fitted(now, share * now))

    def _take_bias(self, doubts: list[float]) -> None:
        """``doubts`` are those of the model's mean force, in weights."""
        state, found = self._state, []
        for motion, own in zip(state.motions(), state.own, strict=True):
            if motion.felt_force is not None:
                fits = ForceBalance(motion).accel_bias()
                own.bias = own.bias + [fit.value for fit in fits]
                found.append([Fitted(bias, fit.uncertainty) for bias, fit in zip(own.bias, fits, strict=True)])
        gravity = state.p.airframe.weight / state.p.vehicle.mass
        for axis, doubt in enumerate(doubts):
            fit = mean_of([fits[axis] for fits in found]) if found else UNKNOWN
            reason = why_not(fit, 0.5) if found else "the log has no accelerometer"
            fit = Fitted(fit.value, fit.uncertainty + gravity * (doubt if axis < 2 else _GRAVITY_DOUBT))
            state.take("inputs.imu.accel_bias", fit, reason, axis)

    def _fit_other_kind(self) -> None:
        """If the logs have both speeds and commands, the file is to serve a link with either."""
        state = self._state
        vehicle, rotors, pairs = state.p.vehicle, state.p.inputs.rotors, []
        for motion in state.motions():
            flight = motion.flight
            flying = flight.in_flight(np.nan_to_num(flight.second_rotors.t, nan=-1e9))
            times, values = (part[flying] for part in flight.second_rotors)
            if len(times) < 10 or not np.all(np.abs(values).mean(axis=0) > 0.0):
                continue
            if rotors.has_curve:
                given = np.mean((values * math.tau / 60.0) ** 2, axis=1)
            else:
                shares = np.clip((values - rotors.pwm_range[0]) / np.ptp(rotors.pwm_range), 0.0, 1.0)
                given = thrust_share(shares, rotors.curve).mean(axis=1) / len(vehicle.rotors.x)
            pairs.append(np.column_stack([given, Series(flight.t, motion.thrusts).at(times).mean(axis=1)]))
        if not pairs:
            return
        given, thrusts = np.vstack(pairs).T
        (fit,) = regress(given[:, None, None], thrusts[:, None])
        key = "vehicle.thrust_coefficient" if rotors.has_curve else "vehicle.max_thrust"
        if state.take(key, fit, why_not(fit, 0.1 * fit.value)):
            ratio = vehicle.torque_coefficient / vehicle.thrust_coefficient
            state.set({"vehicle.torque_coefficient": rounded(ratio * state.p.vehicle.thrust_coefficient)})
