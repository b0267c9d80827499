"""Carry one IK branch along a segment, in steps small enough to prove that it is continuous."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.ik.solver import IKSolver
from kinematics_core.paths.redundancy import TaskJacobian
from kinematics_core.paths.segments import Segment
from kinematics_core.validation import Array

Point = tuple[float, Array]  # the part of its segment, and the joint positions

# A step is halved until no joint moves further than this (rad or m) ...
LARGEST_JOINT_MOVE = 0.05
# ... and halfway through it, with the joints moving steadily, the tool is this near the line (m, rad).
LINE_DISTANCE, LINE_ANGLE = 1e-4, 1e-3
_MOST_HALVINGS = 20
_AT_LIMIT = 1e-3  # rad or m
_SLIVER = 1.001  # a stride that falls this little short of the end goes all the way


class PathEndError(Exception):
    """The branch can't be carried on. `joints` marks those whose whole turns might change that."""

    def __init__(
        self, reason: str, detail: str, joints: NDArray[np.bool_] | None = None, pair: Pair | None = None
    ) -> None:
        super().__init__(detail)
        self.reason, self.joints, self.pair = reason, joints, pair


class Tracer:
    """Steps along segments for one call of `follow_path`. Its solver knows of no collisions."""

    def __init__(
        self,
        solver: IKSolver,
        checker: Checker | None,
        accept: Callable[[Array], bool] | None,
        deadline: float,
    ) -> None:
        self.solver, self._chain = solver, solver.chain
        self._checker, self._accept, self._deadline = checker, accept, deadline
        self._distance = LINE_DISTANCE + solver.position_tolerance
        self._angle = LINE_ANGLE + solver.rotation_tolerance

    @cached_property
    def jacobian(self) -> TaskJacobian:
        return TaskJacobian(self._chain, self.solver.task)

    def check(self, q: Array, q_next: Array) -> None:
        """End the path unless it may go from `q` to `q_next`.

        A step that begins in a contact passes: whether it leads out is for `endings.proved` to say.
        """
        contact = self._checker.first_contact(q, q_next) if self._checker else None
        if contact and self._checker and not self._checker.first_contact(q, q):
            first, second = pair = contact[1]
            raise PathEndError("in collision", f"{first!r} would hit {second!r}", pair=pair)
        if self._accept is not None and not self._accept(q_next.copy()):
            raise PathEndError("rejected", "the next point breaks a constraint", np.ones(len(q), dtype=bool))

    def allows(self, q: Array, on_path: bool = True) -> NDArray[np.bool_]:
        """Return which rows are free and, if they are `on_path`, accepted."""
        allowed = ~self._checker.collides(q) if self._checker and len(q) else np.ones(len(q), dtype=bool)
        if self._accept is not None and on_path:
            allowed[allowed] = [bool(self._accept(row)) for row in q[allowed]]
        return allowed

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise PathEndError("out of time", "the time allowed has run out")

    def step(
        self,
        segment: Segment,
        q: Array,
        start: float,
        end: float,
        posture: Array | None,
        seeding: Callable[[Array, float, float], Array] | None,
    ) -> Iterator[Point]:
        """Yield the points that lead from `q`, at part `start`, to `end`.

        Spare joints seek `posture`, or go where `seeding(q, part, goal)` says.
        """
        part, stride = start, end - start
        while part < end:
            self.check_time()
            goal = end if part + _SLIVER * stride >= end else part + stride
            q_next = self._solution(segment.pose(goal), seeding(q, part, goal) if seeding else q, posture)
            if q_next is not None and self._is_continuous(segment, (part, q), (goal, q_next)):
                new = [(goal, q_next)]
                stride *= 2
            elif stride > (end - start) / 2**_MOST_HALVINGS:
                stride /= 2
                continue
            else:
                new = self._cross_singularity(segment, q, part, end)
                stride = end - start
            yield from new
            part, q = new[-1]

    def bridge(self, segment: Segment, start: Point, end: Point) -> list[Point] | None:
        """Return points from `start` to `end`, which are close on the line, if the tool can stay on it.

        The joints may go far meanwhile, as those of a straight wrist do.
        """
        count = math.ceil(np.abs(end[1] - start[1]).max() / LARGEST_JOINT_MOVE) + 1
        straight = _between(start, end, count)
        poses = self._chain.fk([q for _, q in straight])
        if all(map(partial(self._is_on_line, segment), poses, (part for part, _ in straight))):
            return straight
        # The motion that leaves the tool in place may be curved: bring each point back to the line.
        points = [start]
        for part, q in _between(start, end, 2 * count):
            point = (part, self.solver.refine(segment.pose(part), q).q)
            on_line = self._is_on_line(segment, self._chain.fk(point[1]), part)
            if not on_line or not self._is_continuous(segment, points[-1], point):
                return None
            points.append(point)
        return points[1:]

    def _solution(self, T: Array, q: Array, posture: Array | None) -> Array | None:
        found = self.solver.refine(T, q)
        if found.success and posture is not None:
            motion = self.jacobian.towards(posture, found.q, math.dist(found.q, q))
            steered = self.solver.refine(T, np.clip(found.q + motion, self._chain.lower, self._chain.upper))
            found = steered if steered.success else found
        return found.q if found.success else None

    def _is_on_line(self, segment: Segment, T: Array, part: float) -> bool:
        return segment.passes_near(T, part, self._distance, self._angle)

    def _is_continuous(self, segment: Segment, start: Point, end: Point) -> bool:
        return bool(np.abs(end[1] - start[1]).max() <= LARGEST_JOINT_MOVE) and self._is_on_line(
            segment, self._chain.fk((start[1] + end[1]) / 2), (start[0] + end[0]) / 2
        )

    def _cross_singularity(self, segment: Segment, q: Array, part: float, end: float) -> list[Point]:
        """Go on by a motion that leaves the tool in place, or say why there is none."""
        goal = min(end, segment.ahead(part, LINE_DISTANCE / 4))
        found = self.solver.solve(segment.pose(goal), q)
        if found.success and (points := self.bridge(segment, (part, q), (goal, found.q))):
            return points
        at_limit = np.minimum(q - self._chain.lower, self._chain.upper - q) < _AT_LIMIT
        beyond = self.solver.solve(segment.pose(end), q)
        if beyond.reason == "out of reach" or not (beyond.success or at_limit.any()):
            detail = "the line leaves the poses that the arm can reach"
            if self._chain.dof < 6 and self.solver.task == "pose":
                detail += f"; with {self._chain.dof} joints, try the task 'position' or 'axis'"
            raise PathEndError("out of reach", detail)
        if at_limit.any():
            names = ", ".join(np.array(self._chain.joint_names)[at_limit])
            raise PathEndError("outside limits", f"{names} reaches its limit", at_limit)
        raise PathEndError("singular", "this branch ends at a singularity; going on would need a jump")


def _between(start: Point, end: Point, count: int) -> list[Point]:
    """Return `count` evenly spaced points after `start`, of which the last is `end`."""
    parts, q = np.linspace(start[0], end[0], count + 1), np.linspace(start[1], end[1], count + 1)
    return list(zip(parts[1:].tolist(), q[1:], strict=True))
