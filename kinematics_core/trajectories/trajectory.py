"""Points in time, and the spline that a controller makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.trajectories._spline import extremes
from kinematics_core.trajectories.proof import PathChecker, first_contact
from kinematics_core.trajectories.report import Stretch, TimingRecord
from kinematics_core.trajectories.spline import Spline, hermite
from kinematics_core.validation import LARGEST, Array, as_array, as_floats, as_positive, check_choice
from kinematics_core.values import EqualByValue

QUANTITIES = ("position", "velocity", "acceleration", "jerk")
_ROUNDING = 1e-9  # rad or m, and its rates: a smaller step or excess is the arithmetic's own
_RATE_ROUNDING = 1e-6  # of a limit; the jerk of a short segment is a difference of nearly equal numbers


@dataclass(frozen=True)
class LimitViolation:
    """A joint's worst excess over one of its limits. As a string it is a sentence, with the remedy.

    Attributes:
        quantity: "position", "velocity", "acceleration" or "jerk".
        value: What the joint reaches. It is infinite where the quantity below changes in a step.
        time: When it does, in s.
    """

    joint: str
    quantity: str
    value: float
    limit: float
    time: float

    def __str__(self) -> str:
        where = f"at {self.time:.4g} s, and its limit is {self.limit:g}"
        if self.quantity == "position":
            return f"the trajectory takes {self.joint} to {self.value:.4g} {where}; keep it within its limits"
        if np.isinf(self.value):
            return (
                f"the {self.quantity} of {self.joint} is unbounded {where}; "
                "give every point velocities and accelerations, as time_path does"
            )
        return (
            f"the {self.quantity} of {self.joint} reaches {self.value:.4g} {where}; "
            "give the trajectory more time"
        )


@dataclass(frozen=True, eq=False)
class Trajectory(EqualByValue):
    """Points in time, joined as joint_trajectory_controller joins them. Do not write to its arrays.

    `time_path` and `Trajectory.from_points` make one.

    Attributes:
        times: (m,), in s, rising.
        positions: (m, n), in rad or m.
        velocities: (m, n), per second.
        accelerations: (m, n), per second squared.
        degree: Of the polynomials between the points: 5, or 3 if the points state no accelerations, or 1 if
            they state only positions. It is a tuple, with one for each segment, where the points differ.
            Rates that the points do not state hold the spline's own, as it leaves each point.
        timing: What `time_path` knew, for `rows`, `limited_by` and `slow_stretches`.
    """

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array
    degree: int | tuple[int, ...] = field(default=5, kw_only=True)
    timing: TimingRecord | None = field(default=None, kw_only=True, compare=False, repr=False)

    @classmethod
    def from_points(
        cls,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> "Trajectory":
        """Return the lines through `positions`, (m, n); cubics with velocities; quintics with both rates."""
        if velocities is None and accelerations is not None:
            raise InputError("the points have accelerations but no velocities; give both, or neither")
        positions = as_floats(positions, "positions")
        if positions.ndim != 2 or not positions.size:
            raise InputError(f"positions must have shape (points, joints), but has shape {positions.shape}")
        given = {"positions": positions, "velocities": velocities, "accelerations": accelerations}
        rows = [as_array(value, positions.shape, name) for name, value in given.items() if value is not None]
        states = np.zeros((3, *positions.shape))
        states[: len(rows)] = rows
        return cls._joining(times, states, np.full(len(positions), len(rows)))

    @classmethod
    def from_knots(cls, times: ArrayLike, knots: Sequence[ArrayLike] | Array) -> "Trajectory":
        """Return the trajectory through points that each have 1 to 3 rows: positions, then their rates.

        Each segment uses the rows that both of its ends have.
        """
        points = [as_floats(knot, "a knot") for knot in knots]
        if not points or any(
            point.ndim != 2 or not point.size or len(point) > 3 or point.shape[1] != points[0].shape[1]
            for point in points
        ):
            raise InputError("each knot must have 1 to 3 rows, and all the same number of joints")
        states = np.zeros((3, len(points), points[0].shape[1]))
        for index, point in enumerate(points):
            states[: len(point), index] = point
        return cls._joining(times, states, np.array([len(point) for point in points]))

    @classmethod
    def _joining(cls, times: ArrayLike, states: Array, stated: Any) -> "Trajectory":
        times = as_array(times, (len(stated),), "times").copy()
        if not (np.abs(states) <= LARGEST).all():
            raise InputError("the trajectory holds NaN, infinity or a value beyond 1e9; pass finite numbers")
        if (np.diff(times) < 1e-12).any() or times[-1] - times[0] > LARGEST:
            raise InputError("the trajectory's times must strictly rise, and span at most 1e9 s")
        degrees = 2 * np.minimum(stated[:-1], stated[1:]) - 1 if len(stated) > 1 else 2 * stated - 1
        degree = int(degrees[0]) if (degrees == degrees[0]).all() else tuple(degrees.tolist())
        trajectory = cls(times, states[0], states[1], states[2], degree=degree)
        for order in (1, 2):
            unstated = np.flatnonzero(stated[:-1] <= order)
            states[order, unstated] = trajectory._spline.within(unstated, np.zeros(len(unstated)), order)
        return trajectory

    @property
    def duration(self) -> float:
        """The time of the last point, in s."""
        return float(self.times[-1])

    @property
    def rows(self) -> Array:
        """(m,): where each point is on the path that was timed, as the index of a row plus a fraction."""
        return np.arange(len(self.times), dtype=np.float64) if self.timing is None else self.timing.rows

    @cached_property
    def limited_by(self) -> tuple[Stretch, ...]:
        """What keeps a result of `time_path` from being faster, stretch by stretch."""
        states = self.positions, self.velocities, self.accelerations
        return self.timing.stretches(self.times, states, False) if self.timing else ()

    @cached_property
    def slow_stretches(self) -> tuple[Stretch, ...]:
        """Each stretch where the tool is over 2 % slower than `max_speed`, the start and the end included."""
        states = self.positions, self.velocities, self.accelerations
        return self.timing.stretches(self.times, states, True) if self.timing else ()

    def at(self, t: ArrayLike) -> tuple[Array, Array, Array]:
        """Return the positions, velocities and accelerations at a time, each (n,), or at k times, (k, n).

        Before the first point and after the last, the arm stands at that point.
        """
        t = as_floats(t, "t")
        if np.isnan(t).any():
            raise InputError("t holds NaN; pass times in s")
        times = t.ravel()
        places = self._spline.place_at(times)
        states = np.array([self._spline.values(places, order) for order in range(3)])
        last = self.positions[-1], self.velocities[-1], self.accelerations[-1]
        states[:, times >= self.times[-1]] = np.array(last)[:, None]
        states[1:, (times < self.times[0]) | (times > self.times[-1])] = 0.0
        positions, velocities, accelerations = states.reshape(3, *t.shape, states.shape[-1])
        return positions, velocities, accelerations

    def position_range(self) -> tuple[Array, Array]:
        """Return each joint's least and greatest position over the whole curve, each (n,)."""
        least, greatest = extremes(self._spline.times, self._spline.pieces, 0)[0]
        return least, greatest

    def peak(self, quantity: str, *, spread_steps: bool = False) -> Array:
        """Return each joint's greatest "velocity", "acceleration" or "jerk" over the whole curve, unsigned.

        Lines change their velocity in steps, and cubics their acceleration. A step makes the higher
        derivatives infinite. With `spread_steps` it counts as spread over the segments beside it, which is
        about the least that a drive needs to pass through the points.
        """
        check_choice(quantity, QUANTITIES[1:], "quantity")
        return self._peak(QUANTITIES.index(quantity), spread_steps)[0]

    def limit_violation(
        self,
        joints: Chain | JointSet,
        *,
        position_slack: float = 0.0,
        rate_slack: float = 0.0,
        spread_steps: bool = False,
    ) -> LimitViolation | None:
        """Return a limit of position, velocity, acceleration or jerk that the curve passes, or None.

        A joint that starts beyond a position limit may come back, but go no further.

        Args:
            joints: Gives the limits, in the order of the trajectory's columns.
            position_slack: By how much a position may pass its limit, in rad or m.
            rate_slack: The share by which the rates may pass theirs, such as 0.05.
            spread_steps: As for `peak`.
        """
        if not isinstance(joints, Chain | JointSet) or joints.dof != self.positions.shape[1]:
            raise InputError(
                f"pass a Chain or a JointSet of the trajectory's {self.positions.shape[1]} joints"
            )
        slack = as_positive(position_slack, "position_slack", zero=True) + _ROUNDING
        share = 1 + as_positive(rate_slack, "rate_slack", zero=True) + _RATE_ROUNDING
        values, times = extremes(self._spline.times, self._spline.pieces, 0)
        for side, (sign, limits) in enumerate([(-1, joints.lower), (1, joints.upper)]):
            excess = sign * values[side] - np.maximum(sign * limits, sign * self.positions[0])
            if not excess[j := int(excess.argmax())] <= slack:
                found = float(values[side, j]), float(limits[j]), float(times[side, j])
                return LimitViolation(joints.joint_names[j], "position", *found)
        for order, limits in enumerate((joints.max_velocity, joints.max_acceleration, joints.max_jerk), 1):
            peaks, times = self._peak(order, spread_steps)
            if len(over := np.flatnonzero(~(peaks <= share * limits))):
                j = int(over[(peaks[over] / limits[over]).argmax()])
                found = float(peaks[j]), float(limits[j]), float(times[j])
                return LimitViolation(joints.joint_names[j], QUANTITIES[order], *found)
        return None

    def first_collision(
        self, checker: PathChecker, after: float = 0.0, *, leaving: bool = True, stop: Event | None = None
    ) -> float | None:
        """Return the time up to which the curve is free, from the time `after`; None if all the rest is.

        The answer is proved, not sampled. `leaving` and `stop` are those of `Checker.first_contact_along`.
        """
        contact = self.first_contact(checker, after, leaving=leaving, stop=stop)
        return contact[0] if contact else None

    def first_contact(
        self, checker: PathChecker, after: float = 0.0, *, leaving: bool = True, stop: Event | None = None
    ) -> tuple[float, tuple[str, str]] | None:
        """Return the time of `first_collision` together with the pair that touches then, or None."""
        if not hasattr(checker, "first_contact_along"):
            raise InputError(f"checker must be a Checker, as scene.checker() gives, but is {checker!r:.80}")
        contact = first_contact(self._spline, checker, float(as_array(after, (), "after")), leaving, stop)
        return contact and (min(contact[0], self.duration), contact[1])

    @cached_property
    def _spline(self) -> Spline:
        arrays = self.times, self.positions, self.velocities, self.accelerations
        times, positions, velocities, accelerations = (as_floats(array, "a point") for array in arrays)
        if not all(np.isfinite(array).all() for array in arrays) or (np.diff(times) <= 0).any():
            raise InputError("the trajectory needs finite values and times that strictly rise")
        return hermite(times, positions, velocities, accelerations, np.asarray(self.degree))

    def _peak(self, order: int, spread_steps: bool) -> tuple[Array, Array]:
        """Return each joint's peak of a derivative, and its time."""
        values, times = extremes(self._spline.times, self._spline.pieces, order)
        values = np.abs(values)
        if order > 1 and self.degree != 5 and len(self.times) > 1:
            rates = self._spread_steps(order) if spread_steps else self._sudden_steps(order)
            values = np.vstack([values, rates.max(axis=0)])
            times = np.vstack([times, self.times[np.minimum(rates.argmax(axis=0), len(self.times) - 1)]])
        rows, columns = values.argmax(axis=0), np.arange(values.shape[1])
        return values[rows, columns], times[rows, columns]

    def _sudden_steps(self, order: int) -> Array:
        return np.where(sum(self._steps(lower) for lower in range(1, order)) > _ROUNDING, np.inf, 0.0)

    def _spread_steps(self, order: int) -> Array:
        """Return a derivative at each point as a divided difference, from rest and to rest."""
        times = np.pad(self.times, 1, mode="edge")
        spans = (times[2:] - times[:-2])[:, None] / 2
        if order == 2 or self.degree != 1:
            return np.asarray(self._steps(order - 1) / spans)
        slopes = np.diff(self.positions, axis=0) / np.diff(self.times)[:, None]
        accelerations = np.diff(np.pad(slopes, ((1, 1), (0, 0))), axis=0) / spans
        times = np.pad(times, 1, mode="edge")
        changes = np.diff(np.pad(accelerations, ((1, 1), (0, 0))), axis=0)
        return np.asarray(3 * np.abs(changes) / (times[3:] - times[:-3])[:, None])

    def _steps(self, order: int) -> Array:
        """Return how much a derivative jumps at each point. A rate that an end does not state is 0 there."""
        segments = np.arange(len(self.times) - 1)
        leaving, arriving = (
            self._spline.within(segments, np.full(len(segments), u), order) for u in (0.0, 1.0)
        )
        stated = np.broadcast_to(self.degree, len(segments)) > 2 * order
        before, beyond = leaving[:1] * stated[0], arriving[-1:] * stated[-1]
        return np.asarray(np.abs(np.vstack([leaving, beyond]) - np.vstack([before, arriving])))
