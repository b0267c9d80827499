"""The tool's measured pose and the commanded joints, for whoever records or displays them."""

from __future__ import annotations

from array import array
from math import inf

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import pose_to_msg

_LEAST_PERIOD = 0.0035  # s. A message for every cycle at 1 kHz would cost as much as the cycle


class Recording:
    """Each topic costs nothing while nobody listens."""

    def __init__(self, node: ArmNode) -> None:
        self._node, self._posed, self._commanded = node, -inf, -inf
        self._poses = node.create_publisher(PoseStamped, "~/tool_pose", 10)
        self._commands = node.create_publisher(JointState, "~/commanded_joints", 10)
        self._pose, self._command = PoseStamped(), JointState(name=list(node.chain.joint_names))
        self._pose.header.frame_id = node.frame_of(node.chain.base)

    def measured(self, now: float, state: JointState, q: Array) -> None:
        if not 0 <= now - self._posed < _LEAST_PERIOD and self._poses.get_subscription_count():
            self._posed, self._pose.header.stamp = now, state.header.stamp
            self._pose.pose = pose_to_msg(self._node.chain.fk(q))
            self._poses.publish(self._pose)

    def commanded(self, now: float, setpoint: kc.Setpoint) -> None:
        if not 0 <= now - self._commanded < _LEAST_PERIOD and self._commands.get_subscription_count():
            self._commanded, self._command.header.stamp = now, self._node.get_clock().now().to_msg()
            self._command.position = array("d", setpoint.position.tobytes())
            self._command.velocity = array("d", setpoint.velocity.tobytes())
            self._commands.publish(self._command)
