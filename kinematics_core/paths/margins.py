"""How near a joint path comes to limits, singularities and obstacles, and the cost of coming near them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.errors import InputError
from kinematics_core.ik.arguments import check_checker
from kinematics_core.ik.kernels.entry._prepared import TASKS
from kinematics_core.model.chain import Chain
from kinematics_core.paths.redundancy import TaskJacobian
from kinematics_core.validation import Array, as_array, check_choice

# Beyond these, more room is worth nothing: in rad or arm lengths, as a scaled singular value, and in m.
AMPLE_MARGIN, AMPLE_GAIN, AMPLE_CLEARANCE = 1.0, 0.3, 0.05
RANGE_SHARE = 0.4  # of a short joint's range, which is its ample margin
_SOFTNESS = 0.03  # of the ample room, added to the room so that the cost of none is finite
_NUDGE = 1e-4  # rad, for a finite difference


@dataclass(frozen=True)
class PathMargins:
    """The least room at the points of a joint path.

    Attributes:
        limit: The least distance of a joint from a limit, in rad or m; infinite if none has a limit.
        joint: That joint's name, or None.
        singularity: The least singular value that would vanish, with lengths in arm lengths.
        clearance: The least distance between two bodies, in m; infinite without a checker.
        pair: Their names, or None.
    """

    limit: float
    joint: str | None
    singularity: float
    clearance: float
    pair: Pair | None


def path_margins(
    chain: Chain, q: ArrayLike, task: str = "pose", checker: Checker | None = None
) -> PathMargins:
    """Return how near the rows of `q`, (N, n), come to the joints' limits, singularities and obstacles.

    With the task "axis", an arm that can hold a whole pose is measured by the singularities of the pose.
    """
    if not isinstance(chain, Chain):
        raise InputError(f"path_margins takes a Chain, not {type(chain).__name__}; pass robot.chain()")
    check_choice(task, TASKS, "task")
    check_checker(checker, chain.joint_names)
    rows = np.atleast_2d(as_array(q, (chain.dof,), "q", batch=True))
    if not rows.size:
        raise InputError("q has no rows; pass a path with at least one point")
    room = limit_room(chain, rows).min(axis=0)
    joint = chain.joint_names[int(room.argmin())] if np.isfinite(room).any() else None
    gain = float(judging_jacobian(chain, task).least_gains(rows).min())
    if checker is None:
        return PathMargins(float(room.min()), joint, gain, math.inf, None)
    nearest = min(map(checker.distance, rows), key=lambda found: found.distance)
    return PathMargins(float(room.min()), joint, gain, nearest.distance, nearest.pair)


def limit_room(chain: Chain, q: Array) -> Array:
    """Return each joint's distance from its nearer limit; infinite for one that has no range to choose in."""
    return np.where(chain.lower < chain.upper, np.minimum(q - chain.lower, chain.upper - q), np.inf)


def judging_jacobian(chain: Chain, task: str) -> TaskJacobian:
    """A straight wrist does not hinder a free spin, but an arm's own controller refuses it all the same."""
    if task == "axis" and (whole := TaskJacobian(chain, "pose")).rank == 6:
        return whole
    return TaskJacobian(chain, task)


class Crowding:
    """A posture's cost: the sum of r^2, where each r is 0 with ample room and about 1 with half of that."""

    def __init__(self, chain: Chain, task: str, checker: Checker | None) -> None:
        self.chain, self.checker, self.jacobian = chain, checker, judging_jacobian(chain, task)
        span = np.maximum(chain.upper - chain.lower, _NUDGE)
        self.ample = np.minimum(AMPLE_MARGIN * self.jacobian.joint_scale, RANGE_SHARE * span)

    def of_arm(self, q: Array) -> Array:
        """Return the cost of the limits and singularities, for each row."""
        limits = _barrier(limit_room(self.chain, q) / self.ample)[0]
        return np.asarray((limits**2).sum(axis=1) + self._singular(q) ** 2)

    def of_obstacles(self, q: Array) -> Array:
        """Return the cost of the pairs of bodies that are near each other, for each row."""
        rows, r, _ = self._contacts(q)
        return np.asarray(np.bincount(rows, r**2, len(q)), dtype=float)

    def expanded(self, q: Array, motions: Array) -> tuple[Array, Array, Array]:
        """Return each row's cost, and half its gradient and Gauss-Newton Hessian along (N, k, n) motions."""
        r, slope = _barrier(limit_room(self.chain, q) / self.ample)
        slope *= np.where(q - self.chain.lower < self.chain.upper - q, 1, -1) / self.ample
        singular = self._singular(q)
        nudged = self._singular((q[:, None] + _NUDGE * motions).reshape(-1, q.shape[1])).reshape(len(q), -1)
        r = np.column_stack([r, singular])
        slopes = np.dstack([motions * slope[:, None], (nudged - singular[:, None]) / _NUDGE])
        cost, gradient = (r**2).sum(axis=1), np.einsum("nkr,nr->nk", slopes, r)
        hessian = slopes @ slopes.swapaxes(1, 2)
        rows, r, by_joint = self._contacts(q)
        slopes = np.einsum("ckn,cn->ck", motions[rows], by_joint)
        np.add.at(cost, rows, r**2)
        np.add.at(gradient, rows, slopes * r[:, None])
        np.add.at(hessian, rows, slopes[:, :, None] * slopes[:, None])
        return cost, gradient, hessian

    def _singular(self, q: Array) -> Array:
        return _barrier(self.jacobian.smooth_gains(q) / AMPLE_GAIN)[0]

    def _contacts(self, q: Array) -> tuple[np.ndarray, Array, Array]:
        """Return, for each near pair at each row: the row, r, and r's gradient."""
        checker = self.checker
        near = [] if checker is None else [checker.contacts(row, AMPLE_CLEARANCE) for row in q]
        rows = np.repeat(np.arange(len(near)), np.array([len(found) for found in near], dtype=int))
        pairs = [pair for found in near for pair in found]
        r, slope = _barrier(np.array([pair.distance for pair in pairs]) / AMPLE_CLEARANCE)
        gradients = np.reshape([pair.gradient for pair in pairs], (-1, q.shape[1]))
        return rows, r, gradients * slope[:, None] / AMPLE_CLEARANCE


def _barrier(share: Array) -> tuple[Array, Array]:
    """Return r and its slope, for a share of the ample room. Below 0, r goes on as a straight line."""
    inside = np.clip(share, 0.0, 1.0)
    slope = -(1 + _SOFTNESS) / (inside + _SOFTNESS) ** 2
    return (1 - inside) / (inside + _SOFTNESS) + slope * np.minimum(share, 0.0), slope * (share < 1)
