"""The tip's pose along a line or an arc, as far as a task cares about it."""

import copy
import math
from itertools import pairwise

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.paths.moves import Arc, position_of
from kinematics_core.spatial import axis_angle_from_rotation, skew
from kinematics_core.validation import LARGEST, Array

TURN_PER_STEP = 3.5  # rad for each metre of `max_step`, as in MoveIt
BEND_PER_STEP = 0.05  # rad by which a curve's direction changes in a step, so that timing sees no corner
HALF_TURN_SLACK = 0.01  # rad: pi typed as 3.14, from a measured start
# A tool turns with its arc if that leaves no more than this share of the turn from start to end.
TURNS_WITH_ARC = 0.1
# An arc's ends may differ in their distance from its centre by this much (m, as in Pilz), and by this share.
RADIUS_SLACK, RADIUS_SHARE = 0.01, 0.25
_PARALLEL = 1e-12  # the sine between two tool axes that have no common normal
_IN_LINE = 1e-5  # the sine between two chords, or two radii, that give no plane
_SAME_POINT = 1e-6  # m
# The columns of the rotation matrix that each task fixes.
HELD_AXES = {"pose": slice(0, 3), "axis": slice(2, 3), "position": slice(0, 0)}


class Turn:
    """A rotation about an axis of the base, of which any share can be taken (slerp; Shoemake 1985)."""

    def __init__(self, axis: Array, angle: float) -> None:
        self.axis, self.angle = axis, angle
        self._sine_term = skew(axis)
        self._cosine_term = self._sine_term @ self._sine_term

    @classmethod
    def between(cls, start: Array, end: Array, task: str) -> "Turn":
        """Return the least turn from one rotation matrix that meets the other in all that the task fixes."""
        if task == "position":
            return cls(start[:, 0], 0.0)
        if task == "pose":
            return cls(*axis_angle_from_rotation(end @ start.T))
        normal = skew(start[:, 2]) @ end[:, 2]
        sine = math.hypot(*normal)
        axis = normal / sine if sine > _PARALLEL else start[:, 0]
        return cls(axis, math.atan2(sine, start[:, 2] @ end[:, 2]))

    def long_way(self) -> "Turn":
        return Turn(-self.axis, math.tau - self.angle)

    def applied(self, part: float, R: Array) -> Array:
        """Return `R`, a rotation matrix or a vector, after `part` of the turn."""
        if not (angle := part * self.angle):
            return R
        return R + (math.sin(angle) * self._sine_term + (1 - math.cos(angle)) * self._cosine_term) @ R


class Segment:
    """A straight line between two poses, with a steady turn. A `part` of it runs from 0 to 1.

    Attributes:
        length: In m.
        angle: How far the tool turns, in rad.
        steps: How many steps of at most `max_step` it takes.
        blend: The distance from its end that was asked for its blend, in m.
    """

    bend = 0.0  # rad by which its direction changes

    def __init__(self, start: Array, end: Array, task: str, max_step: float, blend: float = 0.0) -> None:
        self._start, self._held, self.max_step, self.blend = start, HELD_AXES[task], max_step, blend
        self._shift = end[:3, 3] - start[:3, 3]
        self._turn = Turn.between(start[:3, :3], end[:3, :3], task)
        self._may_reverse = self._turn.angle >= math.pi - HALF_TURN_SLACK
        self._measure(math.hypot(*self._shift), self._turn.angle)

    def _measure(self, length: float, angle: float) -> None:
        self.length, self.angle, size = length, angle, max(length, angle / TURN_PER_STEP)
        self.steps = int(min(max(size / self.max_step, self.bend / BEND_PER_STEP), LARGEST)) + 1

    @property
    def unblended(self) -> "Segment":
        return self

    def other_way(self) -> "Segment | None":
        """Return the same move turning the other way, if this is a half turn, where neither is shorter."""
        if not self._may_reverse:
            return None
        other = copy.copy(self)
        other._turn, other._may_reverse = self._turn.long_way(), False
        other._measure(self.length, self.angle - self._turn.angle + other._turn.angle)
        return other

    def pose(self, part: float) -> Array:
        """Return the pose after `part` of the move."""
        T = self._start.copy()
        T[:3, 3] += part * self._shift
        T[:3, :3] = self._turn.applied(part, T[:3, :3])
        return T

    def next_step(self, part: float) -> float:
        """Return the part at which the step ends that `part` lies in, or begins."""
        step = math.floor(part * self.steps)
        step += 1 + ((step + 1) / self.steps <= part)  # the product may round to just below a whole step
        return step / self.steps

    def stretches(self) -> list[tuple[float, float, float]]:
        """Return the last part, the length and the angle of each stretch that is covered at an even pace."""
        return [(1.0, self.length, self.angle)]

    def ahead(self, part: float, distance: float) -> float:
        """Return the part that lies a small `distance`, in m or rad, beyond `part`."""
        return min(1.0, part + distance / max(self.length, self.angle, distance))

    def passes_near(self, T: Array, part: float, distance: float, angle: float) -> bool:
        """Whether `T` is within a `distance` and a small `angle` of the pose at `part`."""
        gap = np.abs(T - self.pose(part))[:3]
        return math.hypot(*gap[:, 3]) <= distance and gap[:, self._held].max(initial=0.0) <= angle


def segments_between(poses: Array, task: str, max_step: float, max_points: int) -> list[Segment]:
    """Return the straight moves from each pose to the next; refuse them if they need over `max_points`."""
    refuse_long_moves(poses, task, max_step, max_points)
    return [Segment(start, end, task, max_step) for start, end in pairwise(poses)]


