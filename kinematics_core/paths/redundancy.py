"""Use an arm's spare joints so that a closed path gives a closed joint path.

Least joint motion at each step is not repeatable: the elbow drifts further on every lap (Klein and Huang
1983). Gradient projection (Liégeois 1977) towards the start posture makes each pose keep its own posture.
"""

import math

import numpy as np

from kinematics_core.differential.posture import seeded_postures
from kinematics_core.differential.task import arm_length, slides, unit_scales
from kinematics_core.model.chain import Chain
from kinematics_core.paths.segments import HELD_AXES, Segment
from kinematics_core.validation import Array

WINDING = 1.75  # a path's length over its extent: 1 for a line, 1.4 for an L, 2.2 for a circle
RELAXATION = 0.1  # rad of joint travel, over which a drift falls to 1/e
_NO_GAIN = 1e-3  # a scaled singular value that only a rounded right angle keeps from 0
_STILL = 0.01  # arm lengths or rad: what moves less may wind by its rounding alone
_POSTURES = 4
_DAMPING = 1e-8  # a squared singular value that counts as 0


def comes_round(chain: Chain, poses: Array, segments: list[Segment], task: str) -> bool:
    """Return whether the poses wind enough to make a loop. On an open path, the least motion is better."""
    if any(segment.unblended.bend for segment in segments):  # an arc's ends say little of it
        poses = np.array([segment.pose(part) for segment in segments for part in np.linspace(0, 1, 9)])
    held = HELD_AXES[task]
    for part in (poses[:, :3, 3] / arm_length(chain), poses[:, :3, held].reshape(len(poses), -1)):
        extent = np.linalg.norm(np.ptp(part, axis=0))
        if extent > _STILL and np.linalg.norm(np.diff(part, axis=0), axis=1).sum() > WINDING * extent:
            return True
    return False


class TaskJacobian:
    """The rows of a chain's Jacobian that a task fixes, with every length in arm lengths."""

    def __init__(self, chain: Chain, task: str) -> None:
        self._chain, self._task = chain, task
        rows, self.joint_scale = unit_scales(chain, range(6))
        self._scale, self._turns = rows[:, None] * self.joint_scale, ~slides(chain)
        gains = np.linalg.svd(self._at(seeded_postures(chain, _POSTURES)), compute_uv=False)
        self.rank = max(1, int((gains.max(axis=0) > _NO_GAIN).sum()))  # away from singularities
        self.spare = chain.dof - self.rank

    def _at(self, q: Array) -> Array:
        J = self._chain.jacobian(q) * self._scale
        if self._task == "axis":
            axis = self._chain.fk(q)[..., :3, 2:3]
            J[..., 3:, :] -= axis * (axis * J[..., 3:, :]).sum(axis=-2, keepdims=True)
        return J[..., :3, :] if self._task == "position" else J

    def least_gains(self, q: Array) -> Array:
        """Return, for each row of `q`, the singular value that is 0 at a singularity."""
        return np.asarray(np.linalg.svd(self._at(q), compute_uv=False)[:, self.rank - 1])

    def smooth_gains(self, q: Array) -> Array:
        """Return (sum of 1 / gain^2)^(-1/2) for each row: a little under the least gain, with no kinks."""
        J = self._at(q)
        if self.rank < J.shape[1]:
            squares = np.linalg.svd(J, compute_uv=False)[:, : self.rank] ** 2
            return np.asarray((1 / (squares + _DAMPING)).sum(axis=1) ** -0.5)
        return np.asarray(np.einsum("nii->n", np.linalg.inv(_damped_gram(J))) ** -0.5)

    def self_motions(self, q: Array, wishes: Array) -> Array:
        """Return, for each row, the self-motion of unit scaled size that is nearest its wish."""
        J = self._at(q)
        motions = (
            wishes - (J.swapaxes(1, 2) @ np.linalg.solve(_damped_gram(J), J @ wishes[..., None]))[..., 0]
        )
        return np.asarray(motions * self.joint_scale / np.linalg.norm(motions, axis=1, keepdims=True))

    def self_motion_bases(self, q: Array) -> Array:
        """Return (N, spare, n): for each row, orthogonal self-motions of unit scaled size."""
        return np.asarray(np.linalg.svd(self._at(q))[2][:, self.rank :] * self.joint_scale)

    def idle_motions(self, q: Array, gain: float) -> Array:
        """Return as rows the joint motions that move the tool by less than `gain` times their size."""
        _, gains, motions = np.linalg.svd(self._at(q))
        return motions[(gains >= gain).sum() :] * self.joint_scale

    def towards(self, posture: Array, q: Array, travel: float) -> Array:
        """Return the self-motion from `q` towards `posture`, for a step of this much joint travel."""
        motions = np.linalg.svd(self._at(q))[2][self.rank :]
        wish = np.where(self._turns, np.sin(posture - q), posture - q)  # so that whole turns do not count
        motion = -math.expm1(-travel / RELAXATION) * (motions @ (wish / self.joint_scale)) @ motions
        # It never outweighs the step itself, and a smooth cap leaves no kink for the timing.
        return motion * self.joint_scale * travel / (math.hypot(travel, *motion) or 1.0)


def _damped_gram(J: Array) -> Array:
    return J @ J.swapaxes(1, 2) + _DAMPING * np.eye(J.shape[1])
