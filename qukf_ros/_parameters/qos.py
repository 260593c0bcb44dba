"""ROS's ``qos_overrides.<topic>.<publisher or subscription>.<policy>`` parameters."""

import dataclasses

from qukf_ros._core.errors import InputError, nearest
from qukf_ros._parameters.spec import Spec

QOS_OVERRIDES = "qos_overrides."
_DURATION = Spec("", 0, "ns", "", 0, 2.0**63)
_POLICIES = {
    "history": Spec("", "", "", "", choices=("system_default", "keep_last", "keep_all")),
    "depth": Spec("", 0, "", "", 0),
    "reliability": Spec("", "", "", "", choices=("system_default", "reliable", "best_effort")),
    "durability": Spec("", "", "", "", choices=("system_default", "transient_local", "volatile")),
    "liveliness": Spec("", "", "", "", choices=("system_default", "automatic", "manual_by_topic")),
    **dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), _DURATION),
    "avoid_ros_namespace_conventions": Spec("", False, "", ""),
}


def qos_spec(key: str) -> Spec:
    """Raises InputError unless the key has that form."""
    parts = key.split(".")
    if len(parts) != 4 or not parts[2].startswith(("publisher", "subscription")):
        raise InputError(f"{key} must look like qos_overrides./full/topic.subscription.reliability")
    if parts[3] not in _POLICIES:
        raise InputError(f"{key}: there is no such QoS policy{nearest(parts[3], _POLICIES)}")
    return dataclasses.replace(_POLICIES[parts[3]], name=key)
