"""Smooth curves through the noise of a dense joint path, one for each stretch between its corners."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from kinematics_core.differential.task import arm_length, slides
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

SHARP_TURN = 0.5  # rad, between neighbouring chords; a curve ends there
_CORNER_SHARE = 0.75  # of the turn between chords three times as long; on an arc the share is under 0.5
FEWEST_TO_SMOOTH = 8  # points
# Each of these is a share of the tolerance, which is how far the trajectory may be from the path.
_CHORD_SHARE = 0.3  # from an interpolating curve to the chords between its points
_FIT_SHARE = 0.8  # from a fitted curve to the path
_TIP_SHARE = 0.15  # from its tip to the tip at the path's points, in m; rounding to 0.1 mm moves that 0.087
_BASELINE_SHARE = 5.0  # chords are at least this long where they are to show a direction through the noise
_NOISE_SHARE = 0.05  # a fourth difference below this is the path's own shape
_SAME_POINT = 1e-9  # rad or m
_FILLERS = (np.arange(8) + 0.5) / 8  # places between two knots, where a fit is held to the chords
_FILLER_WEIGHT, _END_WEIGHT = 0.1, 1e4
_SHORTEST_SPAN = (
    0.25  # of the tolerance: a fit that needs closer knots has met noise that is larger than that
)
_MOST_KNOTS = 20_000


@dataclass(frozen=True)
class Curve:
    at: Callable[..., Array]  # at(s, order): the joint positions, or a derivative; s is about the length
    knots: Array
    end: Array
    error: float = 0.0  # how far a fitted curve is from the path


def without_repeats(q: Array) -> Array:
    return q[_spaced(q, _SAME_POINT)]


def split_at_corners(q: Array, baseline: float = 0.0) -> list[Array]:
    """Split a path where it turns sharply, as seen between chords that are at least `baseline` long."""
    marks = np.union1d(_spaced(q, baseline), len(q) - 1) if baseline else np.arange(len(q))
    points = np.arange(1, len(q) - 1)
    before, after = _neighbours(marks, points, 1)
    turns = _turns(q, before, points, after, baseline)
    sharp = np.flatnonzero(turns > SHARP_TURN)
    corners, settled = {0, len(q) - 1}, np.zeros(len(q), dtype=bool)
    for i in sharp[np.argsort(-turns[sharp], kind="stable")]:
        if after[i] - before[i] == 2:
            corners.add(int(points[i]))
        elif not settled[points[i]]:
            between = slice(before[i] + 1, after[i])  # the corner is the one that is furthest out of the way
            detours = sum(np.linalg.norm(q[between] - q[end[i]], axis=1) for end in (before, after))
            corner = np.array([between.start + int(np.argmax(detours))])
            near, far = (
                _turns(q, a, corner, b, 0.0)[0] for a, b in (_neighbours(marks, corner, k) for k in (1, 3))
            )
            if near > _CORNER_SHARE * far:
                corners.add(int(corner[0]))
            settled[between] = True
    return [q[first : last + 1] for first, last in pairwise(sorted(corners))]


def _neighbours(marks: Any, points: Any, count: int) -> tuple[Any, Any]:
    """Return the marks that lie `count` whole chords before each point, and after it."""
    before = np.searchsorted(marks, points, side="right") - 1 - count
    return marks[np.maximum(before, 0)], marks[
        np.minimum(np.searchsorted(marks, points) + count, len(marks) - 1)
    ]


def _turns(q: Array, before: Any, points: Any, after: Any, baseline: float) -> Array:
    """Return the angle between the chords at each point; 0 where one is too short to have a direction."""
    arriving, leaving = q[points] - q[before], q[after] - q[points]
    lengths = np.linalg.norm(arriving, axis=1), np.linalg.norm(leaving, axis=1)
    cosines = (arriving * leaving).sum(axis=1) / np.maximum(lengths[0] * lengths[1], _SAME_POINT**2)
    return np.where(np.minimum(*lengths) >= baseline / 2, np.arccos(np.clip(cosines, -1.0, 1.0)), 0.0)


def is_clean(q: Array, tolerance: float) -> bool:
    """Return whether the points are evenly spaced on a smooth curve, so that no fit could do better."""
    return len(q) >= FEWEST_TO_SMOOTH and np.abs(np.diff(q, 4, axis=0)).max() < _NOISE_SHARE * tolerance


def interpolating(q: Array, tolerance: float) -> Curve:
    """Return a cubic spline through the points, by chord length, with more where it strays from a chord."""
    from scipy.interpolate import CubicSpline

    while True:
        s = _lengths(q)
        curve = CubicSpline(s, q, bc_type="natural")
        strays = [
            np.abs(curve(s[:-1] + part * np.diff(s)) - q[:-1] - part * np.diff(q, axis=0)).max(axis=1)
            for part in (1 / 3, 2 / 3)
        ]
        loose = np.flatnonzero(np.maximum(*strays) > _CHORD_SHARE * tolerance)
        if not len(loose):
            return Curve(curve, s, q[-1])
        q = np.insert(q, loose + 1, (q[loose] + q[loose + 1]) / 2, axis=0)


def smoothed(chain: Chain, q: Array, tolerance: float) -> list[Curve | Array]:
    """Return curves that pass over the rounding in a dense path, and keep its true corners.

    A stretch that no such curve fits is left as its points.
    """
    joint_tolerance = tolerance / (1.0 if slides(chain).any() else min(arm_length(chain), 1.0))
    baseline = _BASELINE_SHARE * joint_tolerance
    stretches: list[Curve | Array] = []
    for part in split_at_corners(q, baseline):
        fit = _fitted(chain, part, baseline, _FIT_SHARE * joint_tolerance, _TIP_SHARE * tolerance)
        stretches += [fit] if fit else split_at_corners(part) if len(part) > 2 else [part]
    return stretches


def _fitted(chain: Chain, q: Array, baseline: float, joint_error: float, tip_error: float) -> Curve | None:
    """Fit a least-squares spline, and halve its spans until it is near enough (Dierckx 1993)."""
    if len(q) < FEWEST_TO_SMOOTH or len(marks := _spaced(q, baseline)) < 2:
        return None
    s, tips = _places(q, marks), chain.fk(q)[:, :3, 3]
    onward = np.maximum.accumulate(s)
    if (onward - s).max() > joint_error:  # it doubles back, by more than noise would
        return None
    lower, upper = np.minimum(chain.lower, q.min(axis=0)), np.maximum(chain.upper, q.max(axis=0))
    knots = s[[0, -1]]
    while len(knots) < _MOST_KNOTS:
        between = (knots[:-1, None] + np.diff(knots)[:, None] * _FILLERS).ravel()
        on_chords = np.transpose([np.interp(between, onward, joint) for joint in q.T])
        curve = _least_squares(knots, s, q, between, on_chords)
        curve.c[:] = np.clip(curve.c, lower, upper)  # a B-spline stays between its coefficients
        fitted = curve(s)
        misses = np.linalg.norm(fitted - q, axis=1), np.linalg.norm(curve(between) - on_chords, axis=1)
        astray = misses[0] > joint_error
        astray |= np.linalg.norm(chain.fk(fitted)[:, :3, 3] - tips, axis=1) > tip_error
        places = np.r_[s[astray], between[misses[1] > joint_error]]
        if not len(places):
            return Curve(curve, knots, q[-1], float(max(misses[0].max(), misses[1].max())))
        spans = np.unique(np.clip(np.searchsorted(knots, places) - 1, 0, len(knots) - 2))
        if np.diff(knots)[spans].min() < _SHORTEST_SPAN * joint_error:
            break
        knots = _graded(np.insert(knots, spans + 1, (knots[spans] + knots[spans + 1]) / 2))
    return None


def _graded(knots: Array) -> Array:
    """Halve each span that is over twice a neighbour's, where a local misfit would else ring on."""
    while True:
        spans = np.diff(knots)
        beside = np.pad(spans, 1, mode="edge")
        long = np.flatnonzero(spans > 3 * np.minimum(beside[:-2], beside[2:]))
        if not len(long):
            return knots
        knots = np.insert(knots, long + 1, knots[long] + spans[long] / 2)


