"""The parameters for guiding a real vehicle, where the user has not given their own."""

from qukf_ros._autopilot.transport import check_url, signing_key
from qukf_ros._control.gains import position_gains
from qukf_ros._core.errors import InputError
from qukf_ros._parameters.declarations import SPECS
from qukf_ros._parameters.declarations.inputs import LINK_KEYS
from qukf_ros._parameters.values import Parameters

_AUTOPILOT_TOPICS = ("/mavros/", "/fmu/")


def guided(p: Parameters) -> Parameters:
    """The inputs come from autopilot_node, but for a pose from elsewhere. The admittance is sized for the vehicle."""
    check_url(p.autopilot.url)
    signing_key(p.autopilot.key_file)
    if not p.is_set("vehicle.mass") or p.at_default("vehicle.rotors.x", "vehicle.rotors.y", "vehicle.mounts.y"):
        raise InputError("describe the vehicle: give a calibrated file, or vehicle.mass, vehicle.frame and vehicle.arm")
    own_pose = not p.inputs.pose.topic.startswith(_AUTOPILOT_TOPICS)
    changed = [key for key in LINK_KEYS if not (p.at_default(key) or (own_pose and key.startswith("inputs.pose.")))]
    link = {key: SPECS[key].default for key in changed}
    measured = p.inputs.rotors.unit == "rpm"
    p = p.updated(
        {**link, "inputs.rotors.unit": "rpm" if measured else "rad/s", "inputs.rotors.commanded": not measured}
    )
    scaled = not p.is_set("admittance.mass", "admittance.damping")
    defaults = {
        **position_gains(p),
        "delay_scale": 4.0 * scaled,
        "oscillation_damping": 5.0,
        "max_speed": 0.9,
        "max_acceleration": 1.5,
        "max_yaw_rate": 1.0,
        "max_yaw_acceleration": 1.0,
    }
    least_twist = {
        "estimator.contact_torque": 0.003 * p.airframe.weight * p.airframe.reach
    }  # a twist is a gentle thing
    return p.with_fallbacks({**least_twist, **{f"admittance.{key}": value for key, value in defaults.items()}})
