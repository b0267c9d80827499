"""Closed-loop inverse kinematics, as in Siciliano et al., chapter 3: q' = J^# (r' + K e).

It is for study and for planning. It keeps no joint limits; VelocityController drives a real arm.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.differential.analytical import EULER_ANGLES, in_euler_rates
from kinematics_core.differential.inverses import invert_jacobian
from kinematics_core.differential.motion import resolve
from kinematics_core.differential.task import Rows, as_joints, row_indices, task_part
from kinematics_core.errors import InputError, RepresentationSingularityError
from kinematics_core.model.chain import Chain
from kinematics_core.spatial import quaternion_from_rotation
from kinematics_core.validation import Array, as_array, as_floats, as_pose, as_positive, check_choice

ORIENTATION_ERRORS = ("quaternion", "angle_axis", *EULER_ANGLES)


@dataclass(frozen=True, eq=False)
class Tracking:
    """One row for each target."""

    q: Array  # where the arm was
    velocity: Array  # what it was then told
    error: Array  # in the task's rows


class ClosedLoopIK:
    """Joint rates that follow a moving target and remove the error.

    Args:
        gain: K in 1/s, one number or one for each row.
        rows: the task's rows. With Euler angles, "wx", "wy" and "wz" stand for the three angles.
        orientation: the error, as "quaternion", "angle_axis", "zyz" or "rpy".
        secondary: a function of q that gives joint rates to follow in the null space.
        max_rate: clips each joint's rate alone, which bends the path.
        inverse: `method` and its options, as in `invert_jacobian`. "transpose" takes no feed-forward.
    """

    def __init__(
        self,
        chain: Chain,
        gain: ArrayLike = 10.0,
        *,
        rows: Rows = "pose",
        orientation: str = "quaternion",
        secondary: Callable[[Array], ArrayLike] | None = None,
        max_rate: float = np.inf,
        **inverse: Any,
    ) -> None:
        check_choice(orientation, ORIENTATION_ERRORS, "orientation")
        self.chain = chain
        self._task, self._orientation, self._secondary = row_indices(rows), orientation, secondary
        self._max_rate = as_positive(max_rate, "max_rate", infinite=True)
        gain = as_floats(gain, "gain")
        self._gain = task_part(gain if gain.ndim else np.full(6, gain), self._task, "gain")
        if (self._gain < 0).any():
            raise InputError(f"gain must be >= 0, or the error grows, but is {gain}")
        invert_jacobian(np.eye(len(self._task), chain.dof), **inverse)  # to refuse bad options at once
        self._inverse = inverse

    def step(self, q: ArrayLike, target: ArrayLike, twist: ArrayLike | None = None) -> tuple[Array, Array]:
        """Return the joint rates and the error, for a 4x4 `target` that moves with `twist` in base axes.

        A task without orientation rows also takes a position (3,).
        """
        q, task = as_joints(self.chain, q), self._task
        T, J = self.chain.fk(q), self.chain.jacobian(q)
        target = self._as_target(target)
        rate = np.zeros(6) if twist is None else as_array(twist, (6,), "twist")
        if self._inverse.get("method") == "transpose":
            rate = np.zeros(6)
        R, R_target = T[:3, :3], target[:3, :3]
        error = np.concatenate([target[:3, 3] - T[:3, 3], np.zeros(3)])
        if max(task) < 3:
            pass
        elif self._orientation == "quaternion":
            error[3:] = quaternion_from_rotation(R_target @ R.T)[:3]
        elif self._orientation == "angle_axis":
            error[3:], J, rate = self._angle_axis(R, R_target, J, rate)
        else:
            error[3:], J, rate = self._euler(R, R_target, J, rate)
        secondary = None if self._secondary is None else self._secondary(q)
        rates = resolve(J[task], rate[task] + self._gain * error[task], secondary, self._inverse)
        return np.clip(rates, -self._max_rate, self._max_rate), error[task]

    def track(self, q: ArrayLike, targets: ArrayLike, dt: float, twists: ArrayLike | None = None) -> Tracking:
        """Follow targets `dt` apart from q, by Euler's method. `twists`, (6,) or (N, 6), is fed forward."""
        q, dt, targets = as_joints(self.chain, q), as_positive(dt, "dt"), as_floats(targets, "targets")
        if targets.shape[1:] not in ((3,), (4, 4)) or not len(targets):
            raise InputError(f"targets must have shape (N, 4, 4) or (N, 3), but has shape {targets.shape}")
        if self._inverse.get("method") != "transpose" and self._gain.max() * dt >= 2:
            raise InputError(
                f"gain * dt is {self._gain.max() * dt:g}, so the loop is unstable; keep it below 2"
            )
        twists = np.zeros(6) if twists is None else as_floats(twists, "twists")
        twists = as_array(twists, (6,) if twists.ndim == 1 else (len(targets), 6), "twists")
        history = []
        for target, twist in zip(targets, np.broadcast_to(twists, (len(targets), 6)), strict=True):
            velocity, error = self.step(q, target, twist)
            history.append((q, velocity, error))
            q = q + dt * velocity
        return Tracking(*map(np.array, zip(*history, strict=True)))

    def _as_target(self, target: ArrayLike) -> Array:
        target = as_floats(target, "target")
        if target.ndim != 1 or max(self._task) >= 3:
            return as_pose(target, "target")
        T = np.eye(4)
        T[:3, 3] = as_array(target, (3,), "target")
        return T

    def _angle_axis(self, R: Array, R_target: Array, J: Array, twist: Array) -> tuple[Array, Array, Array]:
        """e = sin(angle) axis, whose rate is L^T w_target - L w."""
        turn = R_target @ R.T
        error = np.cross(R.T, R_target.T).sum(axis=0) / 2
        if np.trace(turn) <= 1 + 1e-6:
            raise RepresentationSingularityError(
                "the angle-and-axis error holds only within 90 degrees of the target; use 'quaternion'"
            )
        L = (np.trace(turn) * np.eye(3) - turn.T) / 2
        return error, np.vstack([J[:3], L @ J[3:]]), np.concatenate([twist[:3], L.T @ twist[3:]])

    def _euler(self, R: Array, R_target: Array, J: Array, twist: Array) -> tuple[Array, Array, Array]:
        """e = the difference of the angles, to the nearer of the target's two sets."""
        convention = self._orientation
        angles, choices = EULER_ANGLES[convention](R), EULER_ANGLES[convention](R_target, both=True)
        errors = (choices - angles + np.pi) % (2 * np.pi) - np.pi
        near = np.argmin(np.linalg.norm(errors, axis=1))
        return (
            errors[near],
            in_euler_rates(J, angles, convention),
            in_euler_rates(twist, choices[near], convention),
        )
