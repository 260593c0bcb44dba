"""How the state moves, and what each sensor makes of it."""

from qukf_ros._core import dynamics, rotation
from qukf_ros._core.arrays import Array, Vector
from qukf_ros._core.jit import Components, jitable
from qukf_ros._estimation.filters.state import BIAS, FORCE, GYRO_BIAS, POSITION, RATE, TILT, TORQUE, VELOCITY
from qukf_ros._estimation.filters.unscented import attitude, set_attitude

Belief = tuple[Array, Array]  # the state and its covariance; never changed in place
Step = tuple[Vector, float, Array]  # of a prediction: the drive, dt and the diagonal of Q


@jitable
def part(x: Components, start: int) -> Components:
    """The 3-vector at ``start``."""
    return (x[start], x[start + 1], x[start + 2])


@jitable
def set_part(x: Components, start: int, value: Components) -> None:
    """Write the 3-vector at ``start``."""
    x[start], x[start + 1], x[start + 2] = value


@jitable
def total_torque(x: Components, drive: Components) -> Components:
    """The rotors' torque plus the external one, in body axes."""
    return (drive[3] + x[TORQUE], drive[4] + x[TORQUE + 1], drive[5] + x[TORQUE + 2])


@jitable
def propagate(x: Components, body: Components, drive: Components, dt: float) -> None:
    """Move x on by dt, in place, by the midpoint rule. ``drive`` is the rotors' force f and torque τ.

    ṙ = v,  v̇ = (R·(f + fₐ) + F)/m − g·e₃,  q̇ = ½·q ⊗ ω,  ω̇ = J⁻¹·(τ + M − ω × J·ω);
    fₐ is the air's force. F (world axes), M (body axes) and the bias stay as they are.
    """
    rate, velocity, torque = part(x, RATE), part(x, VELOCITY), total_torque(x, drive)
    mid_rate = rotation.add_scaled(rate, dynamics.angular_acceleration(body, rate, torque), 0.5 * dt)
    half_turn = rotation.exp((0.5 * dt * mid_rate[0], 0.5 * dt * mid_rate[1], 0.5 * dt * mid_rate[2]))
    mid_attitude = rotation.multiply(attitude(x), half_turn)
    acceleration = dynamics.linear_acceleration(body, rotation.matrix(mid_attitude), velocity, drive, part(x, FORCE))
    mid_velocity = rotation.add_scaled(velocity, acceleration, 0.5 * dt)
    set_part(x, POSITION, rotation.add_scaled(part(x, POSITION), mid_velocity, dt))
    set_part(x, VELOCITY, rotation.add_scaled(velocity, acceleration, dt))
    set_part(x, RATE, rotation.add_scaled(rate, dynamics.angular_acceleration(body, mid_rate, torque), dt))
    set_attitude(x, rotation.multiply(mid_attitude, half_turn))


@jitable
def accelerometer(x: Components, body: Components, drive: Components) -> Components:
    """The specific force at the IMU, plus the bias."""
    ideal = dynamics.specific_force(
        body,
        rotation.matrix(attitude(x)),
        part(x, VELOCITY),
        part(x, RATE),
        drive,
        part(x, FORCE),
        total_torque(x, drive),
    )
    return (ideal[0] + x[BIAS], ideal[1] + x[BIAS + 1], ideal[2] + x[BIAS + 2])


@jitable
def gyro(x: Components) -> Components:
    """The angular velocity, plus the bias."""
    return rotation.add_scaled(part(x, RATE), part(x, GYRO_BIAS), 1.0)


@jitable
def tracked_attitude(x: Components) -> Components:
    """The attitude of the tracked body, q ⊗ exp(θ)."""
    return rotation.multiply(attitude(x), rotation.exp(part(x, TILT)))
