"""The choice among the attempts on a path, best first, so that most are never finished."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kinematics_core.trajectories.attempt import Attempt, TimingTask
from kinematics_core.trajectories.curves import TOLERANCES, Polyline, Simplifier
from kinematics_core.trajectories.moving_start import lead_ins
from kinematics_core.trajectories.smoothing import Smoothing
from kinematics_core.trajectories.trajectory import Trajectory

# Leaving the path must buy time: each looser tolerance counts as this much slower, and each polyline with
# fewer points as that much.
_LOOSER, _COARSER = 1.002, 1.02

Stages = Iterator[tuple[float, Trajectory | None]]  # rising lower bounds on a duration, and then the result


def best_trajectory(
    task: TimingTask, simplifier: Simplifier, smoothings: list[Smoothing], tolerance: float, unbounded: bool
) -> Trajectory | None:
    """Return the fastest trajectory within `tolerance`; with `unbounded`, corners are rounded beyond it."""
    tolerances = [each for each in TOLERANCES if each <= tolerance * (1 + 1e-9)]
    series = [simplifier.polylines(each) for each in reversed(tolerances)][::-1]
    if task.ramp is None and len(series[0][0].corners) <= 2:  # a straight move has no use for a tolerance
        series, unbounded = series[:1], False
    if task.ramp is not None:
        smoothings = smoothings[:1]  # the others may need slowing as a whole, which would change the start
    if unbounded:
        lines = [replace(line, room=math.inf) for line in series[-1]]
        if found := _best([(1.0, _stages(task, lines, smoothing)) for smoothing in smoothings]):
            return found
    return _best(
        [(_LOOSER**k, _stages(task, lines, each)) for k, lines in enumerate(series) for each in smoothings]
    )


def _best(candidates: list[tuple[float, Stages]]) -> Trajectory | None:
    queue: list[tuple[float, int, Trajectory | None]] = [(0.0, k, None) for k in range(len(candidates))]
    while queue:
        _, index, trajectory = heapq.heappop(queue)
        if trajectory is not None:
            return trajectory
        weight, stages = candidates[index]
        duration, trajectory = next(stages, (math.inf, None))
        if duration < math.inf:
            heapq.heappush(queue, (weight * duration, index, trajectory))
    return None


def _stages(task: TimingTask, lines: list[Polyline], smoothing: Smoothing) -> Stages:
    if task.ramp is None and len(lines[-1].corners) == 1:
        lines = lines[:-1] or lines
    attempts = [Attempt(task, line, smoothing) for line in lines if len(line.corners) > 1]
    bounds = [attempt.lower_bound() for attempt in attempts]
    if task.ramp is None and attempts:
        yield min(bounds), None
    costs = np.full(len(attempts), np.inf)
    estimates = costs.copy()
    for k in reversed(range(len(attempts))):  # the one with the fewest points is the cheapest to time
        if bounds[k] * _COARSER**k <= costs.min():
            estimates[k] = attempts[k].estimate()
            costs[k] = estimates[k] * _COARSER**k
    best = int(costs.argmin()) if attempts else 0
    if task.ramp is not None:
        yield from _stages_from_moving(task, lines[best], smoothing)
    elif attempts:
        yield float(estimates[best]), None
        if trajectory := attempts[best].finish():
            yield trajectory.duration, trajectory


def _stages_from_moving(task: TimingTask, line: Polyline, smoothing: Smoothing) -> Stages:
    assert task.ramp is not None
    for joined, entry in lead_ins(line, task.ramp, task.limits, smoothing):
        if len(joined.corners) < 2:
            continue
        attempt = Attempt(task, joined, smoothing, entry)
        if (estimate := attempt.estimate()) < math.inf:
            yield estimate, None
            if trajectory := attempt.finish():
                yield trajectory.duration, trajectory
                return
