"""Whether a trajectory is driving the arm, so that nothing else commands it meanwhile."""

from __future__ import annotations

from functools import partial

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default

# ik_server lists a goal here while any of its actions means to move the robot. A plan alone does not count.
STATUS_TOPIC = "trajectory_execution_status"

_UNDER_WAY = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
_CHECK_PERIOD = 0.2  # s between looks for a server that has gone


class ExecutionWatch:
    """Reads the status of ik_server, `execute_trajectory` and the controller's FollowJointTrajectory action.

    All are latched, so a late starter knows. The last outlasts the others if their server dies while
    the arm moves. A server that has gone has no goal.
    """

    def __init__(self, node: Node, controller: str = "joint_trajectory_controller") -> None:
        self._node = node
        self._busy: set[str] = set()
        actions = ("execute_trajectory", f"{controller}/follow_joint_trajectory")
        for name in (STATUS_TOPIC, *(f"{action}/_action/status" for action in actions)):
            topic = node.resolve_topic_name(name)
            node.create_subscription(
                GoalStatusArray, topic, partial(self._on_status, topic), qos_profile_action_status_default
            )
        node.create_timer(_CHECK_PERIOD, self._forget_the_gone, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def active(self) -> bool:
        """Whether any of them has a goal under way."""
        return bool(self._busy)

    def _on_status(self, topic: str, message: GoalStatusArray) -> None:
        if any(goal.status in _UNDER_WAY for goal in message.status_list):
            self._busy.add(topic)
        else:
            self._busy.discard(topic)

    def _forget_the_gone(self) -> None:
        self._busy = set(filter(self._node.count_publishers, self._busy))
