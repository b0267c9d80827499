"""Collision queries for one chain in one scene."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision._checker import CheckerKernel
from kinematics_core.collision.contents import Contents
from kinematics_core.collision.layout import Layout, lay_out
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, as_positive
from kinematics_core.values import EqualByValue

Pair = tuple[str, str]

_CRAMPED_POSTURES = 32
_CRAMPED_MARGIN = 1e-3  # m: the controller stops this far short of the clearance


@dataclass(frozen=True, eq=False)
class Proximity(EqualByValue):
    """How near two bodies are.

    Attributes:
        distance: In m, less any padding. In a collision it is 0 or less: minus an estimate of the depth.
        pair: The two names, the robot's first. It is None, and the distance infinite, if no pair is checked.
        points: (2, 3): the nearest point of each body, in the frame of the robot's root.
        normal: (3,): the unit direction in which the first body moves away from the second.
        gradient: (n,): how fast the distance grows with each joint, in m/rad or m/m.
    """

    distance: float
    pair: Pair | None
    points: Array
    normal: Array
    gradient: Array


class Checker(Immutable, CheckerKernel):
    """An immutable snapshot of a Scene for some of the robot's joints; `Scene.checker` makes one.

    It checks the pairs of bodies that those joints can move against each other. Threads may share it.

    Attributes:
        joint_names: The joints that a `q` gives positions for, in rad or m.
        fixed_pairs: The pairs that touch whatever these joints do, such as a table and the arm's base.
            They do not count as collisions, except for a carried object against the links that carry it.
    """

    joint_names: tuple[str, ...]
    fixed_pairs: tuple[Pair, ...]
    _arguments: tuple[Any, ...]
    _layout: Layout
    _fixed_kernel: CheckerKernel
    _clearances: dict[float, Array]

    def __init__(
        self,
        contents: Contents,
        robot: Robot,
        joint_names: Sequence[str],
        others: Mapping[str, float],
        padding: float,
    ) -> None:
        moving, fixed = lay_out(
            robot,
            joint_names,
            robot.joint_positions(others),
            [*contents.links.values(), *contents.objects.values()],
            lambda link: padding + contents.padding.get(link, 0.0),
            contents.may_touch,
        )
        fixed_kernel = CheckerKernel(fixed)
        found = fixed_kernel._within(np.zeros(len(joint_names)), 0.0, False)
        touching = tuple(sorted({pair for _, pair, *_ in found}))
        # MoveIt counts these, and whoever forgot a touch link should hear of it.
        gripped = {pair for pair in touching if not contents.objects.keys().isdisjoint(pair)}
        names = [(fixed.names[a], fixed.names[b]) for a, b in fixed.parts["body"][fixed.pairs].tolist()]
        counted = np.array([pair in gripped for pair in names], dtype=bool)
        if (counted := counted & (fixed.parts["frame"][fixed.pairs[:, 0]] > 0)).any():
            moving = moving.testing(np.vstack([fixed.pairs[counted], moving.pairs]), moving.allowed)
        CheckerKernel.__init__(self, moving)
        vars(self).update(
            joint_names=tuple(joint_names),
            fixed_pairs=touching,
            _arguments=(contents, robot, joint_names, others, padding),
            _layout=moving,
            _fixed_kernel=fixed_kernel,
            _clearances={},
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Checker, self._arguments

    def __repr__(self) -> str:
        contents = self._arguments[0]
        bodies = f"{len(contents.links)} links and {len(contents.objects)} objects"
        return f"<Checker of {bodies}, for {len(self.joint_names)} joints>"

    def pairs(self, q: ArrayLike) -> list[Pair]:
        """Return the names of every two bodies that touch at `q`, (n,), in alphabetical order of pairs."""
        return sorted({pair for _, pair, *_ in self._within(self._checked(q), 0.0, False)})

    def distance(self, q: ArrayLike) -> Proximity:
        """Return the Proximity of the nearest two bodies at `q`, (n,)."""
        if found := self._nearest(self._checked(q)):
            return Proximity(*found)
        return Proximity(inf, None, np.zeros((2, 3)), np.zeros(3), np.zeros(len(self.joint_names)))

    def contacts(self, q: ArrayLike, within: float = 0.0) -> list[Proximity]:
        """Return a Proximity for every two bodies that are `within` metres at `q`, the nearest first."""
        return _by_pair(self._within(self._checked(q), as_positive(within, "within", zero=True), True))

    def fixed_contacts(self, q: ArrayLike) -> list[Proximity]:
        """Return a Proximity for each of `fixed_pairs`, with the arm at `q`."""
        return _by_pair(self._fixed_kernel._within(self._checked(q), 0.0, True))

    def prepare(self, clearance: float) -> None:
        """Do now the work that a VelocityController with this `clearance` would do on taking the checker.

        It takes some milliseconds, so a program with a control loop calls this on another thread.
        """
        if clearance in self._clearances:
            return
        # Two links of a wrist may seldom be that far apart. They keep half of their usual distance instead.
        tests, seen = np.arange(len(self._layout.pairs)), np.empty((0, len(self._layout.pairs)))
        for q in self._postures(_CRAMPED_POSTURES):
            distances = self._pair_distances(q, tests.tolist(), clearance + _CRAMPED_MARGIN)
            seen = np.vstack([seen, distances])
            cramped = np.isinf(seen).sum(axis=0) < _CRAMPED_POSTURES // 2
            tests, seen = tests[cramped], seen[:, cramped]
        clearances = np.full(len(self._layout.sweeps), clearance)
        clearances[tests] = np.clip(np.median(seen, axis=0) / 2, 0, clearance) if len(tests) else 0
        self._clearances[clearance] = clearances

    def first_collision(self, q0: ArrayLike, q1: ArrayLike) -> float | None:
        """Return how far, from 0 to 1, the straight line from `q0` to `q1` is free; None if all of it is.

        The answer is proved, not sampled. Bodies that come within 0.01 mm count as touching.
        """
        return contact[0] if (contact := self.first_contact(q0, q1)) else None

    def first_contact(self, q0: ArrayLike, q1: ArrayLike) -> tuple[float, Pair] | None:
        """Return the fraction of `first_collision` together with the pair that touches there, or None."""
        return self._first_contact(self._checked(q0), self._checked(q1))

    @cached_property
    def _test_names(self) -> list[Pair]:
        """The bodies in each test of the robot against itself."""
        layout = self._layout
        return [(layout.names[a], layout.names[b]) for a, b in layout.parts["body"][layout.pairs].tolist()]

    def _postures(self, count: int) -> Array:
        """Seeded postures from all over the joints' ranges."""
        joints = [self._arguments[1].joints[name] for name in self.joint_names]
        low = [joint.lower if joint.lower > -inf else joint.rest - np.pi for joint in joints]
        high = [joint.upper if joint.upper < inf else joint.rest + np.pi for joint in joints]
        return np.random.default_rng(0).uniform(low, high, (count, len(joints)))


def _by_pair(found: list[tuple[Any, ...]]) -> list[Proximity]:
    """Keep the nearest of the contacts between the shapes of each two bodies."""
    nearest: dict[Pair, Proximity] = {}
    for fields in sorted(found, key=lambda fields: fields[0]):
        nearest.setdefault(fields[1], Proximity(*fields))
    return list(nearest.values())
