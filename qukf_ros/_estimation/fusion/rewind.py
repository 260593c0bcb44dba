"""Keeps recent epochs in time order, so that a late sample gives the in-order result."""

import bisect
from collections.abc import Callable

import numpy as np

from qukf_ros._core.samples import Measurement, stream_of
from qukf_ros._estimation.fusion.fuser import Fuser
from qukf_ros._estimation.fusion.snapshot import Epoch, Notes, Snapshot

_MAX_EPOCHS = 10_000  # bounds the memory even if the stamps barely move
_PRUNE_EVERY = 16  # epochs, for speed


class RewindBuffer:
    """Epochs of the last ``window`` seconds with the snapshot after each, computed when first asked for."""

    def __init__(self, fuser: Fuser, window: float, start: Snapshot) -> None:
        self.fuser = fuser
        self.on_settled: Callable[[Snapshot], None] | None = None  # gets each snapshot that can no longer change
        self._window = window
        self._times = [start.t]
        self._epochs = [Epoch(start.t)]
        self._snapshots = [start]  # as far as they are computed
        self._prune_at = _PRUNE_EVERY

    @property
    def oldest(self) -> float:
        """A sample must be later than this to be inserted."""
        return self._times[0]

    def insert(self, sample: Measurement, notes: Notes) -> bool:
        """Add a sample. False if its stream already has one at that stamp."""
        t, times = sample.t, self._times
        index = bisect.bisect_left(times, t)
        if index == len(times) or times[index] != t:
            times.insert(index, t)
            self._epochs.insert(index, Epoch(t))
        elif getattr(self._epochs[index], stream_of(sample)) is not None:
            return False
        setattr(self._epochs[index], stream_of(sample), sample)
        if index == len(times) - 1:
            self._epochs[index].notes = notes
        del self._snapshots[index:]
        return True

    def annotate(self, notes: Notes) -> None:
        """Give the newest epoch these notes."""
        if len(self._epochs) > 1 and self._epochs[-1].notes is not notes:
            self._epochs[-1].notes = notes
            del self._snapshots[len(self._epochs) - 1 :]

    def snapshot(self, t: float) -> Snapshot:
        """The snapshot after the last epoch at or before t."""
        index = max(bisect.bisect_right(self._times, t) - 1, 0)
        snapshots = self._snapshots
        if len(snapshots) <= index:
            with np.errstate(all="ignore"):  # a filter that absurd input overflows is restarted
                for epoch in self._epochs[len(snapshots) : index + 1]:
                    snapshots.append(self.fuser.fuse(snapshots[-1], epoch))
        return snapshots[index]

    def predicted(self, t: float) -> Snapshot:
        """The snapshot at t, between epochs. The buffer is left as it is."""
        with np.errstate(all="ignore"):
            return self.fuser.fuse(self.snapshot(t), Epoch(t))

    def settle(self) -> Snapshot:
        """Declare every epoch final, and return the last snapshot."""
        self._drop(len(self._times) - 1)
        return self._snapshots[0]

    def prune(self, needed: float) -> None:
        """Forget the epochs that are both outside the window and earlier than ``needed``."""
        if len(self._times) > self._prune_at:
            expired = bisect.bisect_left(self._times, min(self._times[-1] - self._window, needed)) - 1
            self._drop(max(expired, len(self._times) - _MAX_EPOCHS, 0))
            self._prune_at = len(self._times) + _PRUNE_EVERY

    def _drop(self, count: int) -> None:
        self.snapshot(self._times[count])
        if self.on_settled is not None:
            for snapshot in self._snapshots[1 : count + 1]:
                self.on_settled(snapshot)
        del self._times[:count], self._epochs[:count], self._snapshots[:count]
