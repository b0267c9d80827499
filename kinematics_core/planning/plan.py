"""The result of a search."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kinematics_core.collision.checker import Pair
from kinematics_core.errors import InputError
from kinematics_core.trajectories.timing import Trajectory
from kinematics_core.validation import Array
from kinematics_core.values import EqualByValue


@dataclass(frozen=True, eq=False)
class MotionPlan(EqualByValue):
    """A path from a start to a goal, or why there is none. It is true if there is one.

    Attributes:
        q: (N, n), in rad or m. The straight lines between the rows are proved free. It has one row if the
            start meets the goal, and none after a failure.
        joint_names: The joints of its columns.
        reason: "complete", "start outside limits", "start in collision", "start breaks constraint",
            "goal outside limits", "goal in collision", "goal breaks constraint", "out of reach", "blocked",
            "out of time" or "cancelled".
        message: A sentence that says what was found, or why nothing was.
        pair: The two bodies that collide, if that is the reason.
        goal: The index of the alternative that was reached.
    """

    q: Array
    joint_names: tuple[str, ...]
    reason: str
    message: str
    pair: Pair | None = None
    goal: int | None = None
    _timer: Callable[..., Trajectory] | None = field(default=None, compare=False, repr=False)

    @property
    def complete(self) -> bool:
        """Whether a path was found."""
        return self.reason == "complete"

    def __bool__(self) -> bool:
        return self.complete

    @property
    def length(self) -> float:
        """The path's Euclidean length in joint space."""
        return float(np.linalg.norm(np.diff(self.q, axis=0), axis=1).sum())

    def trajectory(self, **keywords: Any) -> Trajectory:
        """Return the path with its corners rounded, and timed; it takes the keywords of `time_path`.

        The trajectory is proved to be free, and to keep the clearances and the constraints of the path.
        """
        if self._timer is None:
            raise InputError(f"there is no path to time, since {self.message}; test the plan first")
        return self._timer(self.q, **keywords)


class PlanningStoppedError(Exception):
    """Ends a search, or rules out one goal. It never leaves the planner."""

    def __init__(self, reason: str, message: str, pair: Pair | None = None) -> None:
        self.reason, self.message, self.pair = reason, message, pair


def collision(end: str, pair: Pair) -> PlanningStoppedError:
    """Return the failure for a "start" or a "goal" at which two bodies touch."""
    return PlanningStoppedError(f"{end} in collision", f"at the {end}, {pair[0]!r} touches {pair[1]!r}", pair)
