"""The Hermite spline that joint_trajectory_controller makes of a trajectory's points."""

from dataclasses import dataclass
from math import perm
from typing import Any

import numpy as np

from kinematics_core.validation import Array

# Row k weighs u^k. The columns are the segment's rise, the slope at its start and at its end, and the second
# derivative at its start and at its end, all with respect to u.
_BASES = np.zeros((6, 6, 5))
_BASES[1, 1] = (1, 0, 0, 0, 0)
_BASES[3, 1:4] = (0, 1, 0, 0, 0), (3, -2, -1, 0, 0), (-2, 1, 1, 0, 0)
_BASES[5, 1:3] = (0, 1, 0, 0, 0), (0, 0, 0, 0.5, 0)
_BASES[5, 3:] = (10, -6, -4, -1.5, 0.5), (-15, 8, 7, 1.5, -1), (6, -3, -3, -0.5, 0.5)
_FACTORS = np.array([[perm(power, order) for power in range(6)] for order in range(4)], dtype=np.float64)
_POWERS = np.maximum(np.arange(6) - np.arange(4)[:, None], 0)


@dataclass(frozen=True, eq=False)
class Spline:
    """Polynomials between knots in time. A place on it is a segment's index plus the share u of that segment.

    Attributes:
        times: (m,), with m at least 2.
        pieces: (m - 1, n, 6): the coefficients of each joint's polynomial in u, the constant first.
    """

    times: Array
    pieces: Array

    def place_at(self, times: Any) -> Array:
        """Return the places at these times; the nearer end for a time outside the spline."""
        return np.asarray(np.interp(times, self.times, np.arange(len(self.times))))

    def time_at(self, places: Any) -> Array:
        return np.asarray(np.interp(places, np.arange(len(self.times)), self.times))

    def values(self, places: Array, order: int = 0) -> Array:
        """Return the positions at the places, (k, n), or a derivative with respect to time."""
        segments = np.minimum(places.astype(np.intp), len(self.pieces) - 1)
        return self.within(segments, places - segments, order)

    def within(self, segments: Any, u: Array, order: int) -> Array:
        """Return a derivative on the given segments, so that a knot can be read from either side."""
        spans = self.times[segments + 1] - self.times[segments]
        weights = _FACTORS[order] * u[:, None] ** _POWERS[order] / spans[:, None] ** order
        return np.asarray((self.pieces[segments] @ weights[:, :, None])[:, :, 0])


def hermite(times: Array, positions: Array, velocities: Array, accelerations: Array, degrees: Any) -> Spline:
    """Join the points by a polynomial of degree 1, 3 or 5 each. One point gives a spline that stays there."""
    if len(times) == 1:
        pieces = np.zeros((1, positions.shape[1], 6))
        pieces[0, :, 0] = positions[0]
        return Spline(np.array([times[0], times[0] + max(1.0, abs(times[0]))]), pieces)
    spans = np.diff(times)[:, None]
    slopes = velocities[:-1] * spans, velocities[1:] * spans
    bends = accelerations[:-1] * spans**2, accelerations[1:] * spans**2
    ends = np.stack([np.diff(positions, axis=0), *slopes, *bends], axis=2)
    pieces = np.ascontiguousarray(ends @ np.swapaxes(_BASES[degrees], -1, -2))
    pieces[:, :, 0] = positions[:-1]
    return Spline(times, pieces)
