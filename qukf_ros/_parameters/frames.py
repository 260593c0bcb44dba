"""The usual multirotor frames by name, in the motor order that PX4 and ArduPilot share for each."""

import math
from collections.abc import Sequence

# For each motor, its bearing in degrees clockwise from the nose, and whether it turns clockwise (+) seen from above.
_LAYOUTS = {
    "quad_x": "45- -135- -45+ 135+",
    "quad_plus": "90- -90- 0+ 180+",
    "quad_h": "45+ -135+ -45- 135-",
    "quad_plus_reversed": "90+ -90+ 0- 180-",
    "quad_betaflight_x": "135+ 45- -135- -45+",
    "quad_betaflight_x_reversed": "135- 45+ -135+ -45-",
    "quad_dji_x": "45- -45+ -135- 135+",
    "quad_clockwise_x": "45- 135+ -135- -45+",
    "hexa_x": "90+ -90- -30+ 150- 30- -150+",
    "hexa_plus": "0+ 180- -120+ 60- -60- 120+",
    "hexa_dji_x": "30- -30+ -90- -150+ 150- 90+",
    "hexa_clockwise_x": "30- 90+ 150- -150+ -90- -30+",
    "octo_x": "22.5+ -157.5+ 67.5- 157.5- -22.5- -112.5- -67.5+ 112.5+",
    "octo_plus": "0+ 180+ 45- 135- -45- -135- -90+ 90+",
    "octo_dji_x": "22.5- -22.5+ -67.5- -112.5+ -157.5- 157.5+ 112.5- 67.5+",
    "octo_clockwise_x": "22.5- 67.5+ 112.5- 157.5+ -157.5- -112.5+ -67.5- -22.5+",
    "coaxial_octo_x": "45- -45+ -135- 135+ -45- 45+ 135- -135+",
    "coaxial_octo_plus": "0- -90+ 180- 90+ -90- 0+ 90- 180+",
    "y6b": "60+ 60- 180+ 180- -60+ -60-",
}
FRAMES = tuple(_LAYOUTS)
_GYRATION = (0.18, 0.18, 0.345)  # a typical multirotor's inertia over its mass times its squared arm


def rotor_table(frame: str, arm: float) -> dict[str, tuple[float, ...]]:
    """The ``vehicle.rotors.*`` of a frame whose rotors are ``arm`` from its centre."""
    words = _LAYOUTS[frame].split()
    bearings = [math.radians(float(word[:-1])) for word in words]
    return {
        "vehicle.rotors.x": tuple(round(arm * math.cos(bearing), 5) + 0.0 for bearing in bearings),
        "vehicle.rotors.y": tuple(round(-arm * math.sin(bearing), 5) + 0.0 for bearing in bearings),
        "vehicle.rotors.spin": tuple(1 if word[-1] == "+" else -1 for word in words),
    }


def typical_inertia(mass: float, x: Sequence[float], y: Sequence[float]) -> tuple[float, ...]:
    """A first guess, which calibration improves."""
    square = sum(a * a + b * b for a, b in zip(x, y, strict=True)) / len(x)
    return tuple(float(f"{share * mass * square:.4g}") for share in _GYRATION)


def typical_arm(mass: float) -> float:
    """Between a 30 g and a 10 kg multirotor, the arm grows about so."""
    return round(0.2 * mass**0.42, 3)
