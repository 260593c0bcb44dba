"""human/wrench into a simulated world, and truth/* out of it."""

import math
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO
from qukf_ros._formats.messages import xyz
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_odometry, set_wrench, stamp
from qukf_ros._nodes.markers import GREEN, Markers
from qukf_ros._simulation.plant import ORIENTATION, POSITION
from qukf_ros._simulation.world import World

HAND_TIMEOUT = 1.5  # s of flight; longer than the period of `ros2 topic pub`


class WorldTopics:
    """Subscribes the node's inbox to human/wrench, under the name "hand"."""

    def __init__(self, node: BaseNode, world: World) -> None:
        self._node, self._world, self._hand_at = node, world, -math.inf
        frames = node.p.system
        self._odometry = framed(Odometry(child_frame_id=frames.body), frames.world_frame)
        self._wrench = framed(WrenchStamped(), frames.world_frame)
        self._odometry_out = node.advertise(Odometry, "truth/odometry")
        self._wrench_out = node.advertise(WrenchStamped, "truth/wrench")
        self._markers = Markers(node, "truth/markers", GREEN, whole=False)
        self._record = node.recorder("truth.csv", lambda path: TraceWriter(path, world.columns))
        node.inbox.listen("hand", WrenchStamped, "human/wrench", required=False)

    @property
    def shared(self) -> bool:
        """Whether another simulation publishes its truth in this namespace."""
        return bool(self._node.count_publishers(self._wrench_out.topic_name) > 1)

    def take_hand(self, message: Any) -> bool:
        """Apply a wrench from human/wrench, and say whether it was a sane one."""
        force, torque = xyz(message.wrench.force), xyz(message.wrench.torque)
        if not math.hypot(*force, *torque) < 1e4:
            return False
        if message.header.frame_id in (self._node.p.system.body, self._node.p.system.body_frame):
            force, torque = (rotation.rotate(self._world.plant.state[ORIENTATION], v) for v in (force, torque))
        self._world.human.extra, self._hand_at = (force, torque), self._world.t
        return True

    def expire_hand(self) -> None:
        """End a wrench that has not been repeated."""
        if self._world.t - self._hand_at > HAND_TIMEOUT:
            self._world.human.extra = (ZERO, ZERO)

    def publish(self) -> None:
        """Send and record this step's truth."""
        truth, state = self._world.truth(), self._world.plant.state
        if self._wrench_out.get_subscription_count():
            self._wrench.header.stamp = stamp(truth[0])
            set_wrench(self._wrench.wrench, truth[1:7])
            self._wrench_out.publish(self._wrench)
        if self._odometry_out.get_subscription_count():
            self._odometry.header.stamp = stamp(truth[0])
            set_odometry(self._odometry, state)
            self._odometry_out.publish(self._odometry)
        self._markers.publish(truth[0], state[POSITION], state[ORIENTATION], truth[1:4])
        if self._record:
            self._record.write(truth)
