"""Drops values that a driver sends again with a new stamp. No sensor with noise repeats itself while another moves."""

from qukf_ros._core.arrays import Vector
from qukf_ros._core.samples import Imu, Measurement, Pose
from qukf_ros._estimation.inputs.rate import Rate

_LIVELY = 4  # turns between rising and falling, after which values cannot be made-up constants
_COARSE = 0.15  # the share of changes that leave an axis as it was, above which the noise is below the last digit
_COARSE_MEMORY = 40  # changes
_SLOWEST_ACCEL = 0.15  # s between new values; with more, each is older than the push that it should show
_STUCK_TIME = 0.2  # s
STUCK_GAPS = 10.0  # usual gaps between changes


class Signal:
    """When a reading last changed, and how it usually does."""

    __slots__ = ("_rising", "_total", "changes", "coarse", "turns", "value")

    def __init__(self) -> None:
        self.value: object = None
        self.changes, self.turns, self.coarse = Rate(), 0, 0.0
        self._total, self._rising = 0.0, False

    def is_new(self, t: float, value: object, total: float) -> bool:
        """Note a reading, of which ``total`` is the sum."""
        if value == self.value:
            return False
        if (total > self._total) != self._rising:
            self._rising, self.turns = not self._rising, self.turns + 1
        self.value, self._total, self.changes = value, total, self.changes.heard(t)
        return True

    def stuck(self, t: float, gaps: float = STUCK_GAPS) -> bool:
        """Whether a reading that used to vary has stood still for far longer than it ever does."""
        return t - self.changes.last > max(_STUCK_TIME, gaps * self.changes.interval) and self.turns >= _LIVELY


class Repeats:
    """Takes converted samples. ``frozen`` names the sensors that give no new values."""

    def __init__(self) -> None:
        self.frozen: frozenset[str] = frozenset()
        self._signals = {name: Signal() for name in ("pose", "gyro", "accel", "rotors")}

    def fresh(self, sample: Measurement, measured: bool) -> Measurement | None:
        """What is new of a sample. Rotor values may well stay the same, unless they are ``measured`` and turning."""
        t = sample.t
        if isinstance(sample, Imu):
            return self._imu(sample)
        if isinstance(sample, Pose):
            return sample if self._is_new("pose", t, (*sample.position, *sample.orientation)) or sample.reset else None
        signal = self._signals["rotors"]
        frozen = not signal.is_new(t, sample.values, sum(sample.values)) and measured and signal.stuck(t)
        return None if self._mark("rotors", frozen and self._others_vary(signal)) else sample

    def _imu(self, imu: Imu) -> Imu | None:
        t, gyro, accel = imu.t, imu.gyro, imu.accel
        if gyro is not None and not self._is_new("gyro", t, gyro):
            gyro = None
        if accel is not None:
            rare = "accel" in self.frozen and t - self._signals["accel"].changes.last > _SLOWEST_ACCEL
            if not self._is_new("accel", t, accel) or rare:
                accel = None
        if gyro is imu.gyro and accel is imu.accel:
            return imu
        return None if gyro is None and accel is None else Imu(t, gyro, accel)

    def _is_new(self, name: str, t: float, values: Vector) -> bool:
        signal = self._signals[name]
        old, repeat = signal.value, False
        if signal.is_new(t, values, sum(values)):
            if isinstance(old, tuple):
                alike = values[0] == old[0] or values[1] == old[1] or values[2] == old[2]
                signal.coarse += (alike - signal.coarse) / min(signal.changes.samples, _COARSE_MEMORY)
        elif signal.coarse <= _COARSE:  # an accelerometer has noise if the gyro beside it has
            noisy = name == "accel" and signal.changes.samples > 1 and self._signals["gyro"].turns >= _LIVELY
            repeat = (noisy or signal.turns >= _LIVELY) and self._others_vary(signal)
        return not self._mark(name, repeat)

    def _others_vary(self, signal: Signal) -> bool:
        return any(one.turns >= _LIVELY and one.changes.last > signal.changes.last for one in self._signals.values())

    def _mark(self, name: str, frozen: bool) -> bool:
        if frozen != (name in self.frozen):
            self.frozen ^= {name}
        return frozen
