"""The MAVLink link to an autopilot, and the rig that stands in for a vehicle."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import setting

# fmt: off

@dataclass(frozen=True)
class AutopilotSettings:
    """``autopilot.*``"""

    url: str = setting(
        "udpin:127.0.0.1:14550", "", "The MAVLink connection, in pymavlink's form: udpin:, udpout: or tcp: with a host "
        "and a port, or a serial device.")
    baud: int = setting(921600, "bit/s", "The baud rate, if the connection is a serial device.", 1200, 2e7)
    system: int = setting(
        0, "", "The MAVLink system id of the vehicle, live or in a log. 0 picks the only multirotor on the link.", 0,
        255)
    key_file: str = setting(
        "", "", "A file with a MAVLink signing key: 32 bytes, 64 hexadecimal digits or a passphrase. With a key, "
        "unsigned packets are refused.")
    rate: float = setting(
        100.0, "Hz", "The rate at which the autopilot is asked to send the pose, the IMU and the motor values.", 5, 400)
    max_delay: float = setting(
        0.15, "s", "The longest round-trip time of the link at which guiding is allowed.", 0.001, 2)
    setpoints: str = setting(
        "auto", "", "auto sends attitude and thrust if the autopilot is set up for them, and positions otherwise. "
        "position always sends positions.", choices=("auto", "position"))
    deadman_channel: int = setting(
        0, "", "The RC channel of a dead-man switch. It must stay above 1700 µs while the vehicle is guided. 0 means "
        "no switch.", 0, 18)
    tones: bool = setting(
        True, "", "Sound the vehicle's buzzer, and the terminal's bell, when guiding starts and stops.")


@dataclass(frozen=True)
class RigSettings:
    """``rig.*``"""

    autopilot: str = setting(
        "ardupilot", "", "The autopilot that flies the rig.", choices=("ardupilot", "px4"))
    firmware: bool = setting(
        False, "", "Provide only the physics for the autopilot's own SITL build, which you start yourself. If false, "
        "the autopilot is simulated too.")
    firmware_port: int = setting(
        0, "", "The loopback port on which the firmware reaches the physics. 0 means 9002 for ArduCopter and 4560 for "
        "PX4.", 0, 65535)
    deadman_held: bool = setting(
        True, "", "Whether the simulated pilot holds the switch on autopilot.deadman_channel.", live=True)
    ports: tuple[int, ...] = setting(
        (14550,), "", "The UDP ports on loopback to which the simulated autopilot sends MAVLink.", 1, 65535,
        lengths=range(1, 5))
