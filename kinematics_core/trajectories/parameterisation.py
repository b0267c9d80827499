"""Time-optimal parameterisation of one smooth curve, from rest to rest (Bobrow, Dubowsky and Gibson 1985).

With q(s) the curve and x = (ds/dt)^2, the joints' rates are q' sqrt(x) and their accelerations
q' x'/2 + q'' x. A forward and a backward pass over a grid in s give the largest x that keeps both.
A moving average of s(t) then bounds the jerk (Biagiotti and Melchiorri 2012), and stays on the curve.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kinematics_core.trajectories.curves import Curve
from kinematics_core.validation import Array

_FEWEST_INTERVALS = 48
_INTERVALS_PER_LENGTH = 200  # to a rad or m, so that a long span does not take long to start
_MOST_INTERVALS = 2000  # added for that reason
_JERK_FROM_CURVE = 0.5  # the share of the limit that the curve's own third derivative may take
_SHORTEST_WINDOW = 1e-3  # s
_SAMPLES_PER_WINDOW, _MOST_SAMPLES = 8, 50_000  # at which a filtered motion is measured
_TINY = 1e-12


@dataclass(frozen=True)
class Limits:
    """The joints' limits, each (n,). `tool_speed(q, dq/dt)` is held to `max_speed`."""

    velocity: Array
    acceleration: Array
    jerk: Array
    tool_speed: Callable[[Array, Array], Array]
    max_speed: float

    def least_period(self, q: Array) -> float:
        """Return the time between rows of `q` at which their differences keep the joints' limits."""
        bounds = enumerate((self.velocity, self.acceleration, self.jerk), start=1)
        return max((np.abs(np.diff(q, k, axis=0)) / bound).max(initial=0.0) ** (1 / k) for k, bound in bounds)


class Motion:
    """When the arm reaches each place on a curve. `window`, in s, is that of the moving average."""

    def __init__(self, curve: Curve, limits: Limits, acceleration: Array, window: float = 0.0) -> None:
        self.curve, self._window = curve, window
        s = _grid(curve.knots)
        tangent = curve.at(s, 1)
        slowness = (np.abs(tangent) / limits.velocity).max(axis=1)
        if np.isfinite(limits.max_speed):
            slowness = np.maximum(slowness, limits.tool_speed(curve.at(s), tangent) / limits.max_speed)
        if window:
            jerk = (np.abs(curve.at(s, 3)) / limits.jerk).max(axis=1)
            slowness = np.maximum(slowness, np.cbrt(jerk / _JERK_FROM_CURVE))
        curvature = _over_intervals(np.abs(curve.at(s, 2)) / acceleration)
        cornering = np.pad(np.sqrt(curvature.max(axis=1)), 1)
        rate = 1 / np.maximum(np.maximum(slowness, _over_intervals(cornering)), _TINY)
        if window:
            rate = _eroded(s, rate, window)
        rate = _within_acceleration(s, rate, _over_intervals(np.abs(tangent) / acceleration), curvature)
        if window:
            rate = np.minimum(rate, _cruising_rate(s, rate, window))

        self._s, self._rate = s, rate
        self._spans = 2 * np.diff(s) / (rate[:-1] + rate[1:])
        self._times = np.concatenate([[0.0], np.cumsum(self._spans)])
        self.duration = float(self._times[-1]) + window
        self.peak_velocity = np.abs(tangent * rate[:, None]).max(axis=0)
        if window and np.isfinite(self.duration):
            steps = int(min(_SAMPLES_PER_WINDOW * self.duration / window, _MOST_SAMPLES))
            q = curve.at(np.pad(self.places(steps), 2, mode="edge"))
            self.duration = max(self.duration, steps * limits.least_period(q))

    def places(self, steps: int) -> Array:
        """Return s at `steps` + 1 evenly spaced times."""
        times = np.linspace(0.0, self._times[-1] + self._window, steps + 1)
        if not self._window:
            return self._place_and_integral(times)[0]
        integrals = self._place_and_integral(times)[1] - self._place_and_integral(times - self._window)[1]
        return np.clip(integrals / self._window, 0.0, self._s[-1])

    def _place_and_integral(self, times: Array) -> tuple[Array, Array]:
        s, rate, change = self._s[:-1], self._rate[:-1], np.diff(self._rate) / self._spans
        within = np.clip(times, 0.0, self._times[-1])
        i = np.minimum(np.searchsorted(self._times, within, side="right") - 1, len(s) - 1)
        t, whole = within - self._times[i], self._spans
        areas = np.concatenate([[0.0], np.cumsum(whole * (s + whole * (rate / 2 + whole * change / 6)))])
        area = areas[i] + t * (s[i] + t * (rate[i] / 2 + t * change[i] / 6))
        return s[i] + t * (rate[i] + change[i] * t / 2), area + self._s[-1] * np.maximum(times - within, 0.0)


