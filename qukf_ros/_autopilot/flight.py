"""What an autopilot's heartbeat means for us, and how a setpoint is sent to it."""

import math
import time

from qukf_ros._autopilot.link import Link
from qukf_ros._control.signals import Reference
from qukf_ros._core import rotation
from qukf_ros._formats.airframes import MULTIROTORS
from qukf_ros._parameters.declarations import Settings

_GUIDED, _OFFBOARD = 4, 6  # ArduCopter's mode, and PX4's main mode
_ACTIVE = 4  # MAV_STATE; the higher ones are failsafes
_LOCAL_NED = 1
_HEARTBEAT_SILENCE = 2.5  # s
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
    telemetry = link.telemetry
    if telemetry.heartbeat is None:
        return link.transport.problem or f"no autopilot is heard on {url}" + "; is the key right?" * bool(
            link.transport.refused
        )
    if not link.connected or time.monotonic() - link.beaten > _HEARTBEAT_SILENCE:
        return "the link is lost"
    if telemetry.heartbeat.type not in MULTIROTORS:
        return "the vehicle is no multirotor"
    if not telemetry.armed or not telemetry.in_air:
        return "the vehicle is not in the air, or is taking off or landing"
    return "the autopilot is in a failsafe" * (telemetry.heartbeat.system_status > _ACTIVE)


def too_slow(link: Link, p: Settings, leeway: float) -> str:
    """Why the link will not do, if so. In flight it is given some ``leeway``."""
    if link.delay > leeway * p.autopilot.max_delay:
        return (
            f"the link is too slow: a round trip takes {link.delay:.2f} s (autopilot.max_delay); lower autopilot.rate"
        )
    name, rate = min(link.rates.items(), key=lambda item: item[1])
    return f"the link is too slow: {name} at {rate:.0f} Hz, of {_LEAST_RATE:g} needed" * (leeway * rate < _LEAST_RATE)


def timeout_warning(link: Link) -> str:
    """If we die, the autopilot keeps our last velocity for this long."""
    for name in ("GUID_TIMEOUT", "COM_OF_LOSS_T"):
        if (seconds := link.telemetry.parameters.get(name, 0.0)) > _LONG_TIMEOUT:
            return f"{name} is {seconds:.2g} s, for which the vehicle flies on if the link is cut; set it to 0.3"
    return ""


def send_setpoint(link: Link, setpoint: Reference) -> None:
    """Position, velocity, acceleration, yaw and its rate, from east-north-up to north-east-down."""
    telemetry = link.telemetry
    ned = [
        value for x, y, z, _ in (setpoint.position, setpoint.velocity, setpoint.acceleration) for value in (y, x, -z)
    ]
    yaw = rotation.wrap(0.5 * math.pi - setpoint.position[3])
    link.transport.mav.set_position_target_local_ned_send(
        int(1e3 * telemetry.now) % 2**32,
        telemetry.system,
        telemetry.component,
        _LOCAL_NED,
        0,
        *ned,
        yaw,
        -setpoint.velocity[3],
    )
