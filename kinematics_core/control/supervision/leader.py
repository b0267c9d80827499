"""Following a stream of joint positions, as from a leader arm.

rates = the leader's velocity + gain * (its position - the arm's)
"""

from math import exp, inf, tau

import numpy as np

from kinematics_core.control.settings import METRES_PER_RADIAN, by_joint_kind
from kinematics_core.control.velocity import VelocityController
from kinematics_core.validation import Array

# A prismatic joint takes each radian as METRES_PER_RADIAN.
_FAR, _NEAR = 0.1, 0.02  # rad: a leader that begins or jumps this far away is approached, until it is near
_APPROACH_SPEED = 0.25  # rad/s
_FASTEST_LEADER = 6.0  # rad/s; a greater change is a jump
_BASELINE = 0.015  # s. Over less, the jitter of arrivals would swamp the slope
_SMOOTHING = 0.025  # s
_OVERDUE = 2.0  # intervals, after which a silent leader is at rest


class Leader:
    """`approaching` is true while the arm is on its slow way to a leader that is far off."""

    def __init__(self, controller: VelocityController) -> None:
        chain = controller.chain
        self._controller, self._unit = controller, by_joint_kind(chain, 1.0, METRES_PER_RADIAN)
        self._continuous = np.array([joint.kind == "continuous" for joint in chain.joints])
        self._target = self._base = self._velocity = np.zeros(chain.dof)
        self._arrival = self._base_time = -inf
        self._interval, self._is_new, self.approaching = 0.0, True, False

    def forget(self) -> None:
        """The arm has not been following, so the leader may be anywhere."""
        self._is_new, self.approaching = True, False

    def take(self, now: float, target: Array, timeout: float) -> None:
        gap, change = now - self._arrival, self._way(self._target, target)
        if not 0 <= gap < timeout or (np.abs(change) > self._unit * (_FAR + _FASTEST_LEADER * gap)).any():
            self._velocity, self._base, self._base_time = 0 * target, target, now
            self._is_new, self._interval = True, 0.0
        elif (span := now - self._base_time) >= _BASELINE:
            slope = self._way(self._base, target) / span
            self._velocity = slope + (self._velocity - slope) * exp(-span / _SMOOTHING)
            self._base, self._base_time, self._interval = target, now, span
        self._target, self._arrival = target, now

    def rates(self, now: float, q: Array, present_rates: Array) -> Array:
        """Return the rates that take the arm from `q` to the leader, or to the limit that is nearest it."""
        controller, age = self._controller, now - self._arrival
        velocity = self._velocity if age <= _OVERDUE * self._interval else 0 * q
        wanted = q + self._way(q, self._target + age * velocity)
        lower, upper = controller.chain.lower + controller.margin, controller.chain.upper - controller.margin
        target = np.minimum(np.maximum(wanted, lower), upper)
        error, velocity = target - q, np.where(target == wanted, velocity, 0.0)
        distance = float(np.abs(error / self._unit).max())
        self.approaching = distance > (_NEAR if self.approaching else _FAR if self._is_new else inf)
        self._is_new = False
        # The time that stopping would take lowers the gain, so that the arm arrives without overshoot.
        stopping = float(np.abs((present_rates - velocity) / controller.max_acceleration).max())
        gain = controller._resolved.gain
        rates: Array = velocity + gain / (1 + gain * stopping) * error
        if self.approaching:
            rates = rates / max(1.0, float(np.abs(rates / self._unit).max()) / _APPROACH_SPEED)
        return rates

    def _way(self, start: Array, end: Array) -> Array:
        way: Array = end - start
        return np.where(self._continuous, (way + tau / 2) % tau - tau / 2, way)
