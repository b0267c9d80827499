"""Which controllers the simulated arm serves, and on which joints. This file needs no ROS."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import kinematics_core as kc

TRAJECTORY, GRIPPER, PARALLEL_GRIPPER = "FollowJointTrajectory", "GripperCommand", "ParallelGripperCommand"

_MOST_FINGERS = 2  # a hand with more independent joints has no one opening


@dataclass(frozen=True)
class Served:
    """A controller's action. A `parallel` gripper's command is the sum of its two joints' positions."""

    name: str
    action: str
    kind: str
    joints: tuple[str, ...]
    parallel: bool = False


def served_controllers(
    arm: Sequence[str], fingers: Sequence[str], configured: Iterable[Served] = ()
) -> list[Served]:
    """Return the arm's controller, its gripper's, and the `configured` ones, which replace namesakes."""
    name = "joint_trajectory_controller"
    own = [Served(name, f"{name}/follow_joint_trajectory", TRAJECTORY, tuple(arm))]
    if fingers:
        own.append(Served("gripper_controller", "gripper_controller/gripper_cmd", GRIPPER, tuple(fingers)))
    return list({each.action: each for each in (*own, *configured)}.values())


def finger_joints(chain: kc.Chain, arm: Sequence[str]) -> list[str]:
    """Return the independent joints beyond the chain's last one, if they can be a gripper's."""
    robot = chain.robot
    beyond = links_beyond(robot, last_moving_link(chain))
    found = [
        name
        for name, joint in robot.joints.items()
        if joint.moves and not joint.mimic and joint.child in beyond and name not in arm
    ]
    return found if len(found) <= _MOST_FINGERS else []


def last_moving_link(chain: kc.Chain) -> str:
    """Return the link to which the chain's tip is fixed: the child of the last joint that moves it."""
    joints = {joint.child: joint for joint in chain.robot.joints.values()}
    link = chain.tip
    while link in joints and not joints[link].moves:
        link = joints[link].parent
    return link


def links_beyond(robot: kc.Robot, link: str) -> set[str]:
    """Return the links that hang from `link`, however far."""
    children = {joint.child for joint in robot.joints.values() if joint.parent == link}
    return children.union(*(links_beyond(robot, child) for child in children))
