"""Cartesian waypoints to a continuous joint path."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.errors import InputError
from kinematics_core.ik.arguments import check_checker
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.paths.blends import segments_of
from kinematics_core.paths.moves import Waypoints, read_waypoints
from kinematics_core.paths.redundancy import comes_round
from kinematics_core.paths.search import Search
from kinematics_core.paths.segments import Segment
from kinematics_core.paths.traces import Trace
from kinematics_core.paths.tracing import PathEndError, Tracer
from kinematics_core.validation import Array, as_array, as_floats, as_positive
from kinematics_core.values import EqualByValue

MEANT_AS_UPRIGHT = 0.02  # rad: a last axis that leans less was meant to be parallel to the first
_LIMIT_SLACK = 1e-3  # rad or m: a measured position may be a little beyond its limit
_STANDING_STILL = 1e-6  # rad or m: a mean step below this is no measure of a jump


@dataclass(frozen=True, eq=False)
class JointPath(EqualByValue):
    """As much of a Cartesian path as the arm can follow with no jump. It is true if that is all of it.

    Attributes:
        q: (m, n), joint positions from the start, in rad or m.
        progress: (m,), each point's place, in segments: 1.5 is halfway along the second.
        fraction: The share of the segments that is followed, each counting the same.
        reason: "complete", "out of reach", "outside limits", "singular", "in collision", "jump",
            "rejected", "out of time" or "too long".
        message: A sentence that says where the path ends, and why.
        pair: The two bodies that would touch, if that is the reason.
    """

    q: Array
    progress: Array
    fraction: float
    reason: str
    message: str
    pair: Pair | None = None

    @property
    def complete(self) -> bool:
        """Whether the whole path is followed."""
        return self.reason == "complete"

    def __bool__(self) -> bool:
        return self.complete


def follow_path(
    solver: IKSolver,
    waypoints: Waypoints,
    start: ArrayLike | None = None,
    *,
    seed: ArrayLike | None = None,
    max_step: float = 0.01,
    jump_factor: float = math.inf,
    max_jump: ArrayLike = math.inf,
    accept: Callable[[Array], bool] | None = None,
    timeout: float = math.inf,
    max_points: int = 100_000,
    checker: Checker | None = None,
) -> JointPath:
    """Move the tip in straight lines through `waypoints`, and return the joint positions on the way.

    Args:
        solver: Gives the chain, the task and the tolerances.
        waypoints: (k, 4, 4) poses in the base frame, or (k, 3) points for the position task.
        start: (n,), the joint positions to begin at. Without them the path begins at the first waypoint, on
            the branch nearest `seed` that completes it, or else on the one that gets furthest.
        seed: (n,), used only when there is no `start`.
        max_step: Points are at most this many metres apart, and 3.5 times as many radians.
        jump_factor: The path ends before a step in which the joints move over this many mean steps.
        max_jump: The path ends before a step in which a joint moves further. One value, or (n,).
        accept: The path ends before a point for which `accept(q)` is false.
        timeout: In seconds.
        max_points: Waypoints that need more points are refused at once.
        checker: The path ends at its last free point, and the motion between points is checked too. The
            default is the solver's own.
    """
    if not isinstance(solver, IKSolver):
        raise InputError(f"follow_path takes an IKSolver, not {type(solver).__name__}; pass IKSolver(chain)")
    chain, max_points = solver.chain, int(as_positive(max_points, "max_points"))
    max_step = as_positive(max_step, "max_step")
    jump_factor = as_positive(jump_factor, "jump_factor", infinite=True)
    max_jump = as_floats(max_jump, "max_jump")
    if max_jump.shape not in ((), (chain.dof,)) or not (max_jump > 0).all():
        raise InputError(f"max_jump must be a number > 0, or {chain.dof} of them, but is {max_jump}")
    deadline = time.monotonic() + as_positive(timeout, "timeout", infinite=True)
    check_checker(checker, chain.joint_names)
    checker = solver.checker if checker is None else checker

    start = None if start is None else checked_start(chain, start)
    poses, moves = read_waypoints(
        waypoints, solver.task, None if start is None else chain.fk(start), max_points
    )
    segments = segments_of(poses, moves, solver.task, max_step, max_points)
    tracer = Tracer(_tracing_solver(solver, start), checker, accept, deadline)
    steered = comes_round(chain, poses, solver.task)

    def trace_from(q: Array) -> Trace:
        return _trimmed(Search(tracer, max_points).best_trace(segments, q, steered), jump_factor, max_jump)

    if start is not None:
        return _result(trace_from(start), segments)
    solver = solver if checker is solver.checker else solver.with_options(checker=checker)
    starts = solver.solve_all(poses[0], seed, turns=True).q
    if not len(starts):
        found = solver.solve(poses[0], seed)
        if not found.success:
            message = f"the first waypoint has no solution: {found.message}"
            return JointPath(np.empty((0, chain.dof)), np.empty(0), 0.0, found.reason, message, found.pair)
        starts = found.q[None]
    return _result(_best_trace(starts, trace_from), segments)


def checked_start(chain: Chain, start: ArrayLike) -> Array:
    """Return a path's first point, which must be within the joint limits."""
    q = as_array(start, (chain.dof,), "start")
    for name, value, lower, upper in zip(chain.joint_names, q, chain.lower, chain.upper, strict=True):
        if not lower - _LIMIT_SLACK <= value <= upper + _LIMIT_SLACK:
            raise InputError(
                f"{name} starts at {value:.4g}; move it within its limits, {lower:.4g} to {upper:.4g}"
            )
    return np.clip(q, chain.lower, chain.upper)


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


