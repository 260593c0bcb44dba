"""Brings an IMU, and rotor values, that are quicker than the filter down to its rate."""

from collections import deque
from collections.abc import Sequence

from qukf_ros._core.samples import Imu, Measurement, Pose, Rotors
from qukf_ros._estimation.filters.tuning import PERIOD
from qukf_ros._estimation.inputs.rate import Rate

_QUICK = 0.52 * PERIOD  # s between samples; a slower stream passes as it is
_KNOWN = 4  # samples, by when a stream's rate is


def _mean(rows: list[Sequence[float]]) -> tuple[float, ...] | None:
    return tuple(sum(column) / len(rows) for column in zip(*rows, strict=True)) if rows else None


class _Stream:
    __slots__ = ("held", "quick", "rate", "stamps")

    def __init__(self) -> None:
        self.stamps: deque[float] = deque(maxlen=128)
        self.held: list[float] = []  # the stamps of the samples that wait for their mean
        self.rate, self.quick = Rate(), False

    def is_quick(self, t: float) -> bool:
        self.stamps.append(t)
        rate = self.rate = self.rate.heard(t)
        self.quick = rate.samples >= _KNOWN and rate.interval < (PERIOD * 0.75 if self.quick else _QUICK)
        return self.quick


class Downsampler:
    """A mean has the mean stamp, so it is not late. A pose ends one that is half full, so that the two keep in step."""

    def __init__(self) -> None:
        self.count = 1.0  # IMU samples in a mean, of late
        self._imu, self._rotors = _Stream(), _Stream()
        self._gyros: list[Sequence[float]] = []
        self._accels: list[Sequence[float]] = []
        self._speeds: list[Sequence[float]] = []
        self._means = 0

    def has(self, sample: Measurement) -> bool:
        """Whether a sample with this stamp has gone into a mean."""
        stream = self._imu if isinstance(sample, Imu) else self._rotors
        old = stream.quick and sample.t <= stream.stamps[-1] and not isinstance(sample, Pose)
        return old and sample.t in stream.stamps

    def add(self, sample: Measurement) -> list[Measurement]:
        """What is to be fused now."""
        t = sample.t
        if isinstance(sample, Pose):
            leading = self._imu if self._imu.held else self._rotors
            due = leading.held and t >= leading.held[-1] and len(leading.held) * leading.rate.interval > 0.35 * PERIOD
            return [*self.flush(), sample] if due else [sample]
        stream = self._imu if isinstance(sample, Imu) else self._rotors
        if stream.stamps and t <= stream.stamps[-1]:
            return [sample]
        if not stream.is_quick(t):
            self.count = 1.0 if stream is self._imu else self.count
            return [*self.flush(), sample] if stream.held else [sample]
        means = self.flush() if stream.held and t - stream.held[0] > 1.5 * PERIOD else []  # after a gap
        stream.held.append(t)
        if isinstance(sample, Rotors):
            self._speeds.append(sample.values)
            if self._imu.held or self._imu.quick:  # so that each mean of the IMU meets the rotors' own
                return means
        else:
            self._gyros += [sample.gyro] if sample.gyro else []
            self._accels += [sample.accel] if sample.accel else []
        return means + self.flush() if t - stream.held[0] + 1.9 * stream.rate.interval > PERIOD else means

    def flush(self) -> list[Measurement]:
        """The means of what has been held back."""
        stamps, means = self._imu.held or self._rotors.held, list[Measurement]()
        t = sum(stamps) / len(stamps) if stamps else 0.0
        if speeds := _mean(self._speeds):
            means.append(Rotors(t, speeds))
        if self._imu.held:
            means.append(Imu(t, _mean(self._gyros), _mean(self._accels)))
            self._means += 1
            self.count += (len(stamps) - self.count) / min(self._means, 30)
        self._imu.held, self._rotors.held, self._gyros, self._accels, self._speeds = [], [], [], [], []
        return means