def fastest_motion(curve: Curve, limits: Limits) -> Motion:
    free = Motion(curve, limits, limits.acceleration)
    if np.isinf(limits.jerk).all() or not np.isfinite(free.duration):
        return free
    # How long one joint alone would ramp its acceleration: until it, the speed or the distance runs out.
    travel = np.abs(np.diff(curve.at(_grid(curve.knots)), axis=0)).sum(axis=0)
    ramps = limits.acceleration / limits.jerk, np.sqrt(free.peak_velocity / limits.jerk)
    ramp = max(float(np.min([*ramps, np.cbrt(travel / (2 * limits.jerk))], axis=0).max()), _SHORTEST_WINDOW)
    acceleration = np.minimum(limits.acceleration, limits.jerk * ramp)
    # Where a joint's acceleration reverses at once, as it may on a curve, the ramp is twice as long.
    motions = [Motion(curve, limits, acceleration, window) for window in (ramp, 2 * ramp)]
    return min(motions, key=lambda motion: motion.duration)


def _grid(knots: Array) -> Array:
    spans = np.diff(knots)
    by_length = spans * min(_INTERVALS_PER_LENGTH, _MOST_INTERVALS / knots[-1])
    parts = np.ceil(np.maximum(by_length, max(2, _FEWEST_INTERVALS / len(spans)))).astype(int)
    return np.interp(np.arange(parts.sum() + 1), np.concatenate([[0], np.cumsum(parts)]), knots)


def _eroded(s: Array, rate: Array, window: float) -> Array:
    """Hold each place's greatest rate for half a window on either side, so that its average keeps to it."""
    eroded = rate.copy()
    firsts, lasts = (np.searchsorted(s, s + side * rate * window / 2) for side in (-1, 1))
    for bound, first, last in zip(rate.tolist(), firsts.tolist(), lasts.tolist(), strict=True):
        np.minimum(eroded[first:last], bound, out=eroded[first:last])
    return eroded


def _cruising_rate(s: Array, rate: Array, window: float) -> float:
    """Return the greatest rate that is kept for a whole window, which parts speeding up from slowing down."""
    order = np.argsort(-rate)
    held_over = np.cumsum(np.gradient(s)[order])
    return float(np.minimum(rate[order], held_over / window).max())


def _within_acceleration(s: Array, rate: Array, slope: Array, curvature: Array) -> Array:
    x = rate**2
    x[[0, -1]] = 0.0
    # slope (x_next - x) / (2 ds) + curvature x_next <= 1, so x_next <= keep x + gain, for every joint.
    twice = 2 * np.diff(s)[:, None]
    scale = np.maximum(slope + twice * curvature, _TINY * twice)
    keep, gain = slope / scale, twice / scale
    for i in range(len(s) - 1):
        x[i + 1] = min(x[i + 1], (keep[i] * x[i] + gain[i]).min())
    for i in reversed(range(len(s) - 1)):
        x[i] = min(x[i], (keep[i] * x[i + 1] + gain[i]).min())
    return np.sqrt(x)


def _over_intervals(values: Array) -> Array:
    return np.maximum(values[:-1], values[1:])
