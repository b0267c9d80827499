"""joint_trajectory_controller's cycle: when a trajectory starts, what it commands, and how a goal ends.

This file needs no ROS and no clock.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kinematics_core.validation import Array
from kinematics_nodes.sim_arm.trajectory import Request, Schedule

# The codes of control_msgs/FollowJointTrajectory.
SUCCESSFUL, INVALID_GOAL, PATH_TOLERANCE_VIOLATED, GOAL_TOLERANCE_VIOLATED = 0, -1, -4, -5


@dataclass(frozen=True)
class Release:
    """How the controller of one ROS distribution differs from the others, with its default parameters."""

    looks_ahead: bool  # it commands the sample one period ahead, not the present one
    may_end_moving: bool  # it takes a trajectory whose last point has a velocity
    blends: bool  # it leads in from the trajectory before, not from the measured state


RELEASES = {
    "humble": Release(looks_ahead=False, may_end_moving=True, blends=False),
    "jazzy": Release(looks_ahead=True, may_end_moving=False, blends=False),
    "rolling": Release(looks_ahead=True, may_end_moving=False, blends=True),
}


@dataclass(frozen=True, eq=False)
class Feedback:
    """Each state is (2, n), positions over velocities."""

    desired: Array
    actual: Array
    progress: float  # the trajectory's own time, which speed scaling slows
    elapsed: float


@dataclass(frozen=True, eq=False)
class Goal:
    """An action's goal. Each tolerance is (2, n), positions over velocities; infinite means none."""

    path_tolerance: Array
    goal_tolerance: Array
    time_tolerance: float
    finish: Callable[[int, str], None]  # called once, with the code and the reason


class TrajectoryController:
    """Turns trajectories into one position command a cycle. It has no clock of its own.

    A trajectory's time passes `speed_scaling` times as fast as the caller's, as under a speed slider.
    """

    def __init__(self, names: list[str], release: Release, period: float) -> None:
        self.release = release
        self.goal: Goal | None = None
        self.feedback: Feedback | None = None
        self.speed_scaling = 1.0
        self._names, self._period = names, period
        self._request: Request | None = None
        self._trajectory: Schedule | None = None
        self._must_hold = False
        self._start = self._cursor = self._updated = 0.0

    def follow(self, request: Request, goal: Goal | None = None) -> None:
        """Replace the trajectory at the next cycle. One from the topic leaves a goal open."""
        if goal is not None:
            self.end_goal(INVALID_GOAL, "preempted by a new goal")
            self.goal = goal
        self._request, self._must_hold = request, False

    def hold(self, code: int, reason: str) -> None:
        """End any goal, and stay where the next cycle finds the arm."""
        self.end_goal(code, reason)
        self._request, self._must_hold = None, True

    def end_goal(self, code: int, reason: str) -> None:
        goal, self.goal, self.feedback = self.goal, None, None
        if goal is not None:
            goal.finish(code, reason)

    def update(self, now: float, measured: Array) -> Array:
        """Return the positions to command, given the measured positions over the measured velocities."""
        request, self._request = self._request, None
        if request is not None:
            old = self._trajectory
            if self.release.blends and old is not None and len(old.times) > 1:
                self._trajectory = request.from_trajectory(old, self._cursor, now, self.speed_scaling)
            else:
                self._trajectory = request.from_state(measured, now)
            self._start, self._cursor = now if request.start is None else request.start, now
        else:
            self._cursor += (now - self._updated) * self.speed_scaling
        self._updated = now
        if self.goal is not None:
            self._judge(self.goal, now, measured, first=request is not None)
        if self._must_hold or self._trajectory is None:
            self._trajectory, self._must_hold = Schedule([now], [measured[:1]]), False
        return self._trajectory.state(self._cursor + self._period * self.release.looks_ahead)[0]

    def deactivate(self, reason: str) -> None:
        self.hold(INVALID_GOAL, reason)
        self._trajectory = None

    def _judge(self, goal: Goal, now: float, measured: Array, first: bool) -> None:
        assert self._trajectory is not None
        desired = self._trajectory.state(self._cursor)[:2]
        self.feedback = Feedback(desired, measured, self._cursor - self._start, now - self._start)
        errors, overtime = np.abs(desired - measured), self._cursor - self._trajectory.times[-1]
        # The real controller stops checking the path once the sample that it commands is the last point.
        remaining = -overtime - (self._period if self.release.looks_ahead else 0.0)
        if (remaining > 0 or first) and (fault := self._violation(errors, goal.path_tolerance)):
            self.hold(PATH_TOLERANCE_VIOLATED, f"path tolerance violated: {fault}")
        elif overtime >= 0:
            fault = self._violation(errors, goal.goal_tolerance)
            if not fault:
                self.end_goal(SUCCESSFUL, "goal reached")
            elif overtime > goal.time_tolerance:
                self.hold(GOAL_TOLERANCE_VIOLATED, f"goal tolerance violated after {overtime:.3f} s: {fault}")

    def _violation(self, errors: Array, tolerances: Array) -> str:
        if (errors <= tolerances).all():
            return ""
        row, joint = np.argwhere(errors > tolerances)[0]
        return (
            f"the {('position', 'velocity')[row]} of {self._names[joint]} is off by "
            f"{errors[row, joint]:.4g}, where {tolerances[row, joint]:g} is allowed"
        )
