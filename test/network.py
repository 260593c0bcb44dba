"""Hosts in network namespaces of their own, on a hub that delays and loses frames and can cut a host off."""

import contextlib
import ctypes
import fcntl
import heapq
import os
import random
import select
import shutil
import socket
import struct
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

ACROSS_HOSTS = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_LOCALHOST_ONLY": "0",
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
}
_TUNSETIFF, _TAP_WITHOUT_HEADER, _CLONE_NEWNET = 0x400454CA, 0x1002, 0x40000000


class Network(contextlib.ExitStack):
    """``delay`` and ``jitter`` are in seconds each way, and ``cut`` names hosts. Nothing leads out of here."""

    def __init__(self, *hosts):
        super().__init__()
        if os.geteuid() != 0 or not shutil.which("ip") or not os.path.exists("/dev/net/tun"):
            pytest.skip("network namespaces need root, iproute2 and TAP devices")
        self._names = {host: f"qukf-{os.getpid()}-{host}" for host in hosts}
        self.delay, self.jitter, self.loss, self.cut = 0.0, 0.0, 0.0, set()
        self._taps, self._cables, self._running, self.frames = {}, {}, True, 0

    def __enter__(self):
        for number, (host, name) in enumerate(self._names.items(), 1):
            if subprocess.run(["ip", "netns", "add", name]).returncode:
                self.close()
                pytest.skip("this system does not allow network namespaces")
            self.callback(subprocess.run, ["ip", "netns", "delete", name])
            self._taps[host] = tap = self._within(host, lambda: os.open("/dev/net/tun", os.O_RDWR))
            self.callback(os.close, tap)
            fcntl.ioctl(tap, _TUNSETIFF, struct.pack("16sH22x", b"eth0", _TAP_WITHOUT_HEADER))
            steps = ("link set lo up", f"address add 192.0.2.{number}/24 dev eth0", "link set eth0 up")
            for step in (*steps, "route add 224.0.0.0/4 dev eth0"):
                subprocess.run(["ip", "-n", name, *step.split()], check=True)
        (hub := threading.Thread(target=self._forward)).start()
        self.callback(hub.join)
        self.callback(setattr, self, "_running", False)
        return self

    def on(self, host):
        """What goes before a command that is to run there."""
        return ["ip", "netns", "exec", self._names[host]]

    def cable(self, source, target, port):
        """Join a UDP port on the loopback of two hosts, as a serial cable from an autopilot would."""
        near, far = (self._within(host, lambda: socket.socket(type=socket.SOCK_DGRAM)) for host in (source, target))
        near.bind(("127.0.0.1", port))
        ends = {near: [far, ("127.0.0.1", port)], far: [near, None]}
        self._cables = {**self._cables, **{self.enter_context(end): way for end, way in ends.items()}}
        self.callback(setattr, self, "_cables", {})

    def _within(self, host, make):
        def made():
            with open(f"/run/netns/{self._names[host]}") as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), _CLONE_NEWNET) == 0
            return make()

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(made).result()

    def _forward(self):
        hosts, addresses = {tap: host for host, tap in self._taps.items()}, {}
        queue, chance = [], random.Random(0)
        while self._running:
            cables = self._cables
            with contextlib.suppress(OSError, ValueError):  # a cable has been closed
                for ready in select.select([*hosts, *cables], [], [], 0.002)[0]:
                    if ready in cables:
                        (data, sender), (other, target) = ready.recvfrom(65536), cables[ready]
                        cables[other][1] = sender
                        other.sendto(data, target)
                        continue
                    frame, source, self.frames = os.read(ready, 2048), hosts[ready], self.frames + 1
                    addresses[frame[6:12]] = source
                    for host in () if source in self.cut else self._taps.keys() - self.cut - {source}:
                        if addresses.get(frame[:6], host) == host and chance.random() >= self.loss:
                            due = time.monotonic() + self.delay + self.jitter * chance.uniform(-1, 1)
                            heapq.heappush(queue, (due, self._taps[host], frame))
            while queue and queue[0][0] <= time.monotonic():
                os.write(*heapq.heappop(queue)[1:])
