"""Decides whether the tracked body is turned against the IMU, and if so lets the filter learn by how much.

In hover a tilt, the accelerometer's bias and a side force give two readings for three unknowns. Nearly always the
tracked body is as it was calibrated, and then the pose gives the force exactly. So the filter starts sure of the
tilt. Loosening that prior afterwards is a measurement of negative weight, whose likelihood is the evidence for it.
"""

import numpy as np

from qukf_ros._estimation.filters.model import Belief
from qukf_ros._estimation.filters.state import SURE_TILT_STD, TILT
from qukf_ros._estimation.filters.unscented import plus

_LEAST_EVIDENCE = 6.0  # logarithm of the Bayes factor
_PART = slice(TILT, TILT + 3)


def loosened(belief: Belief, std: float) -> Belief | None:
    """The belief had the tilt's prior been ``std``, if the flight so far speaks clearly for that."""
    if std <= 2.0 * SURE_TILT_STD:
        return None
    (x, covariance), sure = belief, SURE_TILT_STD**2
    excess = sure * sure / (std * std - sure)  # of that measurement's variance over the prior's
    learnt = sure * np.eye(3) - covariance[_PART, _PART]
    spread, axes = np.linalg.eigh(learnt[:2, :2])  # only roll and pitch pass for a force
    spread, along = excess + np.maximum(spread, 0.0), x[_PART][:2].dot(axes)
    if not 0.5 * np.sum(along * along / spread - np.log(spread / excess)) > _LEAST_EVIDENCE:
        return None
    spread, axes = np.linalg.eigh(learnt)
    spread, along = excess + np.maximum(spread, 0.0), x[_PART].dot(axes)
    cross = covariance[:, _PART].dot(axes) / np.sqrt(spread)
    return plus(x, cross.dot(along / np.sqrt(spread))), covariance + cross.dot(cross.T)
