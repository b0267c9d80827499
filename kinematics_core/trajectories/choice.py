"""The choice among the attempts on a path.

Only a fixed series of tolerances is used, and the default is its anchor. Above it, the best motion for any
tolerance up to the caller's is kept. Below it, a motion is slowed, if need be, to last as long as those for
the looser ones. So a looser tolerance is never slower, and the default costs one try.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

from kinematics_core.trajectories.attempt import Attempt, TimingTask, ramp_alone
from kinematics_core.trajectories.moving_start import lead_ins
from kinematics_core.trajectories.polylines import Polyline, polylines
from kinematics_core.trajectories.smoothing import Smoothing, for_tight_curves, whole_nanoseconds
from kinematics_core.trajectories.trajectory import Trajectory

LEAST_TOLERANCE, DEFAULT_TOLERANCE = 1e-6, 1e-3  # rad or m; the least is IK's own
_TIGHTER = (5e-4, 2e-4, 1e-4, 1e-5, LEAST_TOLERANCE)
_LOOSER = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
_FAILED_LEADS = 2  # a longer lead only goes further towards whatever was in the way
_COARSER = 1.02  # leaving the points must buy time, so each further polyline counts as this much slower

Stages = Iterator[tuple[float, Trajectory | None]]  # rising lower bounds on a duration, and then the result


def best_trajectory(
    task: TimingTask, smoothings: list[Smoothing], tolerance: float | None
) -> Trajectory | None:
    """Return the fastest trajectory within `tolerance`; with None, corners are rounded as far as is free."""
    if tolerance is None and (best := _best_within(task, smoothings, DEFAULT_TOLERANCE, unbounded=True)):
        if smoothings[0].window > 1 and task.ramp is None:  # a long average may not suit a narrow way
            return _best_within(task, smoothings, DEFAULT_TOLERANCE, best.duration) or best
        return best
    tolerance, least = (tolerance or DEFAULT_TOLERANCE) * (1 + 1e-9), 0.0
    for each in (DEFAULT_TOLERANCE, *_TIGHTER):  # a tighter one may also be free where a looser one is not
        if each > tolerance and task.ramp is not None:
            continue
        best = _best_within(task, smoothings, each)
        if best and best.duration < least:
            best = _slowed(best, least)
        if each <= tolerance and (best or task.ramp is not None):
            break
        least = max(least, best.duration if best else 0.0)
    for each in _LOOSER if len(task.q) > 2 or task.ramp is not None else ():
        if each <= tolerance:
            best = _best_within(task, smoothings, each, best.duration if best else math.inf) or best
    return best


def _slowed(trajectory: Trajectory, duration: float) -> Trajectory:
    period = trajectory.times[1]
    factor = (whole_nanoseconds(period * duration / trajectory.duration) + 1e-9) / period
    rates = trajectory.velocities / factor, trajectory.accelerations / factor**2
    return replace(trajectory, times=trajectory.times * factor, velocities=rates[0], accelerations=rates[1])


def _best_within(
    task: TimingTask,
    smoothings: list[Smoothing],
    tolerance: float,
    to_beat: float = math.inf,
    unbounded: bool = False,
) -> Trajectory | None:
    """Work on whichever attempt looks best, so that most are never finished."""
    candidates: list[tuple[float, Stages]] = []
    lines = polylines(task.limits.joints, task.q, task.lengths, tolerance)
    if not lines and task.ramp is not None:
        lines = [Polyline(task.q[-1:], task.lengths[-1:], tolerance)]
    for k, line in enumerate(lines):
        if unbounded:
            line = replace(line, room=math.inf)
        choices = smoothings + for_tight_curves(smoothings[0], task.limits, line.room, len(line.corners))
        for smoothing in choices:
            if task.ramp is None:
                candidates.append((_COARSER**k, _from_rest(task, line, smoothing, len(lines) > 1)))
            elif smoothing.bounds_jerk:  # the others may need slowing as a whole, which changes the start
                candidates.append((_COARSER**k, _from_moving(task, line, smoothing)))
    queue: list[tuple[float, int, Trajectory | None]] = [(0.0, k, None) for k in range(len(candidates))]
    while queue:
        _, index, trajectory = heapq.heappop(queue)
        if trajectory is not None:
            return trajectory
        weight, stages = candidates[index]
        duration, trajectory = next(stages, (math.inf, None))
        if duration < to_beat:
            heapq.heappush(queue, (weight * duration, index, trajectory))
    return None


def _from_rest(task: TimingTask, line: Polyline, smoothing: Smoothing, may_be_noisy: bool) -> Stages:
    attempt = Attempt(task, line, smoothing)
    if may_be_noisy:
        yield attempt.lower_bound(), None
    if task.checker is not None:
        yield attempt.estimate(), None
        attempt.fit_parabolas(task.checker)
    yield attempt.estimate(), None
    if trajectory := attempt.finish():
        yield trajectory.duration, trajectory


def _from_moving(task: TimingTask, line: Polyline, smoothing: Smoothing) -> Stages:
    assert task.ramp is not None
    for rejoins_ahead in (True, False):
        failures = 0
        for joined, entry in lead_ins(line, task.ramp, task.limits, smoothing, rejoins_ahead):
            if len(joined.corners) < 2:  # it has stopped at the end of the path
                if stop := ramp_alone(task):
                    yield stop.duration, stop
                return
            attempt = Attempt(task, joined, smoothing, entry)
            if (estimate := attempt.estimate()) == math.inf:
                continue
            yield estimate, None
            if task.checker is not None:
                attempt.fit_parabolas(task.checker)
            if trajectory := attempt.finish():
                yield trajectory.duration, trajectory
                return
            if (failures := failures + 1) == _FAILED_LEADS:
                break
