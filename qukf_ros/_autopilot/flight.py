"""What the state of an autopilot and of its link means for guiding, in words for the user."""

import math

from qukf_ros._autopilot.link import Link
from qukf_ros._formats.airframes import MULTIROTORS
from qukf_ros._parameters.declarations import Settings
from qukf_ros._parameters.declarations.estimator import FIT_TO_GUIDE, CalibrationSettings

_GUIDED, _OFFBOARD = 4, 6  # ArduCopter's mode, and PX4's main mode
_ACTIVE = 4  # MAV_STATE; the higher ones are failsafes
_THRUST_AS_THRUST = 8  # in GUID_OPTIONS; without it ArduCopter takes a thrust for a climb rate
_STATE_SILENCE = 2.5  # s without a heartbeat, or without word of whether the vehicle has landed
_POSE_SILENCE = 0.5  # s
_LEAST_RATE = 20.0  # Hz
_LONG_TIMEOUT = 0.5  # s


def in_mode(link: Link) -> bool:
    """Whether the autopilot follows setpoints."""
    beat = link.telemetry.heartbeat
    if beat is None:
        return False
    return bool(
        beat.custom_mode == _GUIDED if link.telemetry.is_ardupilot else beat.custom_mode >> 16 & 0xFF == _OFFBOARD
    )


def not_ours(link: Link, url: str) -> str:
    """Why the vehicle must get no setpoint at all, if so."""
    telemetry, now = link.telemetry, link.clock()
    if telemetry.heartbeat is None:
        return link.transport.problem or _nobody_heard(link, url)
    if link.refusal:
        return link.refusal
    if not link.connected or now - link.beaten > _STATE_SILENCE:
        return "the link is lost"
    if telemetry.heartbeat.type not in MULTIROTORS:
        return "the vehicle is no multirotor"
    if not telemetry.armed or not telemetry.in_air or now - link.state.landed_state_heard > _STATE_SILENCE:
        return "the vehicle is not in the air, or is taking off or landing"
    if telemetry.heartbeat.system_status > _ACTIVE:
        return "the autopilot is in a failsafe"
    return "the autopilot sends no position" if now - link.state.located > _POSE_SILENCE else ""


def _nobody_heard(link: Link, url: str) -> str:
    if link.systems:
        heard = ", ".join(map(str, sorted(link.systems)))
        return f"no multirotor that autopilot.system allows is heard on {url}, only system {heard}"
    return f"no autopilot is heard on {url}" + ("; is the key right?" if link.transport.refused else "")


def ambiguous(link: Link, p: Settings) -> str:
    """Why it is not clear which vehicle is meant, if so."""
    found = sorted(system for system, kind in link.systems.items() if kind in MULTIROTORS)
    if p.autopilot.system or len(found) < 2:
        return ""
    return f"the link carries the multirotors {', '.join(map(str, found))}; name one in autopilot.system"


def too_slow(link: Link, p: Settings, leeway: float) -> str:
    """Why the link will not do, if so. In flight it is given some ``leeway``."""
    if math.isinf(link.delay):
        return "the link's round trip has not been measured yet"
    if link.delay > leeway * p.autopilot.max_delay:
        return (
            f"the link is too slow: a round trip takes {link.delay:.2f} s (autopilot.max_delay); lower autopilot.rate"
        )
    name, rate = min(link.rates.items(), key=lambda item: item[1])
    if leeway * rate >= _LEAST_RATE:
        return ""
    hint = "; does a ground station set the stream rates?" if p.autopilot.rate >= _LEAST_RATE else ""
    return f"the link is too slow: {name} at {rate:.0f} Hz, of {_LEAST_RATE:g} needed{hint}"


def deadman(link: Link, channel: int) -> str:
    """Why the dead-man switch forbids guiding, if there is one."""
    held = link.state.switch(channel, link.clock()) if channel else True
    if held is None:
        return f"RC channel {channel}, the dead-man switch, is not heard"
    return "" if held else f"the dead-man switch on RC channel {channel} is released"


def without_thrust(link: Link, p: Settings) -> str:
    """Why the autopilot must be given positions and no thrust, if so."""
    if p.autopilot.setpoints == "position":
        return "for a lighter feel, set autopilot.setpoints to auto"
    if link.telemetry.is_ardupilot:
        if (options := link.telemetry.parameters.get("GUID_OPTIONS")) is None:
            return "GUID_OPTIONS could not be read"
        if not int(options) & _THRUST_AS_THRUST:
            return f"for a lighter feel, set GUID_OPTIONS to {int(options) | _THRUST_AS_THRUST}"
    return ""


def warnings(link: Link, calibration: CalibrationSettings) -> list[str]:
    """What the user should set or know before guiding."""
    found = [
        f"{name} is {seconds:.2g} s, for which the vehicle flies on if the link is cut; set it to 0.3"
        for name in ("GUID_TIMEOUT", "COM_OF_LOSS_T")
        if (seconds := link.telemetry.parameters.get(name, 0.0)) > _LONG_TIMEOUT
    ]
    if calibration.verdict not in ("", FIT_TO_GUIDE):
        cause = f" ({calibration.caveat})" if calibration.caveat else ""
        found.append(f"the calibration is {calibration.verdict}{cause}; calibrate again before you guide")
    if link.unanswered:
        found.append(f"the autopilot has not told its {', '.join(link.unanswered)}; check them yourself")
    return found
