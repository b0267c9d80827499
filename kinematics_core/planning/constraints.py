"""What a goal, or a whole path, must keep: a joint's range, or where a link is and how it is turned."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.shapes import Shape
from kinematics_core.errors import InputError
from kinematics_core.model.immutable import Immutable
from kinematics_core.planning._regions import STAGE, RegionSet
from kinematics_core.spatial.transforms import frame_along, inverse
from kinematics_core.validation import (
    LARGEST,
    Array,
    as_array,
    as_floats,
    as_pose,
    as_positive,
    check_choice,
    frozen,
)

PARAMETERISATIONS = ("euler", "rotation_vector")
# One region as the kernels take it: its kind, the transforms before and after the link's pose, its size, and
# the planes of a convex hull.
RegionFields = tuple[str, Array, Array, tuple[float, float, float], Array]
NO_PLANES = np.empty((0, 4))
_NO_JOINTS = np.empty(0)


class JointRange(Immutable):
    """Holds a joint from `lower` to `upper`, in rad or m; either may be infinite.

    The joint may be a mimic, or one that the planner does not move. On a continuous joint, any turn will do.
    """

    joint: str
    lower: float
    upper: float

    def __init__(self, joint: str, lower: float, upper: float) -> None:
        if not isinstance(joint, str):
            raise InputError(f"JointRange takes a joint's name first, not {joint!r:.80}")
        ends = as_floats([lower, upper], f"the range of {joint!r}")
        low, high = ends.tolist() if ends.shape == (2,) else (math.nan, math.nan)
        if not (low <= high and low <= LARGEST and high >= -LARGEST):
            raise InputError(
                f"the range of {joint!r} is {lower!r:.40} to {upper!r:.40}; pass two numbers, the lower first"
            )
        vars(self).update(joint=joint, lower=low, upper=high)

    def __repr__(self) -> str:
        return f"JointRange({self.joint!r}, {self.lower:g}, {self.upper:g})"


class LinkConstraint(Immutable):
    """A constraint on the pose of `link` in `frame`, which is a link too, and may move.

    They default to the tip and the base of the planner's chain. Each bound has a slack of 2e-6 m or rad.
    """

    link: str | None
    frame: str | None
    _regions: tuple[RegionFields, ...]

    def _define(self, link: str | None, frame: str | None, regions: Iterable[RegionFields]) -> None:
        for name, what in ((link, "link"), (frame, "frame")):
            if name is not None and not isinstance(name, str):
                raise InputError(f"{what} must be the name of a link, but is {name!r:.80}")
        vars(self).update(link=link, frame=frame, _regions=tuple(regions))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {'the tip' if self.link is None else repr(self.link)}>"

    def holds(self, T: ArrayLike) -> bool:
        """Return whether the constraint holds with the link at the pose T, 4x4, in its frame."""
        return self._at(T).holds(_NO_JOINTS)

    def _at(self, T: ArrayLike) -> RegionSet:
        stages = np.zeros(1, dtype=STAGE)
        stages["T"] = as_array(T, (4, 4), "T")[:3]
        return RegionSet([(stages, self._regions)], _NO_JOINTS, _NO_JOINTS)


class PositionRegion(LinkConstraint):
    """Holds a point of a link inside any one of some shapes.

    Args:
        shapes: Each a Shape with its 4x4 pose in `frame`. A box, a sphere, a cylinder or a cone counts as
            solid, and a mesh as its convex hull.
        offset: The point, (3,), in the link's frame.
    """

    def __init__(
        self,
        shapes: Iterable[tuple[Shape, ArrayLike]],
        *,
        link: str | None = None,
        offset: ArrayLike = (0.0, 0.0, 0.0),
        frame: str | None = None,
    ) -> None:
        try:
            placed = [(shape, T) for shape, T in shapes]
        except (TypeError, ValueError):
            placed = []
        if not placed or not all(isinstance(shape, Shape) for shape, _ in placed):
            raise InputError("a PositionRegion needs a list of (Shape, pose)")
        after = np.eye(4)
        after[:3, 3] = as_array(offset, (3,), "offset")
        regions = []
        for shape, T in placed:
            T_frame_shape = as_pose(T, "the pose of a region")
            if max(np.abs(T_frame_shape).max(), np.abs(after).max()) > LARGEST:
                raise InputError(f"a region or its offset is over {LARGEST:g} m away; pass metres")
            kind, size, planes = _volume(shape)
            regions.append((kind, np.ascontiguousarray(inverse(T_frame_shape)), after, size, planes))
        self._define(link, frame, regions)

    def distance(self, T: ArrayLike) -> float:
        """Return the distance from the point to the nearest shape's origin, with the link at T."""
        return min(math.hypot(*point) for point in self._at(T).coordinates(_NO_JOINTS))


