"""A MAVLink connection that opens itself again, signs, and records."""

import contextlib
import errno
import hashlib
import io
import os
import re
import select
import socket
import struct
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from qukf_ros._core.errors import InputError, require
from qukf_ros._formats.dialect import dialect
from qukf_ros._formats.mavlink import Message
from qukf_ros._parameters.declarations.autopilot import AutopilotSettings

# Until the vehicle's own is known, a system id that is no ground station's, whose silence must still trip a failsafe.
_OUR_ID = (245, 191)  # the component is an onboard computer
_RETRY, _REOPEN_AFTER = 1.0, 5.0  # s
_URL = re.compile(r"(udpin|udpout|udp|tcp|tcpin):[\w.-]+:(\d{1,5})|/dev/[\w/.:-]+(,\d+)?")
_SIGNING_EPOCH = 1420070400  # 2015


def check_url(url: str) -> None:
    """pymavlink would read a file of this name as a log, or even run it."""
    match = _URL.fullmatch(url)
    if not match or int(match[2] or 0) > 65535 or os.path.isfile(url):
        raise InputError(
            f"autopilot.url must be like udpin:127.0.0.1:14550, tcp:127.0.0.1:5760 or /dev/ttyACM0, not '{url}'"
        )


def signing_key(name: str) -> bytes | None:
    """The key in a file. A passphrase is hashed, as the ground stations do."""
    if not name:
        return None
    try:
        with Path(name).expanduser().open("rb") as file:
            data = file.read(4096)
    except OSError as error:
        raise InputError(f"autopilot.key_file: {name}: {error.strerror}") from None
    text = data.strip()
    if not text:
        raise InputError(f"autopilot.key_file: {name}: is empty")
    if re.fullmatch(rb"[0-9a-fA-F]{64}", text):
        return bytes.fromhex(text.decode())
    return data if len(data) == 32 and not text.decode("latin-1").isprintable() else hashlib.sha256(text).digest()


class Transport:
    """``mav`` sends. ``problem`` says why nothing can be received, if that is known."""

    def __init__(self, settings: AutopilotSettings, record: IO[bytes] | None = None) -> None:
        check_url(settings.url)
        self.problem, self.refused = "", 0
        self._settings, self._record = settings, record
        self._mavutil = require("pymavlink.mavutil", "mavlink", "the link to an autopilot")
        if settings.url.startswith("/"):
            require("serial", "mavlink", "a serial link")
        self.mav = dialect("the link to an autopilot", "mavlink").MAVLink(self, *_OUR_ID)
        self.mav.robust_parsing = True
        signing = self.mav.signing
        signing.secret_key = signing_key(settings.key_file)
        signing.sign_outgoing = signing.secret_key is not None
        self._port: Any = None
        self._opened = self._heard = -_REOPEN_AFTER

    def write(self, data: bytes) -> None:
        """For ``mav``."""
        with contextlib.suppress(OSError), contextlib.redirect_stdout(io.StringIO()):
            if self._port is not None:
                self._port.write(data)
                self._keep([data])

    def receive(self, timeout: float) -> list[Message]:
        """The messages that have come, after waiting this long for the first."""
        now = time.monotonic()
        if self._port is not None and now - max(self._heard, self._opened) > _REOPEN_AFTER:
            self.close()
        if self._port is None and not self._open(now):
            time.sleep(timeout)
            return []
        messages = self.mav.parse_buffer(data) or [] if (data := self._read(timeout)) else []
        good = [message for message in messages if message.get_type() != "BAD_DATA"]
        self.refused += len(messages) - len(good)
        self._keep(message.get_msgbuf() for message in good)
        return good

    def _keep(self, packets: Iterable[bytes]) -> None:
        if self._record:
            when = struct.pack(">Q", int(time.time() * 1e6))
            self._record.writelines(when + packet for packet in packets)

    def _read(self, timeout: float) -> bytes:
        data = b""
        try:
            while len(data) < 1 << 16 and select.select([self._port.fd], [], [], 0.0 if data else timeout)[0]:
                with contextlib.redirect_stdout(io.StringIO()):
                    more = self._port.recv(4096)
                if not more:
                    if self._settings.url.startswith(("tcp:", "/")):
                        raise OSError("the other end has closed it")
                    break
                data, self._heard = data + more, time.monotonic()
        except (OSError, ValueError) as error:
            self.problem = f"{self._settings.url}: {error}"
            self.close()
        return data

    def _open(self, now: float) -> bool:
        if now - self._opened < _RETRY:
            return False
        self._opened = now
        try:
            self._port = self._connect()
        except (OSError, ValueError) as error:
            taken = getattr(error, "errno", 0) == errno.EADDRINUSE
            why = "another program listens there, perhaps a ground station; give each its own port" if taken else error
            self.problem = f"cannot open {self._settings.url}: {why}"
            return False
        self.problem = ""
        signing = self.mav.signing
        signing.timestamp = max(signing.timestamp, int((time.time() - _SIGNING_EPOCH) * 1e5))
        return True

    def _connect(self) -> Any:
        """pymavlink lets several programs listen on one UDP port, and the last of them would get all the packets."""
        url = self._settings.url
        kind, _, address = url.partition(":")
        if listens := kind in ("udp", "udpin"):
            host, port = address.split(":")
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind((host, int(port)))
        with contextlib.redirect_stdout(io.StringIO()):
            opened = self._mavutil.mavlink_connection(url, baud=self._settings.baud, retries=0)
        if listens:
            opened.port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
        return opened

    def close(self) -> None:
        """Let go of the port."""
        if self._port is not None:
            with contextlib.suppress(OSError):
                self._port.close()
            self._port = None
