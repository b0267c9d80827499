"""A Trajectory to a JointTrajectory message and back, so that what is sent is what was checked."""

from collections.abc import Sequence

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.errors import InputError
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.base.errors import MessageError

_FIELDS = ("positions", "velocities", "accelerations")


def trajectory_to_msg(trajectory: Trajectory, joint_names: Sequence[str]) -> JointTrajectory:
    """Return the message from which a controller rebuilds this very spline.

    Its stamp is zero, so it runs from its first point whenever it arrives.
    """
    if len(joint_names) != trajectory.positions.shape[1]:
        raise InputError(f"the trajectory has {trajectory.positions.shape[1]} joints; name each of them")
    if not isinstance(trajectory.degree, int):
        raise InputError("the trajectory's points state different rates; give them all the same ones")
    if trajectory.times[0] < 0:
        raise InputError("a message cannot hold a time before 0; shift the trajectory's times")
    message = JointTrajectory(joint_names=list(joint_names))
    # A reply may have hundreds of points, so their fields are filled in place: assignment checks every item.
    message.points.extend(JointTrajectoryPoint() for _ in trajectory.times)
    for point, nanoseconds in zip(message.points, np.rint(trajectory.times * 1e9).tolist(), strict=True):
        time = point.time_from_start
        time.sec, time.nanosec = divmod(int(nanoseconds), 10**9)
    for name in _FIELDS[: (trajectory.degree + 1) // 2]:
        for point, row in zip(message.points, getattr(trajectory, name).tolist(), strict=True):
            getattr(point, name).fromlist(row)
    return message


def trajectory_from_msg(message: JointTrajectory) -> Trajectory:
    """Return the spline through a message's points, with columns in the order of its `joint_names`.

    The stamp is not read. Accelerations without velocities are dropped, as are efforts, so send on
    `trajectory_to_msg` of the result and not the message itself.
    """
    count, points = len(message.joint_names), message.points
    if not count or len(set(message.joint_names)) < count:
        raise MessageError("the trajectory must name each of its joints once")
    sizes = [{len(getattr(point, name)) for point in points} for name in _FIELDS]
    if sizes[0] != {count} or not all(size in ({0}, {count}) for size in sizes):
        raise MessageError(
            f"every point needs {count} positions; give velocities and accelerations for all or for none"
        )
    stated = _FIELDS[: sizes.index({0})] if {0} in sizes else _FIELDS
    times = [seconds_from_msg(point.time_from_start) for point in points]
    if times[0] < 0:
        raise MessageError("the trajectory's times must start at 0 or later, and strictly rise")
    try:
        return Trajectory.from_points(
            times, *(np.array([getattr(p, name) for p in points]) for name in stated)
        )
    except InputError as error:
        raise MessageError(str(error)) from None
