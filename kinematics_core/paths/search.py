"""Find a way along a path where there is a choice of ways.

A half turn can go either way round, and branches meet at singularities. When the first way ends early,
a breadth-first search tries the others, those with the fewest changes first.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kinematics_core.paths.blends import blended
from kinematics_core.paths.guides import Guide
from kinematics_core.paths.segments import Segment
from kinematics_core.paths.traces import Trace
from kinematics_core.paths.tracing import LARGEST_JOINT_MOVE, PathEndError, Point, Tracer
from kinematics_core.validation import Array

NEAR_SINGULAR = 0.01  # a scaled singular value; above it, no other branch is within the line's tolerance
LOOK_AHEADS = (1e-3, 1e-4, 1e-5, 1e-6)  # m or rad: how far beyond a singularity other branches are sought
SAME_POSTURE = 1e-3  # rad or m: near a singularity, two solves of one branch differ by this much
MOST_TRIES = 64
MOST_FORKS = 8  # singularities looked at on one trace
RETRACED = 4  # the search may add this many times the path's own points ...
RETRACED_ANYWAY = 3000  # ... and always this many
FINAL = ("out of time", "too long")


class WaySearch:
    """The search from one start."""

    def __init__(self, tracer: Tracer, max_points: int) -> None:
        self._tracer, self._max_points = tracer, max_points
        self._seen: dict[tuple[int, float], list[Array]] = defaultdict(list)

    def best_trace(self, segments: list[Segment], start: Array, steered: bool) -> Trace:
        """Return a complete trace, or the furthest. With `steered`, spare joints first seek the start."""
        best = Trace(segments, [start], start if steered and self._tracer.jacobian.spare else None)
        if not self._begin(best):
            return best
        budget, tries = RETRACED_ANYWAY + RETRACED * sum(segment.steps for segment in segments), 0
        failures = deque([best])
        try:
            while best.end and failures:
                for trace in self._other_ways(failures.popleft()):
                    is_new = self._extend(trace)
                    budget, tries = budget - (len(trace.q) - trace.inherited), tries + 1
                    if is_new and trace.end is None:
                        return trace
                    if is_new:
                        failures.append(trace)
                        best = max(best, trace, key=lambda each: each.places[each.steps[-1]])
                    if budget < 0 or tries >= MOST_TRIES:
                        return _given_up(best)
        except PathEndError:  # the time ran out; what ended the best trace is still the reason
            return _given_up(best)
        return best

    def guided_trace(self, segments: list[Segment], start: Array, guide: Guide) -> Trace:
        """Return the trace whose spare joints follow the guide."""
        self._begin(trace := Trace(segments, [start], None, guide=guide))
        return trace

    def _begin(self, trace: Trace) -> bool:
        """Carry a new trace as far as it goes. Return false if its very start is refused."""
        try:
            self._tracer.check(trace.q[0], trace.q[0])
        except PathEndError as end:
            trace.end = end
            return False
        return self._extend(trace)

    def _extend(self, trace: Trace) -> bool:
        """Carry the trace as far as it goes. Return false if it runs into one that has already failed."""
        try:
            while trace.places[-1][0] < len(trace.segments):
                trace.take_step(self._tracer, self._max_points)
                if trace.guide or trace.places[-1] <= (trace.turned, 0.0):  # it has yet to part from others
                    continue
                seen = self._seen[trace.places[-1]]
                if trace.posture is None and any(_are_same(trace.q[-1], q) for q in seen):
                    return False
                seen += [trace.q[-1]] * (trace.posture is None)
        except PathEndError as end:
            trace.end = end
        return True

    def _other_ways(self, trace: Trace) -> Iterator[Trace]:
        if trace.end is None or trace.end.reason in FINAL:
            return
        yield from self._turned_the_other_way(trace)
        if trace.end.reason != "out of reach":  # or no branch goes on
            if self._tracer.jacobian.spare and not trace.inherited:
                yield replace(trace.until(0), posture=trace.q[0] if trace.posture is None else None)
            for point in self._singular_points(trace):
                yield from self._forks(trace, point)

    def _turned_the_other_way(self, trace: Trace) -> Iterator[Trace]:
        unblended = [segment.unblended for segment in trace.segments]
        for point in reversed(range(max(trace.inherited - 1, 0), len(trace.q))):
            index, part = trace.places[point]
            if not part and (other := unblended[index].other_way()):
                segments = blended([*unblended[:index], other, *unblended[index + 1 :]])
                # A blend begins the turn within the move before.
                while index and segments[index - 1].unblended is not segments[index - 1]:
                    index -= 1
                before = trace.until(trace.places.index((index, 0.0)))
                yield replace(before, segments=segments, turned=max(trace.turned, trace.places[point][0]))

    def _singular_points(self, trace: Trace) -> list[int]:
        """Return the points at, or just before, each singularity that the trace meets."""
        gains = np.pad(self._tracer.jacobian.least_gains(np.array(trace.q)), 1, constant_values=np.inf)
        least = (gains[1:-1] < NEAR_SINGULAR) & (gains[1:-1] < gains[:-2]) & (gains[1:-1] <= gains[2:])
        points = sorted({max(int(i) - back, 0) for i in np.flatnonzero(least) for back in (0, 1)})
        return [point for point in points if point >= trace.inherited - (trace.inherited == 1)][:MOST_FORKS]

    def _forks(self, trace: Trace, point: int) -> Iterator[Trace]:
        """Yield the trace up to `point`, carried over onto each branch that passes near it."""
        tracer, (index, part) = self._tracer, trace.places[point]
        segment, here = trace.segments[index], (part, trace.q[point])
        taken: list[Point] = []
        for distance in LOOK_AHEADS:
            tracer.check_time()
            goal = segment.ahead(part, distance)
            for q in self._solutions(segment.pose(goal), here[1]):
                if any(_are_same(tracer.solver.refine(segment.pose(at), q).q, other) for at, other in taken):
                    continue
                if bridge := tracer.bridge(segment, here, (goal, q)):
                    taken.append((goal, q))
                    fork = trace.until(point)
                    try:
                        fork.add(tracer, bridge, self._max_points)
                    except PathEndError:
                        continue
                    fork.inherited = len(fork.q)
                    if goal == 1:
                        fork.steps.append(len(fork.q) - 1)
                    yield fork

    def _solutions(self, T: Array, q: Array) -> list[Array]:
        """Return solutions, nearest `q` first. Descent cannot leave a singularity unless it is nudged."""
        solver, jacobian = self._tracer.solver, self._tracer.jacobian
        nudges = LARGEST_JOINT_MOVE * jacobian.idle_motions(q, NEAR_SINGULAR)
        seeds = np.clip(q + np.concatenate([nudges, -nudges]), solver.chain.lower, solver.chain.upper)
        found = [result.q for seed in seeds if (result := solver.refine(T, seed)).success]
        if not jacobian.spare and solver.method != "numerical":
            found += list(solver.solve_all(T, q).q)
        return sorted(found, key=lambda solution: float(np.linalg.norm(solution - q)))


def _given_up(trace: Trace) -> Trace:
    assert trace.end is not None
    detail = f"{trace.end}; the search for another way was cut short"
    return replace(trace, end=PathEndError(trace.end.reason, detail, trace.end.joints, trace.end.pair))


def _are_same(first: Array, second: Array) -> bool:
    return bool(np.abs(first - second).max() < SAME_POSTURE)


Search = WaySearch  # a released name
