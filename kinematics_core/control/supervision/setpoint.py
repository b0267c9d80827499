"""What the supervisor sends, and where it begins."""

from dataclasses import dataclass
from math import inf

import numpy as np

from kinematics_core.control.settings import by_joint_kind
from kinematics_core.control.supervision.history import History
from kinematics_core.control.velocity import VelocityController
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array
from kinematics_core.values import EqualByValue

CRUISE = 0.05  # s for which a trajectory goes on at its rates before it brakes by itself
UNMOVED = (2e-3, 4e-4)  # rad and m: an arm that is this near to where it was left has not been moved
_SAME_LOAD = (0.5, 0.1)  # an arm that is this near still sags about as much


@dataclass(frozen=True, eq=False)
class Setpoint(EqualByValue):
    """What to send to the drive.

    Attributes:
        position: (n,), in rad or m, for a drive that takes positions. Continuous joints are not wrapped.
        velocity: (n,), in rad/s or m/s.
    """

    position: Array
    velocity: Array


def cruise_and_stop(
    setpoint: Setpoint, controller: VelocityController, clock_step: float
) -> tuple[Array, Array, Array]:
    """Return the times, positions and velocities of three points: now, the end of the cruise, and rest."""
    speed = np.abs(setpoint.velocity)
    cruise = max(CRUISE, 2 * controller.dt, 2 * clock_step)
    ramps = np.maximum(speed / controller.max_acceleration, np.sqrt(6 * speed / controller.max_jerk))
    braking = max(controller.dt, float(ramps.max()))
    return (
        np.array([0, cruise, cruise + braking]),
        setpoint.position + np.array([[0], [cruise], [cruise + braking / 2]]) * setpoint.velocity,
        np.array([[1], [1], [0]]) * setpoint.velocity,
    )


class Commanded:
    """The integral of the rates that were sent. It is kept apart from the measured position.

    An arm rests below its position command by its sag. Starting from the measured position would lower it by
    that much at every start, and starting from the old command would throw back an arm that has been moved.
    """

    def __init__(self, chain: Chain, takes_positions: bool) -> None:
        self._chain, self.takes_positions = chain, takes_positions
        self._unmoved, self._same_load = by_joint_kind(chain, *UNMOVED), by_joint_kind(chain, *_SAME_LOAD)
        self.position, self.velocity, self.sag = (np.zeros(chain.dof) for _ in range(3))
        self.history = History(chain.dof)
        self._left_at, self._left_at_rest = np.full(chain.dof, inf), False

    def start(self, now: float, measured: Array, step: Array) -> bool:
        """Take the arm over. Return whether it goes on from the old command."""
        moved = np.abs(measured - self._left_at)
        resumes = self._left_at_rest and bool((moved <= self._unmoved + step).all())
        if not resumes:
            self.sag = self.sag * (moved <= self._same_load).all()
            self.position = self.within_limits(measured + self.sag, measured)
        self.velocity = np.zeros(len(measured))
        self.history.clear()
        self.history.add(now, self.position)
        return resumes

    def advance(self, now: float, seconds: float) -> None:
        self.position = self.within_limits(self.position + seconds * self.velocity, self.position)
        self.history.add(now, self.position)

    def leave(self, measured: Array, at_rest: bool, sag: Array | None = None) -> None:
        """Let go of the arm. At rest, its sag is what is left between the two positions, unless given."""
        self._left_at, self._left_at_rest = measured, at_rest
        if self.takes_positions and (at_rest or sag is not None):
            self.sag = self.position - measured if sag is None else sag

    def within_limits(self, position: Array, before: Array) -> Array:
        """No further outside a limit than `before`."""
        if not self.takes_positions:
            return position
        upper, lower = np.maximum(self._chain.upper, before), np.minimum(self._chain.lower, before)
        return np.maximum(np.minimum(position, upper), lower)
