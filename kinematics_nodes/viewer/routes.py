"""A free way between two postures, for the simulated arm: RRT-Connect (Kuffner and LaValle 2000)."""

from __future__ import annotations

import math
import time

import numpy as np

import kinematics_core as kc
from kinematics_core.validation import Array

_LONGEST_STEP = 1.0  # rad or m
_BACK_OFF = 0.8  # of the free part of a step: a posture that all but touches is a dead end
_SHORTEST_STEP = 0.05
_SEARCH_TIME = 2.0  # s of this thread's processor time; the page waits meanwhile
_SHORTCUTS = 40


class _Tree:
    def __init__(self, root: Array, checker: kc.Checker) -> None:
        self.points, self._parents, self._checker = [root], [-1], checker

    def grow(self, goal: Array, longest: float) -> bool:
        """Add a point towards `goal`, if there is room. Return whether that is the goal itself."""
        near = int(np.argmin(np.linalg.norm(np.array(self.points) - goal, axis=1)))
        start = self.points[near]
        distance = math.dist(start, goal)
        share = min(1.0, longest / (distance or 1.0))
        if (free := self._checker.first_collision(start, start + share * (goal - start))) is not None:
            share *= _BACK_OFF * free
        if share == 1 or share * distance > _SHORTEST_STEP:
            self.points.append(start + share * (goal - start))
            self._parents.append(near)
        return share == 1

    def way_to_root(self) -> list[Array]:
        way, index = [], len(self.points) - 1
        while index >= 0:
            way.append(self.points[index])
            index = self._parents[index]
        return way


def free_route(chain: kc.Chain, checker: kc.Checker, start: Array, goal: Array) -> list[Array] | None:
    """Return postures from `start` to `goal` with free straight moves between them, or None."""
    if checker.first_collision(start, goal) is None:
        return [start, goal]
    lower = np.maximum(chain.lower, np.minimum(start, goal) - math.pi)
    upper = np.minimum(chain.upper, np.maximum(start, goal) + math.pi)
    random, deadline = np.random.default_rng(0), time.thread_time() + _SEARCH_TIME
    outward, inward = first, second = _Tree(start, checker), _Tree(goal, checker)
    while time.thread_time() < deadline:
        count = len(first.points)
        first.grow(random.uniform(lower, upper), _LONGEST_STEP)
        if len(first.points) > count and second.grow(first.points[-1], math.inf):
            return _shortened(checker, outward.way_to_root()[::-1] + inward.way_to_root()[1:], random)
        first, second = second, first
    return None


def _shortened(checker: kc.Checker, route: list[Array], random: np.random.Generator) -> list[Array]:
    """Drop each posture that can be skipped, and draw the others towards their neighbours."""
    for _ in range(_SHORTCUTS):
        if len(route) == 2:
            break
        index = int(random.integers(1, len(route) - 1))
        before, here, after = route[index - 1 : index + 2]
        nearer = here + random.uniform(0.0, 0.5) * ((before + after) / 2 - here)
        if checker.first_collision(before, after) is None:
            del route[index]
        elif all(checker.first_collision(end, nearer) is None for end in (before, after)):
            route[index] = nearer
    return route
