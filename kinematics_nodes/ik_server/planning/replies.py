"""The services and actions that plan, and perhaps execute."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from moveit_msgs.msg import RobotTrajectory

from kinematics_nodes.ik_server.actions import Job
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.planning.pipelines import Item, Outcome, is_pilz, plan
from kinematics_nodes.scene.export import attached_to_msgs

MAX_ATTEMPTS = 1000
_DEFAULT_ATTEMPTS = 5  # as in MoveIt
_BLOCKED = Code.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE
_WORTH_REPLANNING = (Code.PLANNING_FAILED, Code.INVALID_MOTION_PLAN, _BLOCKED)
_MAY_CLEAR = (Code.TIMED_OUT, Code.GOAL_STATE_INVALID, Code.START_STATE_IN_COLLISION)


class Planning:
    """Each public method answers the interface of its name. `execution` is None if nothing can execute."""

    def __init__(self, context: Context, execution: Any) -> None:
        self._context, self._node, self._execution = context, context.node, execution

    def plan_kinematic_path(self, request: Any, response: Any) -> Any:
        def answer() -> Any:
            began, reply, asked = time.monotonic(), response.motion_plan_response, request.motion_plan_request
            outcome = plan(self._context, [(asked, 0.0)], None, False, Job())
            [reply.trajectory] = self._write(outcome, reply.trajectory_start)
            reply.group_name, reply.planning_time = asked.group_name, time.monotonic() - began
            return conclude(response, Code.SUCCESS, *outcome.remarks)

        return answer

    def plan_sequence_path(self, request: Any, response: Any) -> Any:
        return partial(self._sequence, request.request, None, response, Job())

    def move_action(self, goal: Any, result: Any, job: Job) -> None:
        def keep(outcome: Outcome, seconds: float, executing: bool) -> None:
            result.trajectory_start, result.planning_time = type(result.trajectory_start)(), seconds
            [trajectory] = self._write(outcome, result.trajectory_start)
            if not executing or len(trajectory.joint_trajectory.points) > 1:
                result.planned_trajectory = trajectory

        conclude(result, Code.SUCCESS, *self._act([(goal.request, 0.0)], goal.planning_options, job, keep))

    def sequence_move_group(self, goal: Any, result: Any, job: Job) -> None:
        self._sequence(goal.request, goal.planning_options, result, job)

    def _sequence(self, request: Any, options: Any, response: Any, job: Job) -> Any:
        def keep(outcome: Outcome, seconds: float, executing: bool) -> None:
            reply = response.response
            reply.sequence_start, reply.planning_time = type(reply.sequence_start)(), seconds
            reply.planned_trajectories = self._write(outcome, reply.sequence_start)

        items = [(item.req, item.blend_radius) for item in request.items]
        for later, _ in items[1:]:
            later.pipeline_id = later.pipeline_id or items[0][0].pipeline_id
        remarks = self._act(items, options, job, keep) if items else ["the sequence has no items"]
        return conclude(response, Code.SUCCESS, *remarks)

    def _act(self, items: Sequence[Item], options: Any, job: Job, keep: Any) -> list[str]:
        """Plan, give the outcome to `keep`, and execute unless `options` say not to. Return the remarks."""
        try:
            if options is None or options.plan_only:
                return self._attempt(items, options, job, keep, 0, executing=False)
            if self._execution is None or not self._node.settings["allow_trajectory_execution"]:
                self._attempt(items, options, job, keep, 0, executing=False)
                why = "allow_trajectory_execution is false" if self._execution else "control_msgs is missing"
                raise RequestError(Code.CONTROL_FAILED, f"the plan is made, but not executed: {why}")
            # MoveIt gives -4 for `stop` here, though -7 from execute_trajectory.
            with self._execution.turn(job, Code.CONTROL_FAILED, wait=True):
                return self._replanning(items, options, job, keep)
        finally:
            job.report("IDLE")

    def _replanning(self, items: Sequence[Item], options: Any, job: Job, keep: Any) -> list[str]:
        attempts = (
            min(options.replan_attempts, MAX_ATTEMPTS) if options.replan_attempts > 0 else _DEFAULT_ATTEMPTS
        )
        # From halfway, a sequence would run its first moves again, and a line or an arc would be another.
        again = options.replan and len(items) == 1 and not is_pilz(self._context, items[0][0])
        blocked = False
        for attempt in range(attempts - 1 if again else 0):
            try:
                return self._attempt(items, options, job, keep, attempt, executing=True)
            except RequestError as error:
                # Whatever blocked the way may be passing through it, or through the goal.
                blocked = blocked or error.code == _BLOCKED
                if error.code not in _WORTH_REPLANNING and not (blocked and error.code in _MAY_CLEAR):
                    raise
                self._node.inform(f"planning again: {error}", period=1.0)
                if blocked:
                    job.wait(lambda: False, options.replan_delay if options.replan_delay > 0 else 0.0)
        return self._attempt(items, options, job, keep, attempts - 1 if again else 0, executing=True)

    def _attempt(
        self, items: Sequence[Item], options: Any, job: Job, keep: Any, attempt: int, executing: bool
    ) -> list[str]:
        job.report("PLANNING")
        if executing:
            groups = [self._context.groups.named(request.group_name) for request, _ in items]
            self._execution.wait_until_still(job, tuple({name: 0 for each in groups for name in each.names}))
        began, diff = time.monotonic(), None if options is None else options.planning_scene_diff
        outcome = plan(self._context, items, diff, executing, job, attempt)
        keep(outcome, time.monotonic() - began, executing)
        remarks = list(outcome.remarks)
        for points in outcome.trajectories if executing else ():
            if len(points.times) > 1:
                remarks += self._execution.run(job, points, outcome.view)
        return list(dict.fromkeys(remarks))

    def _write(self, outcome: Outcome, start: Any) -> list[RobotTrajectory]:
        """Fill in the start, and return the trajectories, which are also shown."""
        context = self._context
        context.states.write(outcome.start, start)
        start.attached_collision_objects = attached_to_msgs(outcome.scene.contents.attached.values())
        messages = [points.message(context.frames.model_frame) for points in outcome.trajectories]
        trajectories = [RobotTrajectory(joint_trajectory=message) for message in messages]
        context.display(start, trajectories)
        return trajectories
