"""What an arm's axes look like: which meet, which are parallel, and what the arm is called."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kinematics_core.model.chain import Chain
from kinematics_core.spatial.transforms import inverse, pose
from kinematics_core.validation import Array

# How far axes may be from meeting or being parallel, in arm sizes and radians.
EXACT = 1e-8
NEAR = 1e-2
# A closed form that is off by no more than this still gives good starting points.
SIMILAR = 0.15


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The joints that a task needs, with lengths in arm sizes: fixed[0] Z fixed[1] Z ... fixed[m]."""

    fixed: Array
    prismatic: tuple[bool, ...]
    joint: tuple[int, ...]  # each one's index in q; -1 for a joint that the arm does not have

    @classmethod
    def of(cls, chain: Chain, size: float, active: int) -> "Skeleton":
        """The chain's first `active` joints; the others are folded into the tool."""
        fixed = chain.stages.fixed.copy()
        fixed[:, :3, 3] /= size
        for link in fixed[active + 1 :]:
            fixed[active] = fixed[active] @ link
        return cls(fixed[: active + 1], chain.stages.prismatic[:active], tuple(range(active)))

    def with_imagined_joint(self, T_tip_joint: Array) -> "Skeleton":
        """Add a revolute joint at the tip, about the z axis of the given frame."""
        fixed = np.array([*self.fixed[:-1], self.fixed[-1] @ T_tip_joint, inverse(T_tip_joint)])
        return Skeleton(fixed, (*self.prismatic, False), (*self.joint, -1))


@dataclass(frozen=True, eq=False)
class AxisGroup:
    """Neighbouring revolute joints, and the point (x, y, z, 0) or plane (normal, offset) that they keep."""

    first: int
    joints: int
    plane: bool
    inner: tuple[float, ...]  # in the first joint's frame
    outer: tuple[float, ...]  # in the last joint's
    defect: float = 0.0

    @property
    def mark(self) -> tuple[float, ...]:
        return (0.0, 0.0, 0.0 if self.plane else self.outer[2] + 1.0, 0.0)


def find_axis_group(skeleton: Skeleton, first: int, joints: int, near: float = NEAR) -> AxisGroup | None:
    """Return the group of two or three joints from `first` on, if their axes meet or are parallel."""
    if first < 0 or first + joints > len(skeleton.joint) or any(skeleton.prismatic[first : first + joints]):
        return None
    frames = [np.eye(4), skeleton.fixed[first + 1]]
    if joints == 3:
        frames.append(frames[1] @ skeleton.fixed[first + 2])
    stack = np.array(frames)
    directions, points = stack[:, :3, 2], stack[:, :3, 3]
    tilts = [float(np.hypot(*link[:2, 2])) for link in skeleton.fixed[first + 1 : first + joints]]
    if max(tilts) < NEAR:
        outer = (0.0, 0.0, float(np.sign(directions[-1, 2])), -points[-1, 2])
        return AxisGroup(first, joints, True, (0.0, 0.0, 1.0, 0.0), outer, max(tilts))
    if min(tilts) < NEAR:
        return None
    across = np.eye(3) - directions[:, :, None] * directions[:, None, :]
    offsets = np.einsum("kij,kj->ki", across, points)
    centre = np.linalg.solve(across.sum(axis=0), offsets.sum(axis=0))
    defect = 2 * float(np.linalg.norm(across @ centre - offsets, axis=1).max())
    if defect > near:
        return None
    along_last = float(directions[-1] @ (centre - points[-1]))
    return AxisGroup(first, joints, False, (0.0, 0.0, centre[2], 0.0), (0.0, 0.0, along_last, 0.0), defect)


@dataclass(frozen=True, eq=False)
class Triangle:
    """The shoulder and wrist of a spherical-revolute-spherical arm, in metres."""

    shoulder_in_base: Array
    shoulder_at_elbow: Array
    wrist_at_elbow: Array
    wrist_in_tip: Array
    defect: float


def find_triangle(skeleton: Skeleton, size: float) -> Triangle | None:
    shoulder, wrist = find_axis_group(skeleton, 0, 3), find_axis_group(skeleton, 4, 3)
    if skeleton.joint != tuple(range(7)) or skeleton.prismatic[3]:
        return None
    if not shoulder or not wrist or shoulder.plane or wrist.plane:
        return None
    fixed = skeleton.fixed
    placed = [
        (fixed[0], shoulder.inner),
        (inverse(fixed[3]), shoulder.outer),
        (fixed[4], wrist.inner),
        (inverse(fixed[7]), wrist.outer),
    ]
    points = [size * (T[:3, :3] @ point[:3] + T[:3, 3]) for T, point in placed]
    return Triangle(points[0], points[1], points[2], points[3], max(shoulder.defect, wrist.defect))


class Alignment(NamedTuple):
    """At this angle of a joint, the axes before and after it are in line, or nearly."""

    joint: int
    angle: float
    sign: float


def find_alignments(skeleton: Skeleton) -> list[Alignment]:
    found = []
    for joint in range(1, len(skeleton.joint) - 1):
        before, after = inverse(skeleton.fixed[joint]), skeleton.fixed[joint + 1]
        if any(skeleton.prismatic[joint - 1 : joint + 2]) or np.hypot(*after[:2, 2]) < NEAR:
            continue
        for sign in (1.0, -1.0):
            axis = sign * before[:3, 2]
            angle = float(np.arctan2(axis[1], axis[0]) - np.arctan2(after[1, 2], after[0, 2]))
            turned = pose(rpy=(0, 0, angle)) @ after
            offset = np.cross(turned[:3, 3] - before[:3, 3], axis)
            if max(np.linalg.norm(turned[:3, 2] - axis), np.linalg.norm(offset)) < SIMILAR:
                found.append(Alignment(joint, angle, sign))
    return found


def geometry_name(skeleton: Skeleton) -> str:
    """Return the arm's usual name. Nothing but the explanation depends on it."""
    kinds = "".join("P" if slides else "R" for slides in skeleton.prismatic)
    upright = np.hypot(*skeleton.fixed[1:-1, :2, 2].T) < NEAR  # each axis to the next
    ball = find_axis_group(skeleton, len(kinds) - 3, 3)
    wrist = ball is not None and not ball.plane
    if triangle := find_triangle(skeleton, 1.0):
        return _nearly(triangle.defect) + "spherical-revolute-spherical"
    if len(kinds) > 1 and upright.all() and kinds.count("P") <= 1:
        return f"planar {len(kinds)}R" if "P" not in kinds else "SCARA"
    if len(kinds) == 3 and not upright[0]:
        shape = "spherical wrist" if wrist else "elbow 3R" if kinds == "RRR" and upright[1] else ""
        return "polar RRP" if kinds == "RRP" and not upright[1] else shape or f"{kinds} arm"
    groups = [
        group for first in (3, 2, 1, 0) if len(kinds) == 6 and (group := find_axis_group(skeleton, first, 3))
    ]
    if groups:
        group = min(groups, key=lambda group: max(group.defect, EXACT))
        shape = "Stanford arm" if kinds == "RRPRRR" else "spherical wrist"
        shape = (
            "three parallel axes" if group.plane else shape if group.first == 3 else "three intersecting axes"
        )
        return _nearly(group.defect) + shape
    return f"general {len(kinds)}R" if "P" not in kinds else f"{kinds} arm"


def _nearly(defect: float) -> str:
    return "nearly " if defect > EXACT else ""
