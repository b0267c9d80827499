"""A serial chain between two links of a robot."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.model._chain import ChainKernel
from kinematics_core.model.stages import fold
from kinematics_core.validation import Array, as_array, check_known, frozen

if TYPE_CHECKING:
    from kinematics_core.model.robot import Robot


class Chain(ChainKernel):
    """The joints from `base` to `tip`; `Robot.chain` makes one. Limits are infinite where unknown."""

    def __init__(self, robot: "Robot", base: str, tip: str) -> None:
        self.robot, self.base, self.tip = robot, base, tip
        moving = [joint for joint, _ in robot.path(base, tip) if joint.moves]
        self.joint_names = tuple(dict.fromkeys(robot.drive(joint.name).leader for joint in moving))
        self.joints = tuple(robot.joints[name] for name in self.joint_names)
        self.dof = len(self.joints)
        self.lower = frozen([joint.lower for joint in self.joints])
        self.upper = frozen([joint.upper for joint in self.joints])
        self.max_velocity = frozen([joint.max_velocity for joint in self.joints])
        self.max_acceleration = frozen([joint.max_acceleration for joint in self.joints])
        self.max_effort = frozen([joint.max_effort for joint in self.joints])
        self.stages = fold(robot, base, tip, self.joint_names)
        self._kernels: dict[str, ChainKernel] = {}
        super().__init__(self.stages)

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.robot, self.base, self.tip)

    def __repr__(self) -> str:
        return f"<Chain {self.base!r} to {self.tip!r}, {self.dof} joints>"

    @property
    def mid_range(self) -> Array:
        """The middle of each joint's range; for an unbounded joint, the position nearest 0."""
        bounded = np.isfinite(self.lower) & np.isfinite(self.upper)
        middle = np.clip(0.0, self.lower, self.upper)
        middle[bounded] = (self.lower[bounded] + self.upper[bounded]) / 2
        return middle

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

    def _jacobian_elsewhere(
        self, q: ArrayLike, link: str | None, point: ArrayLike | None, axes: str, workers: int
    ) -> Array:
        J = self.kernel_for(link, point).jacobian(q, workers=workers)
        if axes == "base":
            return J
        R = self.fk(q, link if axes == "link" else axes, workers=workers)[..., :3, :3]
        R_back = np.swapaxes(R, -1, -2)
        return np.concatenate([R_back @ J[..., :3, :], R_back @ J[..., 3:, :]], axis=-2)
