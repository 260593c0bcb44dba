"""The MAVLink link to an autopilot, and the rig that stands in for a vehicle."""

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
        0, "", "The only MAVLink system id that is heeded, live or in a log. 0: the only multirotor.", 0, 255)
    key_file: str = setting(
        "", "", "A MAVLink signing key: 32 bytes, 64 hexadecimal digits or a passphrase. Unsigned packets are then "
        "refused.")
    rate: float = setting(100.0, "Hz", "Asked of the pose, the IMU and the motors.", 5, 400)
    max_delay: float = setting(0.15, "s", "The longest round trip of the link at which it guides.", 0.001, 2)
    setpoints: str = setting(
        "auto", "", "auto: attitude and thrust if the autopilot is set up for them, or else positions. position: "
        "always positions.", choices=("auto", "position"))
    deadman_channel: int = setting(
        0, "", "An RC channel that must be above 1700 µs for as long as the vehicle is guided. 0: none.", 0, 18)
    tones: bool = setting(
        True, "", "Sound the vehicle's buzzer, and the terminal's bell, when guiding starts and stops.")


@dataclass(frozen=True)
class RigSettings:
    """``rig.*``"""

    autopilot: str = setting(
        "ardupilot", "", "The autopilot that flies the rig.", choices=("ardupilot", "px4"))
    firmware: bool = setting(
        False, "", "Be the physics of that autopilot's own SITL build, which you start, and do not simulate it.")
    firmware_port: int = setting(
        0, "", "Where the firmware finds the physics, on loopback. 0: its default, 9002 or 4560.", 0, 65535)
    deadman_held: bool = setting(
        True, "", "The simulated pilot holds the switch of autopilot.deadman_channel.", live=True)
    ports: tuple[int, ...] = setting(
        (14550,), "", "The UDP ports on loopback to which the simulated autopilot sends MAVLink.", 1, 65535,
        lengths=range(1, 5))
