"""Runs one trajectory at a time, for execute_trajectory and for the actions that plan."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from threading import Lock
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_action_status_default
from std_msgs.msg import String

from kinematics_core import KinematicsError
from kinematics_core.validation import Array
from kinematics_nodes.base import JointStateError
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.base.execution_watch import STATUS_TOPIC
from kinematics_nodes.ik_server.actions import Handover, Job
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.execution import checks
from kinematics_nodes.ik_server.execution.controllers import Controller, read_controllers, share_out
from kinematics_nodes.ik_server.execution.delegation import PATIENCE, Delegation, send_together
from kinematics_nodes.ik_server.execution.watch import STATE_PATIENCE, Watch
from kinematics_nodes.ik_server.messages import Points, read_points
from kinematics_nodes.ik_server.parameters import EXECUTION
from kinematics_nodes.scene.snapshot import Snapshot

_LONGEST_WAIT = 60.0  # s for a stamp in the future; a later one most likely comes from another clock
_STILL, _STILL_FOR = 1e-4, 0.02  # rad or m, in s
_QUEUE_POLL = 0.05  # s; dozens of goals may wait, each on a thread
_SHORT_OF_THE_END = 0.05  # rad or m


class Execution:
    """Its methods block, and are for a goal's own thread."""

    def __init__(self, context: Context, handover: Handover) -> None:
        self._context, self._node, self._handover = context, context.node, handover
        node, chain = context.node, context.groups.default.chain
        assert chain is not None
        self._controllers = read_controllers(node, chain.joint_names)
        self._clients = {c: ActionClient(node, c.action_type, c.action_name) for c in self._controllers}
        self._status = node.create_publisher(GoalStatusArray, STATUS_TOPIC, qos_profile_action_status_default)
        node.create_subscription(String, "trajectory_execution_event", self._on_event, 10)
        self._lock = Lock()
        self._queue: deque[tuple[Job, Code]] = deque()

    def execute_trajectory(self, goal: Any, result: Any, job: Job) -> None:
        """Answer an ExecuteTrajectory goal."""
        trajectory = goal.trajectory
        with self.turn(job, Code.PREEMPTED, wait=False), _as_control_failure():
            if not (trajectory.joint_trajectory.points or trajectory.multi_dof_joint_trajectory.points):
                conclude(result, Code.SUCCESS, "the trajectory has no points")
                return
            points = read_points(self._node.robot, trajectory)
            self._wait_for_stamp(job, seconds_from_msg(trajectory.joint_trajectory.header.stamp))
            names = getattr(goal, "controller_names", ())  # Humble has none
            conclude(result, Code.SUCCESS, *self.run(job, points, controller_names=names))

    @contextmanager
    def turn(self, job: Job, stop_code: Code, wait: bool) -> Iterator[None]:
        """Hold the right to move the robot, after those who came first. `stop` gives `stop_code`."""
        with self._lock:
            if self._queue and not wait:
                raise RequestError(
                    Code.CONTROL_FAILED, "another trajectory is under way; wait for it, or cancel it"
                )
            self._queue.append((job, stop_code))
            self._announce()
        try:
            job.wait(lambda: self._queue[0][0] is job, math.inf, _QUEUE_POLL)
            yield
        finally:
            with self._lock:
                self._queue.remove((job, stop_code))
                self._announce()

    def run(
        self,
        job: Job,
        points: Points,
        view: Callable[[Snapshot], Snapshot] = lambda snapshot: snapshot,
        controller_names: Sequence[str] = (),
    ) -> list[str]:
        """Check and run `points` in the scene that `view` makes of the server's. Return remarks, or raise."""
        with _as_control_failure():
            node, context = self._node, self._context
            if not node.settings["allow_trajectory_execution"]:
                raise KinematicsError("the parameter allow_trajectory_execution is false")
            if not (driven := [name for name in points.names if name in context.groups.driven]):
                raise KinematicsError("the trajectory names only mimic, passive or fixed joints")
            points = points.only(driven)
            shares = self._share_out(job, points.names, controller_names)
            measured = self.fresh_positions(job, points.names)
            checks.check_start(node, points, measured)
            sent = checks.from_the_arm(node, points, measured)

            timed = [name for each, share in shares.items() if each.follows for name in share]
            arm = sent.only([name for name in sent.names if name in timed]) if timed else None
            ends = dict(zip(sent.names, sent.knots[-1, 0].tolist(), strict=True))
            grips = {name: end for name, end in ends.items() if name not in timed}
            checks.check_ends(node.robot, grips)
            if arm is not None:
                checks.check_limits(node.robot, arm)
            context.catch_up()
            snapshot, state = context.snapshot, context.states.current()
            notes = self._check_collisions(job, view(snapshot), state, arm, grips, ends)
            delegations = [
                Delegation(node, self._handover, each, self._clients[each], sent.only(share))
                for each, share in shares.items()
            ]
            # The checks take time, and the arm may have been moved meanwhile.
            checks.check_start(node, points, context.tracker.positions(points.names))
            job.check()
            with _stopping_on_failure(delegations):
                self._handover.call(partial(send_together, delegations))
                job.wait(
                    lambda: all(d.answered for d in delegations) or any(d.rejected for d in delegations),
                    PATIENCE,
                )
                for each in sorted(delegations, key=lambda each: not each.rejected):
                    if not each.answered:
                        raise KinematicsError(f"{each.name} does not answer; try again")
                    each.check(moving=True)
                job.report("MONITOR")
                Watch(context, delegations, arm, grips, (snapshot, state), view).run(job)
            return [self._settle(job, arm) if arm else "", *notes]

    def fresh_positions(self, job: Job, names: tuple[str, ...]) -> Array:
        """Return positions that arrive after this call, or raise a JointStateError."""
        tracker, asked = self._context.tracker, self._node.seconds()
        if not job.wait(lambda: tracker.arrival(names) >= asked, STATE_PATIENCE):
            tracker.positions(names)  # it may know better why
            raise JointStateError(f"no fresh state came on {tracker.topic}; is the arm's driver running?")
        return tracker.positions(names)

    def wait_until_still(self, job: Job, names: tuple[str, ...]) -> None:
        """Return when two fresh states agree about these joints, or after a second, as MoveIt does."""
        with _as_control_failure():
            deadline, last = self._node.seconds() + STATE_PATIENCE, self.fresh_positions(job, names)
            while self._node.seconds() < deadline:
                job.wait(lambda: False, _STILL_FOR)
                before, last = last, self.fresh_positions(job, names)
                if np.abs(last - before).max(initial=0.0) < _STILL:
                    return

    def _share_out(
        self, job: Job, joints: tuple[str, ...], names: Sequence[str]
    ) -> dict[Controller, tuple[str, ...]]:
        def shares() -> dict[Controller, tuple[str, ...]]:
            return share_out(self._controllers, joints, names, lambda c: self._clients[c].server_is_ready())

        def all_are_up() -> bool:
            with suppress(KinematicsError):
                return bool(shares())
            return False

        share_out(self._controllers, joints, names, lambda _: True)  # waiting would not mend these faults
        job.wait(all_are_up, PATIENCE)
        return shares()

    def _wait_for_stamp(self, job: Job, stamp: float) -> None:
        """A controller would skip ahead to match an old stamp, and drift off early for a future one."""

        def ahead() -> float:
            return float(stamp - self._node.get_clock().now().nanoseconds * 1e-9)

        if ahead() > _LONGEST_WAIT:
            raise KinematicsError(
                f"the trajectory's stamp is {ahead():.0f} s ahead; send 0 to start now, or check use_sim_time"
            )
        job.wait(lambda: ahead() <= 0, math.inf)

    def _check_collisions(
        self,
        job: Job,
        snapshot: Snapshot,
        state: Mapping[str, float],
        arm: Points | None,
        grips: Mapping[str, float],
        ends: Mapping[str, float],
    ) -> list[str]:
        """A gripper keeps no time, so it may move before the arm does, or after."""
        if not self._node.settings[EXECUTION + "check_collisions"]:
            return [f"collisions were not checked, as {EXECUTION}check_collisions is false"]
        check = checks.CollisionCheck(self._context, snapshot, Code.INVALID_MOTION_PLAN, job.stop)
        try:
            check.stroke(grips, state)
            if arm is not None:
                check.curve(arm, state)
            if arm is not None and grips:
                check.curve(arm, {**state, **grips})
                check.stroke(grips, {**state, **{name: ends[name] for name in arm.names}})
        finally:
            job.check()  # a check that was stopped has no verdict
        return [check.note, self._context.unknown_note(state)]

    def _settle(self, job: Job, arm: Points) -> str:
        """Let the arm come to rest, so that the next plan starts where it is. Say if that is not the end."""
        node, end = self._node, arm.knots[-1, 0]
        try:
            if node.settings[EXECUTION + "wait_for_trajectory_completion"]:
                self.wait_until_still(job, arm.names)
            measured = self._context.tracker.positions(arm.names)
        except KinematicsError as error:
            job.check()
            return f"the controller reports success, but {error}"
        gaps = np.abs(checks.unwound(node.robot, arm.names, measured - end))
        if gaps.max() <= _SHORT_OF_THE_END:
            return ""
        remark = (
            f"the controller reports success, but {arm.names[gaps.argmax()]} is {gaps.max():.3g} from the end"
        )
        node.warn(f"{remark}; give the controller a goal tolerance")
        return remark

    def _announce(self) -> None:
        status = GoalStatus(status=GoalStatus.STATUS_EXECUTING)
        self._status.publish(GoalStatusArray(status_list=[status] * bool(self._queue)))

    def _on_event(self, message: String) -> None:
        if message.data == "stop":
            with self._lock:
                for job, code in self._queue:
                    job.end(code, "`stop` came on trajectory_execution_event")


@contextmanager
def _as_control_failure() -> Iterator[None]:
    try:
        yield
    except RequestError:
        raise
    except KinematicsError as error:
        raise RequestError(Code.CONTROL_FAILED, str(error)) from None


@contextmanager
def _stopping_on_failure(delegations: Sequence[Delegation]) -> Iterator[None]:
    """Whatever goes wrong, every controller is cancelled. One that does not stop is the graver news."""
    try:
        yield
    except Exception as error:
        for each in delegations:
            each.cancel()
        if faults := [fault for each in delegations if (fault := each.wait_until_stopped())]:
            raise RequestError(Code.CONTROL_FAILED, "; ".join([str(error), *faults])) from None
        raise