def _trimmed(trace: Trace, jump_factor: float, max_jump: Array) -> Trace:
    """Return the trace up to its last whole step before any jump; at a collision, to its last free point."""
    last, end = trace.steps[-1], trace.end
    marks = trace.steps
    if end and end.pair and last < len(trace.q) - 1:
        marks = [*marks, last := len(trace.q) - 1]
    if len(marks) > 1:
        moves = np.abs(np.diff(np.array(trace.q)[marks], axis=0))
        sizes = moves.sum(axis=1)
        jumps = (moves > max_jump).any(axis=1) | (sizes > jump_factor * max(sizes.mean(), _STANDING_STILL))
        if jumps.any():
            first = int(jumps.argmax())
            detail = f"the next step moves a joint by {moves[first].max():.3g}, which counts as a jump"
            last, end = marks[first], PathEndError("jump", detail)
    trace = trace.until(last)
    trace.end = end
    return trace


def _best_trace(starts: Array, trace_from: Callable[[Array], Trace]) -> Trace:
    failures: list[Trace] = []
    for start in starts:
        if not any(_would_fail_alike(start, failure) for failure in failures):
            trace = trace_from(start)
            if trace.end is None:
                return trace
            failures.append(trace)
            if trace.end.reason == "out of time":
                break
    return max(failures, key=lambda trace: trace.progress)


def _would_fail_alike(start: Array, failure: Trace) -> bool:
    """Whether `start` differs from a failed start only by whole turns of joints that were not to blame."""
    turns = (start - failure.q[0]) / math.tau
    blamed = None if failure.end is None else failure.end.joints
    return np.allclose(turns, np.round(turns)) and (blamed is None or not (np.round(turns) * blamed).any())


def _result(trace: Trace, segments: list[Segment]) -> JointPath:
    q, progress = np.array(trace.q), np.sum(trace.places, axis=1)
    if (end := trace.end) is None:
        return JointPath(q, progress, 1.0, "complete", "the whole path is followed")
    done, part = trace.places[-1]
    message = f"the path ends {part:.0%} along segment {done + 1} of {len(segments)}: {end}"
    return JointPath(q, progress, trace.progress / max(len(segments), 1), end.reason, message, end.pair)
