"""A robot and its surroundings as the arrays that the kernels read; see `Cell` in _cell.pxd."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinematics_core.collision._checker import FRAME, PART
from kinematics_core.collision._solid import NODE, SolidKernel, build_tree
from kinematics_core.collision.bodies import Body, scaled_body
from kinematics_core.collision.contents import Contents
from kinematics_core.collision.shapes import Shape
from kinematics_core.model.body_tree import fold_tree
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array

_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


@dataclass(frozen=True)
class Layout:
    names: list[str]  # of the bodies
    shapes: list[Shape]  # one for each part
    solids: list[SolidKernel]  # likewise
    parts: NDArray[Any]
    frames: NDArray[Any]
    pairs: NDArray[np.intp]
    world: NDArray[Any]
    allowed: NDArray[np.bool_]
    sweeps: Array
    part_sweeps: Array  # (robot parts, frames)
    dof: int

    def testing(self, pairs: NDArray[np.intp], allowed: NDArray[np.bool_]) -> "Layout":
        """Return the layout that tests these pairs of the robot's parts, and what is not `allowed`."""
        first, second = self.part_sweeps[pairs[:, 0]], self.part_sweeps[pairs[:, 1]]
        own = np.where((first > 0) & (second > 0), 0, first + second)  # a joint under both moves neither
        against_world = self.part_sweeps[: len(allowed) if allowed.size else 0]
        gearing = np.zeros((len(self.frames), self.dof))
        gearing[np.arange(1, len(gearing)), self.frames["index"][1:]] = np.abs(self.frames["multiplier"][1:])
        return replace(self, pairs=pairs, allowed=allowed, sweeps=np.vstack([own, against_world]) @ gearing)


def lay_out(
    robot: Robot, contents: Contents, joint_names: Sequence[str], held: Mapping[str, float], padding: float
) -> tuple[Layout, Layout]:
    """Return the layout that tests the pairs which the joints can move, and the one that tests the others."""
    frames, seats = _frames(_Identity(robot), tuple(joint_names), tuple(held.items()))
    bodies, scales = [*contents.links.values(), *contents.objects.values()], contents.scales
    # A scaled body is there twice: as it is against the robot, and scaled against the world.
    scaled = [scaled_body(b, scales[b.link]) for b in bodies if b.link and b.link in scales]
    plain = [b for b in bodies if b.link is not None]
    carried = sorted(plain + scaled, key=lambda b: seats[b.link or ""][0] == 0)
    standing = [body for body in bodies if body.link is None]
    everything = carried + standing
    shapes = [shape for body in everything for shape, _ in body.shapes]
    counts = [len(body.shapes) for body in everything]
    parts = np.zeros(len(shapes), dtype=PART)
    owner = np.repeat(np.arange(len(everything)), counts)
    parts["frame"] = np.repeat([seats[b.link][0] if b.link else 0 for b in everything], counts)
    parts["padding"] = np.repeat(
        [padding + contents.padding.get(b.link, 0) if b.link else 0 for b in everything], counts
    )
    parts["T"] = np.vstack([seats[b.link][1] @ b._boxes if b.link else b._boxes for b in everything])[:, :3]

    own = sum(counts[: len(carried)])
    halves = np.array([shape._half for shape in shapes])
    touching = _may_touch(contents, carried, standing)
    is_scaled = np.array([any(body is x for x in scaled) for body in carried], dtype=bool)
    touching[is_scaled, : len(carried)] = touching[:, np.flatnonzero(is_scaled)] = True
    # A mesh that has grown need not cover its old self, so only one that shrank gives way.
    shrunk = np.array([scales.get(body.link or "", 1.0) < 1 for body in carried], dtype=bool)
    touching[shrunk & ~is_scaled, len(carried) :] = True
    allowed = touching[np.ix_(owner[:own], owner)]
    names = [body.name for body in bodies]  # in the description's order, which each pair then keeps
    rank = {name: index for index, name in enumerate(names)}
    parts["body"] = np.repeat([rank[body.name] for body in everything], counts)
    pairs = np.argwhere(~allowed[:, :own] & (parts["body"][:own, None] < parts["body"][:own]))
    rigid = parts["frame"][pairs[:, 0]] == parts["frame"][pairs[:, 1]]
    moves = parts["frame"][:own] > 0
    layout = Layout(
        names,
        shapes,
        [shape._kernel for shape in shapes],
        parts,
        frames,
        pairs,
        _world_tree(parts["T"][own:], halves[own:]),
        allowed,
        np.empty(0),
        _sweeps(frames, parts[:own], halves[:own]),
        len(joint_names),
    )
    return (
        layout.testing(pairs[~rigid], allowed[moves, own:]),
        layout.testing(pairs[rigid], allowed[:, own:] | moves[:, None]),
    )


