"""A guided flight on the rig in one process and in the rig's own time: the nodes' code over MAVLink, without ROS."""

import contextlib
import dataclasses
import functools
import os
import random
import socket
import subprocess
import tempfile
from collections import Counter, deque
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from qukf_ros._autopilot.companion import Companion
from qukf_ros._autopilot.defaults import guided
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.record import Record
from qukf_ros._autopilot.transport import Transport
from qukf_ros._calibration.calibrate import Calibration
from qukf_ros._calibration.signals import Recording
from qukf_ros._control.admittance import Admittance
from qukf_ros._core import rotation
from qukf_ros._core.trace import FORCE, ORIENTATION, POSITION, VELOCITY, Trace
from qukf_ros._estimation.estimate import Health
from qukf_ros._estimation.pipeline import Pipeline
from qukf_ros._formats.opening import open_log
from qukf_ros._parameters.frames import typical_arm
from qukf_ros._parameters.values import load_parameters
from qukf_ros._rig.channel import Channel
from qukf_ros._rig.rig import FirmwareRig, SimulatedRig, reported
from qukf_ros._simulation.feedback import feedback_from
from qukf_ros._simulation.scenario import Grip

from firmware import Pilot, firmware_command, ports_of
from support import norm, params, scenario

BESIDE = (0.14, 0.14, -0.03)  # 20 cm from the centre, along an arm
COLUMNS = ("t", *FORCE, "mz", *POSITION, *ORIENTATION, *VELOCITY, "in_air", "airborne", "contact", "health", "touch")


def centre(mass):
    """Under the body: 8 cm below the centre of a 1.5 kg vehicle, and in proportion on others."""
    return (0.0, 0.0, -0.08 * typical_arm(mass) / typical_arm(1.5))


def described(mass):
    """What an owner knows of a quadrotor before calibrating it."""
    return (f"vehicle.mass={mass}", "vehicle.frame=quad_x", f"vehicle.arm={typical_arm(mass)}")


def true_quadrotor(mass, *assignments):
    ratio = 0.075 * typical_arm(mass)
    built = (f"vehicle.max_thrust={24.5 * mass}", f"vehicle.torque_coefficient={8.55e-6 * ratio}")
    rtk = ("sensors.position_std=0.003", "sensors.attitude_std=0.003")
    return params(*described(mass), *built, *rtk, "plant.flaws.typical=indoors", *assignments)


class Wire(Transport):
    """The companion's end of a link that takes ``delay`` each way, loses a share of the packets, and can be cut."""

    def __init__(self, p, record, clock, send, delay):
        super().__init__(p.autopilot, record)
        self.cut, self.loss, self.delay, self.sent = False, 0.0, delay, Counter()
        self._clock, self._send, self._random = clock, send, random.Random(0)
        self._up, self._down, self._spy = deque(), deque(), mavlink.MAVLink(None)

    def write(self, data):
        self.sent.update(getattr(m, "command", m.get_type()) for m in self._spy.parse_buffer(data))
        self._keep([data])
        self._queue(self._up, data)

    def hear(self, data):
        self._queue(self._down, data)

    def _queue(self, queue, data):
        if data and not self.cut and self._random.random() >= self.loss:
            queue.append((self._clock() + self.delay - 1e-9, bytes(data)))

    def _due(self, queue):
        while queue and queue[0][0] <= self._clock():
            yield queue.popleft()[1]

    def deliver(self):
        for data in self._due(self._up):
            self._send(data)

    def _open(self, now):
        return True

    def _read(self, timeout):
        return b"".join(self._due(self._down))


class Port:
    """Where real firmware sends MAVLink."""

    def __init__(self, number):
        self.socket, self._peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), None
        self.socket.bind(("127.0.0.1", number))
        self.socket.setblocking(False)

    def receive(self, data):
        if self._peer:
            self.socket.sendto(data, self._peer)

    def take_output(self):
        output = b""
        with contextlib.suppress(BlockingIOError):
            while True:
                data, self._peer = self.socket.recvfrom(65536)
                output += data
        return output


