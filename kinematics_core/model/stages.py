"""A path through the robot, folded into the form that the kernels take."""

from collections.abc import Sequence
from dataclasses import dataclass

from kinematics_core.errors import ModelError
from kinematics_core.model.body_tree import fold_joints
from kinematics_core.model.immutable import Record
from kinematics_core.model.tree import Tree
from kinematics_core.validation import Array, frozen


@dataclass(frozen=True, eq=False)
class Stages(Record):
    """T = fixed[0] * prod(Z(multiplier[i] * q[index[i]] + offset[i]) * fixed[i + 1]).

    Z turns about z, or slides along it where `prismatic[i]`. A mimic joint is a stage of its own.
    """

    dof: int
    fixed: Array  # (m + 1, 4, 4)
    prismatic: tuple[bool, ...]
    index: tuple[int, ...]
    multiplier: tuple[float, ...]
    offset: tuple[float, ...]

    @property
    def coupled(self) -> bool:
        """Whether some stage i is not simply q[i]."""
        plain = [(i, 1.0, 0.0) for i in range(self.dof)]
        return list(zip(self.index, self.multiplier, self.offset, strict=True)) != plain


def fold(robot: Tree, base: str, tip: str, joint_names: Sequence[str]) -> Stages:
    """Fold the path from `base` to `tip`. Joints that `joint_names` does not drive are held at rest."""
    path = robot.path(base, tip)
    for joint, _ in path:
        if not joint.moves and joint.kind != "fixed":
            raise ModelError(
                f"joint {joint.name!r}, between {base!r} and {tip!r}, is {joint.kind}; choose a base "
                "and tip on one side of it, or replace it with revolute and prismatic joints"
            )
    tree = fold_joints(robot, base, path, joint_names)
    return Stages(
        dof=len(joint_names),
        fixed=frozen([*(body.placement for body in tree.bodies), tree.places[tip][1]]),
        prismatic=tuple(body.prismatic for body in tree.bodies),
        index=tuple(body.index for body in tree.bodies),
        multiplier=tuple(body.drive.multiplier for body in tree.bodies),
        offset=tuple(body.drive.offset for body in tree.bodies),
    )
