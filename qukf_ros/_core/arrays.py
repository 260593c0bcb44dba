"""The types of numbers in bulk."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Vector = Sequence[float] | Array
Triple = tuple[float, float, float]
ZERO: Triple = (0.0, 0.0, 0.0)
