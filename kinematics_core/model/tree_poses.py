"""Forward kinematics of a whole tree at once, from joint positions by name."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.model.elements import Joint, Mimic
from kinematics_core.spatial.rotations import skew
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import LARGEST, Array, as_array


def checked_positions(positions: Mapping[str, float], names: Collection[str]) -> dict[str, float]:
    """Return the entries of `positions` that are among `names`, as finite floats."""
    if not isinstance(positions, Mapping):
        raise InputError("positions must map joint names to numbers, as dict(zip(chain.joint_names, q)) does")
    given = {name: positions[name] for name in names if name in positions}
    for name, value in given.items():
        if not (isinstance(value, float) and abs(value) <= LARGEST):
            given[name] = float(as_array(value, (), f"the position of {name!r}"))
            if abs(given[name]) > LARGEST:
                raise InputError(f"the position of {name!r} is beyond 1e9; pass radians or metres")
    return given


class TreeKinematics:
    """Each moving joint's transform as A + B sin(q) + C (1 - cos(q)), or A + B q, to be taken all at once.

    Floating and planar joints are held at their origins.
    """

    def __init__(self, root: str, joints: Collection[Joint], drive_of: Callable[[str], Mimic]) -> None:
        moving = [joint for joint in joints if joint.moves]
        drives = [drive_of(joint.name) for joint in moving]
        self.root = root
        self.above = {joint.child: joint for joint in joints}
        self.moving = {joint.name: i for i, joint in enumerate(moving)}
        self.leaders = {joint.name: joint.rest for joint in moving if not joint.mimic}
        column = {name: i for i, name in enumerate(self.leaders)}
        self.leader_index = np.array([column[drive.leader] for drive in drives], dtype=int)
        self.multiplier = np.array([drive.multiplier for drive in drives])
        self.offset = np.array([drive.offset for drive in drives])
        self.prismatic = np.array([joint.kind == "prismatic" for joint in moving], dtype=bool)
        generators = np.zeros((len(moving), 4, 4))
        for generator, joint in zip(generators, moving, strict=True):
            if joint.kind == "prismatic":
                generator[:3, 3] = joint.axis
            else:
                generator[:3, :3] = skew(joint.axis)
        self.A = np.array([joint.origin for joint in moving]).reshape(-1, 4, 4)
        self.B = self.A @ generators
        self.C = self.B @ generators

    def positions(self, given: Mapping[str, float]) -> Array:
        """Return every moving joint's position, in the order of `moving`."""
        leaders = np.array([given.get(name, rest) for name, rest in self.leaders.items()])
        return self.multiplier * leaders[self.leader_index] + self.offset

    def poses(self, given: Mapping[str, float], links: Sequence[str], base: str) -> dict[str, Array]:
        q = self.positions(given)
        first, second = np.where(self.prismatic, q, np.sin(q)), 1 - np.cos(q)
        local = self.A + self.B * first[:, None, None] + self.C * second[:, None, None]
        in_root = {self.root: np.eye(4)}
        for link in (base, *links):
            pending = []
            while link not in in_root:
                pending.append(self.above[link])
                link = pending[-1].parent
            for joint in reversed(pending):
                row = self.moving.get(joint.name)
                in_root[joint.child] = in_root[joint.parent] @ (joint.origin if row is None else local[row])
        if base == self.root:
            return {link: in_root[link] for link in links}
        T_base_root = inverse(in_root[base])
        return {link: T_base_root @ in_root[link] for link in links}
