"""Other links that a person may have meant as an arm's tip."""

from collections.abc import Collection, Iterable

import numpy as np

from kinematics_core import remedies
from kinematics_core.model.elements import Group
from kinematics_core.model.tips import is_tool_name
from kinematics_core.model.tree import Tree
from kinematics_core.spatial.rotations import axis_angle_from_rotation

SAME_PLACE, SAME_TURN = 1e-6, 1e-4  # m, rad: two frames that differ only by how their angles were rounded


def rival_tips(tree: Tree, tip: str) -> dict[str, str]:
    """Return the links that are fixed to `tip` and named as tips are, each with how far it is from `tip`."""
    named = [link for link in tree.links if is_tool_name(link) and _are_fixed(tree, tip, link)]
    return {link: gap for link in named if (gap := _gap(tree, tip, link))}


def srdf_disagreement(tree: Tree, groups: Iterable[Group], tip: str, joints: Collection[str]) -> str:
    """Return a warning if the SRDF's groups for the arm with these joints all end elsewhere than `tip`."""
    # A group is this arm's if it holds most of its joints; a hand's or another arm's does not.
    misfit = {
        group: len(set(group.joints) ^ set(joints))
        for group in groups
        if group.tip and 2 * len(set(group.joints) & set(joints)) > len(joints)
    }
    ends = {group.tip or "": group.name for group in misfit if misfit[group] == min(misfit.values())}
    gaps = {end: _gap(tree, tip, end) for end in ends}
    if not gaps or not all(gaps.values()):
        return ""
    listed = " and ".join(f"group {ends[end]!r} ends at {end!r} ({gap})" for end, gap in gaps.items())
    return (
        f"the tip is {tip!r} by default, but the SRDF's {listed}; "
        f"choose with {remedies.argument('tip', next(iter(ends)))}"
    )


def _are_fixed(tree: Tree, first: str, second: str) -> bool:
    return all(joint.kind == "fixed" for joint, _ in tree.path(first, second))


def _gap(tree: Tree, tip: str, link: str) -> str:
    """Say how far `link` is from `tip`; nothing if they always have the same pose."""
    if not _are_fixed(tree, tip, link):
        return "a moving joint lies between them"
    T = tree.link_poses({}, [link], tip)[link]
    distance, angle = float(np.linalg.norm(T[:3, 3])), axis_angle_from_rotation(T[:3, :3])[1]
    parts = [f"{round(1000 * distance, 3):g} mm"] if distance > SAME_PLACE else []
    parts += [f"{np.degrees(angle):.3g} degrees"] if angle > SAME_TURN else []
    return f"{' and '.join(parts)} away" if parts else ""
