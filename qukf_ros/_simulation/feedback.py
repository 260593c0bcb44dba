"""An estimate as the controllers take it, without ROS in between."""

import numpy as np

from qukf_ros._control.signals import Feedback
from qukf_ros._core import rotation
from qukf_ros._estimation import summary as layout
from qukf_ros._estimation.estimate import Health, Reading


def feedback_from(estimate: Reading) -> Feedback:
    """What the admittance and controller nodes gather from the estimator's topics."""
    q, zero = tuple(estimate.orientation.tolist()), estimate.zero
    return Feedback(
        t=estimate.t,
        position=estimate.position,
        orientation=q,
        velocity=estimate.velocity,
        rate=estimate.angular_velocity,
        velocity_std=max(estimate.values[layout.VELOCITY_STD : layout.VELOCITY_STD + 3]),
        force=estimate.force + zero[:3],
        torque=np.nan_to_num(estimate.torque) + rotation.rotate(q, zero[3:]),
        noise=estimate.noise,
        trusted=estimate.airborne and estimate.health is Health.OK,
        zero=zero,
        touch=np.nan_to_num(estimate.values[layout.TOUCH_FORCE : layout.TOUCH_POINT]) if estimate.splits else None,
        piloted=estimate.piloted,
        contact=estimate.contact,
        doubtful=estimate.doubtful,
        faulty=estimate.airborne and estimate.health > Health.STARTING,
        resets=estimate.resets,
    )
