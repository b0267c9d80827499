"""gripper_action_controller's cycle: one position, until it is reached or the fingers stall.

This file needs no ROS and no clock.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array

# The real controller's defaults: `goal_tolerance`, `stall_velocity_threshold` and `stall_timeout`.
_TOLERANCE, _STALL_VELOCITY, _STALL_TIME = 0.01, 0.001, 1.0
# That tolerance is a quarter of a finger's stroke, so here the fingers must also have rested this long (s).
_SETTLING_TIME = 0.05


@dataclass(frozen=True)
class Grip:
    """How a goal ended. It was interrupted if it neither `reached` its position nor `stalled`."""

    position: float
    reached: bool = False
    stalled: bool = False


class GripperController:
    """Sends every finger to one position. A finger whose range mirrors the first one's goes the other way."""

    def __init__(self, joints: Sequence[Joint], parallel: bool = False) -> None:
        self.goal: Callable[[Grip], None] | None = None
        ways = np.array([1.0 if abs(joint.upper) >= abs(joint.lower) else -1.0 for joint in joints])
        self._shares = np.full(len(joints), 1 / len(joints)) if parallel else ways * ways[0]
        self._target: Array | None = None
        self._position = 0.0
        self._moved_at: float | None = None

    def grip(self, position: float, finish: Callable[[Grip], None]) -> None:
        """Take a goal. `finish` is called once, when it ends."""
        self.deactivate("preempted by a new goal")
        self._target, self.goal, self._moved_at = position * self._shares, finish, None

    def deactivate(self, reason: str) -> None:
        """End any goal, and stay where the next cycle finds the fingers."""
        self._end(Grip(self._position))
        self._target = None

    def update(self, now: float, measured: Array) -> Array:
        """Return the positions to command, given the measured positions over the measured velocities."""
        if self._target is None:
            self._target = measured[0]
        if self.goal is not None:
            self._position = float(np.mean(measured[0] / self._shares))
            if self._moved_at is None or np.abs(measured[1]).max() > _STALL_VELOCITY:
                self._moved_at = now
            reached = bool(np.abs(self._target - measured[0]).max() < _TOLERANCE)
            if now - self._moved_at > (_SETTLING_TIME if reached else _STALL_TIME):
                self._end(Grip(self._position, reached, stalled=not reached))
        return self._target

    def _end(self, grip: Grip) -> None:
        finish, self.goal = self.goal, None
        if finish is not None:
            finish(grip)
