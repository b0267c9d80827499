"""Which pairs of a robot's links are not worth checking, by the rules of MoveIt's Setup Assistant."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any
from xml.sax.saxutils import quoteattr

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.collision.contents import Contents, ordered
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_core.model.robot import Robot

_POSTURES = 100
_ALWAYS = 0.95  # of those
_SCREENING = 4  # a pair that is free in this many postures does not always touch


def neighbours(robot: Robot, solid: Collection[str]) -> set[Pair]:
    """Return the pairs of `solid` links that a joint joins, directly or through links with no shape."""
    above = {joint.child: joint.parent for joint in robot.joints.values()}
    pairs: set[Pair] = set()
    on_bare_link: dict[str, list[str]] = {}
    for link in solid:
        parent = top = above.get(link)
        while parent is not None and parent not in solid:
            top, parent = parent, above.get(parent)
        if parent is not None:
            pairs.add(ordered(link, parent))
        if top is not None and top not in solid and _is_rigid(robot, top, link):
            on_bare_link.setdefault(top, []).append(link)
    return pairs | {ordered(*pair) for links in on_bare_link.values() for pair in combinations(links, 2)}


def _is_rigid(robot: Robot, start: str, end: str) -> bool:
    return not any(joint.moves for joint, _ in robot.path(start, end))


def always_touching(robot: Robot, contents: Contents) -> tuple[set[Pair], set[Pair]]:
    """Return the checked pairs that touch in nearly every posture: those that move, and those that cannot."""
    leaders = [joint.name for joint in robot.joints.values() if joint.moves and not joint.mimic]
    checker = Checker(contents, robot, leaders[:MAX_CHAIN_JOINTS], {}, 0.0)
    postures = checker._postures(_POSTURES)
    suspects = {pair for q in postures[:_SCREENING] for pair in checker.pairs(q)}
    tests = [test for test, pair in enumerate(checker._test_names) if pair in suspects]
    hits: dict[Pair, Any] = {}
    for test in tests:
        pair = checker._test_names[test]
        hits[pair] = hits.get(pair, False) | (checker._distances(postures, test, 0.0) <= 0)
    moving = {ordered(*pair) for pair, hit in hits.items() if hit.mean() >= _ALWAYS}
    return moving, {ordered(*pair) for pair in checker.fixed_pairs}


def srdf_line(pair: Pair, reason: str) -> str:
    return f'<disable_collisions link1={quoteattr(pair[0])} link2={quoteattr(pair[1])} reason="{reason}"/>'


def srdf_text(robot: Robot, reasons: Mapping[Pair, str]) -> str:
    lines = [f"  {srdf_line(pair, reason)}\n" for pair, reason in sorted(reasons.items())]
    return f'<?xml version="1.0"?>\n<robot name={quoteattr(robot.name)}>\n{"".join(lines)}</robot>\n'
