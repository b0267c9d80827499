"""A checker as the planner uses it: its spheres, its clearances, and the way out of a cramped start."""

import math
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.planning._attempt import Attempt
from kinematics_core.planning._spheres import Spheres
from kinematics_core.planning.cover import sphere_tree
from kinematics_core.planning.joints import JointSpace
from kinematics_core.planning.plan import PlanningStoppedError, collision
from kinematics_core.planning.targets import SLACK, Conditions
from kinematics_core.validation import Array

_EXTRA_ROOMS = (2e-3, 1e-4)  # m beyond the clearance, at which a retreat aims in turn
_RETREAT_STEPS = 30
_RETREAT_STEP = 0.05  # rad or m
_CONSTRAINT = ("the arm", "a constraint of the path")


class Obstacles:
    """What a path must stay clear of. Threads may share it."""

    def __init__(self, checker: Checker | None, clearance: float, self_clearance: float) -> None:
        self.checker, self.clearance, self.self_clearance = checker, clearance, self_clearance
        if checker is None:
            self.spheres = Spheres(None, [], None)
            return
        layout = checker._layout
        self._clearances = np.full(len(layout.sweeps), clearance)
        own = len(layout.pairs)
        self._clearances[:own] = 0
        if self_clearance:
            checker.prepare(self_clearance)
            self._clearances[:own] = checker._clearances[self_clearance][:own]
        links, bodies = checker._arguments[0].links, layout.parts["body"][: len(layout.part_sweeps)].tolist()
        trees = [
            sphere_tree(shape, quick=layout.names[body] not in links)
            for shape, body in zip(layout.shapes, bodies, strict=False)
        ]
        self.spheres = Spheres(checker, trees, self._clearances)

    def check_inside(self, q: Array, end: str) -> None:
        """Refuse a posture with an object inside a link, where no surfaces touch."""
        if self.checker is not None and (pairs := self.checker.enclosed(q)):
            message = f"at the {end}, {pairs[0][1]!r} is inside {pairs[0][0]!r}"
            raise PlanningStoppedError(f"{end} in collision", message, pairs[0])

    def lead_out(self, attempt: Attempt, start: Array, keep: Conditions) -> list[Array]:
        """Return the postures from the start to the first that keeps the clearances."""
        self.check_inside(start, "start")
        if attempt.is_clear(start):
            return [start]
        assert self.checker is not None
        pair = attempt.blocker()
        free = self.checker.way_out(start)
        if free is None:
            raise collision("start", next((each.pair for each in self.checker.contacts(start)), None) or pair)
        for extra in _EXTRA_ROOMS:
            out = self._retreat(attempt, free, keep, extra)
            for rows in ([start, out], [start, free, out]) if out is not None else ():
                if (
                    self.checker.first_contact_along(rows) is None
                    and attempt.first_fault(np.array(rows), None, False) is None
                ):
                    return rows
        if attempt.ended():
            raise PlanningStoppedError("out of time", "")
        message = f"at the start, {pair[0]!r} is too near {pair[1]!r}, and no way was found to part them"
        raise PlanningStoppedError("start in collision", message, pair)

    def _retreat(self, attempt: Attempt, q: Array, keep: Conditions, extra: float) -> Array | None:
        """Follow the distances' gradients until each pair has its clearance."""
        assert self.checker is not None
        own = dict(zip(self.checker._test_names, self._clearances.tolist(), strict=False))
        for step in range(_RETREAT_STEPS):
            if (step or not self.clearance + self.self_clearance) and attempt.is_clear(q):
                return q
            near = self.checker.contacts(q, max(self.clearance, self.self_clearance) + extra)
            lacks = [(x, own.get(x.pair or _CONSTRAINT, self.clearance) + extra - x.distance) for x in near]
            lacks = [(x, lack) for x, lack in lacks if lack > 0]
            if not lacks or attempt.ended():
                break
            G, wanted = np.array([x.gradient for x, _ in lacks]), np.array([lack for _, lack in lacks])
            change = G.T @ np.linalg.solve(G @ G.T + 1e-5 * np.eye(len(G)), wanted)
            q = np.clip(q + change / max(1, np.abs(change).max() / _RETREAT_STEP), keep.lower, keep.upper)
        return q if attempt.is_clear(q) else None


class Guard:
    """Stands for the checker when a plan is timed, and adds the clearances and the constraints.

    `lead` holds the postures by which the path leaves a start that has no room.
    """

    def __init__(self, space: JointSpace, obstacles: Obstacles, keep: Conditions, lead: Array) -> None:
        self.joint_names, self._obstacles, self._keep, self._lead = space.joint_names, obstacles, keep, lead
        narrowed = np.array(keep.lower) > space.lower, np.array(keep.upper) < space.upper
        self._lower = np.where(narrowed[0], np.array(keep.lower) - 2 * SLACK, -np.inf)
        self._upper = np.where(narrowed[1], np.array(keep.upper) + 2 * SLACK, np.inf)
        self._has_windows = np.any(narrowed)

    def first_contact_along(
        self,
        rows: ArrayLike,
        *,
        deviation: ArrayLike | None = None,
        leaving: bool = True,
        stop: Event | None = None,
    ) -> tuple[float, Pair] | None:
        """As the checker's, for rows that meet the plan's path somewhere."""
        rows = np.ascontiguousarray(rows, dtype=float)
        stray = np.zeros_like(rows[1:]) if deviation is None else np.ascontiguousarray(deviation, dtype=float)
        attempt = Attempt(self._obstacles.spheres, self._keep.kernel, math.inf, stop, 0)
        checker = self._obstacles.checker
        faults: list[tuple[float, Pair] | None] = []
        if self._has_windows:
            low, high = np.minimum(rows[:-1], rows[1:]) - stray, np.maximum(rows[:-1], rows[1:]) + stray
            outside = np.flatnonzero(((low < self._lower) | (high > self._upper)).any(axis=1))
            faults += [(float(row), _CONSTRAINT) for row in outside[:1]]
        first = 0
        if checker is not None and len(self._lead) > 1:
            faults.append(checker.first_contact_along(rows, deviation=deviation, leaving=leaving, stop=stop))
            faults.append(_fault(attempt, rows, stray, False, 0))
            first, rows = self._beyond_lead(rows)
        if len(rows):
            faults.append(_fault(attempt, rows, stray[first:], True, first))
        return min(filter(None, faults), default=None)

    def _beyond_lead(self, rows: Array) -> tuple[int, Array]:
        """The rows from where the clearances must hold, and the index of the line on which that is."""
        if not self._obstacles.clearance + self._obstacles.self_clearance:
            return 0, rows[:0]
        radius = 1.2 * np.linalg.norm(self._lead - self._lead[0], axis=1).max()
        away = np.linalg.norm(rows - self._lead[0], axis=1)
        if away[0] > radius or away.max() <= radius:
            return 0, rows if away[0] > radius else rows[:0]
        first = int(np.argmax(away > radius)) - 1
        rest = rows[first:].copy()
        inside, line = rest[0] - self._lead[0], rest[1] - rest[0]
        a, b = line @ line, inside @ line
        rest[0] += line * (math.sqrt(b * b + a * (radius**2 - away[first] ** 2)) - b) / a
        return first, rest


def _fault(
    attempt: Attempt, rows: Array, stray: Array, collisions: bool, first: int
) -> tuple[float, Pair] | None:
    if (fault := attempt.first_fault(rows, stray if len(rows) > 1 else None, collisions)) is None:
        return None
    attempt.ended()
    return first + math.floor(fault[0]) if first else fault[0], _CONSTRAINT if fault[1] else attempt.blocker()
