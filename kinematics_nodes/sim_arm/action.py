"""The controllers' actions: FollowJointTrajectory, and the grippers' two."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from control_msgs import action
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, MessageError, ParameterError
from kinematics_nodes.base.conversions import duration_to_msg, seconds_from_msg
from kinematics_nodes.sim_arm.controllers import GRIPPER, Served
from kinematics_nodes.sim_arm.gripper import Grip, GripperController
from kinematics_nodes.sim_arm.loop import ControlLoop
from kinematics_nodes.sim_arm.messages import read
from kinematics_nodes.sim_arm.trajectory import Request
from kinematics_nodes.sim_arm.trajectory_controller import RELEASES, SUCCESSFUL, Goal, TrajectoryController

# The controller's defaults: `constraints.stopped_velocity_tolerance`, and 1 / `action_monitor_rate`.
_STOPPED_VELOCITY = 0.01
_FEEDBACK_PERIOD = 0.05
_NO_TOLERANCE = -1.0


class ControllerAction:
    """Hands goals to a controller of the loop, which has the joints at the indices `joints`."""

    controller: Any

    def __init__(self, node: ArmNode, loop: ControlLoop, served: Served, joints: list[int]) -> None:
        if not hasattr(action, served.kind):
            raise ParameterError(f"{served.name} needs {served.kind}; install a newer control_msgs")
        self._node, self._loop, self._served, self._joints = node, loop, served, joints
        self._type = getattr(action, served.kind)
        self._active: Any = None  # the latest goal's handle
        self._outcomes: dict[bytes, Future] = {}
        self._server = ActionServer(
            node,
            self._type,
            served.action,
            self._await_outcome,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
        )

    def _check(self, goal: Any) -> None:
        """Raise a MessageError to reject the goal. Otherwise `_begin` is called next."""
        raise NotImplementedError

    def _begin(self, goal: Any, finish: Callable[[Any, str], None]) -> None:
        """Start the goal. `finish` takes its result, and why it is aborted or else an empty text."""
        raise NotImplementedError

    def _stop(self) -> None:
        raise NotImplementedError

    def _on_goal(self, goal: Any) -> GoalResponse:
        self._loop.advance(self._node.seconds())
        try:
            self._check(goal)
        except MessageError as error:
            self._node.report(error)
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _on_accepted(self, handle: Any) -> None:
        outcome = self._outcomes[bytes(handle.goal_id.uuid)] = Future()
        self._loop.activate(self.controller, self._joints)
        self._begin(handle.request, lambda *ending: outcome.set_result(ending))
        self._active = handle
        handle.execute()

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if self._node.settings["refuse_cancel"]:
            return CancelResponse.REJECT
        self._loop.advance(self._node.seconds())
        if handle is self._active and self.controller.goal is not None:
            self._stop()
        return CancelResponse.ACCEPT

    async def _await_outcome(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        result, fault = await self._outcomes[key]
        del self._outcomes[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif fault:
            self._node.warn(f"{self._served.name} aborted a goal: {fault}")
            handle.abort()
        else:
            handle.succeed()
        return result


class GripperAction(ControllerAction):
    """GripperCommand or ParallelGripperCommand. As on a position interface, the goal's effort is not used."""

    def __init__(self, node: ArmNode, loop: ControlLoop, served: Served, joints: list[int]) -> None:
        self.controller = GripperController([node.robot.joints[n] for n in served.joints], served.parallel)
        super().__init__(node, loop, served, joints)

    def _check(self, goal: Any) -> None:
        given = np.atleast_1d(goal.command.position)
        if len(given) != 1 or not np.isfinite(given[0]):
            raise MessageError("gripper goal rejected: it needs one finite position")
        self._position = float(given[0])

    def _begin(self, goal: Any, finish: Callable[[Any, str], None]) -> None:
        def report(grip: Grip) -> None:
            result = self._type.Result(reached_goal=grip.reached, stalled=grip.stalled)
            if self._served.kind == GRIPPER:
                result.position = grip.position
            else:
                result.state.name, result.state.position = self._served.joints[:1], [grip.position]
            if grip.reached or (grip.stalled and self._node.settings["allow_stalling"]):
                finish(result, "")
            else:
                finish(result, "the fingers stalled" if grip.stalled else "another goal took over")

        self.controller.grip(self._position, report)

    def _stop(self) -> None:
        self.controller.deactivate("canceled")


class TrajectoryAction(ControllerAction):
    """joint_trajectory_controller's action, and its topic."""

    def __init__(self, node: ArmNode, loop: ControlLoop, served: Served, joints: list[int]) -> None:
        self._names = list(served.joints)
        self.controller = TrajectoryController(
            self._names, RELEASES[node.settings["controllers"]], loop.period
        )
        self._feedback_time = 0.0
        super().__init__(node, loop, served, joints)
        node.listen(JointTrajectory, f"{served.name}/joint_trajectory", self._on_topic, 1)

    def publish_feedback(self) -> None:
        """Call this often. It publishes only during a goal, at the controller's rate."""
        latest = self.controller.feedback
        if latest is None or self._loop.time < self._feedback_time:
            return
        self._feedback_time = self._loop.time + _FEEDBACK_PERIOD
        feedback = self._type.Feedback(
            joint_names=self._names,
            desired=_point(latest.desired, latest.progress),
            actual=_point(latest.actual, latest.elapsed),
            error=_point(latest.desired - latest.actual, 0.0),
        )
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        self._active.publish_feedback(feedback)

    def _on_topic(self, message: JointTrajectory) -> None:
        self._loop.advance(self._node.seconds())
        request = self._read(message)
        self._loop.activate(self.controller, self._joints)
        self.controller.follow(request)

    def _read(self, message: JointTrajectory) -> Request:
        ros_time = self._node.get_clock().now().nanoseconds * 1e-9
        return read(message, self._names, self._loop.time, ros_time, self.controller.release.may_end_moving)

    def _check(self, goal: Any) -> None:
        self._request = self._read(goal.trajectory)

    def _begin(self, goal: Any, finish: Callable[[Any, str], None]) -> None:
        def report(code: int, reason: str) -> None:
            finish(
                self._type.Result(error_code=code, error_string=reason), "" if code == SUCCESSFUL else reason
            )

        try:
            tolerances = self._tolerances(goal)
        except MessageError as error:
            self._node.warn(f"{error}; all the goal's tolerances give way to the defaults")
            tolerances = self._tolerances(self._type.Goal())
        self.controller.follow(self._request, Goal(*tolerances, report))

    def _stop(self) -> None:
        self.controller.hold(SUCCESSFUL, "canceled")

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


def _point(state: Array, time: float) -> JointTrajectoryPoint:
    return JointTrajectoryPoint(
        positions=state[0].tolist(), velocities=state[1].tolist(), time_from_start=duration_to_msg(time)
    )