def _least_squares(knots: Array, s: Array, q: Array, between: Array, on_chords: Array) -> Any:
    from scipy.interpolate import make_lsq_spline

    weights = np.r_[_END_WEIGHT, _END_WEIGHT, np.ones(len(s) - 2), np.full(len(between), _FILLER_WEIGHT)]
    ends_first = np.r_[0, len(s) - 1, 1 : len(s) - 1]
    places, rows = np.unique(np.r_[s[ends_first], between], return_index=True)
    values = np.concatenate([q[ends_first], on_chords])
    curve = make_lsq_spline(places, values[rows], np.pad(knots, 3, mode="edge"), w=weights[rows])
    curve.c[[0, -1]] = q[[0, -1]]
    return curve


def _places(q: Array, marks: Array) -> Array:
    """Return each point's distance along the chords between the marks, which noise does not lengthen."""
    marks = np.r_[marks[:-1], len(q) - 1]
    lengths, chords = _lengths(q[marks]), np.diff(q[marks], axis=0)
    chord = np.minimum(np.searchsorted(marks, np.arange(len(q)), side="right") - 1, len(chords) - 1)
    along = ((q - q[marks[chord]]) * chords[chord]).sum(axis=1) / np.maximum(np.diff(lengths), _SAME_POINT)[
        chord
    ]
    s = np.clip(lengths[chord] + along, 0.0, lengths[-1])
    s[-1] = max(lengths[-1], _SAME_POINT)
    return s


def _lengths(q: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(q, axis=0), axis=1))])


def _spaced(q: Array, distance: float) -> Any:
    """Return the indices of the first point, and of each that is over `distance` from the last one taken."""
    points, taken = q.tolist(), [0]
    for index, point in enumerate(points):
        if math.dist(point, points[taken[-1]]) > distance:
            taken.append(index)
    return np.array(taken)
