"""Keeps the streams coming from one autopilot, and knows the link's rates, its delay and the autopilot's clock."""

import math
import statistics
import time
from collections import Counter, deque
from collections.abc import Callable

from qukf_ros._autopilot.requests import ParameterRequests, Streams
from qukf_ros._autopilot.state import AutopilotState
from qukf_ros._autopilot.transport import Transport
from qukf_ros._core.samples import STREAMS, Battery, Pose, Rotors, Sample, stream_of
from qukf_ros._formats.airframes import MULTIROTORS
from qukf_ros._formats.mavlink import ARDUPILOT, PX4, Message, Telemetry
from qukf_ros._parameters.declarations import Settings

SILENCE = 0.5  # s without a message, after which the link is lost
_ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4
_PERIOD = 0.25  # s between chores
_LISTENING = 1.5  # s, to learn the clock and the parameters before any sample is passed on
_SLEW, _LEAP = 1e-3, 0.3  # s/s at which the clock's offset follows; s beyond which it leaps, if it must be right


class Link:
    """It only asks and listens. Samples get the stamps of the clock that ``poll`` is given."""

    def __init__(self, p: Settings, transport: Transport, clock: Callable[[], float] = time.monotonic) -> None:
        self.transport, self.clock = transport, clock  # the steady one
        self.systems: dict[int, int] = {}  # the MAV_TYPE of each system whose autopilot has been heard
        self.boots = 0  # counts up when the autopilot restarts
        self._p = p
        self._chored = -math.inf
        self._begin(p.autopilot.system)

    def _begin(self, system: int) -> None:
        self.telemetry, self.state = Telemetry(system), AutopilotState()
        self._requests: tuple[Streams, ParameterRequests] | None = None
        self.rates = dict.fromkeys(STREAMS, 0.0)
        self.heard = self.beaten = self.voltage_heard = -math.inf  # on the steady clock
        self._counts: deque[tuple[float, Counter[str]]] = deque(maxlen=7)
        self._count: Counter[str] = Counter()
        self._trips: deque[float] = deque(maxlen=5)
        self._asked: deque[int] = deque(maxlen=40)  # ns, of the questions since the last answer
        self._chores, self._first = 0, math.inf
        self._offset, self._least_offsets = math.nan, deque([math.inf], maxlen=8)

    @property
    def connected(self) -> bool:
        """Whether the autopilot is heard."""
        return self.clock() - self.heard < SILENCE

    @property
    def ready(self) -> bool:
        """Whether the clock and the parameters are known, and samples are passed on."""
        return not math.isnan(self._offset)

    @property
    def refusal(self) -> str:
        """What the autopilot denies us, in words."""
        if self._requests is None:
            return ""
        hidden = self.telemetry.hidden_motors if self._p.inputs.rotors.unit != "rpm" and self.telemetry.armed else ""
        return hidden or self._requests[0].refusal(self.clock())

    @property
    def unanswered(self) -> list[str]:
        """The parameters that it should have told, and has not."""
        return self._requests[1].unanswered if self._requests else []

    def ask_mode(self) -> None:
        """Call often while setpoints are sent, so that the pilot's change of mode is seen at once."""
        if self._requests:
            self._requests[0].ask_mode(self.transport.mav, self.clock())

    @property
    def delay(self) -> float:
        """The round trip in seconds; infinite until it is known."""
        if not self._trips:
            return math.inf
        waiting = self.clock() - self._asked[3] / 1e9 if len(self._asked) > 3 else 0.0
        return max(statistics.median(self._trips), waiting)

    def poll(self, timeout: float, clock: float) -> list[Sample]:
        """The samples that have come. ``clock`` is the wanted clock less the steady one."""
        messages, samples = self.transport.receive(timeout), []
        now = self.clock()
        for message in messages:
            if self._heeds(message):
                self.heard, self._first = now, min(self._first, now)
                samples += self._take(message, now)
        if samples:
            self._least_offsets[-1] = min(self._least_offsets[-1], now + clock - self.telemetry.now)
        if self._requests:
            self._requests[0].ask(self.transport.mav, now)
        if now - self._chored > _PERIOD:
            self._chored = now
            self._do_chores(now)
        for sample in samples:
            self._count[stream_of(sample)] += 1
            if isinstance(sample, Pose):
                self.state.take_pose(sample, now)
            elif isinstance(sample, Battery):
                self.voltage_heard = now
            sample.t += self._offset
        return samples if self.ready else []

    def _heeds(self, message: Message) -> bool:
        """Unless a system is named, we pass over any that is no multirotor, such as an antenna tracker."""
        telemetry = self.telemetry
        if message.get_type() == "HEARTBEAT" and message.autopilot in (ARDUPILOT, PX4):
            self.systems[message.get_srcSystem()] = message.type
            if not telemetry.system and message.type not in MULTIROTORS:
                return False
        if not telemetry.heeds(message):
            return False
        if self._requests is None:
            self.transport.mav.srcSystem = (
                telemetry.system
            )  # as a part of the vehicle, which SYSID_ENFORCE lets through
            self._requests = Streams(self._p, telemetry), ParameterRequests(telemetry)
        self._requests[0].take(message, self.clock())
        self.state.take(message, self.clock(), telemetry.is_ardupilot)
        return True

    def _take(self, message: Message, now: float) -> list[Sample]:
        kind, telemetry = message.get_type(), self.telemetry
        if kind == "TIMESYNC" and message.tc1 and message.ts1 in self._asked:
            self._trips.append(now - message.ts1 / 1e9)
            while self._asked and self._asked[0] <= message.ts1:
                self._asked.popleft()
        self.beaten = now if kind == "HEARTBEAT" else self.beaten
        before = telemetry.now
        samples = telemetry.take(message)
        if telemetry.now < before - 2.0:
            self.boots += 1
            self._begin(telemetry.system)
            return []
        if self._p.inputs.rotors.unit != "rpm":
            return samples
        speeds, telemetry.speeds = telemetry.speeds, None
        return [sample for sample in samples if not isinstance(sample, Rotors)] + ([speeds] if speeds else [])

    def _do_chores(self, now: float) -> None:
        mav, telemetry = self.transport.mav, self.telemetry
        if self._chores % 4 == 0 or telemetry.heartbeat is None:
            mav.heartbeat_send(_ONBOARD_CONTROLLER, _NO_AUTOPILOT, 0, 0, _ACTIVE)
        if self._requests is None:
            return
        self._asked.append(int(now * 1e9))
        mav.timesync_send(0, self._asked[-1])
        self._counts.append((now, self._count.copy()))
        then, counted = self._counts[0]
        self.rates = {name: (self._count[name] - counted[name]) / max(now - then, _PERIOD) for name in STREAMS}
        streams, parameters = self._requests
        if self._chores % 12 == 0 and min(self.rates.values()) < 0.6 * self._p.autopilot.rate:
            streams.ask(mav, now, everything=True)
        parameters.ask(mav)
        self._chores += 1
        telemetry.find_motors(self._p)
        self._follow_clock(now, parameters.settled)

    def _follow_clock(self, now: float, settled: bool) -> None:
        """The quickest message of late was on its way for half a round trip. A leap would be a gap in the flight."""
        wanted = min(self._least_offsets) - 0.5 * min(self._trips, default=0.0)
        self._least_offsets.append(math.inf)
        if now - self._first < _LISTENING or not settled or not math.isfinite(wanted):
            return
        shared = self._p.inputs.pose.topic != "sensors/pose"  # then another source is on that clock too
        if math.isnan(self._offset) or (shared and abs(wanted - self._offset) > _LEAP):
            self._offset = round(wanted, 4)
        elif shared or abs(wanted - self._offset) > 0.02:
            self._offset += min(max(wanted - self._offset, -_SLEW * _PERIOD), _SLEW * _PERIOD)
