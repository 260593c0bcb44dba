"""rig_node: the flawed plant and a person, flown by the simulated autopilot or by real firmware."""

import contextlib
import socket
import time
from collections.abc import Sequence

from qukf_ros._autopilot.transport import signing_key
from qukf_ros._nodes.base import OK, WARN, BaseNode, Condition
from qukf_ros._nodes.inbox import Mail
from qukf_ros._nodes.world_topics import WorldTopics
from qukf_ros._rig.autopilot import Mode
from qukf_ros._rig.channel import Channel
from qukf_ros._rig.rig import FirmwareRig, Rig, SimulatedRig
from qukf_ros._simulation.scenario import load_scenario

_PERIOD = 0.01  # s of flight between two turns of the node
MOST_BEHIND = 0.1  # s that the flight tries to catch up on
PATIENCE = 0.02  # s for which a turn waits for the firmware


class Ports:
    """The UDP ports on loopback to which a simulated autopilot sends. Only the first is signed."""

    def __init__(self, rig: Rig, numbers: Sequence[int], key: bytes | None = None) -> None:
        self._autopilot = rig.autopilot if isinstance(rig, SimulatedRig) else None
        self._sockets: dict[Channel, socket.socket] = {}
        for number in numbers:
            if isinstance(rig, SimulatedRig):
                rig.channels.append(channel := Channel(rig.autopilot, key=None if rig.channels else key))
                opened = self._sockets[channel] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                opened.connect(("127.0.0.1", number))
                opened.setblocking(False)

    def exchange(self) -> None:
        """Send what the autopilot has said, and give it what has come."""
        for channel, port in self._sockets.items():
            with contextlib.suppress(OSError):  # nobody listens yet
                if output := channel.take_output():
                    port.send(output)
            with contextlib.suppress(OSError):
                while True:
                    channel.receive(port.recv(4096))
        if self._autopilot and len(self._sockets) == 1 and self._autopilot.mode is Mode.HOLD:
            self._autopilot.set_mode(Mode.EXTERNAL)  # with no ground station, we switch to OFFBOARD as a pilot would

    def close(self) -> None:
        """Let go of them."""
        for port in self._sockets.values():
            port.close()


class RigNode(BaseNode):
    """Keeps wall-clock pace. Of ROS it uses only human/wrench and truth/*: all else goes through the autopilot."""

    def __init__(self) -> None:
        super().__init__("rig_node")
        p = self.p
        scenario, px4 = load_scenario(p.plant.scenario), p.rig.autopilot == "px4"
        self._rig = (
            FirmwareRig(p, scenario, px4, p.rig.firmware_port) if p.rig.firmware else SimulatedRig(p, scenario, px4)
        )
        self._ports = Ports(self._rig, p.rig.ports, signing_key(p.autopilot.key_file))
        self._topics = WorldTopics(self, self._rig.world)
        self._deadline = self._stepped = time.monotonic()
        self.configure()

    def configure(self) -> None:
        if isinstance(self._rig, SimulatedRig) and (channel := self.p.autopilot.deadman_channel):
            self._rig.sticks[channel - 1] = 2000 if self.p.rig.deadman_held else 1000

    def receive(self, mail: Mail) -> None:
        for _, message in mail:
            self._topics.take_hand(message)

    def poll(self) -> float:
        now, world = time.monotonic(), self._rig.world
        if now < self._deadline:
            return self._deadline - now
        if 0.0 < self.p.plant.duration <= world.t + 1e-9:
            self.stop()
            return 0.0
        self._topics.expire_hand()
        self._ports.exchange()
        began = world.t
        while world.t - began < _PERIOD - 1e-6 and self._rig.step(PATIENCE):
            self._stepped = now
        self._ports.exchange()
        self._deadline = max(self._deadline, now - MOST_BEHIND) + world.t - began
        if world.t > began:
            self._topics.publish()
        return self._deadline - time.monotonic()

    def condition(self) -> Condition:
        values = {"time": self._rig.world.t}
        if time.monotonic() - self._stepped > 1.0:
            return WARN, "waiting for the firmware", values
        return OK, "flying real firmware" if self.p.rig.firmware else "flying the simulated autopilot", values

    def close(self) -> None:
        self._rig.close()
        self._ports.close()
        super().close()
