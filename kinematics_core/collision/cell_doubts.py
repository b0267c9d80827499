"""Say why a robot that loads is nearly useless among obstacles, and what to add."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from kinematics_core.collision.bodies import Body
from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.collision.contents import Contents, ordered
from kinematics_core.collision.self_pairs import srdf_line
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array

POSTURES = 200
FEW_FREE = 0.4  # of all postures. Makers' arms with the right pairs disabled have more
MOSTLY = 0.25  # of all postures: a pair that touches this often is the cause, and not part of a crowd
VAST, TINY = 20.0, 1 / 200  # a link's shapes, against the sum of the joints' offsets
MOST_NAMED = 6


def robot_doubts(robot: Robot, contents: Contents, *, explained: bool = False) -> list[str]:
    """Return a sentence for each fault that makes a robot collide nearly always, or nearly never.

    With `explained`, the pairs that always touch have been named already.
    """
    offsets = sum(float(np.linalg.norm(joint.origin[:3, 3])) for joint in robot.joints.values())
    sizes = {name: _extent(body) for name, body in contents.links.items()}
    meshed = [name for name, body in contents.links.items() if any(x.kind == "mesh" for x, _ in body.shapes)]
    if vast := [name for name in meshed if sizes[name] > VAST * offsets > 0 and sizes[name] > VAST / 2]:
        return [
            f"the meshes of {_listed(vast)} measure up to {max(sizes[x] for x in vast):.4g} m, "
            'which looks like millimetres; give each <mesh> scale="0.001 0.001 0.001"'
        ]
    if offsets < VAST and meshed and max(sizes[name] for name in meshed) < TINY * offsets:
        return [
            f"the meshes of {_listed(meshed)} are far too small for the arm, so they hardly ever collide; "
            "take the scale off each <mesh> that is in metres already"
        ]
    leaders = [joint.name for joint in robot.joints.values() if joint.moves and not joint.mimic]
    if explained or not leaders:
        return []
    checker = Checker(contents, robot, leaders[:MAX_CHAIN_JOINTS], {}, 0.0)
    if (free := free_share(checker)) >= FEW_FREE:
        return []
    # A robot of many limbs often tangles by chance, with no one pair to blame.
    blamed = {pair: share for pair, share in touching_shares(checker).items() if share >= MOSTLY}
    if not blamed:
        return []
    causes = "; ".join(
        f"{a} and {b} touch in {share:.0%}" for (a, b), share in list(blamed.items())[:MOST_NAMED]
    )
    lines = " ".join(srdf_line(ordered(*pair), "User") for pair in list(blamed)[:MOST_NAMED])
    remedy = "add to the SRDF" if robot.srdf else "give the maker's SRDF, or one from `kinematics srdf` with"
    return [
        f"only {free:.0%} of the robot's postures are free, as {causes}; "
        f"if only their shapes touch, and not the real links, {remedy}: {lines}"
    ]


def free_share(checker: Checker) -> float:
    """Return the share of seeded postures, from all over the joints' ranges, in which nothing touches."""
    return 1.0 - float(np.mean(checker.collides(checker._postures(POSTURES))))


def touching_shares(checker: Checker) -> dict[Pair, float]:
    """Return the share of those postures in which each pair touches, the most frequent first."""
    counts = Counter(pair for q in checker._postures(POSTURES) for pair in checker.pairs(q))
    return {pair: count / POSTURES for pair, count in counts.most_common()}


def box_corners(body: Body) -> Array:
    """Return the corners, (N, 3), of the bounding boxes of a body's shapes, in the frame of its pose."""
    signs = np.array(list(np.ndindex(2, 2, 2))) * 2 - 1
    boxes = zip(body._boxes, (shape._half for shape, _ in body.shapes), strict=True)
    return np.concatenate([(signs * half) @ T[:3, :3].T + T[:3, 3] for T, half in boxes])


def _extent(body: Body) -> float:
    return float(np.ptp(box_corners(body), axis=0).max())


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
