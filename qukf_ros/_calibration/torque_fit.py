"""Fits the inertia, the centre of mass, the air's torque and the yaw torque."""

import math

import numpy as np

from qukf_ros._calibration import torques
from qukf_ros._calibration.air import TORQUE_TERMS
from qukf_ros._calibration.findings import UNPAID, rounded, why_not
from qukf_ros._calibration.problem import Prior, Problem
from qukf_ros._calibration.regression import Fitted, widened
from qukf_ros._calibration.state import FitState
from qukf_ros._calibration.torques import INERTIAS, OWN_SHIFTS, SHIFTS, TorqueBalance

_FLAPPING = ("flapping x", "flapping y")
_OWN_SHIFT = 0.005  # of the reach; a battery is not always put in the same place
_FLATNESS_DOUBT = 0.2  # of the inertia in yaw over the sum of the other two, which is 1 for a flat body
_GUESSED = "only its ratio to the inertia in yaw is known, and that inertia is not"


def fit_torques(state: FitState) -> None:
    """Change the state's parameters, with an account of each."""
    _fit_roll_and_pitch(state)
    doubt = _fit_inertia(state)
    _fit_yaw(state, doubt)


def _balances(state: FitState, late: bool = False) -> list[TorqueBalance]:
    return [TorqueBalance(motion) for motion in state.motions(late)]


def _fit_roll_and_pitch(state: FitState) -> None:
    """The inertia is fitted alongside, or a wrong one would pass for the air's torque, but is not taken from here."""
    vehicle, first = state.p.airframe, state.first.airframe
    priors = {name: term.prior(first).less(term.of(first.air)) for name, term in TORQUE_TERMS.items()}
    priors |= dict.fromkeys(SHIFTS, Prior(0.0, vehicle.reach))
    priors |= dict.fromkeys(OWN_SHIFTS, Prior(0.0, _OWN_SHIFT * vehicle.reach)) if len(state.flights) > 1 else {}
    priors |= {name: Prior(0.0, moment) for name, moment in zip(INERTIAS, np.diag(vehicle.inertia), strict=False)}
    problem, late = (Problem([one.equations(priors) for one in _balances(state, late)]) for late in (False, True))
    unpaid = problem.unpaid([_FLAPPING, ["rate_damping"]])
    found, other = problem.fit(unpaid), late.fit(unpaid)
    fits = {name: widened(found[name][0], other[name][0]) for name in found}
    reasons = dict.fromkeys(unpaid, UNPAID)
    for name, term in TORQUE_TERMS.items():
        fit = fits.get(name) or problem.fit()[name][0]
        fits[name] = Fitted(term.of(first.air) + fit.value, fit.uncertainty)
        reasons.setdefault(name, why_not(fit, max(priors[name].std, 0.5 * abs(fits[name].value))))
    state.take_pair("vehicle.flapping", [fits[name] for name in _FLAPPING], [reasons[name] for name in _FLAPPING])
    state.take("vehicle.rate_damping", fits["rate_damping"], reasons["rate_damping"])
    for axis, places, name in zip("xy", (state.p.vehicle.mounts.x, state.p.vehicle.mounts.y), SHIFTS, strict=True):
        shift = fits[name]
        sure = shift.uncertainty < 0.05 * vehicle.reach and abs(shift.value) < 0.3 * vehicle.reach
        reason = "" if sure else "the torques do not balance; check the rotors' order and places"
        shift = shift._replace(uncertainty=shift.uncertainty + 1e-4 * vehicle.reach)
        if state.note(f"vehicle.mounts.{axis} shift", 0.0, shift, reason):
            state.set({f"vehicle.mounts.{axis}": [round(place + shift.value, 6) for place in places]})


def _fit_inertia(state: FitState) -> float:
    """Yaw shows only its inertia over the torque coefficient, so that moment follows the other two.

    Returns the share by which it is in doubt.
    """
    balances, late, inertia = _balances(state), _balances(state, late=True), state.p.airframe.inertia
    before = np.diag(inertia)
    moments, doubts = before.copy(), np.full(2, math.inf)
    for axis in (0, 1):
        fit = widened(torques.inertia(balances, axis), torques.inertia(late, axis))
        reason = why_not(fit, 0.6 * fit.value, state.lively[axis])
        if state.note(f"vehicle.inertia {'xy'[axis]}", before[axis], fit, reason):
            moments[axis] = fit.value if abs(fit.value - before[axis]) > 0.7 * fit.uncertainty else before[axis]
            doubts[axis] = (fit.uncertainty + abs(moments[axis] - fit.value)) / moments[axis]
    fitted = np.isfinite(doubts)
    if not fitted.any():
        return math.inf
    if not fitted.all():
        moments[:2] = before[:2] * (moments / before)[:2][fitted]
        other = int(np.argmin(fitted))
        name = f"vehicle.inertia {'xy'[other]}"
        state.mark_assumed(name, moments[other], f"{state.findings[name].why_not}, so it keeps its ratio to the other")
    moments[2] = max(before[2] * moments[:2].sum() / before[:2].sum(), abs(moments[0] - moments[1]))
    doubt = math.hypot(doubts[fitted].mean(), _FLATNESS_DOUBT)
    state.note("vehicle.inertia z", before[2], Fitted(moments[2], doubt * moments[2]))
    scaled = inertia * np.sqrt(np.outer(moments / before, moments / before))
    values = np.diag(scaled) if len(state.p.vehicle.inertia) == 3 else scaled.ravel()
    state.set({"vehicle.inertia": [rounded(value) for value in values]})
    return doubt


def _fit_yaw(state: FitState, inertia_doubt: float) -> None:
    vehicle = state.p.vehicle
    factor, rotor, drag = map(widened, torques.yaw(_balances(state)), torques.yaw(_balances(state, late=True)))
    coefficient = Fitted(vehicle.torque_coefficient * factor.value, vehicle.torque_coefficient * factor.uncertainty)
    unseen = why_not(coefficient, 0.5 * coefficient.value, state.lively[2] or factor.uncertainty < 0.5 * factor.value)
    for key, fit, share in (
        ("vehicle.torque_coefficient", coefficient, 0.5),
        ("vehicle.rotor_inertia", rotor, 0.7),
        ("vehicle.yaw_drag", Fitted(vehicle.yaw_drag + drag.value, drag.uncertainty), 0.4),
    ):
        reason = unseen or why_not(fit, share * fit.value)
        if reason:
            state.take(key, fit, reason)
        elif math.isinf(inertia_doubt):
            state.assume(key, fit, _GUESSED)
        else:
            state.take(key, Fitted(fit.value, math.hypot(fit.uncertainty, inertia_doubt * fit.value)))
    share_, pattern = torques.inequality(_balances(state))
    reason = "" if abs(share_.value) < 0.3 else "the yaw torque does not balance; check vehicle.rotors.spin"
    if state.note("vehicle.rotors.gain spread", 0.0, share_._replace(value=abs(share_.value)), reason):
        gains = state.p.airframe.gains * (1.0 + share_.value * pattern)
        state.set({"vehicle.rotors.gain": [rounded(gain) for gain in gains]})
