"""human/wrench onto a simulated load, and the truth of a team's rig into truth.csv and truth/wrench."""

import math

from geometry_msgs.msg import WrenchStamped

from qukf_ros._core.arrays import ZERO
from qukf_ros._formats.messages import xyz
from qukf_ros._formats.writers import TraceWriter
from qukf_ros._nodes.base import BaseNode
from qukf_ros._nodes.convert import framed, set_wrench, stamp
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.world_topics import HAND_TIMEOUT
from qukf_ros._rig.team import TeamRig


class LoadHand:
    """The wrench is in world axes."""

    def __init__(self, node: BaseNode, rig: TeamRig) -> None:
        self._rig, self._heard = rig, -math.inf
        self._record = node.recorder("truth.csv", lambda path: TraceWriter(path, rig.columns))
        self._wrench = framed(WrenchStamped(), node.p.system.world_frame)
        self._outlet = node.advertise(WrenchStamped, "truth/wrench")
        node.inbox.listen("hand", WrenchStamped, "human/wrench", required=False)

    def receive(self, mail: Mail) -> None:
        """Apply each wrench that is sane."""
        for _, message in mail:
            force, torque = xyz(message.wrench.force), xyz(message.wrench.torque)
            if math.hypot(*force, *torque) < 1e3:
                self._rig.cargo.human.extra, self._heard = (force, torque), self._rig.t

    def stepped(self) -> None:
        """Record this step, and end a wrench that has not been repeated."""
        if self._rig.t - self._heard > HAND_TIMEOUT:
            self._rig.cargo.human.extra = (ZERO, ZERO)
        truth = self._rig.truth()
        if self._record:
            self._record.write(truth)
        if self._outlet.get_subscription_count():
            self._wrench.header.stamp = stamp(truth[0])
            set_wrench(self._wrench.wrench, truth[1:7])
            self._outlet.publish(self._wrench)
