"""How an arm that is already moving joins a path.

Its accelerations first ramp to zero. It then heads for a point straight ahead, no further than it needs to
slow down for the turn, and from there for the path.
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
from kinematics_core.validation import Array

_RAMP_STEP = 2e-4  # s: each ramp lasts a whole number of these, so that no two knots nearly meet
# A short segment's jerk is a difference of nearly equal positions, so it is kept clear of their rounding.
_JERK_RESOLUTION, _JERK_SHARE = 1e-9, 0.9995  # rad or m, and a share of the limit
_LEADS = (0.02, 0.1, 0.3, 0.6, 1.05, 1.5, 2.5, 5.0, 12.0)  # of the braking distance; torques may need more
_AHEAD = 0.85  # the cosine of the sharpest angle at which a side of the path still counts as straight ahead
_MERGE = 3.0  # of the arm's distance from the path: how far on it rejoins


@dataclass(frozen=True, eq=False)
class Ramp:
    """The knots, (k, n) each, from the start state to one with no acceleration. At rest there is one."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array


def ramp_from(q: Array, velocity: Array, acceleration: Array, jerk: Array) -> Ramp:
    """Return the motion in which each joint sheds its acceleration as fast as its jerk allows."""
    if not acceleration.any():
        return Ramp(np.zeros(1), q[None], velocity[None], acceleration[None])
    step = _RAMP_STEP * max(math.ceil(np.cbrt(_JERK_RESOLUTION / jerk.min()) / _RAMP_STEP), 1)
    lasts = step * np.maximum(np.ceil(np.abs(acceleration) / (_JERK_SHARE * jerk * step)), 1)
    times = np.unique(np.append(lasts, 0.0))[:, None]
    t = np.minimum(times, lasts)
    velocities = velocity + acceleration * t * (1 - t / (2 * lasts))
    positions = q + t * (velocity + acceleration * t * (1 / 2 - t / (6 * lasts))) + velocities * (times - t)
    return Ramp(times[:, 0], positions, velocities, acceleration * (1 - t / lasts))


def lead_ins(
    line: Polyline, ramp: Ramp, limits: TimingLimits, smoothing: Smoothing
) -> Iterator[tuple[Polyline, Entry | None]]:
    """Yield polylines from the end of the ramp to the end of the path, the most direct first."""
    velocity = ramp.velocities[-1]
    start = ramp.positions[-1] + velocity * smoothing.span / 2  # the average trails the motion by this much
    speed = float(np.linalg.norm(velocity))
    if speed < SAME_POINT:
        yield distinct(np.vstack([start, line.corners]), np.append(0.0, line.lengths), line.room), None
        return
    heading = velocity / speed
    braking = speed * float((np.abs(velocity) / smoothing.acceleration).max()) / 2
    for rejoins_ahead in (
        True,
        False,
    ):  # the way back to the first point is along lines that the arm has come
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
