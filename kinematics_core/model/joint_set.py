"""Any joints of a robot taken together, with their limits."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from kinematics_core.errors import InputError, ModelError
from kinematics_core.model.elements import Joint, Mimic
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.tree import Tree
from kinematics_core.validation import Array, check_known, frozen

LIMITS = ("lower", "upper", "max_velocity", "max_acceleration", "max_effort", "max_jerk")


class JointSet(Immutable):
    """Independent joints of a robot that need not form a chain, such as a gripper's or two arms'.

    It has a chain's names and limits, so timing, dynamics and a trajectory's checks take it in place of one.
    The limits are infinite where unknown, and take in those of the joints that mimic these.
    """

    robot: Any  # the Robot; not named, since robot.py imports this file
    joint_names: tuple[str, ...]
    joints: tuple[Joint, ...]
    dof: int
    lower: Array
    upper: Array
    max_velocity: Array
    max_acceleration: Array
    max_effort: Array
    max_jerk: Array

    def __init__(self, robot: Tree, joint_names: Iterable[str]) -> None:
        if not isinstance(robot, Tree):
            raise InputError(f"robot must be a Robot, as load_urdf gives, but is {robot!r:.80}")
        if isinstance(joint_names, str) or not isinstance(joint_names, Iterable):
            raise InputError(f"joint_names must be a list of names, but is {joint_names!r:.80}")
        names = tuple(joint_names)
        for name in names:
            check_known(name, robot.joints, "joint")
            joint = robot.joints[name]
            if joint.fault:
                raise ModelError(f"{joint.fault}; mend its <mimic>, or leave it out")
            if joint.mimic or not joint.moves:
                raise InputError(f"joint {name!r} is fixed or a mimic; name only independent, moving joints")
        if not names or len(set(names)) < len(names):
            raise InputError("joint_names must name at least one joint, and none twice")
        joints = with_followers_limits(robot, names, robot.joints.values())
        vars(self).update(
            {limit: frozen([getattr(joint, limit) for joint in joints]) for limit in LIMITS},
            robot=robot,
            joint_names=names,
            joints=joints,
            dof=len(names),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return JointSet, (self.robot, self.joint_names)

    def __repr__(self) -> str:
        return f"<JointSet of {self.dof} joints>"


def with_followers_limits(robot: Tree, names: Iterable[str], among: Iterable[Joint]) -> tuple[Joint, ...]:
    """Return the named joints, with limits that also keep those of their mimics `among` some joints."""
    leaders = {name: robot.joints[name] for name in names}
    for joint in among:
        if joint.mimic and (drive := robot.drive(joint.name)).leader in leaders:
            leaders[drive.leader] = _limited_by(leaders[drive.leader], joint, drive)
    return tuple(_with_one_acceleration(joint) for joint in leaders.values())


def _limited_by(leader: Joint, follower: Joint, drive: Mimic) -> Joint:
    """Return `leader` with the limits that keep `follower` within its own."""
    if drive.multiplier == 0:
        return leader
    lower, upper = follower.leader_range(drive)
    lower, upper = max(lower, leader.lower), min(upper, leader.upper)
    if lower >= upper:  # a placeholder range, which the robot's warnings mention
        lower, upper = leader.lower, leader.upper
    gain = abs(drive.multiplier)
    rates = {
        rate: min(getattr(leader, rate), getattr(follower, rate) / gain)
        for rate in ("max_velocity", "max_acceleration", "max_deceleration", "max_jerk")
    }
    return replace(leader, lower=lower, upper=upper, **rates)


def _with_one_acceleration(joint: Joint) -> Joint:
    """Motion is timed with one bound for speeding up and slowing down, so it must be the lower."""
    if joint.max_deceleration < joint.max_acceleration:
        return replace(joint, max_acceleration=joint.max_deceleration)
    return joint
