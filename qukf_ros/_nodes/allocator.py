"""allocator_node: from thrust and torque to rotor speeds."""

import math
import time

from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState

from qukf_ros._control.allocation import Allocator
from qukf_ros._core.arrays import Vector
from qukf_ros._core.vehicle import THRUST
from qukf_ros._formats.csv_log import rotor_columns
from qukf_ros._formats.messages import xyz
from qukf_ros._nodes.base import OK, TIMEOUT, WARN, BaseNode, Condition
from qukf_ros._nodes.inbox import Mail

_SATURATION_TIME = 0.2  # s; a shorter saturation is no news


class AllocatorNode(BaseNode):
    """When commands stop, it asks for the weight and no torque rather than hold the last one."""

    def __init__(self) -> None:
        super().__init__("allocator_node")
        self._allocator = Allocator(self.p)
        self._publisher = self.advertise(JointState, "command/rotors")
        self._message = JointState(name=rotor_columns(self._allocator.vehicle.rotor_count))
        self._commanded = self._unsaturated = math.inf
        self._last_thrust = 0.0
        self._refused = 0
        self.inbox.listen("wrench", WrenchStamped, "command/wrench")

    def receive(self, mail: Mail) -> None:
        message = mail[-1][1]
        wrench = (*xyz(message.wrench.force), *xyz(message.wrench.torque))
        if not math.hypot(*wrench) < 1e12:
            self._refused += 1
            return
        self._commanded, self._last_thrust = time.monotonic(), wrench[THRUST]
        self._message.header.stamp = message.header.stamp
        self._publish(wrench)
        if not self._allocator.saturated or self._unsaturated == math.inf:
            self._unsaturated = self._commanded

    def tick(self) -> None:
        if time.monotonic() - self._commanded > TIMEOUT:
            weight = self._allocator.vehicle.weight
            flying = self._last_thrust > 0.1 * weight  # never spin up a vehicle that was idling
            self._publish((0.0, 0.0, weight if flying else self._last_thrust, 0.0, 0.0, 0.0))

    def condition(self) -> Condition:
        values = {"commands refused": self._refused}
        if time.monotonic() - self._commanded > 2.0 * TIMEOUT:
            return WARN, "no command: hover thrust without torque", values
        if self._commanded - self._unsaturated > _SATURATION_TIME:
            return WARN, "the rotors are saturated", values
        return OK, "running", values

    def _publish(self, wrench: Vector) -> None:
        self._message.velocity = self._allocator.speeds(wrench).tolist()
        self._publisher.publish(self._message)
