"""What limits a timed motion where."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kinematics_core.trajectories.limits import TimingLimits, describe_place
from kinematics_core.validation import Array

SLOW = 0.98  # of the speed that was asked for; below it a stretch is listed as slow
_BINDING = 0.9  # of a limit; a joint that uses less is not what holds the motion back
_NO_JOINT = ("tool speed", "tolerance")


@dataclass(frozen=True)
class Stretch:
    """A part of a trajectory, and the limit that keeps it from being faster. As a string it is a sentence.

    Attributes:
        start: In s, as `end` is.
        start_row: Where it starts, as the index of a row of the path plus a fraction; `end_row` likewise.
        limit: "velocity", "acceleration", "jerk", "torque", "tool speed", or "tolerance" where the arm
            slows to keep near the path, or clear of an obstacle.
        joint: The joint whose limit that is, or None.
        least_speed: The tool's, in m/s; None if no tool speed was asked for.
    """

    start: float
    end: float
    start_row: float
    end_row: float
    limit: str
    joint: str | None
    least_speed: float | None

    def __str__(self) -> str:
        cause = f"the {self.limit}" + (f" of {self.joint}" if self.joint else "")
        speed = "" if self.least_speed is None else f"; the tool's least speed is {self.least_speed:.3g} m/s"
        return (
            f"from {self.start:.3f} to {self.end:.3f} s, starting {describe_place(self.start_row)}, "
            f"{cause} limits the motion{speed}"
        )


@dataclass(frozen=True, eq=False)
class TimingRecord:
    """What `time_path` keeps with a trajectory, from which its stretches are found when they are asked for.

    Attributes:
        acceleration: The share of the limit on acceleration that the one on jerk left to each joint.
        lengths: How far along the path each point of the trajectory is.
        row_lengths: The same for each row of the path.
        window: The periods over which the motion was averaged.
    """

    limits: TimingLimits
    acceleration: Array
    lengths: Array
    row_lengths: Array
    window: int

    @property
    def rows(self) -> Array:
        return np.asarray(np.interp(self.lengths, self.row_lengths, np.arange(len(self.row_lengths))))

    def stretches(
        self, times: Array, states: tuple[Array, Array, Array], only_slow: bool
    ) -> tuple[Stretch, ...]:
        """Return a stretch for each run of periods with one cause, or for each run of slow ones."""
        if len(times) < 2 or (only_slow and not self.limits.limits_speed):
            return ()
        speeds = self.limits.tool_speeds(*states[:2]) if self.limits.limits_speed else None
        names, causes = self._causes(times, states, speeds)
        runs = causes
        if only_slow and speeds is not None:
            runs = np.minimum(speeds[:-1], speeds[1:]) < SLOW * self.limits.max_speed
        edges, rows, found = np.flatnonzero(np.diff(runs, prepend=-1, append=-1)), self.rows, []
        for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
            if only_slow and not runs[first]:
                continue
            counts = np.bincount(causes[first:last], minlength=len(names))
            counts[0] *= not only_slow  # the speed that was asked for is no reason to be below it
            limit, joint = names[int(counts.argmax()) if counts.any() else -1]
            least = None if speeds is None else float(speeds[first : last + 1].min())
            ends = (float(values[index]) for values in (times, rows) for index in (first, last))
            found.append(Stretch(*ends, limit, joint, least))  # type: ignore[call-arg, arg-type]
        return tuple(found)

    def _causes(
        self, times: Array, states: tuple[Array, Array, Array], speeds: Array | None
    ) -> tuple[list[tuple[str, str | None]], Any]:
        """Return the names of the limits, and for each period the index of the one that it uses most."""
        limits, (q, velocities, accelerations) = self.limits, states
        joints = limits.joints.joint_names
        names: list[tuple[str, str | None]] = [(_NO_JOINT[0], None), *(("velocity", name) for name in joints)]
        for name, usable, stated in zip(joints, self.acceleration, limits.acceleration, strict=True):
            names.append(("acceleration" if usable > _BINDING * stated else "jerk", name))
        uses = [
            np.zeros((len(q), 1)) if speeds is None else speeds[:, None] / limits.max_speed,
            np.abs(velocities) / limits.velocity,
            np.abs(accelerations) / self.acceleration,
        ]
        if limits.effort is not None:
            holding, moving = limits.holding_torques(q), limits.inertial_torques(*states)
            uses.append(np.abs(moving) / np.maximum(limits.effort - np.sign(moving) * holding, 1e-12))
            names += [("torque", name) for name in joints]
        use = np.hstack(uses)
        use = np.maximum(use[:-1], use[1:])
        if self.window > 1:  # the average ramps at half the limit, unless the acceleration reverses
            jerks = np.abs(np.diff(accelerations, axis=0)) / np.diff(times)[:, None]
            use = np.hstack([use, np.minimum(2 * jerks / limits.jerk, _BINDING)])
            names += [("jerk", name) for name in joints]
        causes = np.where(use.max(axis=1) >= _BINDING, use.argmax(axis=1), len(names))
        # A slow motion reaches its speed within a window, so its acceleration never shows the limit.
        ends = np.minimum(np.arange(len(use)), np.arange(len(use))[::-1]) <= self.window + 2
        rates = slice(1 + len(joints), 1 + 2 * len(joints))
        causes = np.where(ends & (causes == len(names)), rates.start + use[:, rates].argmax(axis=1), causes)
        # The spline itself takes a period or two to go from one limit to the next.
        bound = np.flatnonzero(causes < len(names))
        if len(bound):
            nearest = bound[
                np.rint(np.interp(np.arange(len(causes)), bound, np.arange(len(bound)))).astype(int)
            ]
            causes = np.where(np.abs(nearest - np.arange(len(causes))) <= 2, causes[nearest], causes)
        return [*names, (_NO_JOINT[1], None)], causes
