"""The admittance, the controllers and the allocator."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import MAX_MOUNTS, ZERO, Floats, setting

# fmt: off

@dataclass(frozen=True)
class AdmittanceYawSettings:
    """``admittance.yaw.*``"""

    inertia: float = setting(1.0, "kg·m²", "Virtual inertia in yaw.", 1e-8, 1e4, live=True)
    damping: float = setting(1.59, "N·m·s", "Virtual damping in yaw.", 1e-8, 1e5, live=True)
    stiffness: float = setting(0.0, "N·m/rad", "Virtual stiffness in yaw.", 0, 1e5, live=True)


@dataclass(frozen=True)
class AdmittanceWorkspaceSettings:
    """``admittance.workspace.*``"""

    min: Floats = setting(
        (-10.0, -10.0, 0.5), "m", "The lower corner of the box that the reference must stay in.", live=True)
    max: Floats = setting(
        (10.0, 10.0, 5.0), "m", "The upper corner of the box that the reference must stay in.", live=True)


@dataclass(frozen=True)
class AdmittanceSettings:
    """``admittance.*``"""

    enabled: bool = setting(
        True, "", "Follow the hand once the vehicle is airborne, the estimate is healthy and the ambient wrench is "
        "learnt. The service ~/enable sets this.", live=True)
    gains: str = setting(
        "auto", "", "With auto, a virtual mass or inertia that you have not set is the vehicle's own, and a damping "
        "that you have not set is 1.59/s times that. With given, or if estimator.filter is paper, the listed values "
        "are used.", choices=("auto", "given"), live=True)
    mass: Floats = setting((1.0, 1.0, 1.0), "kg", "Virtual mass along the world's x, y and z.", 1e-4, 1e4, live=True)
    damping: Floats = setting(
        (1.59, 1.59, 1.59), "N·s/m", "Virtual damping along the world's axes.", 1e-4, 1e5, live=True)
    stiffness: Floats = setting(
        ZERO, "N/m", "Virtual stiffness along the world's axes. It pulls the reference back to where the admittance "
        "engaged.", 0, 1e5, live=True)
    yaw: AdmittanceYawSettings = AdmittanceYawSettings()
    oscillation_damping: float = setting(
        1.2, "", "While the hand's force oscillates, the virtual mass grows by this many times the vehicle's mass, and "
        "the damping grows to match. 0 turns this off.", 0, 20, live=True)
    delay_scale: float = setting(
        0.0, "1/s", "The virtual mass and damping grow by this fraction for each second of round-trip time on the link "
        "to an autopilot.", 0, 1e3, live=True)
    deadband: float = setting(
        3.7, "", "The part of a touch that is ignored, in multiples of the estimate's noise at rest.", 0, 100,
        live=True)
    min_deadband: float = setting(
        0.004, "", "The smallest deadband for the force, as a fraction of the weight.", 0, 1, live=True)
    max_speed: float = setting(1.5, "m/s", "Limit on the reference's speed.", 1e-3, 50, live=True)
    max_acceleration: float = setting(2.0, "m/s²", "Limit on the reference's acceleration.", 1e-2, 50, live=True)
    max_yaw_rate: float = setting(0.5, "rad/s", "Limit on the reference's yaw rate.", 1e-3, 20, live=True)
    max_yaw_acceleration: float = setting(
        0.3, "rad/s²", "Limit on the reference's yaw acceleration.", 1e-3, 100, live=True)
    max_lead: float = setting(
        0.5, "m", "How far the reference may be from the vehicle. The same number limits the yaw, in rad.", 1e-2, 100,
        live=True)
    max_travel: float = setting(
        5.0, "m", "How far a touch may move the vehicle without a break or a change in its force. The same number "
        "limits the yaw, in rad.", 1e-2, 1e4, live=True)
    workspace: AdmittanceWorkspaceSettings = AdmittanceWorkspaceSettings()
    tare_time: float = setting(
        1.5, "s", "How long the ambient wrench is learnt before a hand is followed. Keep hands off meanwhile. 0 "
        "follows the whole wrench, including its ambient part.", 0, 60)
    max_tare: float = setting(
        0.15, "", "The largest ambient force at which the admittance engages, as a fraction of the weight.", 0, 1)


@dataclass(frozen=True)
class ImpedanceSettings:
    """``impedance.*``"""

    assist: float = setting(
        0.5, "", "The fraction of the hand's force that the rotors add to it. It applies when an autopilot is sent "
        "attitude and thrust.", 0, 0.8, live=True)
    damping: Floats = setting(
        (0.7, 0.7, 2.8), "1/s", "The damping that the rotors add under a hand, along the world's axes and divided by "
        "the vehicle's mass. The value for z also steadies a vehicle that is lifted by its edge.", 0.1, 4, live=True)
    max_force: float = setting(
        0.18, "", "The largest force with which the rotors help or resist a hand, as a fraction of the weight. Upward "
        "it is 1.5 times as large. The hand also feels the vehicle's inertia.", 0.1, 0.4)


@dataclass(frozen=True)
class ControllerPositionSettings:
    """``controller.position.*``"""

    k1: Floats = setting((1.0, 1.0, 2.0), "1/s", "Backstepping gain on the position error.", 0, 100, live=True)
    k2: Floats = setting((1.6, 1.6, 2.5), "1/s", "Backstepping gain on the velocity error.", 0, 100, live=True)
    adaptation: float = setting(
        0.3, "1/s²", "Gain of the adaptive term, which integrates a steady error.", 0, 100, live=True)
    max_adaptation: float = setting(1.5, "m/s²", "Limit on the adaptive term.", 0, 20, live=True)
    smoothing: float = setting(
        0.03, "s", "Time constant of a low-pass filter on the commanded force, which keeps the rotors from chattering.",
        0, 1, live=True)


@dataclass(frozen=True)
class ControllerAttitudeSettings:
    """``controller.attitude.*``"""

    bandwidth: Floats = setting(
        (7.0, 7.0, 1.5), "rad/s", "Bandwidth in roll, pitch and yaw for small errors. It sets β₂ of the sliding "
        "surface and the gains of the reaching law.", 0.01, 100, live=True)
    beta1: float = setting(0.5, "", "Weight β₁ of the fast term in the sliding surface.", 0, 100, live=True)
    gamma1: float = setting(
        1.5, "", "Exponent γ₁ of the error in the sliding surface. It must exceed γ₂.", 1.01, 5, live=True)
    gamma2: float = setting(1.3, "", "Exponent γ₂ of the error's rate in the sliding surface.", 1.01, 1.99, live=True)
    boundary_layer: float = setting(
        0.1, "rad", "The attitude error below which the control law is linear.", 1e-4, 3, live=True)
    yaw_smoothing: float = setting(
        0.08, "s", "Time constant of a low-pass filter on the yaw torque, which needs the largest changes of rotor "
        "speed.", 0, 2, live=True)


@dataclass(frozen=True)
class ControllerSettings:
    """``controller.*``"""

    position: ControllerPositionSettings = ControllerPositionSettings()
    max_tilt: float = setting(0.5, "rad", "Limit on the commanded tilt.", 0.01, 1.4, live=True)
    attitude: ControllerAttitudeSettings = ControllerAttitudeSettings()


@dataclass(frozen=True)
class AllocatorSettings:
    """``allocator.*``"""

    weights: Floats = setting(
        (1.0, 8.0, 8.0, 1.0), "", "The costs κ of thrust, roll, pitch and yaw in the weighted pseudo-inverse. Give "
        "four values for all multirotors, or four for each.", 1e-6, 1e6, lengths=range(4, 4 * MAX_MOUNTS + 1))
