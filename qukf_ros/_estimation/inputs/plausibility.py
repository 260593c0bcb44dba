"""The plausibility checks that each stream passes by itself, before it is fused."""

from qukf_ros._core.samples import STREAMS, Measurement, Rotors
from qukf_ros._estimation.faults import Fault
from qukf_ros._estimation.inputs.rate import NEVER
from qukf_ros._estimation.inputs.repeats import Repeats
from qukf_ros._estimation.inputs.rotor_check import RotorCheck
from qukf_ros._parameters.declarations import Settings


class Plausibility:
    """Takes converted samples."""

    def __init__(self, p: Settings) -> None:
        self.repeats = Repeats()
        self.fault: Fault | None = None  # of a rotor whose value is bridged
        self._last = dict.fromkeys(STREAMS, NEVER)
        self._rotors = None if p.inputs.rotors.lagged or p.inputs.rotors.unit == "newton" else RotorCheck(p)

    @property
    def replaced(self) -> Fault | None:
        """Why a rotor's last value was bridged, however briefly."""
        return self._rotors.reason if self._rotors else None

    def passed(self, stream: str, sample: Measurement) -> Measurement | None:
        """What is to be fused of a sample. One that comes out of order cannot be checked."""
        gap, rotors = sample.t - self._last[stream], self._rotors
        if gap <= 0.0:
            return sample
        self._last[stream] = sample.t
        fresh = self.repeats.fresh(sample, measured=rotors is not None and rotors.spinning)
        if rotors is not None and isinstance(fresh, Rotors):
            fresh, self.fault = rotors.bridged(fresh, gap)
        return fresh
