"""When samples were dropped or mended. Most such upsets are too short to affect the health."""

from qukf_ros._estimation.faults import Fault


class Upsets(dict[tuple[str, Fault], tuple[float, float, int]]):
    """By stream and reason: the first time, the last time, and how many samples."""

    def note(self, stream: str, reason: Fault, t: float) -> None:
        """One sample more."""
        first, _, count = self.get((stream, reason), (t, t, 0))
        self[stream, reason] = (first, t, count + 1)
