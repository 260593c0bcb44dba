"""Turns the reference, or the lack of one, into the setpoints that the autopilot is sent."""

from collections.abc import Callable, Sequence

import numpy as np

from qukf_ros._autopilot import commands
from qukf_ros._autopilot.link import Link
from qukf_ros._autopilot.setpoints import Hold, Target, attitude_setpoint, yielding_position
from qukf_ros._autopilot.thrust import Thrust
from qukf_ros._control.signals import Reference
from qukf_ros._parameters.declarations import Settings

SETPOINT_COLUMNS = ("x", "y", "z", "yaw", "vx", "vy", "vz", "yaw_rate", "qw", "qx", "qy", "qz", "throttle")


class Steering:
    """Each method sends one setpoint, and hands its values under ``SETPOINT_COLUMNS`` to ``record``."""

    def __init__(self, p: Settings, link: Link, record: Callable[[Sequence[float]], None]) -> None:
        self.thrust = Thrust()
        self.exponent = 1.0  # of the thrust curve near the hover
        self.lead = np.zeros(3)  # m by which the hold's spring is stretched
        self._p, self._link, self._record = p, link, record
        self._hold: Hold | None = None

    def stay(self) -> None:
        """The present pose."""
        here, self._hold = self._link.state.here, None
        assert here is not None
        self._send_position(Reference(0.0, here, np.zeros(4), np.zeros(4)))

    def follow(self, target: Target, by_thrust: bool, untouched: bool, dt: float) -> None:
        """The reference."""
        self._hold = None
        if by_thrust:
            self._send_attitude(target, untouched, dt)
        else:
            self._send_position(target.reference)

    def hold(self, by_thrust: bool, untouched: bool, dt: float) -> None:
        """A stop."""
        state = self._link.state
        self._hold = self._hold or Hold(state)
        target = self._hold.target(state, dt)
        if by_thrust:
            self._send_attitude(target, untouched, dt)
        else:
            self._send_position(yielding_position(target, state, self.thrust.effort))
            self.lead = target.lead[:3]

    def let_go(self) -> None:
        """Nothing is sent, and the next hold starts where the vehicle then is."""
        self._hold = None

    def _send_position(self, setpoint: Reference) -> None:
        self.lead = np.zeros(3)
        commands.send_position(self._link, setpoint)
        self._record([*setpoint.position, *setpoint.velocity, *[np.nan] * 5])

    def _send_attitude(self, target: Target, untouched: bool, dt: float) -> None:
        link, thrust, self.lead = self._link, self.thrust, target.lead[:3]
        if untouched:
            thrust.integrate(target.lead, dt)
        most = self._p.impedance.max_force
        setpoint = attitude_setpoint(target, link.state, thrust.trim, thrust.cancelled, most, link.delay)
        throttle = thrust.throttle(setpoint.thrust, self.exponent)
        commands.send_attitude(link, setpoint.orientation, throttle, setpoint.yaw_rate)
        self._record([*target.reference.position, *target.reference.velocity, *setpoint.orientation, throttle])
