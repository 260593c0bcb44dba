"""Keeps the streams coming from one autopilot, and knows the link's rates, its delay and the autopilot's clock."""

import math
import statistics
import time
from collections import Counter, deque

from qukf_ros._autopilot.transport import Transport
from qukf_ros._core.samples import STREAMS, Rotors, Sample, stream_of
from qukf_ros._formats.mavlink import Message, Telemetry
from qukf_ros._parameters.declarations import Settings

SILENCE = 0.5  # s without a message, after which the link is lost
_SET_MESSAGE_INTERVAL = 511
_ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4
# Message ids: those wanted at autopilot.rate, and the rates of the rest.
_ARDUPILOT_STREAMS, _PX4_STREAMS = (32, 31, 27), (331, 105)
_SERVO_OUTPUT_RAW, _ESC_TELEMETRY, _ESC_STATUS = 36, (11030, 11031), (291,)
_SLOW_STREAMS = {0: 10.0, 1: 5.0, 245: 5.0}  # HEARTBEAT, SYS_STATUS, EXTENDED_SYS_STATE
_ARDUPILOT_PARAMETERS = (
    *"GUID_TIMEOUT MOT_PWM_TYPE MOT_PWM_MIN MOT_PWM_MAX MOT_SPIN_MIN MOT_SPIN_MAX MOT_THST_EXPO MOT_THST_HOVER".split(),
    *"FRAME_CLASS FRAME_TYPE RC3_MIN RC3_MAX".split(),
    *(f"SERVO{output}_FUNCTION" for output in range(1, 17)),
)
_PX4_PARAMETERS = (
    *"THR_MDL_FAC MPC_THR_HOVER PWM_MAIN_MIN1 PWM_MAIN_MAX1 PWM_MAIN_TIM0 DSHOT_MIN COM_OF_LOSS_T".split(),
    *(f"PWM_MAIN_FUNC{output}" for output in range(1, 9)),
)
_PERIOD, _ASK_AGAIN = 0.25, 12  # s between chores; chores until a stream is asked for again
_ASKED_AT_ONCE, _ASKING_CHORES = 15, 8
_LISTENING = 1.5  # s, to learn the clock and the parameters before any sample is passed on
_SLEW, _LEAP = 1e-3, 0.3  # s/s at which the clock's offset follows; s beyond which it leaps, if it must be right


class Link:
    """It only asks and listens. Samples get the stamps of the clock that ``poll`` is given."""

    def __init__(self, p: Settings, transport: Transport) -> None:
        self.transport = transport
        self.boots = 0  # counts up when the autopilot restarts
        self._p = p
        self._chored = -math.inf
        self._begin(p.autopilot.system)

    def _begin(self, system: int) -> None:
        self.telemetry = Telemetry(system)
        self.rates = dict.fromkeys(STREAMS, 0.0)
        self.heard = self.beaten = -math.inf  # on the steady clock
        self._counts: deque[tuple[float, Counter[str]]] = deque(maxlen=7)
        self._count: Counter[str] = Counter()
        self._trips: deque[float] = deque(maxlen=5)
        self._asked: deque[int] = deque(maxlen=40)  # ns, of the questions since the last answer
        self._chores, self._first = 0, math.inf
        self._offset, self._least_offsets = math.nan, deque([math.inf], maxlen=8)

    @property
    def connected(self) -> bool:
        """Whether the autopilot is heard."""
        return time.monotonic() - self.heard < SILENCE

    @property
    def delay(self) -> float:
        """The round trip in seconds; infinite until it is known."""
        if not self._trips:
            return math.inf
        waiting = time.monotonic() - self._asked[3] / 1e9 if len(self._asked) > 3 else 0.0
        return max(statistics.median(self._trips), waiting)

    def poll(self, timeout: float, clock: float) -> list[Sample]:
        """The samples that have come. ``clock`` is the wanted clock less the steady one."""
        messages, samples = self.transport.receive(timeout), []
        now = time.monotonic()
        for message in messages:
            if self.telemetry.heeds(message):
                self.heard, self._first = now, min(self._first, now)
                samples += self._take(message, now)
        if samples:
            self._least_offsets[-1] = min(self._least_offsets[-1], now + clock - self.telemetry.now)
        if now - self._chored > _PERIOD:
            self._chored = now
            self._do_chores(now)
        for sample in samples:
            self._count[stream_of(sample)] += 1
            sample.t += self._offset
        return [] if math.isnan(self._offset) else samples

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
        if telemetry.heartbeat is None:
            return
        self._asked.append(int(now * 1e9))
        mav.timesync_send(0, self._asked[-1])
        self._counts.append((now, self._count.copy()))
        then, counted = self._counts[0]
        self.rates = {name: (self._count[name] - counted[name]) / max(now - then, _PERIOD) for name in STREAMS}
        if self._chores % _ASK_AGAIN == 0:
            self._ask()
        self._ask_parameters()
        self._chores += 1
        if math.isnan(self._offset):
            telemetry.use_outputs(
                telemetry.airframe().outputs,
                max(self._p.inputs.rotors.order, default=self._p.rotor_value_count - 1) + 1,
            )
        self._follow_clock(now)

    def _ask(self) -> None:
        mav, telemetry, rate = self.transport.mav, self.telemetry, self._p.autopilot.rate
        target, ardupilot = (telemetry.system, telemetry.component), telemetry.is_ardupilot
        if min(self.rates.values()) < 0.6 * rate or not self._chores:
            motors: tuple[int, ...] = (_SERVO_OUTPUT_RAW,)
            if self._p.inputs.rotors.unit == "rpm":
                motors = _ESC_TELEMETRY[: (self._p.airframe.rotor_count + 3) // 4] if ardupilot else _ESC_STATUS
            quick = dict.fromkeys((*(_ARDUPILOT_STREAMS if ardupilot else _PX4_STREAMS), *motors), rate)
            for number, hertz in {**quick, **_SLOW_STREAMS}.items():
                mav.command_long_send(*target, _SET_MESSAGE_INTERVAL, 0, number, 1e6 / hertz, 0, 0, 0, 0, 0)

    def _ask_parameters(self) -> None:
        """A few at a time, since an autopilot's queue for them is short."""
        telemetry = self.telemetry
        names = _ARDUPILOT_PARAMETERS if telemetry.is_ardupilot else _PX4_PARAMETERS
        missing = [name for name in names if name not in telemetry.parameters]
        for name in missing[:_ASKED_AT_ONCE] if self._chores < _ASKING_CHORES else ():
            self.transport.mav.param_request_read_send(telemetry.system, telemetry.component, name.encode(), -1)

    def _follow_clock(self, now: float) -> None:
        """The quickest message of late was on its way for half a round trip. A leap would be a gap in the flight."""
        wanted = min(self._least_offsets) - 0.5 * min(self._trips, default=0.0)
        self._least_offsets.append(math.inf)
        if now - self._first < _LISTENING or not math.isfinite(wanted):
            return
        shared = self._p.inputs.pose.topic != "sensors/pose"  # then another source is on that clock too
        if math.isnan(self._offset) or (shared and abs(wanted - self._offset) > _LEAP):
            self._offset = round(wanted, 4)
        elif shared or abs(wanted - self._offset) > 0.02:
            self._offset += min(max(wanted - self._offset, -_SLEW * _PERIOD), _SLEW * _PERIOD)
