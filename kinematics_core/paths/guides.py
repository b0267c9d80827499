"""Even stations along a whole path, and a smooth curve of postures through them for the tracer to follow."""

import math
from collections.abc import Sequence

import numpy as np

from kinematics_core.paths.segments import Segment
from kinematics_core.validation import Array


class Stations:
    """Poses at even distances. A distance is in arm lengths and rad, and so is about the joints' travel."""

    def __init__(self, segments: Sequence[Segment], arm_length: float) -> None:
        self.segments = segments
        places, sizes = [0.0], [0.0]
        for index, segment in enumerate(segments):
            for part, length, angle in segment.stretches():
                places.append(index + part)
                sizes.append(math.hypot(length / arm_length, angle))
        self._places, self._distances = np.array(places), np.cumsum(sizes)
        self.total = float(self._distances[-1])

    def distances(self, *places: float) -> Array:
        """Return how far along the path each place is; 1.5 is halfway along the second segment."""
        return np.asarray(np.interp(places, self._places, self._distances))

    def poses(self, intervals: int) -> Array:
        """Return the poses at the ends of this many equal intervals."""
        places = np.interp(np.linspace(0, self.total, intervals + 1), self._distances, self._places)
        indices = np.minimum(places.astype(int), len(self.segments) - 1).tolist()
        return np.array(
            [self.segments[i].pose(at - i) for i, at in zip(indices, places.tolist(), strict=True)]
        )


class Guide:
    """A cubic curve through one posture for each station (Catmull and Rom 1974)."""

    def __init__(self, stations: Stations, q: Array) -> None:
        self._stations, self._spacing = stations, stations.total / (len(q) - 1)
        slopes, moves = np.gradient(q, axis=0), np.diff(q, axis=0)
        first, last = slopes[:-1], slopes[1:]
        self._terms = np.stack(
            [q[:-1], first, 3 * moves - 2 * first - last, first + last - 2 * moves], axis=1
        )

    def seed(self, index: int, q: Array, part: float, goal: float) -> Array:
        """Return where `q` should go, from `part` to `goal` of a segment: along the curve, and back to it."""
        start, end = (self._stations.distances(index + part, index + goal) / self._spacing).tolist()
        return self._at(end) + (q - self._at(start)) * math.exp(start - end)

    def _at(self, place: float) -> Array:
        interval = min(int(place), len(self._terms) - 1)
        u = place - interval
        return np.dot((1.0, u, u * u, u**3), self._terms[interval])
