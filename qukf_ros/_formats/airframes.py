"""Reads the vehicle from the parameters of ArduPilot and of PX4."""

import re
from collections.abc import Mapping

import numpy as np

from qukf_ros._core.errors import InputError
from qukf_ros._formats.autopilot import Airframe
from qukf_ros._formats.messages import PX4_MOTOR_1
from qukf_ros._parameters.frames import FRAMES

Values = Mapping[str, float]
MULTIROTORS = {0: "", 2: "quad_x", 13: "hexa_x", 14: "octo_x", 29: "", 35: "", 43: ""}  # by MAV_TYPE
_OTHERS = {1: "a fixed-wing", 3: "a helicopter", 4: "a helicopter", 10: "a rover", 11: "a boat", 12: "a submarine"}
_OTHERS |= {5: "an antenna tracker"}
_FRAME_CLASSES = {1: "quad", 2: "hexa", 3: "octo", 4: "coaxial_octo"}
_FRAME_TYPES = {0: "plus", 1: "x", 3: "h", 6: "plus_reversed", 12: "betaflight_x", 13: "dji_x", 14: "clockwise_x"}
_FRAME_TYPES |= {18: "betaflight_x_reversed"}
_Y6, _Y6B = 5, 10
ARDUPILOT_MOTORS = (*range(33, 41), *range(82, 86), *range(160, 180))  # SERVOn_FUNCTION of each motor
_FIRST_DIGITAL = 4  # MOT_PWM_TYPE
CAN_RANGE = [0.0, 8191.0]
_OUTPUT_FUNCTION = re.compile(r"(\w+)_FUNC(\d+)")
_ROTOR_KEYS = ("PX", "PY", "PZ", "AX", "AY", "AZ", "KM")
_GENERIC_SIZES = ({0.15}, {0.0, 0.5, 0.43, 0.25}, {0.46, 0.19})  # of PX4's airframes for any quad, hexa and octo


def vehicle_kind(mav_type: float) -> str:
    """In words."""
    if mav_type in MULTIROTORS:
        return "a multirotor"
    return _OTHERS.get(int(mav_type), "a VTOL" if 19 <= mav_type <= 25 else f"a vehicle of MAV_TYPE {mav_type:g}")


def refuse_unless_multirotor(mav_type: float, place: str) -> None:
    """Raise InputError for any other vehicle."""
    if mav_type not in MULTIROTORS:
        raise InputError(
            f"{place}: is of {vehicle_kind(mav_type)}; only multirotors with fixed rotors can be estimated"
        )


def ardupilot_airframe(values: Values, frame_class: int = 0) -> Airframe:
    """With ArduCopter's defaults for what is not given. Before 3.5 the frame's class was no parameter."""
    frame_class = int(values.get("FRAME_CLASS", frame_class))
    frame_type = int(values.get("FRAME_TYPE", values.get("FRAME", 1)))
    frame = f"{_FRAME_CLASSES.get(frame_class)}_{_FRAME_TYPES.get(frame_type)}"
    frame = "y6b" if (frame_class, frame_type) == (_Y6, _Y6B) else frame if frame in FRAMES else ""
    low, high = (
        values.get(f"MOT_PWM_{end}") or values.get(f"RC3_{end}") or v for end, v in (("MIN", 1e3), ("MAX", 2e3))
    )
    if values.get("MOT_PWM_TYPE", 0) >= _FIRST_DIGITAL:
        low, high = 1000.0, 2000.0
    least = values.get("MOT_SPIN_MIN", values.get("THR_MIN", 150.0) / 1000.0)
    most = values.get("MOT_SPIN_MAX", values.get("MOT_THST_MAX", 0.95))
    functions = {values.get(f"SERVO{output + 1}_FUNCTION"): output for output in reversed(range(32))}
    return Airframe(
        frame=frame,
        hover=values.get("MOT_THST_HOVER", values.get("THR_MID", 350.0) / 1000.0),
        rotor_model={
            "inputs.rotors.pwm_range": [round(low + share * (high - low), 1) for share in (least, most)],
            "inputs.rotors.curve": round(min(max(values.get("MOT_THST_EXPO", 0.65), -1.0), 1.0), 4),
        },
        outputs=[functions[function] for function in ARDUPILOT_MOTORS if function in functions],
        trim=[
            round(sign * values.get(f"AHRS_TRIM_{axis}", 0.0), 5) + 0.0
            for axis, sign in (("X", 1), ("Y", -1), ("Z", -1))
        ],
    )


def _px4_outputs(values: Values) -> list[tuple[str, int]]:
    """For each motor, the prefix of its output's parameters, such as PWM_AUX or UAVCAN_EC, and that output."""
    found: dict[float, tuple[str, int]] = {}
    for name in sorted(values, key=lambda name: (not name.startswith("PWM_MAIN"), name)):
        if match := _OUTPUT_FUNCTION.fullmatch(name):
            found.setdefault(values[name], (match[1], int(match[2]) - 1))
    return [found[function] for function in range(PX4_MOTOR_1, PX4_MOTOR_1 + 12) if function in found]


def px4_airframe(values: Values) -> Airframe:
    """From CA_ROTOR* or, before 1.14, from the vehicle's type alone."""
    motors = _px4_outputs(values)
    bus, first = motors[0] if motors else ("", 0)
    ends = CAN_RANGE if "CAN" in bus else [values.get("PWM_MIN", 1e3), values.get("PWM_MAX", 2e3)]
    low, high = (
        values.get(f"{bus}_{end}{first + 1}", values.get(f"{bus}_{end}1", usual))
        for end, usual in zip(("MIN", "MAX"), ends, strict=True)
    )
    if values.get(f"{bus}_TIM0", 0) < -1 or values.get("DSHOT_CONFIG", 0) > 0:
        low, high = round(1999.0 * values.get("DSHOT_MIN", 0.055)), 1999.0
    curve = round(min(max(values.get("THR_MDL_FAC", 0.0), 0.0), 1.0), 4)
    airframe = Airframe(
        frame=MULTIROTORS.get(int(values.get("MAV_TYPE", 0)), ""),
        hover=values.get("MPC_THR_HOVER", 0.5),
        rotor_model={
            "inputs.rotors.pwm_range": [low, high] if 0 <= low < high else [1000.0, 2000.0],
            "inputs.rotors.curve": curve,
            "inputs.rotors.linearized": curve,
        },
        outputs=[output for _, output in motors],
        banks=[int(name.endswith(("AUX", "EC", "ESC"))) for name, _ in motors],
    )
    count = int(min(values.get("CA_ROTOR_COUNT", 0), 12))
    rows = np.array([[values.get(f"CA_ROTOR{i}_{key}", np.nan) for key in _ROTOR_KEYS] for i in range(count)])
    if count < 4 or not np.isfinite(rows).all() or not rows[:, :2].any():
        return airframe
    forward, right, down, *axis, ratio = np.round(rows.T, 6) + 0.0
    # A positive KM gives a torque against the thrust.
    table = {"x": forward, "y": -right, "spin": np.where(ratio > 0.0, -1, 1), **({"z": -down} if down.any() else {})}
    if np.any(axis[:2]):
        table.update({"axis.x": axis[0], "axis.y": -axis[1], "axis.z": -axis[2]})
    sizes = set(np.abs([*forward, *right]).tolist())
    airframe.table = {f"vehicle.rotors.{key}": column.tolist() for key, column in table.items()}
    airframe.in_metres = max(sizes) != 1.0 and sizes not in _GENERIC_SIZES
    airframe.yaw_ratio = float(np.abs(ratio).mean()) * airframe.in_metres
    return airframe
