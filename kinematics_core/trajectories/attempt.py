"""One way to time a path: a polyline, how far each of its corners is rounded, and a smoothing."""

import math
from dataclasses import dataclass
from threading import Event

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.trajectories._curve import BlendedCurve
from kinematics_core.trajectories.limits import PathCollisionError, TimingLimits, describe_place
from kinematics_core.trajectories.moving_start import Ramp
from kinematics_core.trajectories.parameterisation import (
    Entry,
    Profile,
    control_points,
    drift_holds,
    fastest_profile,
    knots_of,
    least_period,
)
from kinematics_core.trajectories.polylines import SAME_POINT, Polyline
from kinematics_core.trajectories.proof import PathChecker
from kinematics_core.trajectories.report import TimingRecord
from kinematics_core.trajectories.smoothing import LONGEST_DURATION, Smoothing, whole_nanoseconds
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array

_CHORD_ERROR = 1e-3  # rad or m, on the chords by which a parabola is tried; smaller ones are not tried alone
_HALVINGS = 3  # in the search for the largest free parabola
_LEAST_ROUNDING = 2e-7  # rad or m; a corner this sharp is as free as its sides
_FIRST_SHRINK, _LATER_SHRINK = 0.6, 0.25
_RETIMINGS = 5  # of a motion from a moving start, which can't be slowed as a whole
_MARGIN = 0.998  # of the limits, which such a motion keeps in hand


class TooManyPointsError(Exception):
    """A motion of this duration needs a longer period. It never leaves `time_path`."""

    def __init__(self, duration: float) -> None:
        self.duration = duration


@dataclass(eq=False)
class TimingTask:
    """What all attempts on a path share. `contact` is the last collision that made one of them fail."""

    q: Array
    lengths: Array
    limits: TimingLimits
    ramp: Ramp | None  # None from rest
    checker: PathChecker | None
    stop: Event | None
    max_points: int
    contact: tuple[tuple[str, str], float] | None = None
    path_is_free: bool = False

    def note_contact(self, pair: tuple[str, str], row: float) -> None:
        """Raise an error if the caller has stopped the work, or if the path itself is to blame."""
        assert self.checker is not None
        self.contact = pair, row
        found = None if self.path_is_free else self.checker.first_contact_along(self.q, stop=self.stop)
        if self.stop is not None and self.stop.is_set():
            raise InputError("the timing was stopped before a trajectory was proved free")
        if found:
            raise collision_error("the path collides", found[1], found[0], "plan a free one")
        self.path_is_free = True


def collision_error(what: str, pair: tuple[str, str], row: float, remedy: str) -> PathCollisionError:
    who = " and ".join(map(str, pair)) if isinstance(pair, tuple) else str(pair)
    return PathCollisionError(f"{what} {describe_place(row)}, where {who} touch; {remedy}", pair, row)


