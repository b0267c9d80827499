"""The polylines that may stand for a path, within each of a fixed series of tolerances.

Timing tries every tolerance of the series up to the caller's, and keeps the best motion. A looser tolerance
only adds to the choice, so it is never slower.
"""

from dataclasses import dataclass

import numpy as np

from kinematics_core.differential.task import arm_length, slides
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.trajectories._curve import simplify
from kinematics_core.validation import Array

LEAST_TOLERANCE = 1e-6  # rad or m: IK's own, which the points are no better than
TOLERANCES = (LEAST_TOLERANCE, 1e-5, *(float(f"{x}e{power}") for power in range(-4, 1) for x in (1, 2, 5)))
SAME_POINT = 1e-9  # rad or m
# The shares of a tolerance that dropping points may use. The rest is for rounding the corners that are left.
_SHARES = (0.1, 0.4, 0.9)


@dataclass(frozen=True, eq=False)
class Polyline:
    """Some of a path's points.

    Attributes:
        corners: (m, n); no two neighbours are equal.
        lengths: (m,): how far along the path each is.
        room: How far a motion may be from these lines, and still be within the tolerance of the path.
    """

    corners: Array
    lengths: Array
    room: float


def path_lengths(q: Array) -> Array:
    moves = q[1:] - q[:-1]
    lengths = np.zeros(len(q))
    np.sqrt(np.einsum("ij,ij->i", moves, moves)).cumsum(out=lengths[1:])
    return lengths


def distinct(corners: Array, lengths: Array, room: float) -> Polyline:
    """Return the polyline without the points that repeat the next."""
    gaps = np.abs(corners[1:] - corners[:-1]).max(axis=1, initial=0.0)
    if gaps.min(initial=np.inf) > SAME_POINT:
        return Polyline(corners, lengths, room)
    kept = np.append(gaps > SAME_POINT, True)
    return distinct(corners[kept], lengths[kept], room)


class Simplifier:
    """Drops the points of a path that a tolerance makes needless, such as noise."""

    def __init__(self, joints: Chain | JointSet, q: Array) -> None:
        self.q, self.lengths = q, path_lengths(q)
        self._joints = joints
        self._known: dict[float, tuple[Polyline, float]] = {}
        # A path whose every point matters at the loosest tolerance needs no second look.
        self._all_needed_up_to = 0.0

    def polylines(self, tolerance: float) -> list[Polyline]:
        """Return the different polylines for a tolerance, the nearest to the path first."""
        found: list[Polyline] = []
        widened = tolerance * self._noise_factor()
        for share, total in zip(_SHARES, (tolerance, widened, widened), strict=True):
            line, error = self._simplified(share * total)
            if not found or len(line.corners) < len(found[-1].corners):
                total = min(max(tolerance, error / _SHARES[1]), total)
                found.append(Polyline(line.corners, line.lengths, total - error))
        return found

    def _simplified(self, allowed: float) -> tuple[Polyline, float]:
        if allowed <= self._all_needed_up_to:
            allowed = self._all_needed_up_to
        if allowed not in self._known:
            kept, error = simplify(self.q, allowed)
            self._known[allowed] = distinct(self.q[kept], self.lengths[kept], 0.0), error
            if len(kept) == len(self.q):
                self._all_needed_up_to = allowed
        return self._known[allowed]

    def _noise_factor(self) -> float:
        """Rounding a short arm's tip to 0.1 mm moves its joints further than a long arm's."""
        joints = self._joints
        if len(self.q) <= 2 or not isinstance(joints, Chain):
            return 1.0
        if "_noise_factor" not in vars(joints):
            vars(joints)["_noise_factor"] = 1.0 if slides(joints).any() else 1 / min(arm_length(joints), 1.0)
        return float(vars(joints)["_noise_factor"])
