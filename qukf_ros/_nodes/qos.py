"""Applies the ``qos_overrides`` parameters to a topic's QoS profile."""

from collections.abc import Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import QoSProfile

from qukf_ros._parameters.qos import QOS_OVERRIDES


def overridden(profile: QoSProfile, given: Mapping[str, Any], topic: str, end: str) -> QoSProfile:
    """``topic`` is the full name, and ``end`` is publisher or subscription.

    rclpy's own way would take neither our files' keys, which are in lower case, nor a value such as ``depth: 5.0``.
    """
    prefix = f"{QOS_OVERRIDES}{topic}.{end}.".lower()
    for key, value in given.items():
        if key.lower().startswith(prefix):
            usual = getattr(profile, policy := key[len(prefix) :])
            if isinstance(usual, Duration):
                value = Duration(nanoseconds=min(value, 2**63 - 1))
            setattr(profile, policy, type(usual)[value.upper()] if isinstance(value, str) else value)
    return profile
