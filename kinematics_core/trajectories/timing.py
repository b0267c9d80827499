"""Time a joint path within velocity, acceleration, jerk and tool speed limits.

The fastest motion along the path is sampled evenly in time, and the samples become the control points of
a cubic B-spline. Its derivatives are averages of their differences, so the limits hold
at every instant. A controller that joins the points with cubics or quintics rebuilds exactly this spline.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model._chain import ChainKernel
from kinematics_core.model.chain import Chain
from kinematics_core.trajectories import curves
from kinematics_core.trajectories.parameterisation import Limits, Motion, fastest_motion
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array, as_array, as_positive, refuse_too_many

MAX_POINTS = 100_000
_LONGEST_PERIOD, _SHORTEST_PERIOD = 0.05, 0.001  # s
_FEWEST_PERIODS = 100
_LEAST_TOLERANCE = 1e-6  # rad or m: IK's own, which the points are no better than
_SAMPLING_SHARE = 0.05  # of the tolerance: how far the spline may run inside a curve
_LONGEST_DURATION = 86_400.0  # s
_SPEED_MARGIN = 1.001  # tool speed, unlike the joints' rates, is checked at samples
_SPEED_SAMPLES = 8  # in each period
_POINTS_PER_STOP = 3
_WORTH_SMOOTHING = 0.97  # of the time through the very points; a smaller gain does not justify leaving them
_MANY_STOPS = 20  # so many more than the smooth curves have, that timing them would be wasted


def time_path(
    chain: Chain,
    q: ArrayLike,
    *,
    velocity_scale: float = 1.0,
    acceleration_scale: float = 1.0,
    max_speed: float = math.inf,
    link: str | None = None,
    default_velocity: float = 1.0,
    default_acceleration: float = 1.0,
    max_points: int = MAX_POINTS,
    default_jerk: float = math.inf,
    tolerance: float = 1e-3,
) -> Trajectory:
    """Return a fast trajectory along the joint positions `q`, which stops at sharp corners.

    Args:
        chain: Gives the joints' velocity, acceleration and jerk limits.
        q: (m, n), in rad or m.
        velocity_scale: The share of the velocity limits to use, above 0 and at most 1.
        acceleration_scale: The same for the acceleration limits.
        max_speed: In m/s, of the origin of `link`.
        link: The link whose speed is limited; the tip by default.
        default_velocity: Stands in where a joint has no limit, as the other two defaults do.
        max_points: The most points in the trajectory. A `q` longer than both this and 100,000 is refused.
        tolerance: How far the joints may be from the straight moves between the points, in rad or m. On an
            arm shorter than a metre, it is divided by that length. Noise within it is smoothed away.
    """
    max_points = int(as_positive(max_points, "max_points"))
    refuse_too_many(q, max(max_points, MAX_POINTS), "rows in q")
    q = as_array(q, (chain.dof,), "q", batch=True).reshape(-1, chain.dof)
    if not len(q):
        raise InputError("q is empty; a path needs at least one point")
    limits = Limits(
        _limits(chain.max_velocity, default_velocity, velocity_scale, "velocity"),
        _limits(chain.max_acceleration, default_acceleration, acceleration_scale, "acceleration"),
        np.where(
            np.isfinite(chain.max_jerk),
            chain.max_jerk,
            as_positive(default_jerk, "default_jerk", infinite=True),
        ),
        partial(_tool_speed, chain.kernel_for(link)),
        as_positive(max_speed, "max_speed", infinite=True),
    )
    tolerance = as_positive(tolerance, "tolerance")
    if tolerance < _LEAST_TOLERANCE:
        raise InputError(f"tolerance must be at least {_LEAST_TOLERANCE:g}, but is {tolerance:g}")
    if len(distinct := curves.without_repeats(q)) == 1:
        return Trajectory(np.zeros(1), q[:1].copy(), np.zeros_like(q[:1]), np.zeros_like(q[:1]))
    with np.errstate(all="ignore"):  # vanishing limits overflow, and show as an endless duration
        choices = _choices(chain, distinct, limits, tolerance, max_points)
    choices = [motions for motions in choices if _duration(motions) <= _LONGEST_DURATION]
    if not choices:
        raise InputError("the motion would take over a day; raise the scaling factors or the speed limit")
    first, *others = (_trajectory(chain, q, motions, limits, tolerance, max_points) for motions in choices)
    return next((other for other in others if other.duration < _WORTH_SMOOTHING * first.duration), first)


def _trajectory(
    chain: Chain, q: Array, motions: list[Motion], limits: Limits, tolerance: float, max_points: int
) -> Trajectory:
    control, period = _control_points(q[0], motions, _SAMPLING_SHARE * tolerance, max_points)
    control = np.clip(control, np.minimum(chain.lower, q.min(axis=0)), np.maximum(chain.upper, q.max(axis=0)))
    first, second = np.diff(control, axis=0), np.diff(control, 2, axis=0)
    positions, slopes = control[1:-1] + second / 6, (first[:-1] + first[1:]) / 2

    # The grid that timed the path may have missed a peak; these bounds can't.
    period = max(period, limits.least_period(control))
    if math.isfinite(limits.max_speed):
        jerks = np.diff(second, axis=0)
        for u in np.linspace(0.0, 1.0, _SPEED_SAMPLES, endpoint=False):
            places = positions[:-1] + u * (slopes[:-1] + u * (second[:-1] / 2 + u * jerks / 6))
            rates = slopes[:-1] + u * (second[:-1] + u * jerks / 2)
            period = max(period, _SPEED_MARGIN * limits.tool_speed(places, rates).max() / limits.max_speed)
    period = math.ceil(period * 1e6) / 1e6  # so that whole nanoseconds hold every time exactly
    return Trajectory(
        period * np.arange(len(positions), dtype=np.float64), positions, slopes / period, second / period**2
    )


def _limits(known: Array, default: float, scale: float, name: str) -> Array:
    scale = as_positive(scale, f"{name}_scale")
    if scale > 1:
        raise InputError(f"{name}_scale must be at most 1, but is {scale:g}")
    return scale * np.where(np.isfinite(known), known, as_positive(default, f"default_{name}"))


def _tool_speed(kernel: ChainKernel, q: Array, rates: Array) -> Array:
    return np.linalg.norm(np.einsum("kij,kj->ki", kernel.jacobian(q)[:, :3], rates), axis=1)


def _choices(chain: Chain, q: Array, limits: Limits, tolerance: float, max_points: int) -> list[list[Motion]]:
    """Return the motions through the very points, then those along smoothed curves, where each is of use."""
    exact = curves.split_at_corners(q)

    def timed(parts: Sequence[curves.Curve | Array]) -> list[Motion]:
        made = (x if isinstance(x, curves.Curve) else curves.interpolating(x, tolerance) for x in parts)
        return [fastest_motion(curve, limits) for curve in made]

    stretches: Sequence[curves.Curve | Array] = exact
    if not all(curves.is_clean(part, tolerance) for part in exact):
        stretches = curves.smoothed(chain, q, tolerance)
    _check_count(_POINTS_PER_STOP * min(len(stretches), len(exact)), max_points)
    if not any(isinstance(stretch, curves.Curve) for stretch in stretches):
        return [timed(exact)]
    return (
        [timed(stretches)] if len(exact) > len(stretches) + _MANY_STOPS else [timed(exact), timed(stretches)]
    )


def _duration(motions: list[Motion]) -> float:
    return sum(motion.duration for motion in motions)


def _check_count(points: int, max_points: int) -> None:
    if points > max_points:
        raise InputError(f"the trajectory needs more than {max_points} points; split the path")


def _control_points(
    start: Array, motions: list[Motion], allowed: float, max_points: int
) -> tuple[Array, float]:
    """Sample the motions at the longest period that keeps the spline within `allowed` of their curves."""
    duration = _duration(motions)
    shortest = max(2 * duration / max_points, _SHORTEST_PERIOD)
    period = max(min(_LONGEST_PERIOD, duration / _FEWEST_PERIODS), shortest)
    while True:
        steps = [math.ceil(motion.duration / period) for motion in motions]
        _check_count(1 + sum(steps) + 2 * len(steps), max_points)
        # Three equal control points bring the spline to rest exactly there.
        control, error = [np.tile(start, (3, 1))], 0.0
        for motion, count in zip(motions, steps, strict=True):
            s = np.pad(motion.places(count), 1, mode="edge")
            q = motion.curve.at(s)
            on_path = motion.curve.at(s[1:-1] + np.diff(s, 2) / 6)
            error = max(error, np.abs(q[1:-1] + np.diff(q, 2, axis=0) / 6 - on_path).max())
            control += [q[2:-2], np.tile(motion.curve.end, (3, 1))]
        if error <= allowed or period <= _SHORTEST_PERIOD:
            return np.concatenate(control), period
        # The error goes with the square of the period; aim a little under, and at most halve it.
        period = max(_SHORTEST_PERIOD, period * max(0.5, 0.9 * math.sqrt(allowed / error)))
