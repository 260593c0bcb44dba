"""Looks at each stream by itself, before it is fused: a repeat is no news, and no rotor changes its speed at once."""

import math
from collections.abc import Sequence

from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu, Measurement, Pose, Rotors
from qukf_ros._parameters.declarations import Settings

LEAST_RATE = 5.0  # Hz, of the pose and the rotors
_LIVELY = 4  # turns between rising and falling, after which values cannot be made-up constants
_COARSE = 0.15
_SLOWEST_ACCEL = 0.15  # s between new values; with more, each is older than the push that it should show
_STUCK_TIME, _STUCK_GAPS = 0.2, 10.0  # s, and usual gaps between changes
_BRIDGE_TIME, _LONGEST_BRIDGE = 0.1, 0.3  # s until a bridged rotor is named; s for which all can be bridged
_LONE_STEP, _AGREES = 0.14, 0.1  # of the speed: a step that no rotor makes alone, and one that ends a bridge
_MOVED = (0.003, 0.015)  # of the speed: what all the other rotors must do while one is stuck for long, and for less
_DIGITS = 2.5  # and at least so many steps of the readings' last digit


class Channel:
    """When a reading last changed, and how it usually does."""

    __slots__ = ("_rising", "_total", "changed", "changes", "coarse", "gap", "turns", "value")

    def __init__(self) -> None:
        self.value: object = None
        self.changed, self.gap = -math.inf, 0.0
        self.changes = self.turns = 0
        self.coarse = 0.0  # the share of changes that left one axis as it was: the noise is below the last digit
        self._total, self._rising = 0.0, False

    def is_new(self, t: float, value: object, total: float) -> bool:
        """Note a reading, of which ``total`` is the sum."""
        if value == self.value:
            return False
        if self.changes:
            self.gap += (min(t - self.changed, 1.0) - self.gap) / (self.changes if self.changes < 20 else 20)
        if (total > self._total) != self._rising:
            self._rising, self.turns = not self._rising, self.turns + 1
        self.value, self._total, self.changed = value, total, t
        self.changes += 1
        return True

    def stuck(self, t: float, gaps: float = _STUCK_GAPS) -> bool:
        """Whether a reading that used to vary has stood still for far longer than it ever does."""
        return t - self.changed > _STUCK_TIME and self.turns >= _LIVELY and t - self.changed > gaps * self.gap


class Screen:
    """Takes converted samples. ``repeating`` names the sensors that give no news; ``complaint`` is about the rest."""

    def __init__(self, p: Settings) -> None:
        self.repeating: frozenset[str] = frozenset()
        self._channels = {name: Channel() for name in ("pose", "gyro", "accel", "rotors")}
        self._last = dict.fromkeys(("pose", "imu", "rotors"), -math.inf)
        self._gaps = {"pose": (0.0, 0.0, 0.0), "rotors": (0.0, 0.0, 0.0)}
        self._rotors = None if p.inputs.rotors.lagged or p.inputs.rotors.unit == "newton" else _RotorScreen(p)
        self._slow = ""

    @property
    def complaint(self) -> str:
        """What is wrong with the rotors' values or a stream's rate, in words."""
        return self._slow or (self._rotors.complaint if self._rotors else "")

    def passed(self, stream: str, sample: Measurement) -> Measurement | None:
        """What is to be fused of a sample."""
        t, gap = sample.t, sample.t - self._last[stream]
        if gap <= 0.0:
            return sample
        self._last[stream] = t
        if isinstance(sample, Imu):
            return self._imu(sample)
        if self._slow or gap * LEAST_RATE > 1.05 or self._gaps[stream][-1]:
            self._judge_rate(stream, gap)
        if isinstance(sample, Pose):
            values = (*sample.position, *sample.orientation)
            return sample if self._is_news("pose", t, values) or sample.reset else None
        if self._rotors is None:
            return sample
        whole = self._channels["rotors"]
        frozen = not whole.is_new(t, sample.values, sum(sample.values)) and whole.stuck(t) and self._rotors.spinning
        self._mark("rotors", frozen := frozen and self._others_vary(whole.changed))
        return None if frozen else self._rotors.bridged(sample, gap)

    def _imu(self, imu: Imu) -> Imu | None:
        t, gyro, accel = imu.t, imu.gyro, imu.accel
        if gyro is not None and not self._is_news("gyro", t, gyro):
            gyro = None
        if accel is not None:
            rare = "accel" in self.repeating and t - self._channels["accel"].changed > _SLOWEST_ACCEL
            if not self._is_news("accel", t, accel) or rare:
                accel = None
        if gyro is imu.gyro and accel is imu.accel:
            return imu
        return None if gyro is None and accel is None else Imu(t, gyro, accel)

    def _is_news(self, name: str, t: float, values: Vector) -> bool:
        """No sensor with noise gives the same numbers twice while another one moves."""
        channel = self._channels[name]
        old = channel.value
        if channel.is_new(t, values, sum(values)):
            repeat = False
            if isinstance(old, tuple):
                alike = values[0] == old[0] or values[1] == old[1] or values[2] == old[2]
                channel.coarse += (alike - channel.coarse) / (channel.changes if channel.changes < 40 else 40)
        elif channel.coarse > _COARSE:
            repeat = False
        else:  # an accelerometer has noise if the gyro beside it has
            noisy = name == "accel" and channel.changes > 1 and self._channels["gyro"].turns >= _LIVELY
            repeat = (noisy or channel.turns >= _LIVELY) and self._others_vary(channel.changed)
        if repeat or self.repeating:
            self._mark(name, repeat)
        return not repeat

    def _others_vary(self, since: float) -> bool:
        return any(other.turns >= _LIVELY and other.changed > since for other in self._channels.values())

    def _mark(self, name: str, repeats: bool) -> None:
        if repeats != (name in self.repeating):
            self.repeating ^= {name}

    def _judge_rate(self, stream: str, gap: float) -> None:
        """Three long gaps in a row are a slow stream; fewer are dropouts."""
        self._gaps[stream] = (*self._gaps[stream][1:], gap if 1.05 < gap * LEAST_RATE < math.inf else 0.0)
        slow = [f"{name} at {1.0 / min(gaps):.1g} Hz" for name, gaps in self._gaps.items() if all(gaps)]
        self._slow = f"too slow: {' and '.join(slow)}; each needs {LEAST_RATE:g} Hz, and 50 for a good torque" * bool(
            slow
        )


