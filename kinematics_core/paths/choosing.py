"""Choose among the ways of following one path: by least motion, over the whole path, or by a stricter task.

A stricter task's path also meets a freer task. Since it is among the ways that are tried, a freer task never
fails where a stricter one succeeds.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kinematics_core.collision.checker import Checker
from kinematics_core.differential.task import arm_length
from kinematics_core.errors import InputError
from kinematics_core.ik.solver import IKSolver
from kinematics_core.paths.blends import segments_of
from kinematics_core.paths.endings import proved, trimmed
from kinematics_core.paths.graph import Graph
from kinematics_core.paths.guides import Guide, Stations
from kinematics_core.paths.margins import Crowding, limit_room
from kinematics_core.paths.moves import Move
from kinematics_core.paths.redundancy import comes_round
from kinematics_core.paths.search import FINAL, WaySearch
from kinematics_core.paths.smoothing import smoothed
from kinematics_core.paths.traces import Trace
from kinematics_core.paths.tracing import LINE_ANGLE, PathEndError, Tracer
from kinematics_core.validation import Array

STRICTER = {"position": "axis", "axis": "pose"}
MEANT_AS_UPRIGHT = 0.02  # rad: a last axis that leans less was meant to be parallel to the first
# Two paths with this much room from limits and singularities are equally good.
ENOUGH_MARGIN, ENOUGH_GAIN = 0.7, 0.16
# Least motion is in trouble below these shares of that room, or half the start's if that is less.
TIGHT_MARGIN, TIGHT_GAIN = 0.1, 0.1
COMFORTABLE = 0.25  # of that room: a stricter task's path with this much is not given up for a worse one
AS_GOOD = 0.995  # the ratio of two rooms that counts as no worse
ON_LIMIT = 1e-4  # rad or m
# Each search of the graph: the stations' spacing, their least number, and the nodes at each.
GRAPHS = ((0.1, 10, 150), (0.04, 25, 400))
SMOOTHED_STATIONS = 3  # for each of the graph's
WAYS_TRACED = 4
NEAREST_STARTS, OTHER_STARTS = 4, 32  # on a self-motion: traced before the graph is searched, and after
START_SAMPLES = 64
CLEARANCE_SAMPLES = 100


@dataclass(frozen=True)
class PathRequest:
    """The checked arguments of `follow_path`. The first pose is that of `start`, if there is one."""

    poses: Array
    moves: Sequence[Move | None]
    start: Array | None
    seed: Array
    optimise: bool
    max_step: float
    max_points: int
    jump_factor: float
    max_jump: Array
    checker: Checker | None
    accept: Callable[[Array], bool] | None
    deadline: float


class Chooser:
    """The ways of following a request under one solver's task."""

    def __init__(self, solver: IKSolver, request: PathRequest) -> None:
        self._given, self._request, self._chain, self._task = solver, request, solver.chain, solver.task
        self.segments = segments_of(
            request.poses, request.moves, solver.task, request.max_step, request.max_points
        )
        solver = _tracing_solver(solver, request.start)
        self._tracer = Tracer(solver, request.checker, request.accept, request.deadline)

    @cached_property
    def _crowding(self) -> Crowding:
        return Crowding(self._chain, self._task, self._request.checker)

    def best(self) -> Trace:
        """Return the best complete trace, or else the one that gets furthest."""
        request = self._request
        starts = self._starts() if request.start is None else request.start[None]
        if isinstance(starts, Trace):
            return self._stricter or starts
        few = len(starts) > NEAREST_STARTS and self._tracer.jacobian.spare
        first = self._least_motion(starts[:NEAREST_STARTS] if few else starts)
        reason = first.end.reason if first.end else ""
        if not (reason or request.optimise or self._is_tight(first)):
            return first
        ways = [] if reason else [first]
        if reason not in (*FINAL, "out of reach"):
            try:
                ways = [*self._optimised(first), *ways]
            except PathEndError as end:
                if request.optimise:  # the caller relies on a choice that was not made
                    return (
                        replace(first, end=first.end or end) if reason else replace(first.until(0), end=end)
                    )
        stricter = self._stricter if not ways or self._may_hold_more() else None
        if not (ways or stricter) and few and reason != "out of reach":
            others = starts[NEAREST_STARTS :: math.ceil(len(starts) / OTHER_STARTS)]
            first = max(first, self._least_motion(others), key=lambda trace: (not trace.end, trace.progress))
            ways = [] if first.end else [first]
        return self._roomiest(ways, stricter) or self._up_to_limit(ways[0] if ways else first)

    def _starts(self) -> Array | Trace:
        """Return the first waypoint's solutions, the nearest first, or an empty trace that says why not."""
        solver, request = self._given, self._request
        if request.checker is not solver.checker:
            solver = solver.with_options(checker=request.checker)
        if len(starts := solver.solve_all(request.poses[0], request.seed, turns=True).q):
            return np.asarray(starts)
        if found := solver.solve(request.poses[0], request.seed):
            return np.asarray(found.q[None])
        return Trace(self.segments, [], None, end=PathEndError(found.reason, found.message, pair=found.pair))

    def _finished(self, trace: Trace) -> Trace:
        return proved(
            trimmed(trace, self._request.jump_factor, self._request.max_jump), self._request.checker
        )

    def _least_motion(self, starts: Iterable[Array]) -> Trace:
        """Return the trace from the first start that completes the path, or else the furthest."""
        steered = comes_round(self._chain, self._request.poses, self.segments, self._task)
        failures: list[Trace] = []
        for start in starts:
            if not any(_would_fail_alike(start, failure) for failure in failures):
                search = WaySearch(self._tracer, self._request.max_points)
                trace = self._finished(search.best_trace(self.segments, start, steered))
                if trace.end is None:
                    return trace
                failures.append(trace)
                if trace.end.reason == "out of time":
                    break
        return max(failures, key=lambda trace: trace.progress)

    def _optimised(self, first: Trace) -> Iterator[Trace]:
        """Yield the cheapest way through the graph that can be traced, if there is one."""
        request, tracer, spare = self._request, self._tracer, self._tracer.jacobian.spare
        held = request.start is not None
        stations = Stations(first.segments, arm_length(self._chain))
        if not stations.total or not (spare or (request.optimise and not held)):
            return
        starts = first.q[0][None]
        if not held:
            starts = np.vstack(
                [starts, tracer.solver.solve_all(request.poses[0], request.seed, samples=START_SAMPLES).q]
            )
        weights = (self._given.options["weights"] / tracer.jacobian.joint_scale) ** 2
        weights /= self._given.options["weights"].max() ** 2
        for spacing, fewest, width in GRAPHS:
            count = max(math.ceil(stations.total / spacing), fewest)
            graph, fine = Graph(tracer, self._crowding, weights, width), SMOOTHED_STATIONS * count
            seed = None if held else request.seed
            for way in graph.ways(stations.poses(count), stations.total / count, starts, seed, WAYS_TRACED):
                if spare:
                    poses, step = stations.poses(fine), stations.total / fine
                    if (q := smoothed(tracer, self._crowding, weights, poses, step, way, held)) is None:
                        continue
                    search = WaySearch(tracer, request.max_points)
                    trace = self._finished(search.guided_trace(first.segments, q[0], Guide(stations, q)))
                else:
                    trace = self._least_motion([np.clip(way[0], self._chain.lower, self._chain.upper)])
                if trace.end is None:
                    yield trace
                    return

    @cached_property
    def _stricter_chooser(self) -> "Chooser | None":
        with suppress(InputError):  # the turns that it adds may need too many points
            if self._task in STRICTER:
                options = self._given.options
                options.update(free_joint=None)
                return Chooser(IKSolver(self._chain, STRICTER[self._task], **options), self._request)
        return None

    @cached_property
    def _stricter(self) -> Trace | None:
        trace = self._stricter_chooser.best() if self._stricter_chooser else None
        return trace if trace and not trace.end else None

    def _may_hold_more(self) -> bool:
        """Whether the stricter task's path is also this task's. A steady turn may swing the axis wide."""
        other = self._stricter_chooser
        pairs = zip(self.segments, other.segments if other else [], strict=False)
        return all(own.passes_near(its.pose(0.5), 0.5, math.inf, LINE_ANGLE) for own, its in pairs)

    def _room(self, q: Array) -> Array:
        """Return the least room from limits and from singularities, each as a share of what is enough."""
        jacobian = self._crowding.jacobian
        margin = (limit_room(self._chain, q) / jacobian.joint_scale).min() / ENOUGH_MARGIN
        return np.minimum([margin, jacobian.least_gains(q).min() / ENOUGH_GAIN], 1.0)

    def _is_tight(self, trace: Trace) -> bool:
        """Whether least motion has led spare joints near a limit, or a freer task near a singularity."""
        if not self._tracer.jacobian.spare:
            return False
        q, least = np.array(trace.q), np.array([TIGHT_MARGIN, TIGHT_GAIN * (self._task != "pose")])
        if self._request.start is not None:
            least = np.minimum(least, self._room(q[:1]) / 2)
        return bool((self._room(q) < least).any()) or bool(self._on_limit(trace).any())

    def _on_limit(self, trace: Trace) -> np.ndarray:
        """Mark where a free spin or orientation has put a joint on a limit that it did not start on."""
        on_limit = limit_room(self._chain, np.array(trace.q)) < ON_LIMIT
        free = self._task != "pose" and self._tracer.jacobian.spare > 0
        return np.asarray(on_limit & free & ~(on_limit[0] & (self._request.start is not None)))

    def _up_to_limit(self, trace: Trace) -> Trace:
        if trace.end:
            return trace
        point, joint = np.argwhere(self._on_limit(trace))[0]
        end = PathEndError("outside limits", f"{self._chain.joint_names[joint]} reaches its limit")
        return proved(replace(trace.until(max(point - 1, 0)), end=end), self._request.checker)

    def _roomiest(self, ways: list[Trace], stricter: Trace | None) -> Trace | None:
        """Return the first way, unless a later one has more room; None if all sit on a limit."""
        if not (ways := [way for way in ways if not self._on_limit(way).any()]):
            return self._stricter
        best, *others = [*ways, stricter] if stricter else ways
        for other in others:
            room, rival = self._room(np.array(best.q)), self._room(np.array(other.q))
            no_worse = (rival >= AS_GOOD * room).all() or (other is stricter and rival.min() >= COMFORTABLE)
            if no_worse and (room < AS_GOOD * rival).any() and self._is_as_clear(other, best):
                best = other
        return best

    def _is_as_clear(self, trace: Trace, other: Trace) -> bool:
        """By the worst cost of all near pairs, since the nearest pair of all is often part of the arm."""
        rows = (np.array(each.q[:: len(each.q) // CLEARANCE_SAMPLES + 1]) for each in (trace, other))
        first, second = (self._crowding.of_obstacles(q).max() for q in rows)
        return bool(AS_GOOD * first <= second)


def _tracing_solver(solver: IKSolver, start: Array | None) -> IKSolver:
    """Return the solver without its checker, and with room for the lean of a measured start.

    An arm with too few joints can hold a tool upright anywhere, but can lean it only in its own plane.
    """
    changes: dict[str, object] = {} if solver.checker is None else {"checker": None}
    if start is not None and solver.is_short and solver.options["rotation_tolerance"] is None:
        axes = [axis for axis in solver.chain.jacobian(start)[3:].T if axis.any()]
        lean = float(np.linalg.norm(np.cross(axes[0], axes[-1]))) if axes else 0.0
        if solver.rotation_tolerance / 2 < lean < MEANT_AS_UPRIGHT:
            changes["rotation_tolerance"] = solver.rotation_tolerance + lean
    return solver.with_options(**changes) if changes else solver


def _would_fail_alike(start: Array, failure: Trace) -> bool:
    """Whether `start` differs from a failed start only by whole turns of joints that were not to blame."""
    turns = (start - failure.q[0]) / math.tau
    blamed = None if failure.end is None else failure.end.joints
    return np.allclose(turns, np.round(turns)) and (blamed is None or not (np.round(turns) * blamed).any())
