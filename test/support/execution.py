"""Goals for execute_trajectory, and controllers that can be told to misbehave."""

import time

import numpy as np
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory, GripperCommand
from moveit_msgs.action import ExecuteTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from scipy.interpolate import BPoly
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectoryPoint

from kinematics_nodes.base.conversions import duration_to_msg, seconds_from_msg

FIELDS = ("positions", "velocities", "accelerations")
TICK = 0.02


def goal(*points, names="xyz"):
    """Each point is a time, positions, and perhaps velocities and accelerations."""
    message = ExecuteTrajectory.Goal()
    message.trajectory.joint_trajectory.joint_names = list(names)
    for seconds, *rows in points:
        fields = dict(zip(FIELDS, np.array(rows, dtype=float).tolist(), strict=False))
        point = JointTrajectoryPoint(time_from_start=duration_to_msg(seconds), **fields)
        message.trajectory.joint_trajectory.points.append(point)
    return message


def send(ros, message, on_feedback=None):
    return ros.send_goal(ExecuteTrajectory, "execute_trajectory", message, on_feedback)


def ends(ros, handle, code, words="", status=None):
    """Return the result of a goal, which must end with this code and these words."""
    outcome = ros.outcome(handle)
    verdict = getattr(outcome.result, "response", outcome.result).error_code
    assert verdict.val == code and words in getattr(verdict, "message", words), verdict
    assert outcome.status == (
        status or (GoalStatus.STATUS_SUCCEEDED if code == 1 else GoalStatus.STATUS_ABORTED)
    )
    return outcome.result


def spline(trajectory):
    """The curve that joint_trajectory_controller makes of a JointTrajectory, by scipy."""
    times = [seconds_from_msg(point.time_from_start) for point in trajectory.points]
    knots = [[np.array(row) for f in FIELDS if (row := getattr(point, f))] for point in trajectory.points]
    return BPoly.from_derivatives(times, knots)


class Controller:
    """A FollowJointTrajectory server on the test's own node, which also publishes its joints.

    Its clock runs at `speed`, and waits at the time `pause_at`. `feedback` is "timed", as on Jazzy;
    "untimed", as on Humble; or "none". Its joints move only while it `moves`.
    """

    kind, suffix = FollowJointTrajectory, "follow_joint_trajectory"

    def __init__(self, ros, name, joints):
        self.joints, self._running = list(joints), None
        self.reset()
        self._publisher = ros.node.create_publisher(JointState, "joint_states", 10)
        ros.node.create_timer(TICK, self._tick)
        self._server = ActionServer(
            ros.node,
            self.kind,
            f"{name}/{self.suffix}",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT if self.cancels else CancelResponse.REJECT,
        )

    def reset(self):
        """Abort any goal, and put the joints at 0."""
        self._aborting = True
        while self._running:
            time.sleep(TICK / 4)
        self._aborting, self.goals, self.clock = False, [], 0.0
        self.positions = np.zeros(len(self.joints))
        self.speed, self.pause_at, self.feedback = 1.0, np.inf, "timed"
        self.accepts = self.cancels = self.moves = self.succeeds = self.publishes = True

    @property
    def busy(self):
        return self._running is not None

    def _curve(self, request):
        curve = spline(request.trajectory)
        columns = [request.trajectory.joint_names.index(name) for name in self.joints]
        return lambda t: curve(t)[columns], curve.x[-1]

    def _report(self, handle, desired):
        if self.feedback != "none":
            point = JointTrajectoryPoint(positions=desired.tolist())
            point.time_from_start = duration_to_msg(self.clock if self.feedback == "timed" else 0.0)
            handle.publish_feedback(self.kind.Feedback(joint_names=self.joints, desired=point))

    async def _execute(self, handle):
        self.clock, self._last, done = 0.0, time.monotonic(), Future()
        self._running = handle, *self._curve(handle.request), done
        self.goals.append(handle.request)
        await done
        if handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.succeed() if done.result() else handle.abort()
        return self.kind.Result()

    def _tick(self):
        if self._running:
            handle, curve, duration, done = self._running
            step, self._last = time.monotonic() - self._last, time.monotonic()
            self.clock = min(self.clock + self.speed * step, self.pause_at, duration)
            if self.moves:
                self.positions = curve(self.clock)
            self._report(handle, curve(self.clock))
            if self._aborting or handle.is_cancel_requested or self.clock == duration:
                self._running = None
                done.set_result(self.succeeds and not self._aborting)
        if self.publishes:
            self._publisher.publish(JointState(name=self.joints, position=self.positions.tolist()))


class Gripper(Controller):
    """A GripperCommand server, which takes 0.2 s for any stroke."""

    kind, suffix = GripperCommand, "gripper_cmd"

    def _curve(self, request):
        start = self.positions
        return lambda t: start + (request.command.position - start) * t / 0.2, 0.2

    def _report(self, handle, desired):
        """The real one gives no feedback either."""
