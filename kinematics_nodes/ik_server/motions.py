"""The motion that a controller makes of a trajectory's points, and where that first collides.

Each segment is written as a Bézier curve, whose control points bound how far it strays from its chords
(Filip, Magedson and Markot 1986).
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

import kinematics_core as kc
from kinematics_core.validation import Array

_CHORD_ERROR = 2e-5  # rad or m, by which straight lines between the samples may leave the spline
_MOST_SAMPLES = 500_000
# A part that is picked off a table starts by touching it. A motion may leave a contact that is no deeper
# than this (m), if it goes no deeper, touches nothing else, and is clear within this travel (rad or m).
_GRAZE, _WAY_OUT = 0.002, 0.05
_WAY_OUT_STEP = 5e-4
_TOUCH = 5e-5  # m; wider than the gap that the checker's proof counts as touching

Contact = tuple[int, tuple[str, str]]  # the last point that is reached freely, and who meets after it


@dataclass(frozen=True, eq=False)
class Motion:
    """Samples of a trajectory, so close that straight lines between them stand for it."""

    times: Array  # (m,)
    positions: Array  # (m, n)
    velocities: Array


def sample_motion(times: Array, knots: Array, least: int = 1) -> Motion:
    """Return the Hermite spline that joint_trajectory_controller follows, with `least` samples a segment.

    `knots` is (points, rows, joints): positions, then perhaps velocities, then perhaps accelerations.
    """
    if len(times) == 1:
        return Motion(times, knots[:, 0], np.zeros_like(knots[:, 0]))
    durations = np.diff(times)
    control = np.concatenate([_bezier(knots[:-1], durations), _bezier(knots[1:], -durations)[::-1]])
    degree = len(control) - 1
    bend = degree * (degree - 1) * np.abs(np.diff(control, 2, axis=0)).max(axis=(0, 2), initial=0.0)
    wanted = np.maximum(np.ceil(np.sqrt(bend / (8 * _CHORD_ERROR))), least)
    if not wanted.sum() <= _MOST_SAMPLES:
        raise kc.InputError("the trajectory is too long or too curved to check; send it in parts")
    counts = wanted.astype(int)
    segment = np.append(np.repeat(np.arange(len(counts)), counts), len(counts) - 1)
    s = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    rates = degree * np.diff(control, axis=0) / durations[:, None]
    return Motion(
        times[segment] + s * durations[segment], _evaluate(control, segment, s), _evaluate(rates, segment, s)
    )


def first_contact(checker: kc.Checker, q: Array) -> Contact | None:
    """Return where the straight lines through `q`, (m, n), first collide; None if they are proved free."""
    start, point = 0, q[0]
    if touching := checker.contacts(point, _TOUCH):
        if (way_out := _leave_contact(checker, q, touching)) is None:
            return 0, touching[0].pair or ("", "")
        start, point = way_out
    for index in range(start, len(q) - 1):
        if contact := checker.first_contact(point, q[index + 1]):
            return index, contact[1]
        point = q[index + 1]
    return None


def _leave_contact(checker: kc.Checker, q: Array, touching: list[kc.Proximity]) -> tuple[int, Array] | None:
    """Return the first clear posture along `q`, and the index of the point before it."""
    if touching[0].distance < -_GRAZE:
        return None
    least = {each.pair: each.distance - _TOUCH for each in touching}
    travel = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(q, axis=0)).max(axis=1))])
    for along in np.arange(_WAY_OUT_STEP, min(_WAY_OUT, travel[-1]), _WAY_OUT_STEP):
        index = int(np.searchsorted(travel, along)) - 1
        share = (along - travel[index]) / (travel[index + 1] - travel[index])
        point = q[index] + share * (q[index + 1] - q[index])
        contacts = checker.contacts(point, _TOUCH)
        if not contacts:
            return index, point
        if any(each.distance < least.get(each.pair, np.inf) for each in contacts):
            break
    return None


def _bezier(knots: Array, durations: Array) -> Array:
    """Return the control points nearest one end of each segment; `durations` lead away from that end."""
    rows = knots.shape[1]
    step = durations[:, None] / (2 * rows - 1)
    points = [knots[:, 0]]
    if rows > 1:
        points.append(knots[:, 0] + step * knots[:, 1])
    if rows > 2:
        points.append(2 * points[1] - points[0] + 5 / 4 * step**2 * knots[:, 2])
    return np.array(points)


def _evaluate(control: Array, segment: NDArray[np.intp], s: Array) -> Array:
    degree = len(control) - 1
    terms = (
        (comb(degree, k) * s**k * (1 - s) ** (degree - k))[:, None] * control[k, segment]
        for k in range(degree + 1)
    )
    return np.asarray(sum(terms))
