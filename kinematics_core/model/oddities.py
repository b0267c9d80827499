"""What in a robot is legal, but looks like a mistake."""

from collections.abc import Iterable, Iterator
from math import isfinite, pi, remainder

import numpy as np

from kinematics_core.model.elements import Group, Joint
from kinematics_core.model.tree import Tree

# A limit between these looks like degrees: real joints pass two turns only by whole half turns, and a
# greater number, such as 999, stands for "no limit".
DEGREE_LIKE = (13.0, 720.0)
HALF_TURN_SLACK = 0.03  # rad: a multiple of pi, when pi is typed as 3.14
LONGEST_LINK = 50.0  # m: more than any rail or gantry, and less than most links in millimetres
STATE_SLACK = 1e-4  # rad or m: MoveIt's Setup Assistant rounds a state to four decimals


def limits_in_degrees(tree: Tree) -> Iterator[str]:
    """Yield a sentence for each revolute joint whose limits look like degrees."""
    for joint in tree.joints.values():
        widest = max((abs(end) for end in (joint.lower, joint.upper) if isfinite(end)), default=0.0)
        half_turns = abs(remainder(widest, pi)) < HALF_TURN_SLACK and widest != round(widest)
        if joint.kind == "revolute" and DEGREE_LIKE[0] < widest <= DEGREE_LIKE[1] and not half_turns:
            yield (
                f"joint {joint.name!r} has limits {joint.lower:g} to {joint.upper:g}, which look like "
                "degrees; they are read as radians"
            )


def frozen_arm(tree: Tree) -> Iterator[str]:
    """Yield a sentence if most joints have no travel, as when an exporter's limits were left at 0."""
    joints = [joint for joint in tree.joints.values() if joint.moves and not joint.mimic]
    stuck = [joint.name for joint in joints if joint.lower == joint.upper]
    if len(stuck) > max(len(joints) / 2, 1):
        yield (
            f"{len(stuck)} of the {len(joints)} joints cannot move, as their limits are equal; "
            f"give `lower` and `upper` in the <limit> of {', '.join(stuck):.300}"
        )


def oddities(tree: Tree, groups: Iterable[Group]) -> Iterator[str]:
    """Yield a sentence for each legal thing that is probably a mistake."""
    yield from limits_in_degrees(tree)
    for joint in tree.joints.values():
        yield from _of_joint(tree, joint)
    for group in groups:
        for state, positions in group.states.items():
            for joint in (tree.joints[name] for name in positions if name in tree.joints):
                if not joint.lower - STATE_SLACK <= positions[joint.name] <= joint.upper + STATE_SLACK:
                    yield (
                        f"SRDF state {state!r} puts joint {joint.name!r} at {positions[joint.name]:g}, "
                        f"outside its limits of {joint.lower:g} to {joint.upper:g}"
                    )


def _of_joint(tree: Tree, joint: Joint) -> Iterator[str]:
    if joint.fault:
        yield f"{joint.fault}; it is taken as independent, and cannot be on a chain"
    if joint.mimic and (drive := tree.drive(joint.name)).multiplier:
        lower, upper = joint.leader_range(drive)
        leader = tree.joints[drive.leader]
        if max(lower, leader.lower) >= min(upper, leader.upper):
            yield f"the limits of mimic {joint.name!r} are ignored: they leave {leader.name!r} no travel"
    elif joint.moves and joint.lower == joint.upper:
        yield f"joint {joint.name!r} cannot move: both its limits are {joint.lower:g}"
    elif joint.moves and joint.soft_range[0] >= joint.soft_range[1]:
        yield f"the soft limits of joint {joint.name!r} are ignored: they leave it no travel"
    if (offset := np.abs(joint.origin[:3, 3]).max()) > LONGEST_LINK:
        yield f"joint {joint.name!r} is {offset:g} m from its parent; is that in millimetres?"
