"""The measured frame's pose as a function of small changes to each frame on the way to it.

Each frame gets three shifts and three turns. Unlike DH parameters, these stay small where axes are parallel.
They are more than any data can tell, so the fit chooses among them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Joint
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array

INSTRUMENT, TOOL = "instrument", "tool"
_SAME_LINE = 1e-9  # of the sine of a half turn, below which its axis is taken from R + I


@dataclass(frozen=True)
class Mount:
    """One frame that may be changed: a joint's origin, the instrument's frame or the tool's."""

    name: str
    origin: Array
    directions: Array  # (3, 3): the columns are the axes of its shifts and turns
    joint: Joint | None = None
    descends: bool = True

    @property
    def labels(self) -> list[str]:
        """The names of its six parameters. The one that is a joint's own motion is that joint's zero."""
        words = ["x", "y", "z", "rx", "ry", "rz"]
        if self.joint is not None and self.joint.moves:
            words[int(np.argmax(np.abs(self.joint.axis))) + 3 * (self.joint.kind != "prismatic")] = "zero"
        return [f"{self.name}.{word}" for word in words]

    def changed(self, change: Array) -> Array:
        """Return the origin after these six shifts and turns."""
        T = np.eye(4)
        T[:3, 3], T[:3, :3] = self.directions @ change[:3], rotations_of(self.directions @ change[3:])
        return self.origin @ T


class ErrorModel:
    """The way from the instrument, along a chain at the postures `q`, to the tool."""

    def __init__(self, chain: Chain, q: Array, T_instrument_base: Array, T_tip_tool: Array) -> None:
        on_chain = [
            Mount(joint.name, joint.origin, _directions(joint), joint, descends)
            for joint, descends in chain.robot.path(chain.base, chain.tip)
        ]
        ends = Mount(INSTRUMENT, T_instrument_base, np.eye(3)), Mount(TOOL, T_tip_tool, np.eye(3))
        self.mounts = [ends[0], *on_chain, ends[1]]
        self.labels = [label for mount in self.mounts for label in mount.labels]
        self._count = len(q)
        self._motions = [_motions(chain, mount.joint, q) for mount in self.mounts]

    def evaluate(self, changes: Array) -> tuple[Array, Array]:
        """Return the tool's poses, (N, 4, 4), and their (v, w) for each parameter, (N, 6, parameters)."""
        T = np.tile(np.eye(4), (self._count, 1, 1))
        axes, pivots = [], []
        for mount, motions, change in zip(self.mounts, self._motions, changes.reshape(-1, 6), strict=True):
            origin = mount.changed(change)
            step = origin if motions is None else origin @ motions
            parent = T if mount.descends else T @ inverse(step)
            T = T @ step if mount.descends else parent
            sign = 1 if mount.descends else -1
            axes.append(sign * parent[:, :3, :3] @ (mount.origin[:3, :3] @ mount.directions))
            pivots.append(parent[:, :3] @ origin[:, 3])
        along = np.stack(axes, axis=2)  # (N, 3, mounts, 3)
        arms = T[:, :3, 3, None] - np.stack(pivots, axis=2)
        J = np.zeros((self._count, 6, len(self.mounts), 6))
        J[:, :3, :, :3] = J[:, 3:, :, 3:] = along
        J[:, :3, :, 3:] = np.cross(along, arms[..., None], axis=1)
        return T, J.reshape(self._count, 6, -1)

    def parameters_of(self, mounts: Sequence[int]) -> list[int]:
        """Return the indices of the parameters of the mounts at these places."""
        return [6 * (place % len(self.mounts)) + k for place in mounts for k in range(6)]


def rotations_of(vectors: Array) -> Array:
    """Rodrigues' formula, for rotation vectors (..., 3)."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    S = np.cross(np.eye(3), vectors[..., None, :])
    return np.eye(3) + np.sinc(angle / np.pi) * S + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * (S @ S)


def rotation_vectors(R: Array) -> Array:
    """The logarithms of rotations (N, 3, 3)."""
    sine_axis = (R[:, [2, 0, 1], [1, 2, 0]] - R[:, [1, 2, 0], [2, 0, 1]]) / 2
    sine = np.linalg.norm(sine_axis, axis=1)
    angle = np.arctan2(sine, (np.trace(R, axis1=1, axis2=2) - 1) / 2)
    for row in np.flatnonzero((sine < _SAME_LINE) & (angle > 1)):
        columns = R[row] + np.eye(3)
        sine_axis[row] = columns[np.argmax(np.diag(columns))]
        sine[row] = np.linalg.norm(sine_axis[row])
    return sine_axis * (angle / np.maximum(sine, 1e-300))[:, None]


def _directions(joint: Joint) -> Array:
    """The frame's own axes, turned as little as puts one of them along the joint's."""
    if not joint.moves:
        return np.eye(3)
    nearest = int(np.argmax(np.abs(joint.axis)))
    sign = np.sign(joint.axis[nearest])
    normal = np.cross(sign * np.eye(3)[nearest], joint.axis)
    directions = rotations_of(normal / np.sinc(np.arcsin(np.linalg.norm(normal)) / np.pi))
    directions[:, nearest] *= sign  # so that a zero has the sense of its joint
    return directions


def _motions(chain: Chain, joint: Joint | None, q: Array) -> Array | None:
    if joint is None or not joint.moves:
        return None
    drive = chain.robot.drive(joint.name)
    vectors = np.outer(
        drive.multiplier * q[:, chain.joint_names.index(drive.leader)] + drive.offset, joint.axis
    )
    T = np.tile(np.eye(4), (len(q), 1, 1))
    if joint.kind == "prismatic":
        T[:, :3, 3] = vectors
    else:
        T[:, :3, :3] = rotations_of(vectors)
    return T
