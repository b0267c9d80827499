"""The share of a moving arm's measured torques that its own motion does not explain."""

import math
from typing import Any

from numpy.typing import ArrayLike

from kinematics_core.dynamics._newton_euler import inverse_dynamics
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.validation import Array, as_array, as_positive

_LONGEST_GAP = 0.25  # s; over a longer one, the change of velocity says little of the acceleration


class TorqueObserver:
    """Takes weight and inertia out of a stream of measured torques, which leaves those of a contact.

    The acceleration is the change of velocity between two readings. The remainder passes a first-order
    filter, so that noise in the velocities is amplified by no more than 1 / `time_constant`, as in a momentum
    observer (De Luca and Mattone 2005). It keeps state, so use it from one thread.
    """

    def __init__(self, chain: Chain | JointSet, time_constant: float = 0.02) -> None:
        self.chain, self.time_constant = chain, as_positive(time_constant, "time_constant", zero=True)
        self._last: tuple[float, Array] | None = None
        self._remainder: Array | None = None

    def update(
        self, time: float, q: ArrayLike, qd: ArrayLike, torques: ArrayLike, **options: Any
    ) -> Array | None:
        """Return J^T w, (n,), for the wrench w that the tool exerts; None until two readings have come.

        `time` is when the reading was measured, in s. After a gap of 0.25 s, or a step back in time, the
        observer starts again. `options` are the keywords of `inverse_dynamics`.
        """
        given = {"q": q, "qd": qd, "torques": torques}
        now = as_array(
            [as_array(x, (self.chain.dof,), name) for name, x in given.items()], (3, self.chain.dof), "q"
        )
        time = float(as_array(time, (), "time"))
        then, before = self._last or (-math.inf, now)
        if time == then:
            return self._remainder
        self._last, span = (time, now), time - then
        if not 0 < span <= _LONGEST_GAP:
            self._remainder = None
            return None
        positions, velocities, measured = (before + now) / 2
        remainder = measured - inverse_dynamics(
            self.chain, positions, velocities, (now[1] - before[1]) / span, **options
        )
        if self._remainder is not None and self.time_constant:
            remainder += (self._remainder - remainder) * math.exp(-span / self.time_constant)
        self._remainder = remainder
        return remainder
