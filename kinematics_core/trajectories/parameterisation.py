"""The fastest motion along one blended curve, as a cubic B-spline that keeps every limit.

Even samples of the time-optimal motion are the spline's control points. Its derivatives are averages of
their differences, so those bound the joints' rates at every instant.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinematics_core.trajectories import _reachability as reachability
from kinematics_core.trajectories._curve import BlendedCurve
from kinematics_core.trajectories.limits import TimingLimits
from kinematics_core.trajectories.smoothing import Smoothing
from kinematics_core.validation import Array

_STEPS = 48  # of the grid along a whole curve, besides those that its corners and ends add
_NONLINEAR_STEP = 0.02  # rad or m: the longest, where the tool's speed or the torques are limited
_MOST_STEPS = 20_000  # added for that reason
_HOLD_MARGIN = 0.95  # of the drift that is allowed; the bound on it neglects the spline's tails
_SAMPLES = 8  # in each period, of the tool's speed and the torques, which have no exact bound
_SAMPLED_MARGIN = 1.0005  # of time, for what may lie between those samples
_GENTLE = 0.5  # of the limit on acceleration; that much may reverse at once within the limit on jerk
_NO_MARKS = np.empty(0)


@dataclass(frozen=True, eq=False)
class Entry:
    """How a motion begins if not from rest: at this ds/dt, and needing this length of the curve to brake."""

    speed: float
    braking_length: float


@dataclass(frozen=True, eq=False)
class Profile:
    """x = (ds/dt)^2 at the nodes s of a grid, and the time that this takes."""

    s: Array
    x: Array
    duration: float


def fastest_profile(
    curve: BlendedCurve,
    limits: TimingLimits,
    smoothing: Smoothing,
    holds: tuple[Array, Array, Array] | None = None,
    entry: Entry | None = None,
    share: float = 1.0,
) -> Profile | None:
    """Return the time-optimal speed along a curve, or None if the arm cannot follow it.

    Args:
        holds: The starts and ends of stretches of the curve, and a bound on x for each.
        share: Below 1, the motion keeps the limits as if it were then to be played this much faster.
    """
    longest = curve.length / _STEPS
    if limits.limits_speed or limits.effort is not None:
        longest = min(longest, max(_NONLINEAR_STEP, curve.length / _MOST_STEPS))
    # A step from rest takes twice as long as at full speed, so the first must be a small part of a period.
    shortest = min(
        longest / 16, max(float(smoothing.acceleration.min()) * smoothing.period**2 / 4, longest / 1e4)
    )
    s, bends = curve.grid(longest, shortest, np.sort(np.concatenate(holds[:2])) if holds else _NO_MARKS)
    tangents, slowness, torque = curve.at(s, 1), None, None
    if limits.limits_speed:
        halves = np.repeat(s, 2)
        halves = (halves[:-1] + halves[1:]) / 2
        slowness = limits.tool_speeds(curve.at(halves), curve.at(halves, 1)) / (share * limits.max_speed)
    x = reachability.speed_bounds(tangents, share * limits.velocity, slowness)
    if entry:  # an arm that starts too fast brakes at once
        np.maximum(x, entry.speed**2 * (1 - s / entry.braking_length), out=x)
    if holds:
        reachability.hold(s, x, *holds)
    if limits.effort is not None:
        q = curve.at(s)
        holding = limits.holding_torques(q)
        if (np.abs(holding) >= limits.effort).any():
            return None
        terms = (q, np.zeros_like(q), tangents), (q[:-1], tangents[:-1], bends), (q[1:], tangents[1:], bends)
        torque = (*(limits.inertial_torques(*term) / share**2 for term in terms), holding, limits.effort)
    rows = reachability.Rows(s, tangents, bends, share**2 * smoothing.acceleration, torque)
    if not rows.fastest(x, entry.speed**2 if entry else 0.0):
        return None
    if smoothing.parts_peaks:
        window = max(smoothing.window, smoothing.along) * smoothing.period
        reachability.flatten_peaks(s, x, window, _GENTLE * float(smoothing.acceleration.min()))
        rows.fastest(x, x[0])
    return Profile(s, x, reachability.duration(s, x))


def drift_holds(
    curve: BlendedCurve, smoothing: Smoothing, allowed: Array, profile: Profile, jerk: Array
) -> tuple[Array, Array, Array] | None:
    """Return the bounds on x that keep the average within `allowed` of each parabola; None if none binds.

    The average drifts inwards by |q''| x times half the window's variance, as long as x keeps that bound for
    half a window before the parabola and after it.
    """
    bent = ((curve.reaches > 0) & ((allowed < np.inf) | (smoothing.along > 1))).nonzero()[0]
    if not len(bent):
        return None
    reaches = curve.reaches[bent]
    bounds = _HOLD_MARGIN * 2 / smoothing.half_variance * allowed[bent] * reaches / curve.turns[bent]
    if smoothing.along > 1:
        bounds = np.minimum(bounds, _cornering_bounds(curve, bent, smoothing, jerk))
    if not (binding := bounds < profile.x.max()).any():
        return None
    extents = reaches + np.sqrt(bounds) * (smoothing.span + smoothing.period) / 2
    return (curve.places[bent] - extents)[binding], (curve.places[bent] + extents)[binding], bounds[binding]


def _cornering_bounds(curve: BlendedCurve, bent: Any, smoothing: Smoothing, jerk: Array) -> Array:
    """Return the x at which a parabola keeps the acceleration, and its change of q'' the jerk."""
    sides = np.diff(curve.places)
    turns = np.pad(np.diff(np.diff(curve.corners, axis=0) / sides[:, None], axis=0), ((1, 1), (0, 0)))
    spread = turns / np.convolve(sides, [0.5, 0.5])[:, None]  # q'' if the parabolas left no line between them
    spans = 2 * curve.reaches[bent]
    bends = turns[bent] / spans[:, None]
    changes = np.max([np.abs(bends - spread[bent + side]) / jerk for side in (-1, 1)], axis=(0, 2)) + 1e-30
    sudden, gradual = smoothing.window * smoothing.period / changes, (spans / changes) ** (2 / 3)
    return np.asarray(
        np.minimum(np.minimum(sudden, gradual), 1 / (np.abs(bends) / smoothing.acceleration).max(axis=1))
    )


def control_points(
    curve: BlendedCurve, profile: Profile, smoothing: Smoothing, velocity: Array
) -> tuple[Array, Array]:
    """Return the B-spline's control points, and where on the curve each of its knots is."""
    count = math.ceil(profile.duration / smoothing.period) + 1
    s = reachability.places_in_time(profile.s, profile.x, smoothing.period, count)
    if smoothing.along > 1:
        s = reachability.moving_average(s[:, None], smoothing.along, 0, np.zeros(1))[:, 0]
    samples = curve.at(s)
    samples[0], samples[-1] = curve.corners[0], curve.corners[-1]
    control = reachability.moving_average(samples, smoothing.window, 2, velocity * smoothing.period)
    if not velocity.any():
        control[:3] = samples[0]  # three equal control points hold the spline at rest exactly there
    return control, reachability.moving_average(s[:, None], smoothing.window, 1, np.zeros(1))[:, 0]


