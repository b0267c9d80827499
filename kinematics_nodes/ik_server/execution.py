"""The action execute_trajectory: it checks a trajectory, hands it to a controller, and watches it."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from moveit_msgs.action import ExecuteTrajectory
from rclpy.action import ActionClient, ActionServer, CancelResponse
from rclpy.action.client import ClientGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.task import Future
from std_msgs.msg import String

from kinematics_core import KinematicsError
from kinematics_core.validation import Array
from kinematics_nodes.base import JointStateError
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.motions import Motion
from kinematics_nodes.ik_server.trajectory_checks import (
    check_collisions,
    check_limits,
    check_start,
    in_the_arms_turns,
    read_plan,
)

_TICK = 0.01  # s between looks at a goal under way
_STATE_PATIENCE = 1.0  # s for a fresh joint state, as in MoveIt
_CONTROLLER_PATIENCE = 3.0  # s for the controller to appear, to take a goal, or to end a cancelled one
_SETTINGS = "trajectory_execution."


class Execution:
    """Runs one goal at a time, as a coroutine on the node's executor. Slow checks go to a thread."""

    def __init__(self, context: Context) -> None:
        self._context, self._node = context, context.node
        node, group = context.node, ReentrantCallbackGroup()
        self._name = f"{node.settings['trajectory_controller']}/follow_joint_trajectory"
        self._controller = ActionClient(node, FollowJointTrajectory, self._name, callback_group=group)
        self._server: Any = ActionServer(
            node,
            ExecuteTrajectory,
            "execute_trajectory",
            self._execute,
            callback_group=group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        node.create_subscription(String, "trajectory_execution_event", self._on_event, 10)
        self._timer = node.create_timer(_TICK, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._timer.cancel()
        self._tick: Any = None
        self._thread = ThreadPoolExecutor(1)
        self._goal: Any = None
        self._sent: Any = None  # the future of the controller's goal handle
        self._stop = ""  # why the goal must end

    def withdraw(self) -> None:
        """Leave the action's name to another server, as soon as no goal is under way."""
        if self._server is not None and self._goal is None:
            self._server.destroy()
            self._server = None

    def close(self) -> None:
        """Stop the arm, if it is following a goal of ours."""
        self._stop = "ik_server is shutting down"
        self._node.spin_while(lambda: self._goal is not None, _CONTROLLER_PATIENCE)
        self._thread.shutdown(wait=False)

    def _on_event(self, message: String) -> None:
        if message.data == "stop":
            self._stop = "`stop` came on trajectory_execution_event"

    def _on_tick(self) -> None:
        tick, self._tick = self._tick, None
        if tick is not None:
            tick.set_result(None)

    async def _execute(self, goal: Any) -> Any:
        code, reason = Code.CONTROL_FAILED, "another trajectory is under way; wait for it, or cancel it"
        if self._goal is None:
            self._goal, self._sent, self._stop = goal, None, ""
            self._timer.reset()
            try:
                code, reason = Code.SUCCESS, await self._run(goal)
            except Exception as error:
                code, reason = getattr(error, "code", Code.CONTROL_FAILED), str(error)
                if not isinstance(error, KinematicsError):
                    self._node.report(error)
                await self._halt()
            finally:
                self._timer.cancel()
                self._goal = None
        if code == Code.SUCCESS:
            goal.succeed()
        else:
            self._node.warn(f"execute_trajectory: {reason}", period=1.0)
            goal.canceled() if goal.is_cancel_requested else goal.abort()
        return conclude(ExecuteTrajectory.Result(), code, reason)

    async def _run(self, goal: Any) -> str:
        node, context, trajectory = self._node, self._context, goal.request.trajectory
        if not (trajectory.joint_trajectory.points or trajectory.multi_dof_joint_trajectory.points):
            return "the trajectory has no points"
        for name in getattr(goal.request, "controller_names", ()):  # Humble has none
            if name.strip("/") != node.settings["trajectory_controller"].strip("/"):
                raise KinematicsError(f"the controller {name!r:.100} is not that of trajectory_controller")
        plan = await self._in_thread(read_plan, node.robot, trajectory)
        if not await self._until(self._controller.server_is_ready, _CONTROLLER_PATIENCE):
            raise KinematicsError(
                f"nothing serves {self._name}; start it, or set the parameter trajectory_controller"
            )
        tolerance = node.settings[_SETTINGS + "allowed_start_tolerance"]
        measured = await self._fresh_positions(plan.names)
        start = check_start(node.robot, plan, measured, tolerance)
        motion = await self._in_thread(check_limits, node.robot, plan, start)
        snapshot, note = context.snapshot, ""
        if node.settings[_SETTINGS + "check_collisions"]:
            note, others = context.collision_note(snapshot), context.states.current()
            # With no start tolerance, the controller also crosses from the arm to a distant first point.
            q = motion.positions if tolerance else np.vstack([start, motion.positions])
            await self._in_thread(
                check_collisions, context, snapshot, plan.names, q, others, Code.INVALID_MOTION_PLAN
            )
        check_start(node.robot, plan, context.tracker.positions(plan.names), tolerance)  # checks take time

        message = FollowJointTrajectory.Goal(
            trajectory=in_the_arms_turns(trajectory.joint_trajectory, measured - start)
        )
        self._sent = self._controller.send_goal_async(message, goal_uuid=goal.goal_id)
        if not await self._until(self._sent.done, _CONTROLLER_PATIENCE):
            raise KinematicsError(f"{self._name} does not answer; try again")
        if not self._sent.result().accepted:
            raise KinematicsError(f"{self._name} rejected the trajectory; its own log says why")
        goal.publish_feedback(ExecuteTrajectory.Feedback(state="MONITOR"))
        stamp = seconds_from_msg(trajectory.joint_trajectory.header.stamp)
        await self._watch(
            plan.names, motion, snapshot, max(0.0, stamp - node.get_clock().now().nanoseconds * 1e-9)
        )
        return note

    async def _watch(self, names: tuple[str, ...], motion: Motion, checked: Any, wait: float) -> None:
        """Wait for the controller's verdict, and check the rest of the motion against each new scene."""
        node, context, began = self._node, self._context, self._node.seconds() + wait
        scaling = node.settings[_SETTINGS + "allowed_execution_duration_scaling"]
        allowed = scaling * motion.times[-1] + node.settings[_SETTINGS + "allowed_goal_duration_margin"]
        outcome = self._sent.result().get_result_async()
        while not await self._until(outcome.done, _TICK):
            elapsed = node.seconds() - began
            if elapsed > allowed:
                raise RequestError(
                    Code.TIMED_OUT,
                    f"the trajectory has outlasted {allowed:.3g} s; if the controller slows it down, "
                    f"raise {_SETTINGS}allowed_execution_duration_scaling",
                )
            if context.snapshot is not checked and node.settings[_SETTINGS + "check_collisions"]:
                checked, due = context.snapshot, motion.positions[motion.times <= max(elapsed, 0.0)]
                gaps = np.abs(due - context.tracker.positions(names)).max(axis=1)
                rest = motion.positions[len(gaps) - 1 - gaps[::-1].argmin() :]
                code = Code.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE
                await self._in_thread(
                    check_collisions, context, checked, names, rest, context.states.current(), code
                )
        self._sent, status, result = None, outcome.result().status, outcome.result().result
        if status != GoalStatus.STATUS_SUCCEEDED or result.error_code:
            raise KinematicsError(
                f"{self._name} gave up, with code {result.error_code}: {result.error_string}"
            )

    async def _fresh_positions(self, names: tuple[str, ...]) -> Array:
        tracker, asked = self._context.tracker, self._node.seconds()
        if not await self._until(lambda: tracker.arrival(names) >= asked, _STATE_PATIENCE):
            tracker.positions(names)  # it may know better why
            raise JointStateError(f"no fresh state came on {tracker.topic}; is the arm's driver running?")
        return tracker.positions(names)

    async def _halt(self) -> None:
        """Cancel the controller's goal, even one that it has yet to accept, and wait until that has ended."""

        if (sent := self._sent) is None:
            return
        # By its id, which is that of our own goal: DDS may have dropped the reply that held its handle.
        handle = ClientGoalHandle(self._controller, self._goal.goal_id, None)
        handle.cancel_goal_async()
        if not sent.done():
            sent.add_done_callback(lambda _: handle.cancel_goal_async())
        wait = partial(self._until, seconds=_CONTROLLER_PATIENCE, stoppable=False)
        if await wait(sent.done) and sent.result().accepted:
            await wait(sent.result().get_result_async().done)

    async def _in_thread(self, work: Callable[..., Any], *arguments: Any) -> Any:
        job = self._thread.submit(work, *arguments)
        await self._until(job.done, math.inf)
        return job.result()

    async def _until(self, condition: Callable[[], bool], seconds: float, stoppable: bool = True) -> bool:
        """Return whether `condition` comes true in time. Raise if the goal is to stop."""
        deadline = time.monotonic() + seconds
        while True:
            if stoppable and (self._stop or self._goal.is_cancel_requested):
                raise RequestError(Code.PREEMPTED, self._stop or "the goal was cancelled")
            if (met := condition()) or time.monotonic() > deadline:
                return met
            self._tick = Future()
            await self._tick