def _may_touch(contents: Contents, carried: list[Body], standing: list[Body]) -> NDArray[np.bool_]:
    """A row for each carried body, and a column for each body."""
    table = np.eye(len(carried), len(carried) + len(standing), dtype=bool)
    for (i, a), (j, b) in combinations(enumerate(carried), 2):
        table[i, j] = table[j, i] = contents.may_touch(a, b)
    named = {name for pair in contents.exceptions for name in pair}
    for j, body in enumerate(standing, len(carried)):
        if body.name in named:  # nothing else lets a standing object be touched
            table[:, j] = [contents.may_touch(a, body) for a in carried]
    return table


@dataclass(frozen=True, eq=False)
class _Identity:
    """A robot as a key that is quick to compare."""

    robot: Robot

    def __hash__(self) -> int:
        return id(self.robot)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.robot is self.robot


@lru_cache(maxsize=8)  # each frame of a camera makes a new checker
def _frames(
    key: _Identity, joint_names: tuple[str, ...], held: tuple[tuple[str, float], ...]
) -> tuple[NDArray[Any], dict[str, tuple[int, Array]]]:
    """Return a frame for each joint that moves, parents first, and for each link its frame and pose in it."""
    tree = fold_tree(key.robot, joint_names, dict(held))
    frames, turned = [(np.eye(3, 4), 0.0, 0.0, 0, 0, False, False)], [False]
    for body in tree.bodies:
        parent, slides, drive = body.parent + 1, body.prismatic, body.drive
        extends = slides and turned[parent]
        frames.append(
            (body.placement[:3], drive.multiplier, drive.offset, parent, body.index, slides, extends)
        )
        turned.append(turned[parent] or not slides)
    return np.array(frames, dtype=FRAME), {link: (body + 1, T) for link, (body, T) in tree.places.items()}


def _sweeps(frames: NDArray[Any], parts: NDArray[Any], halves: Array) -> Array:
    """The furthest that any point of each part moves for a unit of each frame's joint, with slides at 0."""
    corners = _corners(parts["T"], halves)
    across = np.linalg.norm(corners[..., :2], axis=2).max(axis=1)
    reach = np.linalg.norm(corners, axis=2).max(axis=1)
    sweeps, frame = np.zeros((len(parts), len(frames))), parts["frame"]
    while frame.any():
        sweeps[np.arange(len(parts)), frame] = np.where(frames["prismatic"][frame], 1, across + 1e-12)
        offset = frames["origin"][frame, :, 3]
        across, reach = np.linalg.norm(offset[:, :2], axis=1) + reach, np.linalg.norm(offset, axis=1) + reach
        frame = frames["parent"][frame]
    return sweeps


def _corners(T: Array, halves: Array) -> Array:
    return np.einsum("pij,pcj->pci", T[:, :, :3], halves[:, None] * _CORNERS) + T[:, None, :, 3]


def _world_tree(T: Array, halves: Array) -> NDArray[Any]:
    if not len(T):
        return np.zeros(0, dtype=NODE)
    nodes, order = build_tree(np.ascontiguousarray(_corners(T, halves)), 1)
    leaves = np.flatnonzero(nodes["count"])
    part = order[nodes["first"][leaves]]
    nodes["first"][leaves], nodes["T"][leaves], nodes["half"][leaves] = part, T[part], halves[part]
    return nodes
