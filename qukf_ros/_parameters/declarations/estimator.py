"""The estimator's tuning."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import ZERO, Floats, setting

FIT_TO_GUIDE, FIT_TO_MEASURE, NOT_FIT = "fit to guide", "fit to measure only", "not fit"

# fmt: off

@dataclass(frozen=True)
class EstimatorSigmaSettings:
    """``estimator.sigma.*``"""

    phi: float = setting(1.0, "", "Spread of the sigma points, the paper's φ.", 1e-4, 1)
    gamma: float = setting(2.0, "", "Prior on the distribution, the paper's γ.", 1, 10)
    kappa: float = setting(0.0, "", "Tertiary scaling, the paper's σ.", 0, 10)


@dataclass(frozen=True)
class EstimatorPaperSettings:
    """``estimator.paper.*``"""

    delta: float = setting(72.0, "", "The paper filter's observer gain δ.", 1e-6, 1e6)
    process_noise: Floats = setting(
        (1e-4, 1e-4, 0.1, 1e-3, 0.01), "1/s",
        "The paper filter's Q for attitude, position, velocity, rate and Υ; a step adds Q·T.", 0, 1e6)
    initial_variance: Floats = setting((1e-4, 0.01, 0.01, 0.01, 1.0), "", "Its P₀, in the same order.", 1e-12, 1e6)


@dataclass(frozen=True)
class EstimatorSettings:
    """``estimator.*``"""

    filter: str = setting("qukf", "", "The filter.", choices=("qukf", "paper", "ekf", "momentum", "lowpass"))
    rise_time: float = setting(
        0.0, "s", "Time for the force estimate to reach 90 % of a step. 0: 0.41 s, or with an accelerometer adapting "
        "(0.12 s if it may not).", 0, 100, live=True)
    adaptation: str = setting(
        "auto", "",
        "With an accelerometer, make the force quiet at rest and quick in a change. auto: unless a rise time or "
        "a force noise density is set.", choices=("auto", "always", "never"), live=True)
    torque_rise_time: float = setting(
        0.0, "s", "The same for torque. 0: estimator.rise_time, or else 0.41 s, and less about the long axis of a "
        "slender body.", 0, 100, live=True)
    force_noise_density: float = setting(
        0.0, "N/√s", "Random walk of the force. 0: set by the rise time.", 0, 1e6, live=True)
    torque_noise_density: float = setting(
        0.0, "N·m/√s", "Random walk of the torque. 0: set by the rise time.", 0, 1e6, live=True)
    accel_bias_std: float = setting(
        0.06, "m/s²", "How far the accelerometer's bias may be from inputs.imu.accel_bias.", 1e-6, 10)
    accel_bias_walk: float = setting(0.0, "m/s²/√s", "Random walk of that bias. 0: scaled to sensors.accel_std.", 0, 10)
    gyro_bias_std: float = setting(0.01, "rad/s", "How far the gyro's bias may be from inputs.imu.gyro_bias.", 1e-9, 1)
    tilt_std: float = setting(
        0.03, "rad", "How far the tracked body may be turned from inputs.pose.rotation, once the IMU shows that it "
        "is. 0: it never is.", 0, 0.3)
    model_force_std: Floats = setting(
        ZERO, "N", "The model's own error along the world's axes, which the reported deviation includes.", 0, 1e6)
    model_torque_std: Floats = setting(ZERO, "N·m", "The same for the torque, about the body's axes.", 0, 1e6)
    initial_attitude_std: float = setting(
        0.0, "rad", "Uncertainty of the first attitude. 0: that of any sample.", 0, 3.2)
    max_delay: float = setting(0.3, "s", "How late a sample may arrive and still be fused at its own stamp.", 0, 1)
    gate: float = setting(8.0, "σ", "A pose that jumps by more than this is rejected. 0: use every sample.", 0, 1e3)
    sigma: EstimatorSigmaSettings = EstimatorSigmaSettings()
    paper: EstimatorPaperSettings = EstimatorPaperSettings()
    contact_force: float = setting(0.0, "N", "Least force that counts as contact. 0: 1.2 % of the weight.", 0)
    contact_torque: float = setting(
        0.0, "N·m", "Least torque that counts as contact. 0: the contact force at the outermost rotor.", 0)
    learn_ambient: bool = setting(
        True, "", "Learn steady forces as ambient, and judge contact on the rest. false: on the whole wrench.")
    longest_touch: float = setting(120.0, "s", "A touch that stays the same for this long is taken for a load.", 1)
    detect_ground: bool = setting(True, "", "Report no wrench while the vehicle rests on the ground.")
    publish_tf: bool = setting(False, "", "Broadcast the transform from the world to the body; needs tf2_ros.")
    backend: str = setting(
        "auto", "", "auto: compiled by Numba if that is installed, else NumPy.", choices=("auto", "numba", "numpy"))


@dataclass(frozen=True)
class CalibrationSettings:
    """``calibration.*``; qukf calibrate writes these."""

    verdict: str = setting(
        "", "", "What the calibration is good for. qukf guide warns unless it is fit to guide. Empty: unknown.",
        choices=("", FIT_TO_GUIDE, FIT_TO_MEASURE, NOT_FIT))
    caveat: str = setting("", "", "Why it is not fit to guide.")
    remarks: str = setting("", "", "What else a user of the estimate should know. A replay's report repeats it.")
    bias_removed: bool = setting(False, "", "What inputs.imu.bias_removed was in the logs that gave the biases.")
    speeds: Floats = setting(
        (), "m/s", "The speeds along the body's axes up to which the model was fitted. Beyond them the reported "
        "deviation and the contact threshold widen. Empty: unknown.", 0, 1e3, lengths=(0, 3), item=float)
    force_slope: float = setting(
        0.0, "N·s/m", "How estimator.model_force_std grows with the speed beyond 1 m/s, in quadrature.", 0, 1e6)
    torque_slope: float = setting(0.0, "N·s", "The same for the torque in roll and pitch.", 0, 1e6)
    thrust_spread: float = setting(
        0.0, "", "The share by which the thrust may differ from one flight to the next. A force along the thrust that "
        "is there from take-off and is no larger is taken for such a difference, and not reported. 0: none is.", 0, 0.5)
