"""Forces that the estimator has taken as ambient at once, which whoever holds the vehicle has to take up too."""

from typing import NamedTuple

from qukf_ros._core import rotation
from qukf_ros._core.arrays import ZERO, Vector


class Accepted(NamedTuple):
    """All so far as one sum, in world axes. So a reader that has missed some still gets them."""

    counter: int = 0
    force: Vector = ZERO

    def after(self, change: Vector) -> "Accepted":
        """With one more."""
        return Accepted(self.counter + 1, rotation.add_scaled(self.force, change, 1.0)) if any(change) else self

    def since(self, earlier: "Accepted") -> Vector:
        """What has been added. That is nothing if the count has started again, with a new estimator."""
        return rotation.add_scaled(self.force, earlier.force, -1.0) if self.counter > earlier.counter else ZERO
