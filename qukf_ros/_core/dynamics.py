"""Newton's and Euler's equations for the rigid body, shared by the plant and the filters."""

from qukf_ros._core.aerodynamics import air_force
from qukf_ros._core.jit import Components, jitable
from qukf_ros._core.rotation import apply, apply_transposed, cross

GRAVITY = 9.81

# A body is a tuple of 3-vectors, which Numba unpacks cheaply. These are the indices into it.
MASS = 0  # (m, 1/m, 0)
IMU_OFFSET = 1
_INERTIA = 2  # three rows
_INVERSE_INERTIA = 5  # three rows
_AIR = 8  # four rows


@jitable
def air_rows(body: Components) -> Components:
    """The aerodynamic coefficients."""
    return (body[_AIR], body[_AIR + 1], body[_AIR + 2], body[_AIR + 3])


@jitable
def inertia_rows(body: Components) -> Components:
    """J."""
    return (body[_INERTIA], body[_INERTIA + 1], body[_INERTIA + 2])


@jitable
def inverse_inertia_rows(body: Components) -> Components:
    """J⁻¹."""
    return (body[_INVERSE_INERTIA], body[_INVERSE_INERTIA + 1], body[_INVERSE_INERTIA + 2])


@jitable
def rotor_force(body: Components, rotation: Components, velocity: Components, drive: Components) -> Components:
    """f + fₐ(Rᵀ·v): the force of the rotors' wrench ``drive`` and of the air, in body axes."""
    x, y, z = air_force(air_rows(body), apply_transposed(rotation, velocity))
    return (drive[0] + x, drive[1] + y, drive[2] + z)


@jitable
def linear_acceleration(
    body: Components, rotation: Components, velocity: Components, drive: Components, force: Components
) -> Components:
    """v̇ = (R·(f + fₐ) + F)/m − g·e₃, with the external force F in world axes."""
    x, y, z = apply(rotation, rotor_force(body, rotation, velocity, drive))
    scale = body[MASS][1]
    return ((x + force[0]) * scale, (y + force[1]) * scale, (z + force[2]) * scale - GRAVITY)


@jitable
def angular_acceleration(body: Components, rate: Components, torque: Components) -> Components:
    """ω̇ = J⁻¹·(τ − ω × J·ω), with the whole torque τ in body axes."""
    x, y, z = cross(rate, apply(inertia_rows(body), rate))
    return apply(inverse_inertia_rows(body), (torque[0] - x, torque[1] - y, torque[2] - z))


@jitable
def specific_force(
    body: Components,
    rotation: Components,
    velocity: Components,
    rate: Components,
    drive: Components,
    force: Components,
    torque: Components,
) -> Components:
    """What a perfect accelerometer at l reads: (f + fₐ + Rᵀ·F)/m + ω̇ × l + ω × (ω × l)."""
    own, outer = rotor_force(body, rotation, velocity, drive), apply_transposed(rotation, force)
    scale = body[MASS][1]
    x, y, z = (own[0] + outer[0]) * scale, (own[1] + outer[1]) * scale, (own[2] + outer[2]) * scale
    lever = body[IMU_OFFSET]
    if lever[0] == 0.0 and lever[1] == 0.0 and lever[2] == 0.0:  # a constant, so one branch for a batch
        return (x, y, z)
    tangential = cross(angular_acceleration(body, rate, torque), lever)
    radial = cross(rate, cross(rate, lever))
    return (x + tangential[0] + radial[0], y + tangential[1] + radial[1], z + tangential[2] + radial[2])
