"""All that autopilot_node does, without ROS: samples from the autopilot, and setpoints to it."""

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np

from qukf_ros._autopilot import commands, flight
from qukf_ros._autopilot.fence import Fence
from qukf_ros._autopilot.frames import Frames
from qukf_ros._autopilot.guidance import Guidance, Phase, Situation, refusal
from qukf_ros._autopilot.imu import for_estimator
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.motors import Motors
from qukf_ros._autopilot.probe import Probe
from qukf_ros._autopilot.record import Record
from qukf_ros._autopilot.setpoints import Target
from qukf_ros._autopilot.steering import Steering
from qukf_ros._autopilot.thrust import Thrust
from qukf_ros._control.admittance import ENGAGED
from qukf_ros._control.impedance import AT_REST, STRETCHED
from qukf_ros._control.signals import Reference
from qukf_ros._control.workspace import EVERYWHERE, Box
from qukf_ros._core.accepted import Accepted
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.dynamics import GRAVITY
from qukf_ros._core.resets import Resets
from qukf_ros._core.samples import Battery, FlightState, Imu, Pose, Rotors, Sample
from qukf_ros._parameters.values import Parameters

_SEND_EVERY = 0.018  # s
_DEAD = 0.3  # s without a reference or an estimate
_UNHEALTHY = 2.0  # s for which the admittance's own hold will do, as after a gap or a reset, before guiding ends
_FASTEST = 1.5  # of admittance.max_speed; a quicker reference is not the admittance's
_FIGHTING = 0.3  # of the weight
_LEAST_LOAD = 0.04  # of the mass; a smaller one may be what a wind does to the thrust
_NO_VOLTAGE = 3.0  # s
_HANDING_OVER = 0.3  # s of position setpoints before the node ends


@dataclass
class Peers:
    """What has been heard from the other nodes. Times are those of the steady clock."""

    estimated: float = -math.inf  # when an estimate last came
    position: Array | None = None  # in that estimate
    healthy: bool = False  # and airborne
    trusted: float = -math.inf  # when it last was; long ago if it has been in error since
    problem: str = ""
    zero: tuple[float, ...] = ()
    resets: int = 0
    contact: bool = False
    touch: Array = field(default_factory=lambda: np.zeros(3))  # its force
    noise: float = 0.0  # of that force at rest
    rotor_interval: float = 0.0  # s between the estimator's rotor values
    admittance: str = ENGAGED  # its state
    workspace: Box | None = None  # the admittance's, which may change in flight
    conflict: str = ""  # why something else in the graph forbids guiding