class _RotorScreen:
    """For measured speeds. A rotor whose reading cannot be true is taken to do as the others do."""

    def __init__(self, p: Settings) -> None:
        vehicle = p.airframe
        self.complaint, self.spinning = "", False
        self._hover = math.sqrt(vehicle.weight / vehicle.rotor_count / vehicle.thrust_coefficient)
        self._lag = 0.75 * min(max(vehicle.motor_lag, 0.004), 0.03)
        self._channels = [Channel() for _ in range(vehicle.rotor_count)]
        self._speeds: Sequence[float] = ()
        self._marks: list[Sequence[float]] = [()] * vehicle.rotor_count  # all speeds, when each one last changed
        self._bridged: dict[int, tuple[float, str]] = {}  # since when, and why
        self._looked, self._digit = -math.inf, math.inf  # the second is the least change that any rotor has shown

    def bridged(self, rotors: Rotors, gap: float) -> Rotors:
        t, values, before = rotors.t, rotors.values, self._speeds
        self._speeds = values
        if not before or gap > _LONGEST_BRIDGE or max(before) < 0.3 * self._hover:
            self._bridged, self.complaint, self.spinning = {}, "", False
            return rotors
        self.spinning = True
        if self._bridged or math.dist(values, before) > _LONE_STEP * max(before):
            self._find_jumps(t, values, before, gap)
        if t - self._looked > 0.0097:
            self._find_stuck(t, values)
        if not self._bridged:
            self.complaint = ""
            return rotors
        sound = [index for index in range(len(values)) if index not in self._bridged]
        ratio = sum(values[i] for i in sound) / (sum(before[i] for i in sound) or 1.0) if sound else 1.0
        self._speeds = tuple(before[i] * ratio if i in self._bridged else value for i, value in enumerate(values))
        index, (since, why) = min(self._bridged.items(), key=lambda item: item[1])
        self.complaint = f"rotor_{index} {why}; check its sensor" * (t - since > _BRIDGE_TIME)
        return Rotors(t, self._speeds)

    def _find_jumps(self, t: float, values: Sequence[float], before: Sequence[float], gap: float) -> None:
        steps = [abs(new - old) for new, old in zip(values, before, strict=True)]
        second = sorted(steps)[-2] if len(steps) > 2 else math.inf
        lone = max(before) * (_LONE_STEP + 2.0 * gap)
        for index, (new, old) in enumerate(zip(values, before, strict=True)):
            lowest = 0.8 * old * math.exp(-gap / self._lag) if old > 0.3 * self._hover else -math.inf
            mean = (sum(values) - new) / max(len(values) - 1, 1)
            allowed = _AGREES * max(before) if index in self._bridged else lone + 4.0 * second
            if abs(new) < lowest or (steps[index] > allowed and abs(new - mean) > abs(old - mean)):
                self._bridged.setdefault(index, (t, f"reads far {'below' if new < old else 'above'} what it can be"))
            elif index in self._bridged and new != self._channels[index].value:
                del self._bridged[index]
        if 2 * len(self._bridged) > len(values) and t - min(self._bridged.values())[0] > _LONGEST_BRIDGE:
            self._bridged.clear()  # the motors have been switched off

    def _find_stuck(self, t: float, values: Sequence[float]) -> None:
        self._looked = t
        for index, channel in enumerate(self._channels):
            value = values[index]
            if channel.is_new(t, value, value):
                if self._marks[index]:
                    self._digit = min(self._digit, abs(value - self._marks[index][index]))
                self._marks[index] = values
            elif channel.stuck(t, 3.0) and 0.3 * self._hover < value < max(1.3 * self._hover, max(values)):
                moved = sorted(abs(new - old) for new, old in zip(values, self._marks[index], strict=True))[1]
                if moved > max(_MOVED[not channel.stuck(t)] * value, _DIGITS * self._digit):
                    self._bridged.setdefault(index, (channel.changed, "is stuck at one value"))