def start_firmware(stack, kind, truth, instance=0, **more):
    """Until ``stack`` is closed. Returns the ports of the companion and of the pilot."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    command, env = firmware_command(kind, truth, folder, instance, **more)
    ports = [Port(number) for number in ports_of(kind, instance)]
    for port in ports:
        stack.callback(port.socket.close)
    output = stack.enter_context((folder / "output.txt").open("w"))
    process = subprocess.Popen(command, cwd=folder, env={**os.environ, **env}, stdout=output, stderr=output)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return ports


class Flight(contextlib.ExitStack):
    """``dead`` may name nodes that have been killed. ``changes`` are parameters of the autopilot."""

    def __init__(self, kind, truth, p, firmware=False, delay=0.01, **changes):
        super().__init__()
        self.p, self.kind, self.weight = guided(p), kind, truth.airframe.weight
        self.dead, self.rows, self.spoil = set(), [], lambda samples: samples
        hover = scenario(1e9, position=(0.0, 0.0, 1.5))
        if firmware:
            firmware_command(kind, truth, Path(self.enter_context(tempfile.TemporaryDirectory())))  # or skips
            self.rig = FirmwareRig(truth, hover, kind == "px4")
            self.callback(self.rig.close)
            self.channels = start_firmware(self, kind, truth, **changes)
        else:
            self.rig = SimulatedRig(truth, hover, kind == "px4")
            self.rig.autopilot.parameters.update(changes)
            self.channels = self.rig.channels = [Channel(self.rig.autopilot), Channel(self.rig.autopilot)]
        self.world, self.record = self.rig.world, Record(self.p.system.record_folder, lambda: self.t)
        self.callback(self.record.close)
        self.wire = Wire(self.p, self.record.packets, lambda: self.t, self.channels[0].receive, delay)
        self.pilot = Pilot(kind, self.channels[1].receive, lambda: self.fly(0.1))
        self.companion = Companion(self.p, Link(self.p, self.wire, lambda: self.t), self.record)
        self.pipeline, self.admittance = Pipeline(self.p), Admittance(self.p)
        self._logged = 0.0

    @property
    def t(self):
        return self.world.t

    @property
    def position(self):
        return np.array(self.world.plant.state[:3])

    def fly(self, seconds):
        """Returns the record of that time."""
        first, end = len(self.rows), self.t + seconds - 1e-9
        while self.t < end:
            assert self.rig.step(20.0), "the firmware does not answer"
            if self.world.steps % max(round(0.005 / self.world.dt), 1) == 0:
                self._exchange()
        return Trace(COLUMNS, self.rows[first:])

    def _exchange(self):
        self.wire.hear(self.channels[0].take_output())
        self.pilot.hear(self.channels[1].take_output())
        if "autopilot" not in self.dead:
            self._estimate(self.spoil(self.companion.poll(0.0, 0.0)))
        self.wire.deliver()
        if self.t - self._logged > 0.0079:
            self._logged, plant, latest = self.t, self.world.plant, self.pipeline.latest
            force, torque = plant.external_wrench(self.t, self.world.human.load)
            in_air = "EXTENDED_SYS_STATE" in self.pilot.latest and self.pilot.in_air
            felt = (
                (latest.airborne, latest.contact, latest.health, norm(latest.touch_force)) if latest else (0, 0, 1, 0)
            )
            self.rows.append((self.t, *force, torque[2], *plant.state[:10], in_air, *felt))

    def _estimate(self, samples):
        companion, admittance, peers = self.companion, self.admittance, self.companion.peers
        for estimate in () if "estimator" in self.dead else self.pipeline.add(samples):
            feedback = feedback_from(estimate)
            companion.take_health(feedback.trusted, estimate.health >= Health.SUSPECT, estimate.problem, estimate.zero)
            companion.take_resets(estimate.resets)
            peers.estimated, peers.position, peers.contact = self.t, feedback.position, estimate.contact
            peers.touch, peers.noise = estimate.touch_force, estimate.noise[0]
            peers.rotor_interval = estimate.rotor_interval
            companion.take_accepted(estimate.accepted)
            if "admittance" not in self.dead:
                admittance.delay = min(companion.link.delay, 0.5)
                admittance.serve(companion.by_thrust, companion.fence())
                reference, peers.admittance = admittance.update(feedback), admittance.state
                companion.take_reference(reference, feedback.position, feedback.orientation, feedback.velocity)

    def until(self, condition, most=60.0):
        end = self.t + most
        while not condition():
            assert self.t < end, (self.companion.headline(), self.companion.refusal())
            self.fly(0.05)

    def take_off(self, hover=10.0):
        self.pilot.take_off()
        self.fly(hover)
        return self

    def engage(self, settle=3.0):
        if self.kind == "ardupilot":
            self.pilot.mode("guided")
        self.until(lambda: not self.companion.enable())
        self.pilot.mode("guided")
        self.until(lambda: self.companion.headline() == "guiding")
        self.fly(settle)
        return self

    def grip(self, duration, **details):
        """From now on. Returns the grip, with its times."""
        grip = Grip(start=self.t, duration=duration, **details)
        self.world.human.scenario = dataclasses.replace(self.world.human.scenario, grips=(grip,))
        return grip

    def lead(self, move, move_time, still=4.0, after=4.0, **details):
        """Grip, move, hold still and let go. Forces are in % of the weight."""
        grip = self.grip(1.0 + move_time + still, move=move, move_time=move_time, **details)
        parts = [
            self.fly(seconds) for seconds in (grip.wait, move_time, min(2.0, still), max(still - 2.0, 0.01), after)
        ]
        _, moving, settling, held, released = parts
        force, calm, resting = (100 * norm(part[FORCE]) / self.weight for part in (moving, settling, held))
        return Figures(
            mean=force.mean(),
            peak=max(force.max(), calm.max()),
            still=resting.mean(),
            drift=farthest(released),
            flying=all(part["in_air"].all() and part["airborne"].all() for part in parts),
            tilt=max(np.degrees(np.arccos(1 - 2 * (part["qx"] ** 2 + part["qy"] ** 2))).max() for part in parts),
            turned=rotation.wrap(
                rotation.heading(released[ORIENTATION][-1]) - rotation.heading(moving[ORIENTATION][0])
            ),
            twist=np.abs(moving["mz"]).max(),
        )

    def interrupted(self, event, move=(2, 0, 0), move_time=4.0, **details):
        """Call ``event`` in mid-lead while the hand goes on. The peak force in % of the weight, and the rebound."""
        grip = self.grip(5.0 + move_time, move=move, move_time=move_time, **details)
        self.fly(grip.wait + 0.43 * move_time)
        event()
        held, released = self.fly(grip.end - self.t), self.fly(4.0)
        assert held["in_air"].all() and released["in_air"].all()
        return 100 * norm(held[FORCE]).max() / self.weight, farthest(released)

    def weave(self, seconds=45.0):
        """The pilot's calibration flight."""
        began, size, rate = self.t, np.array([1.0, 0.9, 0.4, 0.8]), np.array([1.1, 1.4, 1.9, 0.7])
        while (time := self.t - began) < seconds:
            fade = min(time / 3, 1)
            self.pilot.go_to(
                *(fade * size * np.sin(rate * time) + (0, 0, 1.8, 0)), (fade * size * rate * np.cos(rate * time))[:3]
            )
            if time < 2:
                self.pilot.ask_mode("guided")
            self.fly(0.05)


