"""Joint rates as the messages of the three ros2_control controllers."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import duration_to_msg

_DEPTH = 10


class VelocityOutput:
    """Commands the joints `names`, in that order. Those outside the chain are held still."""

    topic = "forward_velocity_controller/commands"
    message_type: Any = Float64MultiArray
    needs_positions = False

    def __init__(
        self, node: Node, controller: kc.VelocityController, names: Sequence[str], max_lead: Array
    ) -> None:
        self.names = list(names)
        self._controller, self._max_lead = controller, max_lead
        self._slots = [self.names.index(name) for name in controller.chain.joint_names]
        self._rates = np.zeros(len(names))
        self._publisher = node.create_publisher(self.message_type, self.topic, _DEPTH)
        self._message = self.message_type()

    @property
    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def start(self, positions: Array) -> None:
        """Take over an arm whose joints `names` are at `positions`."""

    def advance(self, elapsed: float, q: Array | None) -> float:
        """Let time pass, and return for how much of it the arm has followed the last command."""
        return elapsed

    def send(self, velocity: Array) -> None:
        self._rates[self._slots] = velocity
        self._fill(self._message)
        self._publisher.publish(self._message)

    def _fill(self, message: Any) -> None:
        message.data = _doubles(self._rates + 0.0)  # no negative zeros


class PositionOutput(VelocityOutput):
    """Integrates the rates. Measured positions would feed the arm's lag, noise and sag back in."""

    topic = "forward_position_controller/commands"
    needs_positions = True

    @property
    def _longest_stride(self) -> float:
        """The arm waits for a late command, so making up all that time would be a jump."""
        return 3 * self._controller.dt

    def start(self, positions: Array) -> None:
        self._setpoint = positions.copy()
        self._rates[:] = 0.0

    def advance(self, elapsed: float, q: Array | None) -> float:
        elapsed = min(elapsed, self._longest_stride)
        if q is not None:
            rates = self._rates[self._slots]
            lead = (self._setpoint[self._slots] - q) * np.sign(rates)
            if (lead > self._max_lead + 0.1 * np.abs(rates)).any():  # 0.1 s of lag is no blockage
                return elapsed
        self._setpoint = self._ahead(elapsed)
        return elapsed

    def _ahead(self, time: float) -> Array:
        """The setpoint after `time` at the present rates; never further outside a limit than it is."""
        chain, ahead = self._controller.chain, self._setpoint + time * self._rates
        here = self._setpoint[self._slots]
        within = np.minimum(ahead[self._slots], np.maximum(chain.upper, here))
        ahead[self._slots] = np.maximum(within, np.minimum(chain.lower, here))
        return ahead

    def _fill(self, message: Any) -> None:
        message.data = _doubles(self._setpoint)


class TrajectoryOutput(PositionOutput):
    """Each trajectory cruises briefly and then brakes, so the arm stops even if no other follows it."""

    topic = "joint_trajectory_controller/joint_trajectory"
    message_type = JointTrajectory
    # The controller interpolates from the measured state up to the first point, which would put the
    # arm's lag into every command. This point is past by its first cycle.
    _FIRST_POINT = 0.001

    @property
    def _longest_stride(self) -> float:
        return max(0.05, 2 * self._controller.dt)

    def start(self, positions: Array) -> None:
        super().start(positions)
        cruise = [self._FIRST_POINT, self._longest_stride]
        self._message.joint_names = self.names  # the stamp stays zero, which means "now" on any clock
        self._message.points = [
            JointTrajectoryPoint(time_from_start=duration_to_msg(time), velocities=[0.0] * len(self.names))
            for time in [*cruise, 0.0]
        ]

    def _fill(self, message: Any) -> None:
        cruise = self._longest_stride
        braking = max(
            0.01, float((np.abs(self._rates[self._slots]) / self._controller.max_acceleration).max())
        )
        first, second, last = message.points
        first.positions = _doubles(self._ahead(self._FIRST_POINT))
        second.positions = _doubles(self._ahead(cruise))
        first.velocities = second.velocities = _doubles(self._rates + 0.0)
        last.positions = _doubles(self._ahead(cruise + braking / 2))
        last.time_from_start = duration_to_msg(cruise + braking)


OUTPUTS = {"velocity": VelocityOutput, "position": PositionOutput, "trajectory": TrajectoryOutput}


def _doubles(values: Array) -> array[float]:
    """A message takes this type as it is, and checks a list item by item."""
    return array("d", values.tobytes())
