"""The moves that a Cartesian path is written in: lines and arcs, each of which may blend into the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.spatial.rotations import unit
from kinematics_core.validation import (
    LARGEST,
    Array,
    as_array,
    as_floats,
    as_pose,
    as_positive,
    frozen,
    refuse_too_many,
)
from kinematics_core.values import EqualByValue


@dataclass(frozen=True, eq=False, init=False)
class Line(EqualByValue):
    """A straight move of the tip, during which it turns steadily about one axis.

    Args:
        end: A pose (4, 4) in the base frame, or a point (3,), which keeps the orientation as it is.
        blend: Within this many metres of its end, the move merges into the next, in position and orientation.
    """

    end: Array
    blend: float

    def __init__(self, end: ArrayLike, blend: float = 0.0) -> None:
        vars(self).update(end=_as_place(end, "the line's end"), blend=as_positive(blend, "blend", zero=True))


@dataclass(frozen=True, eq=False, init=False)
class Arc(EqualByValue):
    """A circular move of the tip through `via`. `Arc.about` makes one from its centre.

    Args:
        via: A point (3,) on the arc, or a pose (4, 4), whose orientation the tip then has there.
        end: As for a Line.
        blend: As for a Line.
    """

    via: Array | None
    end: Array
    blend: float
    centre: Array | None
    axis: Array | None

    def __init__(self, via: ArrayLike, end: ArrayLike, blend: float = 0.0) -> None:
        vars(self).update(
            via=_as_place(via, "the arc's via"),
            end=_as_place(end, "the arc's end"),
            blend=as_positive(blend, "blend", zero=True),
            centre=None,
            axis=None,
        )

    @classmethod
    def about(
        cls, centre: ArrayLike, end: ArrayLike, blend: float = 0.0, *, axis: ArrayLike | None = None
    ) -> "Arc":
        """Return the shorter arc about `centre`, a point (3,), to `end`.

        With an `axis`, (3,) in base axes, the arc turns right-handed about it, by up to a whole circle.
        """
        point = position_of(_as_place(centre, "the arc's centre"))
        arc = cls(point, end, blend)
        normal = None if axis is None else frozen(unit(axis, 3, "the arc's axis"))
        vars(arc).update(via=None, centre=point, axis=normal)
        return arc


Move = Line | Arc
Waypoints = ArrayLike | Move | Sequence[ArrayLike | Move]


def position_of(place: Array) -> Array:
    """Return the position of a pose, or a point itself."""
    return place if place.ndim == 1 else place[:3, 3]


def _as_place(value: ArrayLike, name: str) -> Array:
    array = as_floats(value, name)
    if array.shape not in ((3,), (4, 4)):
        raise InputError(f"{name} must be a pose (4, 4) or a point (3,), but has shape {array.shape}")
    place = as_array(array, (3,), name) if array.ndim == 1 else as_pose(array, name)
    if np.abs(place).max() > LARGEST:
        raise InputError(f"{name} is over {LARGEST:g} m away; pass its position in metres")
    return frozen(place)


def read_waypoints(
    waypoints: Any, task: str, start: Array | None, max_points: int
) -> tuple[Array, list[Move | None]]:
    """Return the poses that a path passes, from `start` if there is one, and the move to each but the first.

    A move of None is a plain line. A point takes the orientation of the pose before it.
    """
    refuse_too_many(waypoints, max(max_points, 4), "waypoints")  # one pose has four rows
    items: Any = [waypoints] if isinstance(waypoints, Line | Arc) else waypoints
    places: Iterable[Array]
    moves: list[Move | None]
    if isinstance(items, list | tuple) and any(isinstance(item, Line | Arc) for item in items):
        moves = [item if isinstance(item, Line | Arc) else None for item in items]
        places = [
            move.end if move else _bare_waypoint(item, task, number)
            for number, (item, move) in enumerate(zip(items, moves, strict=True), start=1)
        ]
    else:
        places = stack = _bare_waypoints(waypoints, task)
        moves = [None] * len(stack)
    poses = [] if start is None else [start]
    for place in places:
        if place.ndim == 1:
            if not poses and task != "position":
                raise InputError("the first waypoint is a point, with no orientation; give a pose or a start")
            T = poses[-1].copy() if poses else np.eye(4)
            T[:3, 3] = place
        poses.append(T if place.ndim == 1 else place)
    if not poses:
        raise InputError("a path needs a start, or at least one waypoint")
    if start is None and isinstance(moves.pop(0), Arc):
        raise InputError("the path begins with an arc, which has no start; put a pose first, or give a start")
    return np.array(poses), moves


def _bare_waypoint(item: ArrayLike, task: str, number: int) -> Array:
    name = f"waypoint {number}"
    return _as_place(item, name) if task == "position" else as_pose(item, name)


def _bare_waypoints(waypoints: ArrayLike, task: str) -> Array:
    values = as_floats(waypoints, "waypoints")
    if not values.size:
        return np.empty((0, 4, 4))
    if task == "position" and values.shape[-1:] == (3,):
        return as_array(values, (3,), "waypoints", batch=True).reshape(-1, 3)
    return as_pose(values, "waypoints", batch=True).reshape(-1, 4, 4)
