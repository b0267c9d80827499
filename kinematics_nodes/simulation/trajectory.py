"""Accept and sample a JointTrajectory as joint_trajectory_controller does, with its default settings."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.validation import Array
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import seconds_from_msg

_AT_REST = float(np.finfo(np.float32).eps)

# Hermite bases. Row k weighs s^k; the columns are the start's position, velocity and acceleration, as
# far as they are given, and then the end's.
_BASES = {
    1: np.array([[1, 0], [-1, 1]]),
    2: np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]]),
    3: np.array(
        [
            [1, 0, 0, 0, 0, 0],
            [0, 1, 0, 0, 0, 0],
            [0, 0, 0.5, 0, 0, 0],
            [-10, -6, -1.5, 10, -4, 0.5],
            [15, 8, 1.5, -15, 7, -1],
            [-6, -3, -0.5, 6, -3, 0.5],
        ]
    ),
}


@dataclass(frozen=True)
class Trajectory:
    """Knots in time. Each has a row of positions, then perhaps one of velocities, then of accelerations."""

    times: list[float]
    knots: list[Array]

    def sample(self, time: float) -> Array:
        """Return the positions at `time`: linear, cubic or quintic, by what both ends of the segment give."""
        end = max(1, bisect_right(self.times, time))
        if end == len(self.times):
            return np.asarray(self.knots[-1][0])
        duration = self.times[end] - self.times[end - 1]
        rows = min(len(self.knots[end - 1]), len(self.knots[end]))
        scale = duration ** np.arange(rows)[:, None]
        ends = np.vstack([self.knots[end - 1][:rows] * scale, self.knots[end][:rows] * scale])
        s = max(0.0, time - self.times[end - 1]) / duration
        return np.asarray(s ** np.arange(2 * rows) @ _BASES[rows] @ ends)


def accept(
    message: JointTrajectory, joints: Sequence[str], state: Array, now: float, ros_time: float
) -> Trajectory:
    """Return the motion from `state` (positions over velocities), or raise a MessageError that says why not.

    The result's times count as `now` does; the message's stamp counts as `ros_time` does.
    """
    if sorted(message.joint_names) != sorted(joints):
        raise MessageError(f"trajectory rejected: it must name exactly the joints {', '.join(joints)}")
    if not message.points:
        raise MessageError("trajectory rejected: it has no points")
    order = [message.joint_names.index(name) for name in joints]
    knots = [_knot(point, len(joints))[:, order] for point in message.points]
    if any(abs(velocity) > _AT_REST for velocity in message.points[-1].velocities):
        raise MessageError("trajectory rejected: the velocity at its last point must be zero")
    offsets = [seconds_from_msg(point.time_from_start) for point in message.points]
    if any(later <= earlier for earlier, later in pairwise(offsets)):
        raise MessageError("trajectory rejected: its times must strictly rise")
    stamp = seconds_from_msg(message.header.stamp)
    if stamp and stamp + offsets[-1] < ros_time:
        raise MessageError("trajectory rejected: it ends in the past; a zero stamp means now")
    start = now + (stamp - ros_time if stamp else 0.0)
    times = [start + offset for offset in offsets]
    if times[0] > now:
        return Trajectory([now, *times], [np.vstack([state, np.zeros(len(joints))]), *knots])
    return Trajectory(times, knots)


def _knot(point: JointTrajectoryPoint, count: int) -> Array:
    if len(point.positions) != count or not {len(point.velocities), len(point.accelerations)} <= {0, count}:
        raise MessageError(
            f"trajectory rejected: each point needs {count} positions, "
            f"and {count} or no velocities and accelerations"
        )
    if point.effort:
        raise MessageError("trajectory rejected: the arm takes no efforts")
    rows = [point.positions]
    if point.velocities:
        rows += [point.velocities, point.accelerations] if point.accelerations else [point.velocities]
    knot = np.array(rows)
    if not np.isfinite(knot).all():
        raise MessageError("trajectory rejected: it holds NaN or infinity")
    return knot