class OrientationRegion(LinkConstraint):
    """Holds a link within three angles of a rotation, by MoveIt's definitions.

    Args:
        rotation: 3x3, in `frame`.
        tolerances: In rad: one for all three angles, or (3,). With pi or more, an angle is free.
        parameterisation: "euler" takes intrinsic XYZ angles about the axes of `rotation`.
            "rotation_vector" takes the parts of the rotation vector along the axes of `frame`.
        offset: 3x3: the axes that are held, in the link's frame. The default is the link's own.
        axes: 3x3, in `frame`: other axes for the rotation vector.
    """

    def __init__(
        self,
        rotation: ArrayLike,
        tolerances: ArrayLike,
        *,
        parameterisation: str = "euler",
        link: str | None = None,
        offset: ArrayLike | None = None,
        frame: str | None = None,
        axes: ArrayLike | None = None,
    ) -> None:
        check_choice(parameterisation, PARAMETERISATIONS, "parameterisation")
        size = as_floats(tolerances, "tolerances")
        if size.shape not in ((), (3,)) or not (size >= 0).all():
            raise InputError(
                f"tolerances must be one or three angles of 0 or more, but are {tolerances!r:.80}"
            )
        x, y, z = np.broadcast_to(np.minimum(size, math.pi), 3).tolist()
        target = _turn(rotation, "rotation")
        after = np.eye(4) if offset is None else _turn(offset, "offset")
        before = target.T
        if parameterisation == "rotation_vector":
            before = np.eye(4) if axes is None else _turn(axes, "axes").T
            after = after @ target.T @ before.T
        self._define(link, frame, [(parameterisation, before.copy(), after, (x, y, z), NO_PLANES)])

    def distance(self, T: ArrayLike) -> float:
        """Return the sum of the three angles' sizes, with the link at T."""
        return float(np.abs(self._at(T).coordinates(_NO_JOINTS)[0]).sum())


class Upright(LinkConstraint):
    """Holds an axis of the tip within an angle of a direction. The tip may spin about that axis.

    Args:
        tool_axis: (3,), in the frame of the tip, or of `link`.
        direction: (3,), in the base frame, or in `frame`.
        tolerance: In rad.
    """

    tool_axis: Array
    direction: Array
    tolerance: float

    def __init__(
        self,
        tool_axis: ArrayLike,
        direction: ArrayLike,
        tolerance: float,
        *,
        link: str | None = None,
        frame: str | None = None,
    ) -> None:
        axis, direction = _unit(tool_axis, "tool_axis"), _unit(direction, "direction")
        tolerance = as_positive(tolerance, "tolerance", zero=True)
        before, after = frame_along(direction).T.copy(), frame_along(axis).copy()
        self._define(link, frame, [("tilt", before, after, (tolerance, 0.0, 0.0), NO_PLANES)])
        vars(self).update(tool_axis=axis, direction=direction, tolerance=tolerance)

    def distance(self, T: ArrayLike) -> float:
        """Return the angle between the axis and the direction, with the link at T."""
        return math.hypot(*self._at(T).coordinates(_NO_JOINTS)[0])


Constraint = JointRange | LinkConstraint


def as_constraints(value: Any, name: str) -> tuple[Constraint, ...]:
    """Return None, one constraint, or a list of them as a tuple."""
    listed = () if value is None else tuple(value) if isinstance(value, list | tuple) else (value,)
    for each in listed:
        if not isinstance(each, JointRange | LinkConstraint):
            raise InputError(
                f"{name} takes Upright, JointRange, PositionRegion and OrientationRegion, not {each!r:.80}"
            )
    return listed


def _unit(value: ArrayLike, name: str) -> Array:
    vector = as_array(value, (3,), name)
    if not (largest := np.abs(vector).max()):
        raise InputError(f"{name} is zero; pass a direction, such as (0, 0, 1)")
    return frozen(vector / largest / np.linalg.norm(vector / largest))


def _turn(rotation: ArrayLike, name: str) -> Array:
    T = np.eye(4)
    T[:3, :3] = as_array(rotation, (3, 3), name)
    return as_pose(T, name)


def _volume(shape: Shape) -> tuple[str, tuple[float, float, float], Array]:
    if shape.kind == "mesh":
        return _convex_hull(shape.arguments[0])
    if shape.kind not in ("box", "sphere", "cylinder", "cone"):
        raise InputError(f"a {shape.kind} cannot be a region; use a box, sphere, cylinder, cone or mesh")
    x, y, z = shape._half.tolist()
    return "cylinder" if shape.kind == "cone" and not (x and z) else shape.kind, (x, y, z), NO_PLANES


def _convex_hull(vertices: Array) -> tuple[str, tuple[float, float, float], Array]:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(vertices)
    except (QhullError, ValueError):
        raise InputError("a region's mesh is flat; give it some thickness, or use a thin box") from None
    planes = np.ascontiguousarray(hull.equations)
    depth = -float((planes[:, :3] @ vertices[hull.vertices].mean(axis=0) + planes[:, 3]).max())
    return "mesh", (depth, depth, depth), planes
