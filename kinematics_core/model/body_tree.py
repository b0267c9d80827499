"""The links of a robot, folded into the rigid bodies that some of its joints move.

Kinematics, dynamics and collision all start from this one folding.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kinematics_core.model.elements import Joint, Mimic
from kinematics_core.model.tree import Tree
from kinematics_core.spatial.transforms import frame_along, inverse, z_motion
from kinematics_core.validation import Array

GROUND = -1


@dataclass(frozen=True, eq=False)
class RigidBody:
    """The links that one joint moves as one. The body's frame turns about, or slides along, its z axis.

    Attributes:
        parent: The index of the body that carries it, or GROUND.
        placement: Its 4x4 pose in that body's frame, with its joint at 0.
        drive: Its joint's position is drive.multiplier * q[index] + drive.offset.
    """

    parent: int
    placement: Array
    joint: Joint
    drive: Mimic
    index: int

    @property
    def prismatic(self) -> bool:
        return self.joint.kind == "prismatic"


@dataclass(frozen=True, eq=False)
class BodyTree:
    """The bodies, parents first, and for each link the index of its body (or GROUND) and its pose in it."""

    bodies: tuple[RigidBody, ...]
    places: Mapping[str, tuple[int, Array]]


def fold_tree(robot: Tree, joint_names: Sequence[str], held: Mapping[str, float] | None = None) -> BodyTree:
    """Fold the whole robot, with its root as the ground.

    An independent joint that is not named is held at its position in `held`, or else at rest.
    """
    below = defaultdict(list)
    for joint in robot.joints.values():
        below[joint.parent].append(joint)
    crossings, pending = [], below[robot.root][::-1]
    while pending:  # depth first, so that a body mostly follows its parent
        crossings.append((joint := pending.pop(), True))
        pending += below[joint.child][::-1]
    return fold_joints(robot, robot.root, crossings, joint_names, held)


def fold_joints(
    robot: Tree,
    ground: str,
    crossings: Iterable[tuple[Joint, bool]],
    joint_names: Sequence[str],
    held: Mapping[str, float] | None = None,
) -> BodyTree:
    """Fold the joints that lead away from the link `ground`, each with whether it is crossed to its child."""
    bodies: list[RigidBody] = []
    places = {ground: (GROUND, np.eye(4))}
    for joint, descending in crossings:
        body, T = places[joint.parent if descending else joint.child]
        if descending:
            T = T @ joint.origin
        if joint.moves:
            drive, along = robot.drive(joint.name), frame_along(joint.axis if descending else -joint.axis)
            if drive.leader in joint_names:
                bodies.append(RigidBody(body, T @ along, joint, drive, joint_names.index(drive.leader)))
                body, T = len(bodies) - 1, along.T
            else:
                leader = (held or {}).get(drive.leader, robot.joints[drive.leader].rest)
                position = drive.multiplier * leader + drive.offset
                T = T @ along @ z_motion(position, joint.kind == "prismatic") @ along.T
        if descending:
            places[joint.child] = body, T
        else:
            places[joint.parent] = body, T @ inverse(joint.origin)
    return BodyTree(tuple(bodies), places)
