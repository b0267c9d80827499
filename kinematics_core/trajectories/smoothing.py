"""The period of a trajectory's points, and the moving averages that bound its jerk.

Averaging a motion over a window W keeps its bounds on velocity and acceleration, and bounds its jerk by the
change of acceleration within W, over W (Biagiotti and Melchiorri 2012).
"""

import math
from dataclasses import dataclass

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.trajectories.limits import TimingLimits
from kinematics_core.validation import Array

LONGEST_DURATION = 86_400.0  # s
OVER_A_DAY = "the motion would take over a day; raise the scaling factors or the speed limit"
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.001, 0.02  # s
_FEWEST_ON_A_CURVE = 8  # corners
_AROUND_NO_DRIFT = np.array([1.0, 1.4])  # of the window whose drift at full acceleration just fits
_FAR = 20.0
# The spline cuts inside a tight curve, where a tool that is to keep its speed would lose some.
_PACED_PERIODS, _PACED_DRIFT = (0.004, 0.008), 5e-4  # s; and rad or m, at full acceleration
_MOST_PERIODS = 10_000
PERIODS = 250  # in a motion; the spline adds about two and a half, which is 1 %


@dataclass(frozen=True, eq=False)
class Smoothing:
    """How the samples of a motion become a B-spline's control points.

    Attributes:
        period: Between the samples, in s.
        window: How many of them are averaged.
        acceleration: (n,): the limits that the motion must keep, for its average to keep those on jerk.
        parts_peaks: Whether speeding up and braking must also be a window apart for that.
        along: Over how many samples the place on the curve is averaged first, which keeps to the curve.
    """

    period: float
    window: int
    acceleration: Array
    parts_peaks: bool = False
    along: int = 1

    @property
    def bounds_jerk(self) -> bool:
        """Whether the limits on jerk hold on any curve. Otherwise the result may have to be slowed."""
        return not self.parts_peaks and self.along == 1

    @property
    def half_variance(self) -> float:
        """In s^2. The spline is at most this, times the acceleration, from the motion that was sampled."""
        return self.period**2 * (self.window**2 + 3) / 24

    @property
    def span(self) -> float:
        """The time, in s, that this adds to a motion."""
        return self.period * (self.window + self.along)


def whole_nanoseconds(period: float) -> float:
    """Round a period up, so that a message holds every multiple of it exactly."""
    return math.ceil(period * 1e9 - 1e-4) / 1e9


def smoothings(
    limits: TimingLimits, q: Array, periods: float, least_period: float, start_velocity: Array
) -> list[Smoothing]:
    """Return the smoothings that are worth trying on a path. They do not depend on its tolerance."""
    moves = np.abs(q[1:] - q[:-1])
    with np.errstate(all="ignore"):  # vanishing limits overflow, and show as an endless duration
        times = (moves / limits.velocity).max(axis=1, initial=0.0)
        if limits.limits_speed:
            tool_moves = np.linalg.norm(np.diff(limits.tool_positions(q), axis=0), axis=1)
            times = np.maximum(times, tool_moves / limits.max_speed)
        travel = moves.sum(axis=0) + start_velocity**2 / limits.acceleration
        duration = max(times.sum(), 2 * np.sqrt(travel / limits.acceleration).max())
        if not (duration := max(duration, np.cbrt(32 * travel / limits.jerk).max())) <= LONGEST_DURATION:
            raise InputError(OVER_A_DAY)
    longest = _LONGEST_PERIOD
    if limits.limits_speed:
        drifting = math.sqrt(6 * _PACED_DRIFT / math.hypot(*limits.acceleration.tolist()))
        longest = min(max(drifting, _PACED_PERIODS[0]), _PACED_PERIODS[1])
    longest = max(longest, duration / _MOST_PERIODS)
    period = max(min(duration, longest * PERIODS) / max(periods, 1.0), _SHORTEST_PERIOD, least_period)
    if np.isinf(limits.jerk).all():
        return [Smoothing(whole_nanoseconds(period), 1, limits.acceleration)]

    # How long one joint alone would ramp its acceleration: until it, the speed or the distance runs out.
    peak = np.maximum(
        (moves / np.maximum(times, 1e-12)[:, None]).max(axis=0, initial=0.0), np.abs(start_velocity)
    )
    ramps = (
        limits.acceleration / limits.jerk,
        np.sqrt(peak / limits.jerk),
        np.cbrt(travel / (2 * limits.jerk)),
    )
    ramp = float(np.min(ramps, axis=0).max())
    if ramp > period:
        period = max(ramp / math.ceil(ramp / period), _SHORTEST_PERIOD, least_period)
    period = whole_nanoseconds(period)
    short, long = (max(math.ceil(count * ramp / period - 1e-6), 1) for count in (1, 2))
    # An acceleration that reverses at once changes by twice its limit. One that pauses between needs half
    # the window, which suits straight moves; whether it suits a path shows when the result is measured.
    found = [Smoothing(period, long, np.minimum(limits.acceleration, limits.jerk * long * period / 2))]
    if short < long:
        found.append(
            Smoothing(period, short, np.minimum(limits.acceleration, limits.jerk * short * period), True)
        )
    return found


def for_tight_curves(first: Smoothing, limits: TimingLimits, room: float, corners: int) -> list[Smoothing]:
    """Return more smoothings, if the first would drift from a curve by more than half of `room`."""
    drift = math.hypot(*first.acceleration.tolist()) * first.half_variance
    if first.window <= 2 or corners <= 2 or drift <= room / 2:
        return []

    def shorter(share: float, parts_peaks: bool = False) -> Smoothing:
        window = max(round(first.window * share), 1)
        allowed = limits.jerk * window * first.period / (1 if parts_peaks else 2)
        return Smoothing(first.period, window, np.minimum(limits.acceleration, allowed), parts_peaks)

    # A shorter window allows less acceleration, so the drift falls with its cube.
    found = [shorter(share) for share in np.cbrt(room / drift) * _AROUND_NO_DRIFT if share < 0.5]
    if drift > _FAR * room:  # the corners are stops, and the moves between them may be short
        found.append(shorter(0.35, True))
    if corners >= _FEWEST_ON_A_CURVE:
        window = max(int(first.window * math.sqrt(room / 2 / drift)), 1)
        for along in (first.window, (first.window + 1) // 2):
            found.append(Smoothing(first.period, window, first.acceleration, along < first.window, along))
    return found
