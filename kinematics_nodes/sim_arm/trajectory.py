"""Sample a trajectory as joint_trajectory_controller does. This file needs no ROS."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from kinematics_core.validation import Array

# Hermite bases. Row k weighs s^k; the columns are the start's position, velocity and acceleration, as
# far as they are given, and then the end's.
_BASES = {
    1: np.array([[1, 0], [-1, 1]]),
    2: np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]]),
    3: np.array(
        [
            [1, 0, 0, 0, 0, 0],
            [0, 1, 0, 0, 0, 0],
            [0, 0, 0.5, 0, 0, 0],
            [-10, -6, -1.5, 10, -4, 0.5],
            [15, 8, 1.5, -15, 7, -1],
            [-6, -3, -0.5, 6, -3, 0.5],
        ]
    ),
}


@dataclass(frozen=True)
class Schedule:
    """Knots in time. Each has a row of positions, then perhaps one of velocities, then of accelerations.

    A knot that has accelerations but no velocities has NaN for those.
    """

    times: list[float]
    knots: list[Array]

    def state(self, time: float) -> Array:
        """Return the positions, velocities and accelerations at `time`, as three rows."""
        end = max(1, bisect_right(self.times, time))
        if end == len(self.times):
            return np.outer([1.0, 0.0, 0.0], self.knots[-1][0])
        rows = min(len(self.knots[end - 1]), len(self.knots[end]))
        ends = np.array([self.knots[end - 1][:rows], self.knots[end][:rows]])
        if np.isnan(ends).any():
            if rows == 3:  # the real controller has no case for this, and leaves its output at zero
                return np.zeros((3, ends.shape[2]))
            rows, ends = 1, ends[:, :1]
        duration = self.times[end] - self.times[end - 1]
        ends = (ends * duration ** np.arange(rows)[:, None]).reshape(2 * rows, -1)
        s = max(0.0, time - self.times[end - 1]) / duration
        powers = [
            [math.perm(k, d) * s ** max(0, k - d) / duration**d for k in range(2 * rows)] for d in range(3)
        ]
        return np.asarray(powers @ _BASES[rows] @ ends)


@dataclass(frozen=True)
class Request:
    """A checked message, which waits for the controller's next cycle."""

    start: float | None  # None for a zero stamp
    offsets: list[float]
    knots: list[Array]

    def from_state(self, state: Array, now: float) -> Schedule:
        """Return the motion that leads in from `state`, which is positions over velocities."""
        times = [(now if self.start is None else self.start) + offset for offset in self.offsets]
        if times[0] <= now:
            return Schedule(times, self.knots)
        return Schedule([now, *times], [np.vstack([state, np.zeros_like(state[0])]), *self.knots])

    def from_trajectory(self, old: Schedule, cursor: float, now: float, scaling: float) -> Schedule:
        """Return the motion that goes on along `old`, from its time `cursor`, until this one starts."""
        wait = 0.0 if self.start is None else max(0.0, self.start - now) * scaling
        passed = sorted({cursor, cursor + wait, *(t for t in old.times if cursor < t < cursor + wait)})
        passed = [time for time in passed if time - cursor < wait + self.offsets[0]]
        times = [*(time - cursor for time in passed), *(wait + offset for offset in self.offsets)]
        return Schedule([now + time for time in times], [*map(old.state, passed), *self.knots])
