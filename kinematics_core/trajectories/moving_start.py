"""How an arm that is already moving joins a path.

Its accelerations first ramp to zero. It then heads for a point straight ahead, no further than it needs to
slow down for the turn, and from there for the path. Where there is no room for that, each joint stops as
quickly as it can, and the arm starts again from rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kinematics_core.trajectories._curve import path_lengths
from kinematics_core.trajectories.limits import TimingLimits
from kinematics_core.trajectories.parameterisation import Entry
from kinematics_core.trajectories.polylines import SAME_POINT, Polyline, distinct
from kinematics_core.trajectories.smoothing import Smoothing
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array

_RAMP_STEP = 2e-4  # s: each ramp lasts a whole number of these, so that no two knots nearly meet
# A short segment's jerk is a difference of nearly equal positions, so it is kept clear of their rounding.
_JERK_RESOLUTION, _JERK_SHARE = 1e-9, 0.9995  # rad or m, and a share of the limit
_LEADS = (0.02, 0.1, 0.3, 0.6, 1.05, 1.5, 2.5, 5.0, 12.0)  # of the braking distance; torques may need more
_BRAKING_SHARES = (
    1.0,
    0.7,
    0.5,
    0.35,
    0.25,
    0.15,
    0.1,
    0.05,
    0.02,
)  # of the accelerations, to suit the torques
_TORQUE_SAMPLES = 200
_AHEAD = 0.85  # the cosine of the sharpest angle at which a side of the path still counts as straight ahead
_MERGE = 3.0  # of the arm's distance from the path: how far on it rejoins

Knots = tuple[list[int], list[float]]  # of a joint's acceleration: when, in steps, and its values


@dataclass(frozen=True, eq=False)
class Ramp:
    """The knots, (k, n) each, from the start state to one with no acceleration."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array


def ramps(q: Array, velocity: Array, acceleration: Array, limits: TimingLimits) -> Iterator[Ramp]:
    """Yield the ramp to no acceleration, and then the quickest stop, each if it keeps the torques."""
    jerk = _JERK_SHARE * limits.jerk
    step = _RAMP_STEP * max(math.ceil(np.cbrt(_JERK_RESOLUTION / jerk.min()) / _RAMP_STEP), 1)
    lasts = np.where(acceleration, np.maximum(np.ceil(np.abs(acceleration) / (jerk * step)), 1), 0)
    coast = _integrated(
        q, velocity, step, [([0, n], [a, 0.0]) for n, a in zip(lasts, acceleration, strict=True)]
    )
    if _keeps_torques(coast, limits):
        yield coast
    for share in _BRAKING_SHARES:
        joints = zip(velocity, acceleration, share * limits.acceleration, jerk, strict=True)
        stop = _integrated(q, velocity, step, [_braking(*joint, step) for joint in joints])
        stop.velocities[-1] = 0.0
        if _keeps_torques(stop, limits):
            yield stop
            return


def _braking(velocity: float, acceleration: float, most: float, jerk: float, step: float) -> Knots:
    """Return the knots of one joint's acceleration, for the quickest stop that takes whole steps."""
    sign = -math.copysign(1.0, velocity + acceleration * abs(acceleration) / (2 * jerk))
    needed, start = -sign * velocity, sign * acceleration  # so that it speeds up by `needed`
    peak = most if math.isinf(jerk) else min(most, math.sqrt(max(jerk * needed + start**2 / 2, 0.0)))
    rise, fall = (max(math.ceil(change / (jerk * step)), 1) for change in (abs(peak - start), peak))
    while True:
        left = needed / step - start * rise / 2
        hold = max(math.ceil(abs(left) / most - (rise + fall) / 2), 0)
        peak = left / ((rise + fall) / 2 + hold)
        if abs(peak - start) > jerk * step * rise:
            rise += 1
        elif abs(peak) > jerk * step * fall:
            fall += 1
        else:
            return [0, rise, rise + hold, rise + hold + fall], [acceleration, sign * peak, sign * peak, 0.0]


