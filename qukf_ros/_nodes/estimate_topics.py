"""Publishes an estimate on the estimate/* topics, building each message only for subscribers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped, TransformStamped, TwistStamped, Wrench, WrenchStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from qukf_ros._core import rotation
from qukf_ros._core.errors import InputError
from qukf_ros._estimation import summary as layout
from qukf_ros._estimation.estimate import Reading
from qukf_ros._estimation.filters import state as parts
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_odometry, set_pose, set_twist, set_wrench, set_wxyz, set_xyz
from qukf_ros._nodes.markers import ORANGE, Markers

_POSE = np.ix_(*[np.r_[parts.POSITION : parts.POSITION + 3, parts.ATTITUDE : parts.ATTITUDE + 3]] * 2)
_TWIST = slice(parts.VELOCITY, parts.RATE + 3)


def _state(estimate: Reading) -> list[float]:
    return estimate.values[layout.POSITION : layout.BIAS]


def _wrench(message: Any, estimate: Reading) -> None:
    set_wrench(message.wrench, estimate.values[layout.FORCE : layout.FORCE + 6])


def _wrench_body(message: Any, estimate: Reading) -> None:
    set_wrench(message.wrench, estimate.values[layout.FORCE_BODY : layout.FORCE_BODY + 6])


def _touch(message: Any, estimate: Reading) -> None:
    set_wrench(message.wrench, estimate.values[layout.TOUCH_FORCE : layout.TOUCH_POINT])


def _ambient(message: Any, estimate: Reading) -> None:
    values = estimate.values
    set_wrench(message.wrench, [values[layout.FORCE + axis] - values[layout.TOUCH_FORCE + axis] for axis in range(6)])


def _touch_point(message: Any, estimate: Reading) -> None:
    set_xyz(message.point, estimate.values[layout.TOUCH_POINT :])


def _odometry(message: Any, estimate: Reading) -> None:
    state, covariance = _state(estimate), estimate.covariance
    set_odometry(message, state)
    message.pose.covariance[:] = covariance[_POSE].ravel()
    to_body = np.eye(6)
    to_body[:3, :3] = rotation.matrix(rotation.conjugate(state[3:7]))
    message.twist.covariance[:] = to_body.dot(covariance[_TWIST, _TWIST]).dot(to_body.T).ravel()


def _pose(message: Any, estimate: Reading) -> None:
    state = _state(estimate)
    set_pose(message.pose, state[:3], state[3:7])


def _twist(message: Any, estimate: Reading) -> None:
    state = _state(estimate)
    set_twist(message.twist, state[3:7], state[7:10], state[10:13])


def _broadcaster(node: BaseNode) -> Any:
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:
        raise InputError("estimator.publish_tf needs the ROS package 'tf2_ros': install it, and source it") from None
    if node.get_namespace() != "/" and node.p.system.body == "base_link":
        node.get_logger().warning("all vehicles share /tf; give each a system.frame_prefix of its own")
    return TransformBroadcaster(node)


class EstimateTopics:
    """The estimator's outputs."""

    def __init__(self, node: BaseNode) -> None:
        world, body = node.p.system.world_frame, node.p.system.body
        outputs: list[tuple[str, Any, Callable[[Any, Reading], None]]] = [
            ("touch", framed(WrenchStamped(), world), _touch),
            ("wrench", framed(WrenchStamped(), world), _wrench),
            ("odometry", framed(Odometry(child_frame_id=body), world), _odometry),
            ("wrench_body", framed(WrenchStamped(), body), _wrench_body),
            ("ambient", framed(WrenchStamped(), world), _ambient),
            ("touch_point", framed(PointStamped(), body), _touch_point),
            ("pose", framed(PoseStamped(), world), _pose),
            ("twist", framed(TwistStamped(), body), _twist),
        ]
        self._outputs = [(node.advertise(type(m), f"estimate/{name}"), m, fill) for name, m, fill in outputs]
        self._contact = node.advertise(Bool, "estimate/contact")
        # rqt_plot takes a stamp less its own start for the time, which suits no simulated or boot clock.
        self._plot, self._unstamped = node.advertise(Wrench, "estimate/plot"), Wrench()
        self._markers = Markers(node, "estimate/markers", ORANGE, whole=True)
        self._transform = framed(TransformStamped(child_frame_id=body), world)
        self._broadcaster = _broadcaster(node) if node.p.estimator.publish_tf else None

    def publish(self, estimate: Reading, when: Any) -> None:
        """Send the estimate with the stamp ``when``."""
        self.publish_contact(estimate.contact)
        for publisher, message, fill in self._outputs:
            if publisher.get_subscription_count():
                message.header.stamp = when
                fill(message, estimate)
                publisher.publish(message)
        if self._plot.get_subscription_count():
            set_wrench(self._unstamped, np.nan_to_num(estimate.values[layout.FORCE : layout.FORCE + 6]).tolist())
            self._plot.publish(self._unstamped)
        state = _state(estimate)
        self._markers.publish(
            estimate.t,
            state[:3],
            state[3:7],
            estimate.values[layout.FORCE : layout.FORCE + 3],
            estimate.values[layout.TOUCH_FORCE :],
        )
        if self._broadcaster is not None:
            self._transform.header.stamp = when
            set_xyz(self._transform.transform.translation, state[:3])
            set_wxyz(self._transform.transform.rotation, state[3:7])
            self._broadcaster.sendTransform(self._transform)

    def publish_contact(self, contact: bool) -> None:
        """Send the contact flag alone."""
        if self._contact.get_subscription_count():
            self._contact.publish(Bool(data=contact))
