"""joint_trajectory_controller's FollowJointTrajectory action."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, MessageError
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.sim_arm.loop import ControlLoop
from kinematics_nodes.sim_arm.trajectory import Request
from kinematics_nodes.sim_arm.trajectory_controller import SUCCESSFUL, Goal

NAME = "joint_trajectory_controller/follow_joint_trajectory"

# The controller's defaults: `constraints.stopped_velocity_tolerance`, and 1 / `action_monitor_rate`.
_STOPPED_VELOCITY = 0.01
_FEEDBACK_PERIOD = 0.05
_NO_TOLERANCE = -1.0


class TrajectoryAction:
    """Hands goals to the loop. `read` checks a trajectory, and brings the loop up to the present."""

    def __init__(
        self, node: ArmNode, loop: ControlLoop, names: list[str], read: Callable[[JointTrajectory], Request]
    ) -> None:
        self._node, self._loop, self._names, self._read = node, loop, names, read
        self._active: Any = None  # the latest goal's handle
        self._outcomes: dict[bytes, Future] = {}
        self._feedback_time = 0.0
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            NAME,
            self._await_outcome,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
        )

    def publish_feedback(self) -> None:
        """Call this often. It publishes only during a goal, at the controller's rate."""
        states = self._loop.trajectories.feedback
        if states is None or self._loop.time < self._feedback_time:
            return
        self._feedback_time = self._loop.time + _FEEDBACK_PERIOD
        desired, actual = states
        feedback = FollowJointTrajectory.Feedback(
            joint_names=self._names,
            desired=_point(desired),
            actual=_point(actual),
            error=_point(desired - actual),
        )
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        self._active.publish_feedback(feedback)

    def _on_goal(self, goal: Any) -> GoalResponse:
        try:
            self._request = self._read(goal.trajectory)  # rclpy calls `_on_accepted` next
        except MessageError as error:
            self._node.report(error)
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _on_accepted(self, handle: Any) -> None:
        outcome = self._outcomes[bytes(handle.goal_id.uuid)] = Future()
        try:
            tolerances = self._tolerances(handle.request)
        except MessageError as error:
            self._node.warn(f"{error}; all the goal's tolerances give way to the defaults")
            tolerances = self._tolerances(FollowJointTrajectory.Goal())
        self._loop.follow(self._request, Goal(*tolerances, lambda *ending: outcome.set_result(ending)))
        self._active = handle
        handle.execute()

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is self._active and self._loop.trajectories.goal is not None:
            self._loop.advance(self._node.seconds())
            self._loop.trajectories.hold(SUCCESSFUL, "canceled")
        return CancelResponse.ACCEPT

    async def _await_outcome(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        code, reason = await self._outcomes[key]
        del self._outcomes[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif code == SUCCESSFUL:
            handle.succeed()
        else:
            self._node.warn(f"goal aborted: {reason}")
            handle.abort()
        return FollowJointTrajectory.Result(error_code=code, error_string=reason)

    def _tolerances(self, goal: Any) -> tuple[Array, Array, float]:
        path = self._table(goal.path_tolerance, math.inf)
        end = self._table(goal.goal_tolerance, _STOPPED_VELOCITY)
        return path, end, _resolve(seconds_from_msg(goal.goal_time_tolerance), math.inf)

    def _table(self, given: Sequence[Any], velocity: float) -> Array:
        table = np.tile([[math.inf], [velocity]], len(self._names))
        for tolerance in given:
            if tolerance.name not in self._names:
                raise MessageError(f"a tolerance names the unknown joint {tolerance.name!r}")
            column = _resolve(tolerance.position, math.inf), _resolve(tolerance.velocity, velocity)
            table[:, self._names.index(tolerance.name)] = column
        return table


def _resolve(tolerance: float, default: float) -> float:
    if tolerance == _NO_TOLERANCE:
        return math.inf
    if tolerance < 0.0:
        raise MessageError(f"a tolerance is {tolerance:g}, but must be positive, 0 or -1")
    return tolerance if tolerance > 0.0 else default


def _point(state: Array) -> JointTrajectoryPoint:
    return JointTrajectoryPoint(positions=state[0].tolist(), velocities=state[1].tolist())
