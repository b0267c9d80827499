"""Which of a request's goals to search for, in which order, and for how long."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from kinematics_core.planning._attempt import Attempt
from kinematics_core.planning.obstacles import Obstacles
from kinematics_core.planning.plan import PlanningStoppedError
from kinematics_core.planning.targets import PostureTarget, RegionTarget
from kinematics_core.validation import Array

Target = PostureTarget | RegionTarget

_ITERATIONS, _MOST_ITERATIONS = 16_000, 500_000  # of the first search, and of any
_LINES = 24  # the nearest goals to which a straight line is tried
_ROOTS = 4  # the nearest goals that the first search grows from
_RIVALS, _RIVAL_ITERATIONS = 3, 2000  # further searches, for goals that might be nearer than the path found
_DETOUR = 1.1  # a path round an obstacle is seldom under this many times the straight distance
# Of several goals that fail, the one that got furthest is reported.
_PROGRESS = ("goal outside limits", "out of reach", "goal breaks constraint", "goal in collision")


class End(NamedTuple):
    """A free posture that meets one of the alternatives."""

    distance: float  # from the start
    q: Array
    alternative: int


def shortest_path(
    attempt: Attempt, obstacles: Obstacles, start: Array, targets: list[Target]
) -> tuple[Array, int]:
    """Return a path and the index of the target that it meets, or raise PlanningStoppedError."""
    for index, target in enumerate(targets):
        if isinstance(target, RegionTarget) and target.is_met_at(start):
            return start[None].copy(), index
    ends = _first_ends(attempt, obstacles, start, targets)
    if ends[0].distance == 0:
        return start[None].copy(), ends[0].alternative
    path, reached = _any_path(attempt, start, targets, ends)
    for end in [end for end in ends if end is not reached][:_RIVALS]:
        if end.distance * _DETOUR < (length := _length(path)) and (
            found := attempt.search(start, end.q[None], _RIVAL_ITERATIONS, length, 1.0, math.pi)
        ):
            path, reached = found[0], end
    return path, reached.alternative


def _any_path(attempt: Attempt, start: Array, targets: list[Target], ends: list[End]) -> tuple[Array, End]:
    """Each new search is longer, has more goals, samples more widely, and keeps less margin."""
    for repeat in itertools.count():
        for end in ends[:_LINES]:
            if attempt.line_is_clear(start, end.q):
                return np.array([start, end.q]), end
        if len(start) == 1 and all(target.is_complete for target in targets):
            raise _blocked(attempt, np.array([start, ends[0].q]))
        scale = 2 ** min(repeat, 16)
        roots, iterations = (
            [end.q for end in ends[: _ROOTS * scale]],
            min(_ITERATIONS * scale, _MOST_ITERATIONS),
        )
        if found := attempt.search(
            start, np.array(roots), iterations, math.inf, 1 / scale, math.pi * (1 + repeat)
        ):
            return found[0], ends[found[1]]
        if attempt.ended():
            break
        ends += _ends(attempt, start, targets, True)[0]
        ends.sort(key=lambda end: end.distance)
    raise PlanningStoppedError("out of time", "")


def _ends(
    attempt: Attempt, start: Array, targets: list[Target], again: bool
) -> tuple[list[End], list[PlanningStoppedError]]:
    here, ends, failures = start.tolist(), [], []
    for index, target in enumerate(targets):
        if attempt.ended():
            raise PlanningStoppedError("out of time", "")
        try:
            if not (again and target.is_complete):
                ends += [End(math.dist(here, q.tolist()), q, index) for q in target.postures(attempt, again)]
        except PlanningStoppedError as failure:
            failures.append(failure)
    return ends, failures


def _first_ends(attempt: Attempt, obstacles: Obstacles, start: Array, targets: list[Target]) -> list[End]:
    """The nearest comes first. No path leads to an object inside a link, so only that one is asked about."""
    ends, failures = _ends(attempt, start, targets, False)
    ends.sort(key=lambda end: end.distance)
    for index, end in enumerate(ends):
        try:
            obstacles.check_inside(end.q, "goal")
            return ends[index:]
        except PlanningStoppedError as failure:
            failures.append(failure)
    raise max(failures, key=lambda failure: _PROGRESS.index(failure.reason))


def _blocked(attempt: Attempt, line: Array) -> PlanningStoppedError:
    fault = attempt.first_fault(line, None, True)
    pair = attempt.blocker() if fault and not fault[1] else None
    cause = f"{pair[0]!r} touches {pair[1]!r}" if pair else "a constraint is broken"
    return PlanningStoppedError("blocked", f"one joint has only one way, and on it {cause}", pair)


def _length(q: Array) -> float:
    rows = q.tolist()
    return sum(map(math.dist, rows, rows[1:]))
