"""Cartesian waypoints to a continuous joint path."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.errors import InputError
from kinematics_core.ik.arguments import as_seeds, check_checker
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.paths.choosing import Chooser, PathRequest
from kinematics_core.paths.moves import Waypoints, read_waypoints
from kinematics_core.paths.traces import Trace
from kinematics_core.validation import Array, as_array, as_floats, as_positive
from kinematics_core.validation import refuse_too_many as refuse_too_many
from kinematics_core.values import EqualByValue

_LIMIT_SLACK = 1e-3  # rad or m: a measured position may be a little beyond its limit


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
    optimise: bool = False,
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
    """Move the tip through `waypoints`, and return the joint positions on the way.

    Args:
        solver: Gives the chain, the task and the tolerances.
        waypoints: (k, 4, 4) poses in the base frame, or (k, 3) points for the position task, which
            straight lines join. A list may also hold Line and Arc moves.
        start: (n,), the joint positions to begin at. Without them the path begins at the first waypoint, on
            the branch nearest `seed` that completes it, or else on the one that gets furthest.
        optimise: Choose the branch, the whole turns, the free spin and the spare joints over the whole path,
            away from limits, singularities and obstacles.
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
    if accept is not None and not callable(accept):
        raise InputError(f"accept must be a function from q to true or false, but is {accept!r:.80}")
    deadline = time.monotonic() + as_positive(timeout, "timeout", infinite=True)
    check_checker(checker, chain.joint_names)
    checker = solver.checker if checker is None else checker

    start = None if start is None else checked_start(chain, start)
    poses, moves = read_waypoints(
        waypoints, solver.task, None if start is None else chain.fk(start), max_points
    )
    seed = as_seeds(chain, seed if start is None else start, None)
    request = PathRequest(
        poses,
        moves,
        start,
        seed,
        bool(optimise),
        max_step,
        max_points,
        jump_factor,
        max_jump,
        checker,
        accept,
        deadline,
    )
    return _result(Chooser(solver, request).best(), chain, checker)


def checked_start(chain: Chain, start: ArrayLike) -> Array:
    """Return a path's first point, which must be within the joint limits."""
    q = as_array(start, (chain.dof,), "start")
    for name, value, lower, upper in zip(chain.joint_names, q, chain.lower, chain.upper, strict=True):
        if not lower - _LIMIT_SLACK <= value <= upper + _LIMIT_SLACK:
            raise InputError(
                f"{name} starts at {value:.4g}; move it within its limits, {lower:.4g} to {upper:.4g}"
            )
    return np.clip(q, chain.lower, chain.upper)


def _result(trace: Trace, chain: Chain, checker: Checker | None) -> JointPath:
    unread = ", ".join(map(repr, checker.unread)) if checker else ""
    note = f"; the shapes of {unread} could not be read, and are not checked" if unread else ""
    end, count = trace.end, len(trace.segments)
    if end and not trace.q:
        message = f"the first waypoint has no solution: {end}{note}"
        return JointPath(np.empty((0, chain.dof)), np.empty(0), 0.0, end.reason, message, end.pair)
    q, progress = np.array(trace.q), np.sum(trace.places, axis=1)
    if end is None:
        return JointPath(q, progress, 1.0, "complete", f"the whole path is followed{note}")
    done, part = trace.places[-1]
    message = f"the path ends {part:.0%} along segment {done + 1} of {count}: {end}{note}"
    return JointPath(q, progress, trace.progress / max(count, 1), end.reason, message, end.pair)