def farthest(record):
    """From where the record starts."""
    return norm(record[POSITION] - record[POSITION][0]).max()


@dataclasses.dataclass
class Figures:
    mean: float
    peak: float
    still: float
    drift: float
    flying: bool
    tilt: float
    turned: float
    twist: float


@functools.cache
def calibration(kind, mass, firmware=False, build=0):
    """The text of the file that `qukf calibrate` makes from the flight.tlog of a free flight."""
    with tempfile.TemporaryDirectory() as folder:
        truth = true_quadrotor(mass, f"plant.flaws.seed={build}", f"plant.seed={1000 + build}")
        with Flight(kind, truth, params(*described(mass), f"system.record_folder={folder}"), firmware) as flight:
            flight.dead.add("estimator")
            flight.take_off(2.0).weave()
        log = open_log(Path(folder) / "flight.tlog", params(*described(mass)))
        return Calibration(Recording(log, 0, np.inf, lambda _: None)).file_text([], log.link)


def calibrated_flight(kind, mass=1.5, *assignments, firmware=False, seed=0, delay=0.01, **changes):
    """A flawed quadrotor whose owner has calibrated it. Assignments to plant.* go to the truth."""
    own = [item for item in assignments if not item.startswith("plant.")]
    plant = [f"plant.flaws.seed={seed}", f"plant.seed={seed}", *(item for item in assignments if item not in own)]
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "drone.yaml").write_text(calibration(kind, mass, firmware, seed), encoding="utf-8")
        return Flight(kind, true_quadrotor(mass, *plant), load_parameters([file], own), firmware, delay, **changes)


def known_flight(kind, *assignments, delay=0.01, **changes):
    """On the simulated autopilot, with a 1.5 kg quadrotor that is known as `qukf guide --sim` knows its own."""
    truth = true_quadrotor(1.5, "vehicle.drag=[0.3, 0.3, 0.09]", *assignments)
    return Flight(kind, truth, truth.updated(reported(truth)), False, delay, **changes)
