"""The supervisor's setpoints as the messages of the three ros2_control controllers."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import kinematics_core as kc
from kinematics_core.control.supervision.setpoint import UNMOVED
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import duration_to_msg

_DEPTH = 10


class VelocityOutput:
    """Commands the joints `names`, in that order. Those outside the chain are held still."""

    topic = "forward_velocity_controller/commands"
    message_type: Any = Float64MultiArray
    needs_positions = False

    def __init__(self, node: Node, supervisor: kc.Supervisor, names: Sequence[str]) -> None:
        self.names, self._node, self._supervisor = list(names), node, supervisor
        self._slots = [self.names.index(name) for name in supervisor.controller.chain.joint_names]
        self._publisher = node.create_publisher(self.message_type, self.topic, _DEPTH)
        self._message = self.message_type()
        self._held, self._left_at = np.zeros(len(names)), np.full(len(names), np.inf)

    @property
    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    @property
    def rival(self) -> str:
        """A sentence if something else publishes on the topic too; otherwise nothing."""
        if self._node.count_publishers(self._publisher.topic_name) < 2:
            return ""
        return f"something else publishes on {self._publisher.topic_name}; let one source command at a time"

    def take_over(self, positions: Array) -> None:
        """Hold the other joints at `positions`, or at their old command if they have only sagged from it."""
        self._held = np.where(np.abs(positions - self._left_at) <= max(UNMOVED), self._held, positions)

    def leave(self, positions: Array) -> None:
        self._left_at = positions

    def send(self, setpoint: kc.Setpoint) -> None:
        self._fill(self._message, setpoint)
        self._publisher.publish(self._message)

    def _fill(self, message: Any, setpoint: kc.Setpoint) -> None:
        message.data = self._rates(setpoint.velocity)

    def _rates(self, velocity: Array) -> array[float]:
        return self._among(np.zeros(len(self.names)), velocity + 0.0)  # no negative zeros

    def _among(self, others: Array, values: Array) -> array[float]:
        """A message takes this type as it is, and checks a list item by item."""
        others[self._slots] = values
        return array("d", others.tobytes())


class PositionOutput(VelocityOutput):
    topic = "forward_position_controller/commands"
    needs_positions = True

    def _fill(self, message: Any, setpoint: kc.Setpoint) -> None:
        message.data = self._among(self._held, setpoint.position)


class TrajectoryOutput(PositionOutput):
    """The stamp stays zero, which means "now" on any clock."""

    topic = "joint_trajectory_controller/joint_trajectory"
    message_type = JointTrajectory

    def _fill(self, message: Any, setpoint: kc.Setpoint) -> None:
        times, positions, velocities = self._supervisor.trajectory(setpoint)
        if not message.points:
            message.joint_names, message.points = self.names, [JointTrajectoryPoint() for _ in times]
        for point, time, position, velocity in zip(message.points, times, positions, velocities, strict=True):
            point.time_from_start = duration_to_msg(time)
            point.positions, point.velocities = self._among(self._held, position), self._rates(velocity)


OUTPUTS = {"velocity": VelocityOutput, "position": PositionOutput, "trajectory": TrajectoryOutput}
