"""MAVLink over TCP and over a serial line. The guided flights use UDP."""

import os
import pty
import select
import socket
import time
import tty

import pytest

pytest.importorskip("pymavlink", reason="needs the mavlink extra")

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from qukf_ros._autopilot.transport import Transport

from support import params

FAR_END = mavlink.MAVLink(None, 7, 1)
HEARTBEAT = FAR_END.heartbeat_encode(2, 3, 0, 0, 4).pack(FAR_END)


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
    return found


def assert_both_ways(transport, descriptor):
    def heard():
        os.write(descriptor, HEARTBEAT)
        return transport.receive(0.05)

    assert {(message.get_type(), message.get_srcSystem()) for message in until(heard)} == {("HEARTBEAT", 7)}
    transport.mav.timesync_send(0, 42)
    until(lambda: select.select([descriptor], [], [], 0.05)[0])
    assert mavlink.MAVLink(None).parse_buffer(os.read(descriptor, 4096))[0].ts1 == 42


def test_tcp_connects_late_and_again():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        transport = Transport(params(f"autopilot.url=tcp:127.0.0.1:{server.getsockname()[1]}").autopilot)
        assert not transport.receive(0.0) and "cannot open" in transport.problem
        server.listen()
        for _ in range(2):
            until(lambda: transport.receive(0.05) or select.select([server], [], [], 0)[0])
            with server.accept()[0] as connection:
                assert_both_ways(transport, connection.fileno())
            until(lambda: not transport.receive(0.05) and transport.problem)
        transport.close()


def test_a_serial_line_and_its_unplugging():
    master, slave = pty.openpty()
    tty.setraw(slave)
    device = os.ttyname(slave)
    transport = Transport(params(f"autopilot.url={device}").autopilot)
    assert_both_ways(transport, master)
    os.close(master)
    os.close(slave)
    assert device in until(lambda: not transport.receive(0.05) and transport.problem)
    transport.close()


def test_a_udp_port_is_never_shared():
    def listener():
        opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # as pymavlink and the ground stations do
        return opened

    with listener() as first:
        first.bind(("127.0.0.1", 0))
        address = first.getsockname()
        transport = Transport(params(f"autopilot.url=udpin:127.0.0.1:{address[1]}").autopilot)
        assert not transport.receive(0.0) and "another program listens there" in transport.problem
    until(lambda: not transport.receive(0.05) and not transport.problem)
    with listener() as second, pytest.raises(OSError, match="in use"):
        second.bind(address)
    transport.close()
