"""The polylines that may stand for a path within a tolerance."""

from dataclasses import dataclass

import numpy as np

from kinematics_core.differential.task import arm_length, slides
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.trajectories import curves
from kinematics_core.trajectories._curve import BlendedCurve, path_lengths, simplify
from kinematics_core.validation import Array

SAME_POINT = 1e-9  # rad or m
# The shares of a tolerance that dropping points may use. The rest is for rounding the corners that are left.
_FINE_SHARE, _COARSE_SHARES = 1e-3, (0.4, 0.9)
_WORTH_TRYING = 0.95  # of the cornering time of the polyline before, for one with fewer points
_NOISY = 2.0  # times as much turning as a coarse polyline has
_SAMPLING_SHARE = 0.02  # from a fitted curve to its own chords
_FIT_MARGIN = 0.8  # of the room that a fit leaves, since its error is measured at samples


@dataclass(frozen=True, eq=False)
class Polyline:
    """Straight moves that stand for a path.

    Attributes:
        corners: (m, n); no two neighbours are equal.
        lengths: (m,): how far along the path each is.
        room: How far a motion may be from these lines, and still be within the tolerance of the path.
    """

    corners: Array
    lengths: Array
    room: float


def distinct(corners: Array, lengths: Array, room: float) -> Polyline:
    """Return the polyline without the points that repeat the next."""
    along = path_lengths(corners)
    apart = along[1:] - along[:-1] > SAME_POINT
    if apart.all():
        return Polyline(corners, lengths, room)
    kept = np.append(apart, True)
    return distinct(corners[kept], lengths[kept], room)


def polylines(joints: Chain | JointSet, q: Array, lengths: Array, tolerance: float) -> list[Polyline]:
    """Return the polylines that are worth timing, the nearest to the path first; none if it stands still."""
    kept, error = simplify(q, _FINE_SHARE * tolerance)
    fine = distinct(q[kept], lengths[kept], tolerance - error)
    if len(fine.corners) <= 2:
        return [fine] if len(fine.corners) == 2 else []
    found, count, widened, cost, turning = [fine], len(kept), _for_noise(joints, tolerance), None, 0.0
    for share in _COARSE_SHARES:
        kept, error = simplify(q, share * widened)
        room = min(max(tolerance, error / _COARSE_SHARES[0]), widened) - error
        if len(kept) == count or len((line := distinct(q[kept], lengths[kept], room)).corners) < 2:
            continue
        count, cost = len(kept), cost or _cornering(fine)
        time, turning = _cornering(line)
        if time < _WORTH_TRYING * cost[0]:
            found.append(line)
            cost = time, cost[1]
    noisy = (
        cost
        and len(found) > 1
        and cost[1] > _NOISY * turning
        and len(fine.corners) >= curves.FEWEST_TO_SMOOTH
    )
    if noisy and isinstance(joints, Chain) and (fit := _fitted(joints, q, lengths, tolerance)):
        found.insert(1, fit)
    return found


def _cornering(line: Polyline) -> tuple[float, float]:
    """Return about how long the polyline takes at a unit acceleration, and how much it turns."""
    curve = BlendedCurve(line.corners, np.full(len(line.corners), line.room / 2))
    return curve.least_time(np.full(line.corners.shape[1], np.inf), 1.0), float(curve.turns.sum())


def _for_noise(joints: Chain | JointSet, tolerance: float) -> float:
    """Rounding a short arm's tip to 0.1 mm moves its joints further than a long arm's."""
    if not isinstance(joints, Chain):
        return tolerance
    if "_noise_factor" not in vars(joints):
        vars(joints)["_noise_factor"] = 1.0 if slides(joints).any() else 1 / min(arm_length(joints), 1.0)
    return tolerance * float(vars(joints)["_noise_factor"])


def _fitted(chain: Chain, q: Array, lengths: Array, tolerance: float) -> Polyline | None:
    """Return chords of least-squares curves, which average the noise; dropping points keeps some."""
    stretches, widened = (
        curves.smoothed(chain, curves.without_repeats(q), tolerance),
        _for_noise(chain, tolerance),
    )
    if not any(isinstance(stretch, curves.Curve) for stretch in stretches):
        return None
    parts = []
    for stretch in stretches:
        if isinstance(stretch, curves.Curve):
            knots = stretch.knots
            bend = np.linalg.norm(stretch.at(knots, 2), axis=1).max()  # it is linear between the knots
            count = knots[-1] * np.sqrt(bend / (8 * _SAMPLING_SHARE * tolerance))
            stretch = stretch.at(np.linspace(0.0, knots[-1], int(count) + 2))  # evenly, so q'' is smooth
        parts.append(stretch[1:])
    corners = np.vstack([q[:1], *parts])
    corners[-1] = q[-1]
    along = path_lengths(corners)
    error = max(stretch.error for stretch in stretches if isinstance(stretch, curves.Curve))
    room = _FIT_MARGIN * (min(max(tolerance, 2 * error), widened) - error) - _SAMPLING_SHARE * tolerance
    return distinct(corners, along * lengths[-1] / along[-1], room) if along[-1] > SAME_POINT else None
