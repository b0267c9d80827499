"""A serial chain between two links of a robot."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError, ModelError
from kinematics_core.model._chain import ChainKernel
from kinematics_core.model.elements import Joint, Link, fixed_joint
from kinematics_core.model.export import urdf_of
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.joint_set import LIMITS, with_followers_limits
from kinematics_core.model.stages import Stages, fold
from kinematics_core.model.tree import Tree
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array, as_array, as_floats, as_pose, check_known, frozen

LOCK_SLACK = 1e-9  # rad or m: a position computed to lie on a limit may miss it by rounding


class Chain(Immutable, ChainKernel):
    """The joints from `base` to `tip`; `Robot.chain` makes one. It is immutable.

    The limits are infinite where unknown, and take in those of the mimic joints on the way.
    """

    robot: Any  # the Robot; not named, since robot.py imports this file
    base: str
    tip: str
    tip_reason: str  # why this is the tip
    joint_names: tuple[str, ...]
    joints: tuple[Joint, ...]
    dof: int
    lower: Array
    upper: Array
    max_velocity: Array
    max_acceleration: Array
    max_effort: Array
    max_jerk: Array
    stages: Stages
    _kernels: dict[str, ChainKernel]

    def __init__(self, robot: Tree, base: str, tip: str, tip_reason: str = "it was asked for") -> None:
        moving = [joint for joint, _ in robot.path(base, tip) if joint.moves]
        names = tuple(dict.fromkeys(robot.drive(joint.name).leader for joint in moving))
        for name in names:
            if fault := robot.joints[name].fault:
                raise ModelError(f"{fault}; mend its <mimic>, or choose a chain without it")
        stages = fold(robot, base, tip, names)
        ChainKernel.__init__(self, stages)
        joints = with_followers_limits(robot, names, moving)
        vars(self).update(
            {limit: frozen([getattr(joint, limit) for joint in joints]) for limit in LIMITS},
            robot=robot,
            base=base,
            tip=tip,
            tip_reason=tip_reason,
            joint_names=names,
            joints=joints,
            dof=len(joints),
            stages=stages,
            _kernels={},
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.robot, self.base, self.tip, self.tip_reason)

    def __repr__(self) -> str:
        return f"<Chain {self.base!r} to {self.tip!r}, {self.dof} joints>"

    @property
    def mid_range(self) -> Array:
        """The middle of each joint's range; for an unbounded joint, the position nearest 0."""
        bounded = np.isfinite(self.lower) & np.isfinite(self.upper)
        middle = np.clip(0.0, self.lower, self.upper)
        middle[bounded] = (self.lower[bounded] + self.upper[bounded]) / 2
        return middle

    def with_tool(self, T_tip_tool: ArrayLike, name: str = "tool") -> "Chain":
        """Return the chain that ends at a new link, fixed to this tip at a 4x4 pose or an (x, y, z)."""
        offset = as_floats(T_tip_tool, "the tool offset")
        origin = pose(offset) if offset.shape == (3,) else as_pose(offset, "the tool offset")
        robot = self.robot
        if not isinstance(name, str) or not name or name in robot.links:
            raise InputError(f"the tool cannot be named {name!r}; pass a `name` that no link has")
        mount = fixed_joint(f"{self.tip}-{name}", self.tip, name, origin)
        robot = robot.edited(links=[Link(name)], joints=[mount])
        return Chain(robot, self.base, name, "it is the attached tool")

    def with_locked(self, positions: Mapping[str, float]) -> "Chain":
        """Return the chain with these joints, and any that mimic them, fixed at the given positions."""
        robot = self.robot
        held = robot.joint_positions(positions)
        for name in positions:
            check_known(name, held, "moving joint")
            joint = robot.joints[name]
            if joint.mimic:
                raise InputError(f"joint {name!r} is a mimic; lock {robot.drive(name).leader!r} instead")
            if not joint.lower - LOCK_SLACK <= held[name] <= joint.upper + LOCK_SLACK:
                raise InputError(
                    f"joint {name!r} cannot be locked at {held[name]:g}; "
                    f"choose a position from {joint.lower:g} to {joint.upper:g}"
                )
        locked = [robot.joints[n].locked_at(held[n]) for n in held if robot.drive(n).leader in positions]
        return Chain(robot.edited(joints=locked), self.base, self.tip, self.tip_reason)

    def to_urdf(self) -> str:
        """Return a URDF of this chain alone, rooted at its base.

        The mass of a gripper, or of any other part beside the chain, is added to the link that carries it.
        """
        return urdf_of(self)

    def kernel_for(self, link: str | None, point: ArrayLike | None = None) -> ChainKernel:
        """Return `fk` and `jacobian` of a point on any link, as functions of this chain's joints."""
        link = self.tip if link is None else link
        check_known(link, self.robot.links, "link")
        if point is None:
            if link not in self._kernels:
                self._kernels[link] = ChainKernel(fold(self.robot, self.base, link, self.joint_names))
            return self._kernels[link]
        stages = fold(self.robot, self.base, link, self.joint_names)
        fixed = stages.fixed.copy()
        fixed[-1, :3, 3] += fixed[-1, :3, :3] @ as_array(point, (3,), "point")
        return ChainKernel(replace(stages, fixed=fixed))

    def _turn_rows(self, J: Array, q: ArrayLike, axes: str, workers: int) -> Array:
        """Rewrite J, in place, in the axes of the link `axes`."""
        R_back = np.swapaxes(self.fk(q, axes, workers=workers)[..., :3, :3], -1, -2)
        J[..., :3, :], J[..., 3:, :] = R_back @ J[..., :3, :], R_back @ J[..., 3:, :]
        return J
