"""Join moves into one path, with the corners that ask for it rounded.

In a blend the two moves overlap: the first slows to rest while the second gathers speed, and the tip does the
sum of both (Lloyd and Hayward 1993). Their speeds are 1 - w and w, with w = 3u^2 - 2u^3, so the path's
direction and curvature are continuous, in position and in orientation.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.paths.moves import Arc, Move
from kinematics_core.paths.segments import (
    BEND_PER_STEP,
    TURN_PER_STEP,
    ArcSegment,
    Segment,
    refuse_long_moves,
)
from kinematics_core.validation import Array

TURN_RADIUS = 0.02  # m for each rad, so that a blend of 10 mm takes in no more than 0.5 rad of a turn
_NO_MOVE = 1e-9  # m: a repeated waypoint
_PROBE = 1e-3  # the part of a move over which its direction at an end is taken
_SLIVER = 0.25  # of a step: a straight stretch shorter than this, between two blends, is no step of its own


class Blend:
    """The curve from `radius` before the end of one move to `radius` after the start of the next."""

    def __init__(self, first: Segment, second: Segment, radius: float) -> None:
        self._first, self._second = first, second
        self.before, self.after = radius / _span(first), radius / _span(second)  # the parts that it takes
        self._corner = second.pose(0.0)
        incoming, outgoing = _direction(first, 1 - _PROBE), _direction(second, 0.0)
        bend = 2 * math.asin(min(math.dist(incoming, outgoing) / 2, 1.0))
        bend += self.before * first.bend + self.after * second.bend
        steps = max(self.before * first.steps, self.after * second.steps)
        self.half_steps = int(max(steps, bend / BEND_PER_STEP / 2)) + 1

    def pose(self, u: float) -> Array:
        """Return the pose at `u`, from 0 to 1."""
        T = self._first.pose(1 - self.before * _gathered(1 - u))
        onward = self._second.pose(self.after * _gathered(u))
        T[:3, 3] += onward[:3, 3] - self._corner[:3, 3]
        T[:3, :3] = onward[:3, :3] @ self._corner[:3, :3].T @ T[:3, :3]
        return T


def _span(move: Segment) -> float:
    """Return the length that a blend takes its share of. A turn on the spot has one too."""
    return max(move.length, TURN_RADIUS * move.angle)


def _gathered(u: float) -> float:
    """Return twice the integral of w, which runs from 0 to 1."""
    return u**3 * (2 - u)


def _direction(segment: Segment, part: float) -> Array:
    """Return a move's unit direction, in position and orientation together."""
    change = (segment.pose(part + _PROBE) - segment.pose(part))[:3]
    direction = np.append(change[:, 3], change[:, segment._held] / TURN_PER_STEP)
    return direction / (math.hypot(*direction) or 1.0)


class BlendedSegment(Segment):
    """A move that begins with the second half of one blend, or ends with the first half of another."""

    def __init__(self, move: Segment, entry: Blend | None, exit_: Blend | None) -> None:
        self._move, self._entry, self._exit, self._held = move, entry, exit_, move._held
        self.length, self.angle = move.length, move.angle
        self._from, self._to = entry.after if entry else 0.0, 1 - exit_.before if exit_ else 1.0
        between = (self._to - self._from) * move.steps
        counts = [blend.half_steps if blend else 0 for blend in (entry, exit_)]
        own = 0 if between < _SLIVER * (self._from + 1 - self._to) * move.steps / sum(counts) else between
        self._counts = counts[0], math.ceil(own), counts[1]
        self.steps = sum(self._counts)

    @property
    def unblended(self) -> Segment:
        return self._move

    @cached_property
    def _step_ends(self) -> list[float]:
        stretches = zip(pairwise((0.0, self._from, self._to, 1.0)), self._counts, strict=True)
        ends = [a + (b - a) * k / count for (a, b), count in stretches for k in range(1, count + 1)]
        return [*ends[:-1], 1.0]

    def next_step(self, part: float) -> float:
        return self._step_ends[bisect_right(self._step_ends, part)]

    def stretches(self) -> list[tuple[float, float, float]]:
        changes = np.diff([self.pose(part) for part in (0.0, *self._step_ends)], axis=0)[:, :3]
        turns = changes[:, :, self._held]
        angles = np.linalg.norm(turns, axis=(1, 2)) / math.sqrt(2 if turns.shape[2] == 3 else 1)
        return list(zip(self._step_ends, np.linalg.norm(changes[:, :, 3], axis=1), angles, strict=True))

    def pose(self, part: float) -> Array:
        if self._entry and part < self._from:
            return self._entry.pose(0.5 + part / self._from / 2)
        if self._exit and part > self._to:
            return self._exit.pose(0.5 - (1 - part) / self._exit.before / 2)
        return self._move.pose(part)


def blended(moves: list[Segment]) -> list[Segment]:
    """Return the moves with their blends. Blends that would overlap, or outrun a move, shrink to fit."""
    if not any(move.blend for move in moves):
        return moves
    real = [index for index, move in enumerate(moves) if _span(move) > _NO_MOVE]
    asked = [0.0, *(min(move.blend for move in moves[a:b]) for a, b in pairwise(real)), 0.0]
    fits = [min(1.0, _span(moves[index]) / (asked[k] + asked[k + 1] or 1.0)) for k, index in enumerate(real)]
    blends: list[Blend | None] = [None]
    segments = list(moves)
    for k, (a, b) in enumerate(pairwise(real)):
        radius = asked[k + 1] * min(fits[k], fits[k + 1])
        blends.append(blend := Blend(moves[a], moves[b], radius) if radius > _NO_MOVE else None)
        if blend:
            segments[a + 1 : b] = [_Pause(repeated, blend.pose(0.5)) for repeated in moves[a + 1 : b]]
    for index, entry, exit_ in zip(real, blends, [*blends[1:], None], strict=False):
        if entry or exit_:
            segments[index] = BlendedSegment(moves[index], entry, exit_)
    return segments


class _Pause(Segment):
    """A repeated waypoint, which the path passes in the middle of its blend."""

    def __init__(self, move: Segment, T: Array) -> None:
        super().__init__(T, T, "position", move.max_step)
        self._held, self._move = move._held, move

    @property
    def unblended(self) -> Segment:
        return self._move


def segments_of(
    poses: Array, moves: Sequence[Move | None], task: str, max_step: float, max_points: int
) -> list[Segment]:
    """Return the moves from each pose to the next; refuse them if they need over `max_points`."""
    refuse_long_moves(poses, task, max_step, max_points)  # before any time is spent on them
    segments = [_segment(poses, index, move, task, max_step) for index, move in enumerate(moves)]
    refuse_long_moves(poses[:1], task, max_step, max_points, 1 + sum(segment.steps for segment in segments))
    return blended(segments)


def _segment(poses: Array, index: int, move: Move | None, task: str, max_step: float) -> Segment:
    if not isinstance(move, Arc):
        return Segment(poses[index], poses[index + 1], task, max_step, move.blend if move else 0.0)
    try:
        return ArcSegment(poses[index], poses[index + 1], task, max_step, move)
    except InputError as error:
        raise InputError(f"segment {index + 1} is no arc: {error}") from None
