"""Sample a trajectory as joint_trajectory_controller does. This file needs no ROS."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from kinematics_core import Trajectory
from kinematics_core.validation import Array


@dataclass(frozen=True)
class Schedule:
    """Knots in time. Each has a row of positions, then perhaps one of velocities, then of accelerations.

    A knot that has accelerations but no velocities has NaN for those.
    """

    times: list[float]
    knots: list[Array]
    # Made as they are reached, since a stream replaces a trajectory long before its end.
    _segments: dict[int, Trajectory] = field(default_factory=dict)

    def state(self, time: float) -> Array:
        """Return the positions, velocities and accelerations at `time`, as three rows."""
        end = max(1, bisect_right(self.times, time))
        if end == len(self.times):
            return np.outer([1.0, 0.0, 0.0], self.knots[-1][0])
        if end not in self._segments:
            self._segments[end] = self._segment(end)
        return np.array(self._segments[end].at(time - self.times[end - 1]))

    def _segment(self, end: int) -> Trajectory:
        rows = min(len(self.knots[end - 1]), len(self.knots[end]))
        ends = np.array([self.knots[end - 1][:rows], self.knots[end][:rows]])
        if np.isnan(ends).any():
            # With accelerations at both ends the real controller has no case, and leaves its output at zero.
            ends = ends[:, :1] * (rows < 3)
        return Trajectory.from_knots([0.0, max(self.times[end] - self.times[end - 1], 1e-9)], ends)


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
