"""A trajectory with the names of its joints, as requests give it and replies hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

import kinematics_core as kc
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.trajectories import trajectory_from_msg, trajectory_to_msg

MAX_POINTS = 50_000


@dataclass(frozen=True, eq=False)
class Points:
    """All that a controller is told. The message that is sent is made from the curve that is checked."""

    names: tuple[str, ...]
    curve: kc.Trajectory
    efforts: Array | None = None  # (m, n)

    @staticmethod
    def through(names: Sequence[str], times: Array, knots: Array, efforts: Array | None) -> "Points":
        """Return the points with these times and `knots`."""
        return Points(tuple(names), kc.Trajectory.from_points(times, *knots.transpose(1, 0, 2)), efforts)

    @property
    def times(self) -> Array:
        return self.curve.times

    @cached_property
    def knots(self) -> Array:
        """(m, rows, n). The rows are the positions, then those of their rates that the points state."""
        curve = self.curve
        rows = (curve.positions, curve.velocities, curve.accelerations)[: (np.max(curve.degree) + 1) // 2]
        return np.stack(rows, axis=1)

    def only(self, names: Sequence[str]) -> "Points":
        """Return the points of some of the joints."""
        if tuple(names) == self.names:
            return self
        columns = [self.names.index(name) for name in names]
        efforts = None if self.efforts is None else self.efforts[:, columns]
        return Points.through(names, self.times, self.knots[:, :, columns], efforts)

    def message(self, frame: str = "") -> JointTrajectory:
        """Return the message. Its stamp is zero, so a controller starts at the first point."""
        message = trajectory_to_msg(self.curve, self.names)
        message.header.frame_id = frame
        if self.efforts is not None:
            for point, row in zip(message.points, self.efforts.tolist(), strict=True):
                point.effort.extend(row)
        return message


def read_points(robot: kc.Robot, trajectory: Any) -> Points:
    """Read a RobotTrajectory, or raise a KinematicsError."""
    if trajectory.multi_dof_joint_trajectory.points:
        raise MessageError("multi_dof_joint_trajectory is not supported; leave it empty")
    names, points = tuple(trajectory.joint_trajectory.joint_names), trajectory.joint_trajectory.points
    for name in names:
        check_known(name, robot.joints, "joint")
    if len(points) > MAX_POINTS:
        raise MessageError(
            f"the trajectory has {len(points):,} points; send at most {MAX_POINTS:,} at a time"
        )
    curve, sizes = trajectory_from_msg(trajectory.joint_trajectory), {len(point.effort) for point in points}
    if sizes == {0}:
        return Points(names, curve)
    if (
        sizes != {len(names)}
        or not np.isfinite(efforts := np.array([point.effort for point in points])).all()
    ):
        raise MessageError(f"give every point {len(names)} finite efforts, or give none any")
    return Points(names, curve, efforts)
