"""Plan a move and run it, as any client of move_group does: by `move_action` and `execute_trajectory`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from moveit_msgs.action import ExecuteTrajectory, MoveGroup
from moveit_msgs.msg import Constraints, JointConstraint, MoveItErrorCodes
from rclpy.action import ActionClient
from std_msgs.msg import String

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.outcome import Outcome
from kinematics_nodes.viewer.path import PlannedPath
from kinematics_nodes.viewer.peers import Arm, PeerStatus

_PLANNING_TIME = 3.0  # s
_PATIENCE = 5.0  # s for the arm to rest or a server to answer; a later start would come as a surprise
_PREVIEW = 0.6  # s for which a path is shown before the arm starts along it
_SETTLING = 0.3  # s, for the arm or the controller's status to catch up with a command
_TOLERANCE = 1e-6  # rad or m, of a goal
_SAME_START = 0.005  # rad or m: half of what execution allows
_THERE = 5e-4  # m: a tool that is further off is not said to be at its goal
_CODES = {
    value: name for name in dir(MoveItErrorCodes) if isinstance(value := getattr(MoveItErrorCodes, name), int)
}


class _Call:
    """One goal of an action. A cancel holds even if it comes before the server has taken the goal."""

    def __init__(self, client: ActionClient, goal: Any) -> None:
        self.client, self.sent = client, time.monotonic()
        self.done = self.cancelled = False
        self.result: Any = None  # stays None if the goal is rejected
        self.handle: Any = None
        client.send_goal_async(goal).add_done_callback(self._on_taken)

    def cancel(self) -> None:
        if self.handle is not None and not self.done:
            self.handle.cancel_goal_async()
        self.cancelled = True

    def _on_taken(self, future: Any) -> None:
        if not future.result().accepted:
            self.done = True
            return
        self.handle = future.result()
        self.handle.get_result_async().add_done_callback(self._on_result)
        if self.cancelled:
            self.cancel()

    def _on_result(self, future: Any) -> None:
        self.result, self.done = future.result().result, True


@dataclass
class _Move:
    goals: Array  # (k, n): any one will do
    name: str
    go: bool  # or only plan
    since: float  # when its stage began
    stage: Callable[[_Move, float], None]  # called with the time for which it has lasted
    trajectory: Any = None


class Mover:
    """One move at a time. `command` takes it through its stages, and `outcome` hears of each."""

    def __init__(
        self, node: ArmNode, arm: Arm, controller: PeerStatus, outcome: Outcome, path: PlannedPath
    ) -> None:
        self._node, self._arm, self._controller = node, arm, controller
        self._outcome, self._path = outcome, path
        self._planner = ActionClient(node, MoveGroup, "move_action")
        self._executor = ActionClient(node, ExecuteTrajectory, "execute_trajectory")
        self._events = node.create_publisher(String, "trajectory_execution_event", 1)
        self._move: _Move | None = None
        self._call: _Call | None = None
        self._last_jog = -math.inf
        joints = set(node.chain.joint_names)
        fitting = (name for name, group in node.robot.groups.items() if set(group.joints) == joints)
        self._group = node.settings["group_name"] or next(fitting, "arm")

    def is_moving(self) -> bool:
        """Whether a trajectory of ours may be driving the arm, even one that has been cancelled."""
        return self._call is not None and self._call.client is self._executor and not self._call.done

    def start(self, goals: Array, name: str, go: bool) -> None:
        """Drop the present move, plan to the nearest of `goals`, and run the plan if `go`."""
        self.cancel()
        self._move = _Move(goals, name, go, time.monotonic(), self._rest)

    def resume(self) -> bool:
        """Run the move that is only planned, if there is one."""
        if (move := self._move) is None or move.go:
            return False
        move.go = True
        return True

    def forget_plan(self) -> None:
        if self._move is not None and not self._move.go:
            self.cancel()
            self._outcome.say("")

    def cancel(self) -> None:
        if self._call is not None and not self._call.cancelled:
            self._call.cancel()
        if self._move is not None:
            self._path.clear()
            self._outcome.say("Stopped.")
        self._move = None

    def stop_all(self) -> None:
        """Stop whatever trajectory is being executed, whoever asked for it."""
        self.cancel()
        self._events.publish(String(data="stop"))

    def command(self, last_jog: float) -> None:
        """Take the move a step further. `last_jog` is when the page last commanded the controller."""
        self._last_jog = last_jog
        self._watch_call()
        if (move := self._move) is not None:
            move.stage(move, time.monotonic() - move.since)

    def _watch_call(self) -> None:
        """A server that has died never answers."""
        if (call := self._call) is None or call.done:
            return
        overdue = time.monotonic() - call.sent > _PATIENCE + _PLANNING_TIME
        if not call.client.server_is_ready() or (overdue and (call.handle is None or not self.is_moving())):
            call.cancel()
            call.done = True

    def _hindrance(self) -> str:
        controller = self._controller
        heard = controller.arrival if controller.is_running() else time.monotonic()
        if self._arm.fault:
            return self._arm.fault
        if not (self._planner.server_is_ready() and self._executor.server_is_ready()):
            return "nothing serves move_action; start ik_server"
        if controller.is_driving() or heard < self._last_jog + _SETTLING:
            return "the velocity controller has the arm"
        return "the arm is still moving" if self.is_moving() or not self._arm.is_still() else ""

    def _rest(self, move: _Move, age: float) -> None:
        hindrance = self._hindrance()
        if not hindrance:
            self._call = _Call(self._planner, self._request(move.goals))
            self._enter(move, self._plan)
        elif age > _PATIENCE:
            self._fail("Not moved", hindrance)
        else:
            self._outcome.say(f"Waiting, as {_sentence(hindrance)}")

    def _plan(self, move: _Move, age: float) -> None:
        self._outcome.say(f"Planning a way to {move.name}.")
        assert self._call is not None
        if not self._call.done:
            return
        if fault := _fault(self._call.result):
            self._fail(f"Not moved to {move.name}", fault)
            return
        move.trajectory = self._call.result.planned_trajectory
        self._path.show(move.trajectory.joint_trajectory, lasting=True)
        self._enter(move, self._show if len(move.trajectory.joint_trajectory.points) > 1 else self._settle)

    def _show(self, move: _Move, age: float) -> None:
        points, known = move.trajectory.joint_trajectory, self._arm.last_seen
        start = zip(points.joint_names, points.points[0].positions, strict=True)
        if any(abs(known.get(name, position) - position) > _SAME_START for name, position in start):
            self._fail("Not moved", "the arm has left the start of the plan")
        elif not move.go:
            self._outcome.say(f'This is the way to {move.name}. "Plan and go" runs it.')
        elif age > _PREVIEW:
            self._call = _Call(self._executor, ExecuteTrajectory.Goal(trajectory=move.trajectory))
            self._enter(move, self._run)

    def _run(self, move: _Move, age: float) -> None:
        self._outcome.say("Going home." if move.name == "home" else f"Going to {move.name}.")
        assert self._call is not None
        if self._call.done and (fault := _fault(self._call.result)):
            self._fail(f"Stopped short of {move.name}", fault)
        elif self._call.done:
            self._enter(move, self._settle)

    def _settle(self, move: _Move, age: float) -> None:
        if age < _SETTLING or (age < _PATIENCE and not self._arm.is_still()):
            return
        if (q := self._arm.q) is None:
            self._fail(f"Not known to be at {move.name}", self._arm.fault)
            return
        goal, chain = min(move.goals, key=lambda goal: np.abs(goal - q).max()), self._node.chain
        gap = float(np.linalg.norm((chain.fk(goal) - chain.fk(q))[:3, 3]))
        near = f"Near {move.name}: the tool is {markup.length(gap)} from it."
        self._outcome.say(f"At {move.name}." if gap < _THERE else near)
        self._move = None
        self._path.clear()

    def _enter(self, move: _Move, stage: Callable[[_Move, float], None]) -> None:
        move.stage, move.since = stage, time.monotonic()

    def _fail(self, headline: str, reason: str) -> None:
        self.cancel()
        self._outcome.say(f"{headline}: {_sentence(reason)}", markup.WARN)

    def _request(self, goals: Array) -> Any:
        goal = MoveGroup.Goal()
        request, options = goal.request, goal.planning_options
        request.group_name, request.allowed_planning_time = self._group, _PLANNING_TIME
        request.max_velocity_scaling_factor = self._node.settings["move_speed"]
        request.max_acceleration_scaling_factor = 1.0
        request.start_state.is_diff = options.plan_only = True
        options.planning_scene_diff.is_diff = options.planning_scene_diff.robot_state.is_diff = True
        slack = {"tolerance_above": _TOLERANCE, "tolerance_below": _TOLERANCE, "weight": 1.0}
        for q in goals.tolist():
            pairs = zip(self._node.chain.joint_names, q, strict=True)
            joints = [JointConstraint(joint_name=name, position=x, **slack) for name, x in pairs]
            request.goal_constraints.append(Constraints(joint_constraints=joints))
        return goal


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _fault(result: Any) -> str:
    if result is None:
        return "the server did not answer; check the arm and ik_server"
    code = result.error_code
    if code.val == MoveItErrorCodes.SUCCESS:
        return ""
    # Humble's codes have no message.
    return getattr(code, "message", "") or _CODES.get(code.val, f"code {code.val}").replace("_", " ").lower()
