"""Where a plan may end."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model.immutable import Immutable
from kinematics_core.planning.constraints import (
    NO_PLANES,
    Constraint,
    JointRange,
    LinkConstraint,
    OrientationRegion,
    PositionRegion,
    Upright,
    as_constraints,
)
from kinematics_core.validation import LARGEST, Array, as_array, as_floats, as_pose, as_positive

_IDENTITY = np.eye(4)
# For an arm with too few joints, as in IKSolver: wide enough for a pose that was typed to four decimals.
_WIDE = {"position_tolerance": 2e-4, "rotation_tolerance": 2e-3}
_POSE_JOINTS = 6


class Goal(Immutable):
    """Any posture in which all of these constraints hold. The planner prefers one near the start."""

    constraints: tuple[Constraint, ...]

    def __init__(self, *constraints: Constraint) -> None:
        if not constraints:
            raise InputError("a Goal needs at least one constraint; see also Goal.pose")
        vars(self).update(constraints=as_constraints(constraints, "Goal"))

    def __repr__(self) -> str:
        return f"Goal({', '.join(map(repr, self.constraints))})"

    @staticmethod
    def pose(
        T: ArrayLike,
        position_tolerance: float = 0.0,
        rotation_tolerance: float = 0.0,
        *,
        link: str | None = None,
        frame: str | None = None,
    ) -> "Goal":
        """Return the goal of the tip, or `link`, at the pose T in the base, or in `frame`.

        The tolerances are a distance in m, and an angle in rad.
        """
        T = as_pose(T, "the goal pose")
        angle = min(as_positive(rotation_tolerance, "rotation_tolerance", zero=True), np.pi)
        before = np.eye(4)
        before[:3, :3] = T[:3, :3].T
        rotation = OrientationRegion.__new__(OrientationRegion)
        rotation._define(link, frame, [("turn", before, _IDENTITY, (angle, angle, angle), NO_PLANES)])
        return Goal(_near(T[:3, 3], position_tolerance, link, frame), rotation)

    @staticmethod
    def axis(
        T: ArrayLike,
        position_tolerance: float = 0.0,
        rotation_tolerance: float = 0.0,
        *,
        link: str | None = None,
        frame: str | None = None,
    ) -> "Goal":
        """Return the goal of `pose`, but with any spin about the z axis of T."""
        T = as_pose(T, "the goal pose")
        angle = as_positive(rotation_tolerance, "rotation_tolerance", zero=True)
        tilt = Upright((0, 0, 1), T[:3, 2], angle, link=link, frame=frame)
        return Goal(_near(T[:3, 3], position_tolerance, link, frame), tilt)

    @staticmethod
    def position(
        point: ArrayLike, tolerance: float = 0.0, *, link: str | None = None, frame: str | None = None
    ) -> "Goal":
        """Return the goal of the tip, or `link`, within `tolerance` of a point, in any orientation."""
        return Goal(_near(as_array(point, (3,), "the goal position"), tolerance, link, frame))


def _near(point: Array, tolerance: float, link: str | None, frame: str | None) -> PositionRegion:
    radius, before = as_positive(tolerance, "the position's tolerance", zero=True), np.eye(4)
    if max(map(abs, point.tolist())) > LARGEST:
        raise InputError(f"the goal is over {LARGEST:g} m away; pass its position in metres")
    before[:3, 3] = -point
    region = PositionRegion.__new__(PositionRegion)
    region._define(link, frame, [("sphere", before, _IDENTITY, (radius, radius, radius), NO_PLANES)])
    return region


def as_alternatives(goal: Any, dof: int) -> list[Array | Goal]:
    """Return each alternative as a posture or a Goal."""
    if isinstance(goal, Goal):
        return [goal]
    if isinstance(goal, JointRange | LinkConstraint):
        return [Goal(goal)]
    if isinstance(goal, Mapping):
        return [Goal(*(_joint_range(name, value) for name, value in goal.items()))]
    if isinstance(goal, list | tuple) and not _is_numeric(goal):
        found = [as_alternatives(each, dof) for each in goal if not np.isscalar(each)]
        if len(found) == len(goal) and all(len(each) == 1 for each in found):
            return [each[0] for each in found]
        raise InputError(
            f"each alternative in a list of goals must be one goal, but the list is {goal!r:.80}"
        )
    array = as_floats(goal, "the goal")
    is_pose = array.shape[-2:] == (4, 4) and (
        dof != 4 or array.ndim == 3 or array[3].tolist() == [0, 0, 0, 1]
    )
    if is_pose and array.ndim <= 3 and array.size:
        tolerances = _WIDE.values() if dof < _POSE_JOINTS else ()
        return [Goal.pose(T, *tolerances) for T in array.reshape(-1, 4, 4)]
    if array.ndim not in (1, 2) or array.shape[-1] != dof or not array.size:
        raise InputError(
            f"the goal must be a posture ({dof},), a pose (4, 4), a Goal, or a list of those, but has shape "
            f"{array.shape}" + ("; for a point, use Goal.position" if array.shape == (3,) else "")
        )
    return [as_posture(q, dof, "the goal") for q in array.reshape(-1, dof)]


def as_posture(value: ArrayLike, dof: int, name: str) -> Array:
    """Return a new plain array, so that no other thread can change it during a search."""
    q = np.array(value, order="C") if type(value) is np.ndarray and value.dtype == float else None
    if q is None or q.shape != (dof,) or not sum(map(abs, q.tolist())) <= LARGEST:
        q = as_array(value, (dof,), name).copy()
        if np.abs(q).max() > LARGEST:
            raise InputError(f"{name} holds a value beyond {LARGEST:g}; pass joint positions")
    return q


def _is_numeric(values: list[Any] | tuple[Any, ...]) -> bool:
    if any(isinstance(each, Goal | JointRange | LinkConstraint | Mapping) for each in values):
        return False
    try:
        np.array(values, dtype=float)
    except (TypeError, ValueError):
        return False
    return True


def _joint_range(name: str, value: Any) -> JointRange:
    ends = as_floats(value, f"the goal of {name!r}")
    if ends.shape not in ((), (2,)):
        raise InputError(f"the goal of {name!r} must be a position, or (lower, upper), but is {value!r:.80}")
    return JointRange(name, *np.broadcast_to(ends, 2).tolist())
