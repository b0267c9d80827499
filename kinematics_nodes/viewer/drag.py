"""Follow a dragged joint slider, by streaming a posture to the velocity controller."""

from __future__ import annotations

import math
import time

import numpy as np
from sensor_msgs.msg import JointState

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode

_STALL = 1.5  # s without progress, after which the stream ends
_PROGRESS = 1e-4  # rad or m


class Drag:
    """The stream ends once the arm comes no nearer, so it never moves off later when an obstacle is gone."""

    def __init__(self, node: ArmNode) -> None:
        self._node = node
        self._targets = node.create_publisher(JointState, "velocity_controller/joint_target", 1)
        self.goal: Array | None = None
        self.last_command = -math.inf
        self._least, self._progressed = math.inf, 0.0

    def is_heard(self) -> bool:
        return bool(self._targets.get_subscription_count())

    def follow(self, goal: Array) -> None:
        self.goal, self._least, self._progressed = goal, math.inf, time.monotonic()

    def stop(self) -> None:
        self.goal = None

    def command(self, q: Array | None) -> None:
        if self.goal is None or q is None or time.monotonic() - self._progressed > _STALL:
            self.goal = None
            return
        if (gap := float(np.linalg.norm(self.goal - q))) < self._least - _PROGRESS:
            self._least, self._progressed = gap, time.monotonic()
        message = JointState(name=self._node.chain.joint_names, position=self.goal.tolist())
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._targets.publish(message)
        self.last_command = time.monotonic()