def refuse_long_moves(poses: Array, task: str, max_step: float, max_points: int, needed: float = 0) -> None:
    """Refuse a path for which `needed`, or the points of its straight moves alone, are too many."""
    lengths = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1)
    held = poses[:, :3, HELD_AXES[task]]
    chords = np.linalg.norm(np.diff(held, axis=0), axis=(1, 2)) / math.sqrt(2 if task == "pose" else 1)
    angles = 2 * np.arcsin(np.minimum(chords / 2, 1.0))
    with np.errstate(over="ignore"):
        points = 1 + (np.floor(np.maximum(lengths, angles / TURN_PER_STEP) / max_step) + 1).sum()
    if max(points, needed) > max_points:
        raise InputError(
            f"at a max_step of {max_step:g} m the path needs more than {max_points} points; "
            "raise max_step, or split the path"
        )


class ArcSegment(Segment):
    """A circular arc. The tool turns as on a line or with the arc, and leans to meet a via pose."""

    def __init__(self, start: Array, end: Array, task: str, max_step: float, arc: Arc) -> None:
        super().__init__(start, end, task, max_step, arc.blend)
        first, last, R = start[:3, 3], end[:3, 3], start[:3, :3]
        if arc.via is None:
            assert arc.centre is not None
            self._centre, self._sweep = _circle_about(first, arc.centre, last, arc.axis)
        else:
            self._centre, self._sweep = _circle_through(first, position_of(arc.via), last)
        self._radius = first - self._centre
        self._gap = self._sweep.applied(-1.0, last - self._centre) - self._radius  # made up along the way
        # Each way of turning the tool: a turn with the arc, and a steady turn that makes up the rest.
        still, rest = Turn(R[:, 0], 0.0), Turn.between(self._sweep.applied(1.0, R), end[:3, :3], task)
        ways = [(still, self._turn), (self._sweep, rest)]
        self._lean, self._lean_at = still, 0.5
        if arc.via is not None and arc.via.ndim == 2 and task != "position":
            to_via = _angle_about(self._sweep.axis, self._radius, arc.via[:3, 3] - self._centre)
            self._lean_at = at = to_via / self._sweep.angle
            ways.append((still, self._turn.long_way()))
            leans = [Turn.between(b.applied(at, a.applied(at, R)), arc.via[:3, :3], task) for a, b in ways]
            # Leaning is there and back again, so it counts twice.
            way = int(np.argmin([2 * lean.angle + b.angle for lean, (_, b) in zip(leans, ways, strict=True)]))
            self._lean, self._may_reverse = leans[way], False
        else:
            way = int(rest.angle < TURNS_WITH_ARC * self._turn.angle)
            self._may_reverse &= not way
        self._with_arc, self._turn = ways[way]
        self.bend = self._sweep.angle
        length = self.bend * (math.hypot(*self._radius) + math.hypot(*self._gap)) + math.hypot(*self._gap)
        leaning = 2 * self._lean.angle / min(self._lean_at, 1 - self._lean_at)
        self._measure(length, self._with_arc.angle + self._turn.angle + leaning)

    def pose(self, part: float) -> Array:
        T, at = self._start.copy(), self._lean_at
        T[:3, 3] = self._centre + self._sweep.applied(part, self._radius + part * self._gap)
        R = self._turn.applied(part, self._with_arc.applied(part, T[:3, :3]))
        T[:3, :3] = self._lean.applied(1 - ((part - at) / (at if part < at else 1 - at)) ** 2, R)
        return T


def _angle_about(axis: Array, first: Array, second: Array) -> float:
    """Return the right-handed angle from one vector to another, from 0 to a whole turn."""
    return math.atan2(axis @ skew(first) @ second, first @ second) % math.tau


def _circle_through(first: Array, via: Array, last: Array) -> tuple[Array, Turn]:
    a, b = via - first, last - first
    normal = skew(a) @ b
    sides = sorted([math.hypot(*a), math.hypot(*b), math.dist(via, last)])
    if sides[0] < _SAME_POINT:
        raise InputError(
            "two of its start, via and end are the same point; for a whole circle use Arc.about with an axis"
        )
    if (area := math.hypot(*normal)) < _IN_LINE * sides[0] * sides[1]:
        raise InputError("its start, via and end lie on one line; move the via, or use a Line")
    centre = first + skew((a @ a) * b - (b @ b) * a) @ normal / (2 * area**2)
    return centre, Turn(normal / area, _angle_about(normal / area, first - centre, last - centre))


def _circle_about(first: Array, centre: Array, last: Array, axis: Array | None) -> tuple[Array, Turn]:
    if axis is not None:  # any point of the axis will do for the centre
        centre = centre + axis * (axis @ (first - centre))
    a, b = first - centre, last - centre
    radii = math.hypot(*a), math.hypot(*b)
    if min(radii) < _SAME_POINT:
        raise InputError("it starts or ends at its centre; give the centre of the circle")
    slack = min(RADIUS_SLACK, RADIUS_SHARE * min(radii))
    if abs(radii[0] - radii[1]) > slack:
        raise InputError(
            f"its start is {radii[0]:.4g} m from its centre, and its end {radii[1]:.4g} m; make them equal"
        )
    if axis is None:
        normal = skew(a) @ b
        if (area := math.hypot(*normal)) < _IN_LINE * radii[0] * radii[1]:
            raise InputError("its start, centre and end lie on one line; give an axis, or use a via point")
        return centre, Turn(normal / area, _angle_about(normal / area, a, b))
    if abs(axis @ b) > slack:
        raise InputError(f"its end is {abs(axis @ b):.4g} m out of the circle's plane; mend the axis")
    angle = _angle_about(axis, a, b)
    # An end that a measured start misses by a hair still means the whole circle.
    return centre, Turn(axis, angle + math.tau * (angle < HALF_TURN_SLACK))