class Companion:
    """It never arms, takes off, changes mode or sets a parameter, and sends no setpoint until it is enabled."""

    source = "admittance_node"  # of the reference

    def __init__(self, p: Parameters, link: Link, record: Record) -> None:
        self.p, self.link, self.peers = p, link, Peers()
        self.guidance = Guidance(self._changed)
        self.by_thrust = False  # the setpoints are, or would be, attitude and thrust
        self._record, self._frames = record, Frames()
        self._steering = Steering(p, link, record.setpoint)
        self._probe, self._accepted = Probe(p.airframe), Accepted()
        self._load = 0.0  # kg that have become ambient at once
        self._motors: Motors | None = None
        self._parameter_count = 0  # of the autopilot's, when those were made
        self._target: Target | None = None
        self._paired = self._sent = -math.inf
        self._leaving: float | None = None  # when the autopilot was given the hold, as the node ends
        self._state = FlightState(0.0)

    def poll(self, timeout: float, clock: float) -> list[Sample]:
        """The samples to publish. Also sends any setpoint that is due. ``clock`` is theirs less the steady one."""
        samples = [self._take(sample) for sample in self.link.poll(timeout, clock)]
        now = self.link.clock()
        if now - self._sent > _SEND_EVERY:
            dt, self._sent = min(now - self._sent, 0.1), now
            self._record.autopilot_parameters(self.link.telemetry.parameters)
            self._steer(now, dt)
            published = self._state
            if (state := self._flagged(published)) != published:
                samples.append(state)
        return samples

    def take_health(self, healthy: bool, in_error: bool, problem: str, zero: tuple[float, ...]) -> None:
        """From the estimator's status. ``zero`` is its tare."""
        peers = self.peers
        if zero != peers.zero and any(zero):
            self._record.event("tare", " ".join(f"{value:.4g}" for value in zero))
        peers.zero = zero
        peers.healthy, peers.problem = healthy, problem
        if healthy or in_error:
            peers.trusted = self.link.clock() if healthy else -math.inf

    def take_resets(self, resets: Resets) -> None:
        """From the estimator's status."""
        if resets.counter != self.peers.resets:
            self.peers.resets = resets.counter
            self._frames.note_reset(resets.t)
            self._record.event("reset", f"the estimator's reset {resets.counter}")

    def take_accepted(self, accepted: Accepted) -> None:
        """From the estimator's status. What has become ambient is no hand, so the rotors take it up."""
        change, self._accepted = np.array(accepted.since(self._accepted)), accepted
        if change.any():
            self._probe.restart()
            self._steering.thrust.take_up(self._frames.theirs(change) / self.p.vehicle.mass)
            self._load -= change[2] / GRAVITY
            self._record.event("ambient", " ".join(f"{value:.3g}" for value in change))

    def take_reference(self, reference: Reference, position: Array, q: Vector, velocity: Vector) -> None:
        """A reference, and the estimate with the same stamp."""
        law = self.p.admittance
        near = math.dist(reference.position[:3], position) < 2.0 * law.max_lead + 0.5
        sane = near and math.hypot(*reference.velocity[:3]) < _FASTEST * law.max_speed + 0.5
        if sane and (target := self._frames.target(reference, position, q, velocity)):
            self._target, self._paired = target, self.link.clock()

    def enable(self) -> str:
        """Start guiding. Returns why not, or an empty string."""
        why_not = self.refusal()
        self._record.event("enable", f"refused: {why_not}" if why_not else "accepted")
        return why_not or self.guidance.enable(self.link.clock(), self.situation())

    def disable(self, why: str) -> None:
        """Brake to a hold."""
        self.guidance.disable(self.link.clock(), why)

    def leave(self, at_once: bool) -> bool:
        """Stop, and give the autopilot a position to hold once the hand has let go. Returns whether that is done."""
        now = self.link.clock()
        self.disable("the node is ending")
        moving = math.hypot(*self.link.state.velocity) > AT_REST
        pulled = math.hypot(*self._steering.lead) > STRETCHED or (self.peers.contact and self._estimating(now))
        if self._leaving is None and (at_once or not (moving or pulled)):
            self._leaving = now
        return self.guidance.phase is Phase.OFF or (self._leaving is not None and now - self._leaving > _HANDING_OVER)

    def situation(self) -> Situation:
        """What decides the phase."""
        link, peers, now = self.link, self.peers, self.link.clock()
        guiding = self.guidance.phase is Phase.GUIDING
        unfit = (
            peers.conflict
            or flight.too_slow(link, self.p, 2.0 if guiding else 1.0)
            or flight.deadman(link, self.p.autopilot.deadman_channel)
        )
        if not unfit and not self._estimating(now):
            unfit = "estimator_node is silent"
        elif not unfit and not (now - peers.trusted < _UNHEALTHY and (peers.healthy or guiding)):
            unfit = (
                f"the estimate is not healthy: {peers.problem}" if peers.problem else "the vehicle is not in the air"
            )
        elif not unfit and now - self._paired > _DEAD:
            unfit = f"{self.source} gives no reference for the present estimate"
        px4 = link.telemetry.heartbeat is not None and not link.telemetry.is_ardupilot
        return Situation(flight.not_ours(link, self.p.autopilot.url), unfit, flight.in_mode(link), px4, link.boots)

    def refusal(self) -> str:
        """Why an enable would be refused now, if it would."""
        return refusal(self.situation(), self._obstacle())

    def _obstacle(self) -> str:
        """What forbids a start, but would not end guiding."""
        position, walls = self.peers.position, self.walls()
        if unclear := flight.ambiguous(self.link, self.p):
            return unclear
        if self._fence.exists and self.link.state.home is None:
            return "the autopilot has a fence, but has not told its home"
        if position is not None and not walls.contains(position):
            box = "admittance.workspace" if not self._workspace.contains(position) else "the fence, less its margin"
            return f"the vehicle, at {position.round(1).tolist()}, is outside {box}"
        if not self._steering.thrust.known and self.link.clock() - self.link.state.throttled < _DEAD:
            return "the hover thrust is still being learnt"
        return ""

    def walls(self) -> Box:
        """The workspace within the autopilot's fence, in the estimator's world."""
        return self._workspace.within(self.fence())

    def fence(self) -> Box:
        """A box inside the autopilot's fence, in the estimator's world."""
        home = self.link.state.home
        home = None if home is None else self._frames.ours(home)
        return EVERYWHERE if home is None else self._fence.box(self._workspace, home)

    def headline(self) -> str:
        """What the vehicle is doing, and why. It is "guiding" only while a hand would be followed."""
        guidance = self.guidance
        if guidance.phase is Phase.GUIDING and self._probe.holding:
            return "holding: the force does not answer as a hand does, so it may be a load or a wind"
        if guidance.phase is Phase.GUIDING and self.peers.admittance != ENGAGED:
            return self.peers.admittance
        return f"{guidance.phase.value}: {guidance.why}".rstrip(": ")

    def advice(self) -> list[str]:
        """What the user should set or know."""
        link = self.link
        if link.telemetry.heartbeat is None or not link.ready:
            return []
        advice = flight.warnings(link, self.p.calibration)
        scaled = self.p.inputs.battery.reference and self.p.inputs.rotors.unit != "rpm"
        if scaled and link.connected and link.clock() - link.voltage_heard > _NO_VOLTAGE:
            advice.append("the calibration needs the battery's voltage, and none comes; set up the battery monitor")
        if self._fence.has_polygon:
            advice.append("the fence's polygon is not read: set admittance.workspace inside it")
        if why := self._without_thrust():
            advice.append(f"position setpoints, which feel heavy: {why}")
        if abs(self._load) > _LEAST_LOAD * self.p.vehicle.mass:
            than = "more" if self._load > 0.0 else "less"
            advice.append(f"the load is {abs(self._load):.2g} kg {than} than at take-off")
        return advice

    @property
    def _fence(self) -> Fence:
        return Fence(self.link.telemetry.parameters)

    @property
    def _workspace(self) -> Box:
        box = self.p.admittance.workspace
        return self.peers.workspace or Box(np.array(box.min), np.array(box.max))

    def _estimating(self, now: float) -> bool:
        return now - self.peers.estimated < _DEAD

    def _without_thrust(self) -> str:
        link = self.link
        silent = link.telemetry.in_air and link.state.throttled == -math.inf
        return flight.without_thrust(link, self.p) or ("the autopilot sends no ATTITUDE_TARGET" if silent else "")

    def _take(self, sample: Sample) -> Sample:
        telemetry = self.link.telemetry
        # Only for a parameter that comes late. ArduCopter's hover thrust also changes, as it learns a hand's force.
        if self._motors is None or self._parameter_count != len(telemetry.parameters):
            self._motors = Motors(self.p, telemetry.airframe(), self._motors)
            self._steering.exponent, self._parameter_count = self._motors.exponent, len(telemetry.parameters)
        if isinstance(sample, FlightState):
            return self._flagged(sample)
        if isinstance(sample, Rotors):
            return self._motors.converted(sample)
        if isinstance(sample, Imu):
            return for_estimator(sample, self.p, telemetry.bias_removed)
        if isinstance(sample, Battery):
            self._motors.take_voltage(sample)
        elif isinstance(sample, Pose):
            self._frames.add(sample)
            self._frames.note_reset(self.link.state.reset_at)
        return sample

    def _flagged(self, state: FlightState) -> FlightState:
        """While its reference is not followed, the admittance keeps it at the vehicle. An impedance's stays there."""
        probe = self._probe
        held = probe.unanswered or (probe.holding and not self.by_thrust)
        piloted = self.guidance.phase is not Phase.GUIDING or held
        self._state = dataclasses.replace(state, piloted=piloted, ambient=probe.unanswered or None)
        return self._state

    def _steer(self, now: float, dt: float) -> None:
        link, steering, peers = self.link, self._steering, self.peers
        if link.telemetry.heartbeat is None:
            self.guidance.step(now, self.situation())
            return
        ours = self.guidance.phase in (Phase.GUIDING, Phase.HOLDING)
        untouched = self._untouched(now)
        if not link.telemetry.in_air:
            steering.thrust, self._load = Thrust(), 0.0
        elif self._motors is not None and self._motors.thrust > 0.0 and now - link.state.throttled < _DEAD:
            learn = (untouched and not self.by_thrust) if ours else not peers.contact
            steering.thrust.observe(link.state, self._motors.thrust, dt, learn)
        self._choose_setpoints()
        phase = self.guidance.step(now, self.situation())
        self._test_touch(phase in (Phase.GUIDING, Phase.HOLDING), now, dt)
        if phase is Phase.OFF:
            steering.let_go()
            return
        link.ask_mode()
        if phase is Phase.READY:
            steering.stay()
        elif self._probe.holding:
            self._hold(False, dt)
        elif phase is Phase.GUIDING and self._target is not None and not self._overpowered(self._target):
            self._follow(self._target, untouched, dt)
        else:
            self.disable("it was pressed harder than position setpoints can follow")
            self._hold(untouched, dt)

    def _untouched(self, now: float) -> bool:
        return self.peers.healthy and self._estimating(now) and not self.peers.contact

    def _follow(self, target: Target, untouched: bool, dt: float) -> None:
        self._steering.follow(target, self.by_thrust, untouched, dt)

    def _hold(self, untouched: bool, dt: float) -> None:
        self._steering.hold(self.by_thrust, untouched, dt)

    def _test_touch(self, ours: bool, now: float, dt: float) -> None:
        """While the autopilot holds the vehicle by itself, any touch is being resisted already."""
        peers, probe = self.peers, self._probe
        force = self._frames.theirs(peers.touch)
        if not (peers.healthy and self._estimating(now)) or not (ours or peers.contact):
            probe.restart()
        elif ours:
            probe.step(force, peers.noise, peers.rotor_interval, self.link.state.velocity, self.by_thrust, dt)
        else:
            probe.restart(force)
        thrust, mass = self._steering.thrust, self.p.vehicle.mass
        thrust.cancelled, thrust.touch = probe.resisted / mass, force / mass

    def _choose_setpoints(self) -> None:
        """The feel never changes under the hand: a thrust that can no longer be sent ends guiding."""
        refused, slow = self._without_thrust(), flight.too_slow(self.link, self.p, 2.0)
        possible = not (refused or slow) and self._steering.thrust.known and self._leaving is None
        if self.guidance.phase is not Phase.GUIDING:
            self.by_thrust = possible
        elif self.by_thrust and not possible:
            self.by_thrust = False
            self.disable("the autopilot no longer takes a thrust" if refused else slow)

    def _overpowered(self, target: Target) -> bool:
        """Whether a position controller fights the hand while the reference stands, as at a wall."""
        effort = self._steering.thrust.effort
        size, backing_off = math.hypot(*effort), -effort.dot(target.reference.velocity[:3])
        return not self.by_thrust and size > _FIGHTING * GRAVITY and bool(backing_off < AT_REST * size)

    def _changed(self, left: Phase) -> None:
        guidance = self.guidance
        if guidance.phase is Phase.GUIDING and self.peers.contact:  # it came while nobody guided
            self._probe.hold()
        kind = "attitude and thrust" if self.by_thrust else "position setpoints"
        self._record.event(guidance.phase.value, guidance.why or kind)
        if self.p.autopilot.tones and Phase.GUIDING in (left, guidance.phase) and self.link.connected:
            commands.play(self.link, commands.STOPPING if left is Phase.GUIDING else commands.ENGAGING)