def _integrated(q: Array, velocity: Array, step: float, joints: list[Knots]) -> Ramp:
    """Return the motion in which each joint's acceleration is linear between its knots."""
    steps = np.unique(np.concatenate([knots for knots, _ in joints]))
    a, h = np.column_stack([np.interp(steps, *joint) for joint in joints]), step * np.diff(steps)[:, None]
    v = np.vstack([velocity, h * (a[:-1] + a[1:]) / 2]).cumsum(axis=0)
    positions = np.vstack([q, h * (v[:-1] + h * (a[:-1] / 3 + a[1:] / 6))]).cumsum(axis=0)
    return Ramp(step * steps, positions, v, a)


def _keeps_torques(ramp: Ramp, limits: TimingLimits) -> bool:
    if limits.effort is None:
        return True
    motion = Trajectory(ramp.times, ramp.positions, ramp.velocities, ramp.accelerations)
    q, *rates = motion.at(np.union1d(ramp.times, np.linspace(0.0, motion.duration, _TORQUE_SAMPLES)))
    torques = np.abs(limits.holding_torques(q) + limits.inertial_torques(q, *rates))
    return bool((torques <= np.maximum(limits.effort, torques[0])).all())


def lead_ins(
    line: Polyline, ramp: Ramp, limits: TimingLimits, smoothing: Smoothing, rejoins_ahead: bool
) -> Iterator[tuple[Polyline, Entry | None]]:
    """Yield polylines from the end of the ramp to the end of the path, the most direct first.

    They join the path ahead of the arm, or else at its first point, by the way that the arm has come.
    """
    velocity = ramp.velocities[-1]
    start = ramp.positions[-1] + velocity * smoothing.span / 2  # the average trails the motion by this much
    speed = float(np.linalg.norm(velocity))
    if speed < SAME_POINT:
        rest = line.corners, line.lengths
        if rejoins_ahead and (away := math.dist(start, line.corners[0])) > SAME_POINT:
            rest = _ahead(line, start, (start - line.corners[0]) / away, 0.0)
        yield distinct(np.vstack([start, rest[0]]), np.append(0.0, rest[1]), line.room), None
        return
    heading = velocity / speed
    braking = speed * float((np.abs(velocity) / smoothing.acceleration).max()) / 2
    for share in _LEADS:
        lead = max(share * braking, 100 * SAME_POINT)
        point = start + lead * heading
        rest = _ahead(line, point, heading, lead) if rejoins_ahead else (line.corners, line.lengths)
        joined = distinct(np.vstack([start, point, rest[0]]), np.append([0.0, 0.0], rest[1]), line.room)
        yield joined, Entry(speed, max(lead, 1.2 * braking))


def _ahead(line: Polyline, point: Array, heading: Array, lead: float) -> tuple[Array, Array]:
    """Return the rest of the path, from where an arm at `point` joins it. No sharp corner is left out."""
    corners, lengths = line.corners, line.lengths
    if len(corners) == 1:
        return corners, lengths
    sides = np.diff(corners, axis=0)
    sizes = np.diff(path_lengths(corners))
    passed = ((corners[1:] - point) @ heading < lead) & (sides @ heading > _AHEAD * sizes)
    passed[:-1] &= sides[1:] @ heading > _AHEAD * sizes[1:]
    side = int(np.append(passed[:-1], False).argmin())
    along = max(float((point - corners[side]) @ sides[side]) / sizes[side], 0.0)
    away = math.dist(point, corners[side] + along / sizes[side] * sides[side])
    share = (along + _MERGE * away) / sizes[side]
    if share >= 1 or away < line.room / 4:
        return corners[side + 1 :], lengths[side + 1 :]
    joint = corners[side] + share * sides[side], lengths[side] + share * (lengths[side + 1] - lengths[side])
    return np.vstack([joint[0], corners[side + 1 :]]), np.append(joint[1], lengths[side + 1 :])
