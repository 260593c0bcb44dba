"""A vehicle to guide in real time: rig_node with the simulated autopilot or with real firmware, and its pilot."""

import gc
import select
import socket
import threading
from collections import Counter

import numpy as np
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from std_srvs.srv import SetBool

from qukf_ros._autopilot.defaults import guided
from qukf_ros._formats.messages import seconds, xyz
from qukf_ros._nodes.convert import set_xyz
from qukf_ros._nodes.launching import write_node_file
from qukf_ros._parameters.render import parameter_file
from qukf_ros._parameters.values import load_parameters
from qukf_ros._rig.rig import reported

from firmware import COMPANION_PORT, PILOT_PORT, Pilot, firmware_command
from rigged import calibration, true_quadrotor

SETPOINTS = ("SET_ATTITUDE_TARGET", "SET_POSITION_TARGET_LOCAL_NED")


def bound(port=0):
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", port))
    return opened


class Vehicle:
    """``file`` holds its calibration. One thread is a relay on the companion's link, which can be cut."""

    def __init__(self, graph, kind, firmware=False, rig=()):
        self.graph, self.kind, self.px4 = graph, kind, kind == "px4"
        truth, self.file = true_quadrotor(1.5, "plant.scenario=hover", *rig), graph.folder / "drone.yaml"
        if firmware:
            command, env = firmware_command(kind, truth, graph.folder)
            self.file.write_text(calibration(kind, 1.5, True), encoding="utf-8")
        else:
            known = true_quadrotor(1.5, "vehicle.drag=[0.3, 0.3, 0.09]")
            self.file.write_text(parameter_file(known.updated(reported(known)).given), encoding="utf-8")
        self.cut, self.sent, self.weight = False, Counter(), truth.airframe.weight
        self._link, self._station = (bound(port * firmware) for port in (COMPANION_PORT, PILOT_PORT))
        with bound() as probe:
            self.port = probe.getsockname()[1]
        self.url = f"udpin:127.0.0.1:{self.port}"
        self._companion, self._addresses, self._running = bound(), {}, True
        self._spy = mavlink.MAVLink(None)
        self._spy.robust_parsing = True
        self.pilot = Pilot(kind, self._tell, lambda: self.wait(0.1))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        ports = [port.getsockname()[1] for port in (self._link, self._station)]
        truth = truth.updated({"rig.autopilot": kind, "rig.firmware": firmware, "rig.ports": ports})
        truth = truth.updated({"system.record_folder": str(graph.folder / "rig")})
        self._truth = graph.collect(Odometry, "truth/odometry")
        graph.start("rig", file=write_node_file(truth, "rig_node", graph.folder))
        if firmware:
            graph.says("rig", "waiting for the firmware")
            graph.spawn(command, cwd=graph.folder, **env)
        graph.until(lambda: self._truth)

    def __enter__(self):
        gc.disable()  # a full collection would stall the relay for long enough to end the guiding
        return self

    def __exit__(self, *_):
        gc.enable()
        self._running = False
        self._thread.join()
        for port in (self._link, self._station, self._companion):
            port.close()

    def _tell(self, data):
        if self._station in self._addresses:
            self._station.sendto(data, self._addresses[self._station])

    def _serve(self):
        while self._running:
            for port in select.select([self._link, self._station, self._companion], [], [], 0.05)[0]:
                data, self._addresses[port] = port.recvfrom(65536)
                if port is self._station:
                    self.pilot.hear(data)
                elif port is self._link and not self.cut:
                    self._companion.sendto(data, ("127.0.0.1", self.port))
                elif port is self._companion:
                    self.sent.update(getattr(m, "command", m.get_type()) for m in self._spy.parse_buffer(data) or ())
                    if not self.cut and self._link in self._addresses:
                        self._link.sendto(data, self._addresses[self._link])

    @property
    def setpoints(self):
        return sum(self.sent[name] for name in SETPOINTS)

    def start(self, *assignments, nodes=("estimator", "admittance", "autopilot")):
        own = (f"autopilot.url={self.url}", f"system.record_folder={self.graph.folder}", *assignments)
        self.p = guided(load_parameters([self.file], own))
        files = {name: write_node_file(self.p, f"{name}_node", self.graph.folder) for name in nodes}
        return {name: self.graph.start(name, file=file) for name, file in files.items()}

    def enable(self):
        return self.graph.call(SetBool, "autopilot_node/enable", data=True)

    def engage(self):
        if not self.px4:
            self.pilot.mode("guided")
        self.graph.until(lambda: self.enable().success)
        self.pilot.mode("guided")
        self.graph.says("autopilot", "guiding")

    @property
    def t(self):
        return seconds(self._truth[-1].header.stamp)

    @property
    def position(self):
        return np.array(xyz(self._truth[-1].pose.pose.position))

    @property
    def speed(self):
        return np.linalg.norm(xyz(self._truth[-1].twist.twist.linear))

    def wait(self, seconds, meanwhile=lambda: None):
        """Of the vehicle's own time. Returns where it has been."""
        end, first = self.t + seconds, len(self._truth)
        self.graph.until(lambda: self.t >= end, meanwhile)
        return np.array([xyz(message.pose.pose.position) for message in self._truth[first - 1 :]])

    def push(self, force):
        """For 1.5 s, or until the next."""
        message = WrenchStamped()
        set_xyz(message.wrench.force, force)
        self.graph.outlet(WrenchStamped, "human/wrench").publish(message)
