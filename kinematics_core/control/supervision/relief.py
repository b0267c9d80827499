"""Taking a blocked arm's position command back, so that its servos stop pressing."""

import numpy as np

from kinematics_core.validation import Array

_TIME_CONSTANT = 0.15  # s
_LONGEST = 2.0  # s, since a limit or an obstacle may be in the way
_ARRIVED = 1e-4  # rad or m


class Relief:
    """A first-order approach to `target`, which is given up at the time `ends`. It is then `over`."""

    def __init__(self, now: float, target: Array) -> None:
        self._target, self.ends, self.over = target, now + _LONGEST, False

    def has_arrived(self, position: Array) -> bool:
        return bool(np.abs(self._target - position).max() <= _ARRIVED)

    def rates(self, position: Array) -> Array:
        return (self._target - position) / _TIME_CONSTANT
