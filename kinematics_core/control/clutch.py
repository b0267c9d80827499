"""Moving the tool as a hand moves, relative to where both were when the clutch was pressed."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.control.compliance.geometry import moved, pose_error
from kinematics_core.control.supervision.supervisor import Supervisor
from kinematics_core.differential.task import Rows, row_indices
from kinematics_core.errors import InputError
from kinematics_core.validation import Array, as_pose, as_positive

# Pairs are (m, rad). A hand that seems to move by more than the first, plus the second each second, has not.
_LEAST_JUMP, _FASTEST_HAND = np.array([0.02, 0.15]), np.array([2.0, 10.0])
_LONGEST_STEP = 0.05  # s: the most of a gap that excuses a change


class Clutch:
    """Gives a Supervisor poses that follow a hand, for as long as the clutch is held.

    Args:
        supervisor: The arm's.
        scale: How far the tool moves for each metre that the hand does. Turns are not scaled.
        axes: The components of the hand's motion that count, in base axes, named as a controller's `rows`.

    Attributes:
        held: Whether the clutch is held.
        problem: What the tracker did wrong at its last pose, or nothing.
    """

    def __init__(self, supervisor: Supervisor, *, scale: float = 1.0, axes: Rows = "pose") -> None:
        if not isinstance(supervisor, Supervisor):
            raise InputError(f"Clutch takes a Supervisor, not {type(supervisor).__name__}")
        self._supervisor, self.held, self.problem = supervisor, False, ""
        self._hand, self._time = np.eye(4), -inf
        self._target: Array | None = None
        self.configure(scale=scale, axes=axes)

    def configure(self, *, scale: float = 1.0, axes: Rows = "pose") -> None:
        """Set the scale and the axes. They count from the next pose on, so the tool does not jump."""
        scale = as_positive(scale, "scale")
        self._weights = np.isin(range(6), row_indices(axes)) * np.repeat([scale, 1.0], 3)

    def hold(self, held: bool) -> None:
        """Press the clutch, or let it go, which stops the arm at once."""
        if self.held and not held:
            self._supervisor.stop()
            self._target = None
        self.held = bool(held)

    def move(self, now: float, hand: ArrayLike, *, stamp: float | None = None) -> None:
        """Take the hand's pose, 4x4, in any fixed frame whose axes are those of the base."""
        hand, supervisor = as_pose(hand, "hand"), self._supervisor
        motion, gap = pose_error(hand, self._hand), now - self._time
        self._hand, self._time, self.problem = hand.copy(), now, ""
        if not self.held or (tool := supervisor.tool_pose) is None:
            return
        allowed = _LEAST_JUMP + _FASTEST_HAND * min(gap, _LONGEST_STEP)
        # Whatever the hand did while the arm was stopped, or while it was not seen, is not made up for.
        if self._target is None or supervisor.state != "moving" or not 0 <= gap < supervisor.pose_timeout:
            self._target = tool
        elif (np.linalg.norm(motion.reshape(2, 3), axis=1) > allowed).any():
            self.problem = "the tracker jumped, and was not followed"
        else:
            self._target = moved(self._target, self._weights * motion)
        supervisor.pose(now, self._target, stamp=stamp)
