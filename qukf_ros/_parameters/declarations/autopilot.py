"""The MAVLink link to an autopilot."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import setting

# fmt: off

@dataclass(frozen=True)
class AutopilotSettings:
    """``autopilot.*``"""

    url: str = setting(
        "udpin:127.0.0.1:14550", "", "In pymavlink's form: udpin:, udpout: or tcp: with host and port, or a serial "
        "device.")
    baud: int = setting(921600, "bit/s", "Of a serial device.", 1200, 2e7)
    system: int = setting(
        0, "", "The only MAVLink system id that is heeded, live or in a log. 0: the first heard.", 0, 255)
    key_file: str = setting(
        "", "", "A MAVLink signing key: 32 bytes, 64 hexadecimal digits or a passphrase. Unsigned packets are then "
        "refused.")
    rate: float = setting(100.0, "Hz", "Asked of the pose, the IMU and the motors.", 5, 400)
    max_delay: float = setting(0.15, "s", "The longest round trip of the link at which it guides.", 0.001, 2)
