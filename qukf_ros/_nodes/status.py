"""estimate/status: what the controllers need to know of the estimate besides its value."""

from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticStatus

from qukf_ros._core.accepted import Accepted
from qukf_ros._core.resets import Resets
from qukf_ros._core.vehicle import Vehicle
from qukf_ros._estimation.contact.surroundings import wind_and_mass
from qukf_ros._estimation.estimate import Health, Reading
from qukf_ros._nodes.base import ERROR, OK, STALE, WARN, status_message

TOPIC = "estimate/status"
LEVELS = {Health.OK: OK, Health.STARTING: WARN, Health.DEGRADED: WARN, Health.SUSPECT: ERROR, Health.STALE: STALE}


@dataclass(frozen=True)
class Status:
    """The status as a subscriber reads it. Until one has come, the estimate is not trusted."""

    trusted: bool = False
    noise: tuple[float, float] = (0.0, 0.0)
    zero: tuple[float, ...] = (0.0,) * 6
    piloted: bool = False
    splits: bool = False  # estimate/touch is free of the ambient wrench
    faulty: bool = False
    resets: Resets = Resets()
    doubtful: bool = False
    accepted: Accepted = Accepted()
    rotor_interval: float = 0.0


def write_status(estimate: Reading, health: Health, problem: str, vehicle: Vehicle) -> DiagnosticStatus:
    """The message for an estimate whose health is, by now, ``health``."""
    *wind, mass = wind_and_mass(estimate, vehicle)
    fault = estimate.fault if health is estimate.health else None
    values = {
        "health": health.name.lower(),
        "airborne": str(estimate.airborne).lower(),
        "force_noise": estimate.noise[0],
        "yaw_torque_noise": estimate.noise[1],
        "tare": " ".join(map(repr, estimate.zero)),
        "piloted": str(estimate.piloted).lower(),
        "wind": " ".join(f"{part:.2f}" for part in wind),
        "extra_mass": f"{mass:.4g}",
        "fault": fault.code.name.lower() if fault else "",
        "remedy": fault.remedy if fault else "",
        "rotor": fault.rotor if fault else "",
        "hint": estimate.hint,
        "resets": " ".join(map(repr, (*estimate.resets[:3], *estimate.resets.shift))),
        "learn_ambient": str(estimate.splits).lower(),
        "doubtful": str(estimate.doubtful).lower(),
        "accepted": " ".join(map(repr, (estimate.accepted.counter, *estimate.accepted.force))),
        "rotor_interval": f"{estimate.rotor_interval:.3f}",
    }
    return status_message("estimate", (LEVELS[health], problem or "ok", values))


def read_status(message: DiagnosticStatus) -> Status:
    """The status in a message; an untrusted one if the message is not ours."""
    values = {pair.key: pair.value for pair in message.values}
    try:
        noise = (float(values["force_noise"]), float(values["yaw_torque_noise"]))
        zero = tuple(map(float, values["tare"].split()))
        counter, t, yaw, x, y, z = map(float, values.get("resets", "0 -inf 0 0 0 0").split())
        count, fx, fy, fz = map(float, values.get("accepted", "0 0 0 0").split())
        interval = float(values.get("rotor_interval", 0.0))
        numbers = (*noise, *zero, counter, yaw, x, y, z, count, fx, fy, fz, interval)
        if len(zero) == 6 and sum(map(abs, numbers)) < 1e12:
            return Status(
                values["health"] == "ok" and values["airborne"] == "true",
                noise,
                zero,
                values.get("piloted") == "true",
                "extra_mass" in values and values.get("learn_ambient") != "false",
                values["health"] not in ("ok", "starting") and values["airborne"] == "true",
                Resets(int(counter), t, yaw, (x, y, z)),
                values.get("doubtful") == "true",
                Accepted(int(count), (fx, fy, fz)),
                interval,
            )
    except (KeyError, ValueError):
        pass
    return Status()