class Attempt:
    """Call `estimate` for a lower bound on the duration, and then `finish` if that is promising."""

    def __init__(self, task: TimingTask, line: Polyline, smoothing: Smoothing, entry: Entry | None = None):
        self.task, self.line, self.smoothing, self.entry = task, line, smoothing, entry
        self._acceleration = math.hypot(*smoothing.acceleration.tolist())
        self._most_drift = self._acceleration * smoothing.half_variance
        # The room is shared between the parabolas and the average's drift from them, which gets the rest.
        rounding = line.room - min(line.room / 2, self._most_drift)
        self._rounding = np.full(len(line.corners), rounding)
        if entry:  # the first corner is off the path anyway
            self._rounding[1] = np.inf
        self._curve = BlendedCurve(line.corners, self._rounding)
        self._drift = np.full(len(line.corners), np.inf)
        if line.room < 2 * self._most_drift:
            bounded = np.isfinite(self._rounding)
            self._rounding[bounded] = used = (self._curve.reaches * self._curve.turns / 4)[bounded].max()
            self._drift[bounded] = line.room - used
        self._share = _MARGIN if task.ramp is not None else 1.0
        self._profile: Profile | None = None

    def lower_bound(self) -> float:
        """Return a bound that needs no grid, and that rules out following noise."""
        return self._curve.least_time(self.task.limits.velocity, self._acceleration)

    def estimate(self) -> float:
        """Return the duration before drift and collisions are seen to; infinity if there is no motion."""
        self._profile = self._profile or self._fastest(None)
        return self._profile.duration + self.smoothing.span if self._profile else math.inf

    def finish(self) -> Trajectory | None:
        """Return the trajectory, with corners as much tighter as it takes to prove it free; or None."""
        checker = self.task.checker
        shrunk = np.zeros(len(self._rounding), dtype=bool)
        while timed := self._within_limits():
            trajectory, places = timed
            contact = checker and trajectory.first_contact(checker, stop=self.task.stop)
            if not contact:
                return trajectory
            self.task.note_contact(
                contact[1], float(np.interp(contact[0], trajectory.times, trajectory.rows))
            )
            curve, span = self._curve, self.smoothing.span / 2 + 2 * self.smoothing.period
            first, last = np.interp([contact[0] - span, contact[0] + span], trajectory.times, places)
            sizes = curve.reaches * curve.turns / 4
            drifts = np.minimum(self._drift, self._most_drift)
            near = (curve.places + curve.reaches >= first) & (curve.places - curve.reaches <= last)
            near &= (sizes > 0) & (np.maximum(sizes, drifts) > _LEAST_ROUNDING)
            if not near.any():
                break
            targets = np.where(shrunk, _LATER_SHRINK, _FIRST_SHRINK) * np.maximum(sizes, drifts)
            self._drift[near] = np.minimum(drifts, targets)[near]
            self._round(
                np.minimum(self._rounding, np.where(near, targets, np.where(sizes > 0, sizes, np.inf)))
            )
            shrunk |= near
        return None

    def _round(self, rounding: Array) -> None:
        self._rounding, self._profile = rounding, None
        self._curve = BlendedCurve(self.line.corners, rounding)

    def _fastest(self, holds: tuple[Array, Array, Array] | None) -> Profile | None:
        profile = fastest_profile(
            self._curve, self.task.limits, self.smoothing, holds, self.entry, self._share
        )
        return profile if profile and profile.duration <= LONGEST_DURATION else None

    def fit_parabolas(self, checker: PathChecker) -> None:
        """Shrink each large parabola until it is free by itself, which costs less than timing it again."""
        for corner in np.flatnonzero(self._curve.reaches * self._curve.turns / 4 > _CHORD_ERROR).tolist():
            reach, turn = self._curve.reaches[corner], self._curve.turns[corner]
            free, blocked = (1.0, 1.0) if self._is_free(checker, corner, reach) else (0.0, 1.0)
            while blocked - free > blocked / 2**_HALVINGS and blocked * reach * turn / 4 > _CHORD_ERROR:
                middle = (free + blocked) / 2
                free, blocked = (
                    (middle, blocked) if self._is_free(checker, corner, middle * reach) else (free, middle)
                )
            size = (free or blocked) * reach * turn / 4
            self._rounding[corner] = size if free == 1 else max(size - self._most_drift / 2, size / 2)
            if free < 1:
                self._round(self._rounding)

    def _is_free(self, checker: PathChecker, corner: int, reach: float) -> bool:
        before, point, beyond = self.line.corners[corner - 1 : corner + 2]
        sides = np.array([before - point, beyond - point])
        sides *= reach / np.diff(self._curve.places[corner - 1 : corner + 2])[:, None]
        bulge = np.abs(sides[0] + sides[1]) / 4  # from the parabola's one chord
        count = math.ceil(math.sqrt(bulge.max() / _CHORD_ERROR)) + 1
        u = np.arange(count + 1)[:, None] / count
        rows = point + (1 - u) ** 2 * sides[0] + u**2 * sides[1]
        deviation = np.tile(bulge / count**2, (count, 1))
        return (
            checker.first_contact_along(rows, deviation=deviation, leaving=False, stop=self.task.stop) is None
        )

    def _within_limits(self) -> tuple[Trajectory, Array] | None:
        """Return the trajectory, and where on the curve each of its points is."""
        task, smoothing = self.task, self.smoothing
        velocity = np.zeros(task.q.shape[1]) if task.ramp is None else task.ramp.velocities[-1]
        for _ in range(_RETIMINGS):
            profile = self._profile or self._fastest(None)
            if profile and (
                holds := drift_holds(self._curve, smoothing, self._drift, profile, task.limits.jerk)
            ):
                profile = self._fastest(holds)
            if profile is None:
                return None
            if (profile.duration + smoothing.span) / smoothing.period + 3 + len(velocity) > task.max_points:
                raise TooManyPointsError(profile.duration + smoothing.span)
            control, places = control_points(self._curve, profile, smoothing, velocity)
            # The grid that timed the curve may have missed a peak; the spline's own bounds can't.
            excess = least_period(control, task.limits, self._braking_periods()) / smoothing.period
            if not excess * profile.duration <= LONGEST_DURATION:
                return None
            if task.ramp is None or excess <= 1 + 1e-8:
                slower = 1.0 if excess <= 1 + 1e-8 else excess
                return self._trajectory(control, places, whole_nanoseconds(slower * smoothing.period))
            self._share, self._profile = self._share * _MARGIN / excess, None
        return None

    def _braking_periods(self) -> int:
        """Return for how long an arm that starts at or above its limits on speed may stay so."""
        ramp, limits = self.task.ramp, self.task.limits
        if ramp is None or self.entry is None:
            return 0
        use = float((np.abs(ramp.velocities[-1]) / limits.velocity).max())
        if limits.limits_speed:
            use = max(
                use, limits.tool_speeds(ramp.positions, ramp.velocities)[-1] / limits.max_speed / _MARGIN
            )
        if use <= 1 + 1e-9:
            return 0
        braking = 2 * self.entry.braking_length / self.entry.speed * (1 - _MARGIN * self._share / use)
        return math.ceil(braking / self.smoothing.period) + self.smoothing.window + 3

    def _trajectory(self, control: Array, places: Array, period: float) -> tuple[Trajectory, Array] | None:
        task, ramp = self.task, self.task.ramp
        times: Array = np.arange(len(places), dtype=np.float64) * period
        states = knots_of(control, period)
        if ramp is not None:
            times = np.append(ramp.times, ramp.times[-1] + times[1:])
            before = ramp.positions, ramp.velocities, ramp.accelerations
            first, second, third = (np.vstack([a, b[1:]]) for a, b in zip(before, states, strict=True))
            states, places = (first, second, third), np.pad(places, (len(ramp.times) - 1, 0), mode="edge")
        lengths = np.interp(places, self._curve.places, self.line.lengths)
        record = TimingRecord(
            task.limits,
            self.smoothing.acceleration,
            lengths,
            task.lengths,
            self.smoothing.window + self.smoothing.along - 1,
        )
        trajectory = Trajectory(times, *states, timing=record)
        # From rest, the spline stays within the convex hull of the path.
        return (trajectory, places) if ramp is None or _keeps_positions(task, trajectory) else None


def ramp_alone(task: TimingTask) -> Trajectory | None:
    """Return the ramp as a trajectory, if it keeps the position limits and is free."""
    ramp = task.ramp
    assert ramp is not None
    trajectory = Trajectory(ramp.times, ramp.positions, ramp.velocities, ramp.accelerations)
    if task.checker is not None and (contact := trajectory.first_contact(task.checker, stop=task.stop)):
        task.note_contact(contact[1], 0.0)
        return None
    return trajectory if _keeps_positions(task, trajectory) else None


def _keeps_positions(task: TimingTask, trajectory: Trajectory) -> bool:
    (least, greatest), joints = trajectory.position_range(), task.limits.joints
    lower, upper = np.minimum(joints.lower, task.q.min(axis=0)), np.maximum(joints.upper, task.q.max(axis=0))
    return bool((least >= lower - SAME_POINT).all() and (greatest <= upper + SAME_POINT).all())