def knots_of(control: Array, period: float) -> tuple[Array, Array, Array]:
    """Return the spline's positions, velocities and accelerations at its knots."""
    first = control[1:] - control[:-1]
    second = first[1:] - first[:-1]
    return control[1:-1] + second / 6, (first[:-1] + first[1:]) / (2 * period), second / period**2


def least_period(control: Array, limits: TimingLimits, braking: int = 0) -> float:
    """Return the shortest period at which the spline keeps every limit; infinity if it keeps them at none.

    Speeds are not limited over the first `braking` periods.
    """
    differences = reachability.greatest_differences(control)
    if braking:
        differences[0] = reachability.greatest_differences(control[braking:])[0]
    shares = (differences / (limits.velocity, limits.acceleration, limits.jerk)).max(axis=1).tolist()
    period = max(shares[0], shares[1] ** (1 / 2), shares[2] ** (1 / 3))
    if not limits.limits_speed and limits.effort is None:
        return float(period)
    positions, slopes, bends = knots_of(control, 1.0)
    twists = np.diff(bends, axis=0)
    for u in np.arange(_SAMPLES) / _SAMPLES:
        q = positions[:-1] + u * (slopes[:-1] + u * (bends[:-1] / 2 + u / 6 * twists))
        rates = slopes[:-1] + u * (bends[:-1] + u / 2 * twists)
        if limits.limits_speed:
            speed = limits.tool_speeds(q, rates)[braking:].max(initial=0.0)
            period = max(period, _SAMPLED_MARGIN * speed / limits.max_speed)
        if limits.effort is not None:
            holding, moving = (
                limits.holding_torques(q),
                limits.inertial_torques(q, rates, bends[:-1] + u * twists),
            )
            if (np.abs(holding) >= limits.effort).any():
                return math.inf
            spare = limits.effort - np.sign(moving) * holding
            period = max(period, _SAMPLED_MARGIN * math.sqrt((np.abs(moving) / spare).max()))
    return float(period)


Limits, Motion, fastest_motion = TimingLimits, Profile, fastest_profile  # their names in earlier releases
