"""An arm's shoulder, elbow and wrist, found from its axes, and how near each is to its singular shape."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kinematics_core.differential.derivatives import stage_jacobian
from kinematics_core.differential.task import arm_length
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

# Axes this near, in radians or arm lengths, are parallel or meet: calibrated arms keep their parts.
SLACK = 3e-3


class Axis(NamedTuple):
    """A revolute axis. Points are measured from the tip, in arm lengths."""

    direction: Array
    point: Array

    def offset(self, point: Array) -> Array:
        """The perpendicular from the axis to `point`."""
        reach = point - self.point
        return reach - self.direction * (self.direction @ reach)

    def passes(self, point: Array) -> bool:
        return _norm(self.offset(point)) < SLACK

    def parallel(self, other: "Axis") -> bool:
        return _norm(np.cross(self.direction, other.direction)) < SLACK

    def nearest(self, other: "Axis") -> Array:
        """The point of this axis nearest the other; if they are parallel, nearest the tip."""
        if self.parallel(other):
            return self.point
        normal = np.cross(other.direction, np.cross(self.direction, other.direction))
        return self.point + self.direction * ((other.point - self.point) @ normal) / (self.direction @ normal)


class Shape(NamedTuple):
    name: str
    description: str
    gap: float  # 0 in that shape; a sine, or a distance in arm lengths


def singular_shapes(chain: Chain, q: Array, rows: Sequence[int]) -> list[Shape]:
    """Return the shapes that can cost this arm a direction, and how far it is from each."""
    columns = stage_jacobian(chain, q)[0].T
    turning = [i for i, slides in enumerate(chain.stages.prismatic) if not slides]
    length = arm_length(chain)
    axes = [Axis(columns[i, 3:], np.cross(columns[i, 3:], columns[i, :3]) / length) for i in turning]
    if not axes:
        return []
    # Where orientation counts, the last joints are spent on it, and the rest place the wrist's centre.
    oriented = max(rows) >= 3
    centre = axes[-1].nearest(axes[-2]) if oriented and len(axes) > 1 else np.zeros(3)
    centre_name = "the wrist's centre" if _norm(centre) > SLACK else "the tip"

    shapes = [_shoulder(axes[: 2 if turning[0] + 1 in turning else 1], centre, centre_name)]
    if len(axes) > 3 and any(axes[2].passes(point) for point in _crossings(axes[:2])):
        gap = float(abs(np.linalg.det([axis.direction for axis in axes[:3]])))
        shapes.append(Shape("shoulder", "the shoulder's three axes lie in one plane", gap))
    shapes += _elbow(axes, oriented)
    if oriented and chain.dof >= 3:
        gap = float(abs(np.linalg.det(chain.jacobian(q)[3:, -3:])))
        shapes.append(Shape("wrist", "the wrist's three axes are parallel to one plane", gap))
    return shapes


def _shoulder(axes: list[Axis], centre: Array, centre_name: str) -> Shape:
    offset = axes[0].offset(centre)
    gap = _norm(offset)
    if len(axes) == 1 or axes[0].parallel(axes[1]) or gap < SLACK:
        return Shape("shoulder", f"{centre_name} is on the first axis", gap)
    normal = np.cross(axes[0].direction, axes[1].direction)
    where = "in the plane through the first axis that is parallel to the second"
    return Shape("shoulder", f"{centre_name} is {where}", abs(float(offset @ normal)) / _norm(normal))


def _elbow(axes: list[Axis], oriented: bool) -> list[Shape]:
    """The elbow is the first joint that changes the distance between a pivot before it and one after."""
    for i in range(1, len(axes)):
        inner = _pivot(axes[i], axes[i - 1 :: -1])
        outer = _pivot(axes[i], axes[i + 1 :]) if oriented else np.zeros(3)
        if inner is None or outer is None:
            continue
        upper_arm, forearm = axes[i].offset(inner), axes[i].offset(outer)
        if _norm(forearm) > SLACK:
            gap = _norm(np.cross(upper_arm, forearm)) / (_norm(upper_arm) * _norm(forearm))
            return [
                Shape("elbow", f"the elbow is {'stretched' if upper_arm @ forearm < 0 else 'folded'}", gap)
            ]
    return []


def _pivot(elbow: Axis, beyond: list[Axis]) -> Array | None:
    """A point, off the elbow's axis, of the next axis if that is parallel, or else where two axes cross."""
    parallel = [axis.point for axis in beyond[:1] if axis.parallel(elbow)]
    return next((point for point in (*parallel, *_crossings(beyond)) if not elbow.passes(point)), None)


def _crossings(axes: Iterable[Axis]) -> list[Array]:
    return [a.nearest(b) for a, b in pairwise(axes) if not a.parallel(b) and b.passes(a.nearest(b))]


def _norm(vector: Array) -> float:
    return float(np.linalg.norm(vector))
