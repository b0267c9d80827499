"""Check a JointTrajectory as joint_trajectory_controller does, with its default settings."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.validation import LARGEST, Array
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.sim_arm.trajectory import Request

_AT_REST = float(np.finfo(np.float32).eps)  # the controller's own bound on a final velocity


def read(
    message: JointTrajectory, joints: Sequence[str], now: float, ros_time: float, may_end_moving: bool = False
) -> Request:
    """Check a message, and raise a MessageError that says why the controller would reject it.

    The result's times count as `now` does; the message's stamp counts as `ros_time` does.
    """
    if sorted(message.joint_names) != sorted(joints):
        raise MessageError(f"trajectory rejected: it must name exactly the joints {', '.join(joints)}")
    if not message.points:
        raise MessageError("trajectory rejected: it has no points")
    order = [message.joint_names.index(name) for name in joints]
    knots = [_knot(point, len(joints))[:, order] for point in message.points]
    if not may_end_moving and any(abs(velocity) > _AT_REST for velocity in message.points[-1].velocities):
        raise MessageError("trajectory rejected: the velocity at its last point must be zero")
    offsets = [seconds_from_msg(point.time_from_start) for point in message.points]
    if any(later <= earlier for earlier, later in pairwise(offsets)):
        raise MessageError("trajectory rejected: its times must strictly rise")
    stamp = seconds_from_msg(message.header.stamp)
    if stamp and stamp + offsets[-1] < ros_time:
        raise MessageError("trajectory rejected: it ends in the past; a zero stamp means now")
    return Request(now + (stamp - ros_time) if stamp else None, offsets, knots)


def _knot(point: JointTrajectoryPoint, count: int) -> Array:
    if len(point.positions) != count or not {len(point.velocities), len(point.accelerations)} <= {0, count}:
        raise MessageError(
            f"trajectory rejected: each point needs {count} positions, "
            f"and {count} or no velocities and accelerations"
        )
    if point.effort:
        raise MessageError("trajectory rejected: the arm takes no efforts")
    if not (np.abs([*point.positions, *point.velocities, *point.accelerations]) < LARGEST).all():
        raise MessageError(f"trajectory rejected: it holds NaN, or a value beyond {LARGEST:g}")
    if point.accelerations:
        return np.array([point.positions, point.velocities or [np.nan] * count, point.accelerations])
    return np.array([point.positions, point.velocities] if point.velocities else [point.positions])
