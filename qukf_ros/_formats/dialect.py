"""pymavlink's messages for both autopilots, with the one of PX4's that it lacks."""

import functools
import struct
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from qukf_ros._core.errors import require

_ESC_STATUS = 291


def dialect(purpose: str, extra: str) -> ModuleType:
    """MAVLink 2, with the messages of both autopilots."""
    return _completed(require("pymavlink.dialects.v20.ardupilotmega", extra, purpose))


@functools.cache
def _completed(module: Any) -> ModuleType:
    class EscStatus(module.MAVLink_message):
        """As in MAVLink's common.xml, in the form that pymavlink's parser reads."""

        id, msgname, crc_extra = _ESC_STATUS, "ESC_STATUS", 10
        fieldnames = ("index", "time_usec", "rpm", "voltage", "current")
        orders, lengths, unpacker = (4, 0, 1, 2, 3), (1, 4, 4, 4, 1), struct.Struct("<Q4i4f4fB")

        def __init__(
            self, index: int, time_usec: int, rpm: Sequence[int], voltage: Sequence[float], current: Sequence[float]
        ) -> None:
            super().__init__(self.id, self.msgname)
            self._fieldnames = self.fieldnames
            self.index, self.time_usec, self.rpm, self.voltage, self.current = index, time_usec, rpm, voltage, current

        def pack(self, mav: Any, force_mavlink1: bool = False) -> bytes:
            payload = self.unpacker.pack(self.time_usec, *self.rpm, *self.voltage, *self.current, self.index)
            return bytes(self._pack(mav, self.crc_extra, payload, force_mavlink1=force_mavlink1))

    module.mavlink_map.setdefault(_ESC_STATUS, EscStatus)
    completed: ModuleType = module
    return completed
