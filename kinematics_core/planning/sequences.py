"""Moves as an industrial controller runs them: each at a pace of its own, and blended into the next.

A move's pace is the time that it would have taken to each point at its full speed. The pace is timed as one
more joint, whose speed is at most 1. So a move follows a trapezoid, and slows only where a real joint would
pass a limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Joint, Link
from kinematics_core.model.joint_set import JointSet
from kinematics_core.trajectories.timing import time_path
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array

_PACE = "<pace>"
_STILL = 1e-9  # s of pace; a shorter step is a repeated point
_STEP = 0.01  # rad or m between the points of a blended move
_FEWEST_STEPS = 32  # of a blend, and of a move in which its sphere is looked for


@dataclass(frozen=True, eq=False)
class Leg:
    """One move of a sequence.

    Attributes:
        q: (m, n), joint positions along it.
        pace: (m,), in s from 0, strictly rising.
        ramp: The least time from rest to full speed, in s.
        blend: Within this many metres of where the move ends, the tip merges into the next move.
    """

    q: Array
    pace: Array
    ramp: float
    blend: float = 0.0

    @staticmethod
    def in_joints(q: Array, velocity: Array, acceleration: Array) -> "Leg":
        """Return the move along `q`, (m, n), in which no joint passes these limits, each (n,)."""
        steps = np.abs(np.diff(q, axis=0)) / velocity
        # On a curve the slowest joint changes, and the largest step would put a corner in the pace there.
        times = np.linalg.norm(steps, np.inf if len(q) <= 2 else 2, axis=1)
        shares = (steps / np.maximum(times, _STILL)[:, None]).max(axis=0, initial=_STILL)
        return _leg(q, times, float((shares * velocity / acceleration).max()))

    @staticmethod
    def of_the_tip(chain: Chain, q: Array, speed: float, turn_rate: float, acceleration: float) -> "Leg":
        """Return the move along `q` in which the tip keeps to these limits, in m/s, rad/s and m/s²."""
        T = chain.fk(q)
        distances = np.linalg.norm(np.diff(T[:, :3, 3], axis=0), axis=1)
        chords = np.linalg.norm(np.diff(T[:, :3, :3], axis=0), axis=(1, 2)) / math.sqrt(8)
        angles = 2 * np.arcsin(np.minimum(chords, 1.0))
        return _leg(q, np.maximum(distances / speed, angles / turn_rate), speed / acceleration)

    def _at(self, pace: Array) -> Array:
        """Return the positions, with the pace as a last column."""
        slopes = np.gradient(self.q, self.pace, axis=0, edge_order=2 if len(self.q) > 2 else 1)
        return np.column_stack([Trajectory.from_points(self.pace, self.q, slopes).at(pace)[0], pace])

    def _steps(self, start: float, end: float) -> int:
        """Return how many even steps keep the joints within `_STEP` of each other between two paces."""
        fastest = (np.abs(np.diff(self.q, axis=0)).max(axis=1) / np.diff(self.pace)).max()
        return max(_FEWEST_STEPS, math.ceil(fastest * (end - start) / _STEP))


def time_legs(joints: JointSet, legs: Sequence[Leg], tip: Chain | None = None, **timing: Any) -> Trajectory:
    """Return one trajectory through `legs`, each of which starts where the last one ends.

    It stops after each leg that has no blend. Nothing is checked for collisions here.

    Args:
        joints: Gives the limits, in the order of the legs' columns.
        tip: The chain of these joints whose tip the blends are measured at.
        timing: `time_path`'s defaults for joints without limits, and its `max_points`.
    """
    if not all(0 <= leg.blend < math.inf for leg in legs) or legs[-1].blend:
        raise InputError("each blend radius must be 0 or more, and the last one 0")
    if tip is None and any(leg.blend for leg in legs):
        raise InputError("a blend needs a single tip to be measured at; set its radius to 0")
    stops = [0, *(number for number, leg in enumerate(legs, start=1) if not leg.blend)]
    runs = [
        _timed(joints, _blended(legs, a, b, tip), max(leg.ramp for leg in legs[a:b]), timing)
        for a, b in pairwise(stops)
    ]
    return join(runs)


def join(trajectories: Sequence[Trajectory]) -> Trajectory:
    """Return the trajectories one after another. Each must end at rest, where the next one starts."""
    first, rest = trajectories[0], trajectories[1:]
    starts = np.cumsum([each.duration for each in trajectories])
    times = np.concatenate(
        [first.times, *(t + each.times[1:] for t, each in zip(starts, rest, strict=False))]
    )
    rows = (
        np.vstack([getattr(first, name), *(getattr(each, name)[1:] for each in rest)])
        for name in ("positions", "velocities", "accelerations")
    )
    return Trajectory(times, *rows)


def _leg(q: Array, times: Array, ramp: float) -> Leg:
    moving = times > _STILL
    return Leg(q[np.append(True, moving)], np.append(0.0, np.cumsum(times[moving])), ramp)


def _blended(legs: Sequence[Leg], first: int, last: int, tip: Chain | None) -> Array:
    """Return the points of `legs[first:last]`, with the pace as a last column.

    In a blend, the rest of one move dies away while the start of the next grows, and the two are added.
    Between straight moves that makes a parabola.
    """
    if last == first + 1:
        return np.column_stack([legs[first].q, legs[first].pace])
    assert tip is not None
    parts: list[Array] = []
    start, offset = 0.0, np.zeros(tip.dof + 1)
    for number in range(first, last):
        leg = legs[number]
        total = float(leg.pace[-1])
        end = _crossing(leg, tip, leg.blend, number, backwards=True) if leg.blend else total
        if end <= start:
            raise InputError(
                f"the blends at both ends of move {number + 1} overlap; make their radii smaller"
            )
        parts.append(offset + leg._at(np.linspace(start, end, leg._steps(start, end) + 1))[bool(parts) :])
        if leg.blend:
            following = legs[number + 1]
            start = _crossing(following, tip, leg.blend, number + 1, backwards=False)
            s = np.linspace(0.0, 1.0, leg._steps(end, total) + following._steps(0.0, start) + 1)[1:]
            leaving = leg._at(total - (total - end) * (1 - s) ** 2)
            parts.append(offset + leaving + following._at(start * s**2) - np.append(following.q[0], 0.0))
            offset[-1] += total
    return np.vstack(parts)


def _crossing(leg: Leg, tip: Chain, radius: float, number: int, backwards: bool) -> float:
    """Return the pace at which the tip first leaves the sphere about the move's start, or else its end."""
    if len(leg.q) > 1:
        paces = np.linspace(0.0, leg.pace[-1], leg._steps(0.0, leg.pace[-1]) + 1)[:: -1 if backwards else 1]
        points = tip.fk(leg._at(paces)[:, :-1])[:, :3, 3]
        distances = np.linalg.norm(points - points[0], axis=1)
        if out := int((distances > radius).argmax()):
            return float(np.interp(radius, distances[out - 1 : out + 1], paces[out - 1 : out + 1]))
    raise InputError(f"move {number + 1} stays within the blend radius, {radius:g} m; make that smaller")


def _timed(joints: JointSet, rows: Array, ramp: float, timing: dict[str, Any]) -> Trajectory:
    robot = joints.robot
    slide = Joint(_PACE, "prismatic", robot.root, _PACE, np.eye(4), np.array([1.0, 0.0, 0.0]))
    paced = robot.edited(
        links=[Link(_PACE)], joints=[replace(slide, max_velocity=1.0, max_acceleration=1 / ramp)]
    )
    timed = time_path(JointSet(paced, [*joints.joint_names, _PACE]), rows, **timing)
    return Trajectory(
        timed.times, timed.positions[:, :-1], timed.velocities[:, :-1], timed.accelerations[:, :-1]
    )
