"""The estimator's tuning."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import ZERO, Floats, setting

FIT_TO_GUIDE, FIT_TO_MEASURE, NOT_FIT = "fit to guide", "fit to measure only", "not fit"

# fmt: off

@dataclass(frozen=True)
class EstimatorSigmaSettings:
    """``estimator.sigma.*``"""

    phi: float = setting(1.0, "", "Spread of the sigma points. It is the paper's φ, elsewhere called α.", 1e-4, 1)
    gamma: float = setting(
        2.0, "", "Prior knowledge of the distribution. It is the paper's γ, elsewhere called β.", 1, 10)
    kappa: float = setting(
        0.0, "", "A further scaling of the sigma points. It is the paper's σ, elsewhere called κ.", 0, 10)


@dataclass(frozen=True)
class EstimatorPaperSettings:
    """``estimator.paper.*``"""

    delta: float = setting(72.0, "", "The paper filter's observer gain δ.", 1e-6, 1e6)
    process_noise: Floats = setting(
        (1e-4, 1e-4, 0.1, 1e-3, 0.01), "1/s", "The paper filter's process noise Q for attitude, position, velocity, "
        "angular velocity and Υ. A step of length T adds Q·T.", 0, 1e6)
    initial_variance: Floats = setting(
        (1e-4, 0.01, 0.01, 0.01, 1.0), "", "The paper filter's initial covariance P₀, in the same order as its process "
        "noise.", 1e-12, 1e6)


@dataclass(frozen=True)
class EstimatorSettings:
    """``estimator.*``"""

    filter: str = setting(
        "qukf", "", "The filter to run. All but qukf are baselines for comparison.",
        choices=("qukf", "paper", "ekf", "momentum", "lowpass"))
    rise_time: float = setting(
        0.0, "s", "Time for the force estimate to reach 90 % of a step. 0 means 0.41 s without an accelerometer. With "
        "one, 0 means that the force adapts, or 0.12 s if adaptation is off.", 0, 100, live=True)
    adaptation: str = setting(
        "auto", "", "Whether the force estimate adapts, to be quiet at rest and fast in a change. This needs an "
        "accelerometer. auto adapts unless a rise time or a force noise density is set.",
        choices=("auto", "always", "never"), live=True)
    torque_rise_time: float = setting(
        0.0, "s", "Time for the torque estimate to reach 90 % of a step. 0 means estimator.rise_time. If that is 0 "
        "too, it is 0.41 s, or less about the long axis of a slender body.", 0, 100, live=True)
    force_noise_density: float = setting(
        0.0, "N/√s", "Process noise of the force, as a random walk. 0 derives it from the rise time.", 0, 1e6,
        live=True)
    torque_noise_density: float = setting(
        0.0, "N·m/√s", "Process noise of the torque, as a random walk. 0 derives it from the rise time.", 0, 1e6,
        live=True)
    accel_bias_std: float = setting(
        0.06, "m/s²", "Initial standard deviation of the accelerometer's bias about inputs.imu.accel_bias.", 1e-6, 10)
    accel_bias_walk: float = setting(
        0.0, "m/s²/√s", "Process noise of the accelerometer's bias, as a random walk. 0 derives it from "
        "sensors.accel_std.", 0, 10)
    gyro_bias_std: float = setting(
        0.01, "rad/s", "Initial standard deviation of the gyro's bias about inputs.imu.gyro_bias.", 1e-9, 1)
    tilt_std: float = setting(
        0.03, "rad", "Standard deviation of the tracked body's mounting about inputs.pose.rotation. It applies once "
        "the IMU shows a mounting error. 0 never estimates one.", 0, 0.3)
    model_force_std: Floats = setting(
        ZERO, "N", "Standard deviation of the model's force error, along the world's axes. It is included in the "
        "reported standard deviation.", 0, 1e6)
    model_torque_std: Floats = setting(
        ZERO, "N·m", "Standard deviation of the model's torque error, about the body's axes.", 0, 1e6)
    initial_attitude_std: float = setting(
        0.0, "rad", "Standard deviation of the initial attitude. 0 uses that of a pose sample.", 0, 3.2)
    max_delay: float = setting(0.3, "s", "How late a sample may arrive and still be fused at its own stamp.", 0, 1)
    gate: float = setting(
        8.0, "σ", "A pose that jumps by more than this many standard deviations is rejected. 0 uses every sample, and "
        "turns off the comparison of the sensors.", 0, 1e3)
    sigma: EstimatorSigmaSettings = EstimatorSigmaSettings()
    paper: EstimatorPaperSettings = EstimatorPaperSettings()
    contact_force: float = setting(
        0.0, "N", "The smallest force that counts as contact. 0 means 1.2 % of the weight.", 0)
    contact_torque: float = setting(
        0.0, "N·m", "The smallest torque that counts as contact. 0 means the contact force times the distance to the "
        "outermost rotor.", 0)
    learn_ambient: bool = setting(
        True, "", "Learn steady forces as ambient, and detect contact in the remainder. If false, contact is detected "
        "in the whole wrench.")
    longest_touch: float = setting(120.0, "s", "A touch that stays the same for this long is taken for a load.", 1)
    detect_ground: bool = setting(True, "", "Report a wrench of zero while the vehicle rests on the ground.")
    publish_tf: bool = setting(False, "", "Broadcast the transform from the world to the body. This needs tf2_ros.")
    backend: str = setting(
        "auto", "", "How the filter is computed. auto compiles it with Numba if that is installed, and uses NumPy "
        "otherwise.", choices=("auto", "numba", "numpy"))


@dataclass(frozen=True)
class CalibrationSettings:
    """``calibration.*``; qukf calibrate writes these."""

    verdict: str = setting(
        "", "", "What the calibration is good for. qukf guide warns unless it is fit to guide. Empty means unknown.",
        choices=("", FIT_TO_GUIDE, FIT_TO_MEASURE, NOT_FIT))
    caveat: str = setting("", "", "Why the calibration is not fit to guide.")
    remarks: str = setting(
        "", "", "Anything else that a user of the estimate should know. A replay's report repeats it.")
    bias_removed: bool = setting(
        False, "", "The value of inputs.imu.bias_removed for the logs from which the IMU's biases were fitted.")
    speeds: Floats = setting(
        (), "m/s", "The highest speeds along the body's axes at which the model was fitted. Above them, the reported "
        "standard deviation and the contact threshold grow. Empty means unknown.", 0, 1e3, lengths=(0, 3), item=float)
    force_slope: float = setting(
        0.0, "N·s/m", "Growth of the model's force error with the speed above 1 m/s. It is added to "
        "estimator.model_force_std in quadrature.", 0, 1e6)
    torque_slope: float = setting(
        0.0, "N·s", "Growth of the model's roll and pitch torque error with the speed, in the same way.", 0, 1e6)
    thrust_spread: float = setting(
        0.0, "", "The fraction by which the thrust may differ between flights. A force along the thrust axis that is "
        "there from take-off and is within this fraction counts as such a difference, and is not reported. 0 reports "
        "every force.", 0, 0.5)
