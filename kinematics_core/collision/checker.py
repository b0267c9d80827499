"""Collision queries for one chain in one scene."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from threading import Event
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision._checker import CheckerKernel
from kinematics_core.collision.clearances import kept_clearances
from kinematics_core.collision.contents import Contents, ordered
from kinematics_core.collision.layout import Layout, lay_out
from kinematics_core.collision.way_out import step_clear
from kinematics_core.errors import InputError
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, as_array, as_positive, check_known
from kinematics_core.values import EqualByValue

Pair = tuple[str, str]

_WAY_OUT_GAPS = (1e-3, 2e-4)  # m. The narrower is for a part in a pocket


@dataclass(frozen=True, eq=False)
class Proximity(EqualByValue):
    """How near two bodies are.

    Attributes:
        distance: In m, less any padding. In a collision it is 0 or less: minus the depth.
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
        moving, fixed = lay_out(robot, contents, joint_names, robot.joint_positions(others), padding)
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

    @property
    def unread(self) -> Mapping[str, str]:
        """The links with a shape that could not be read, and so is not checked, each with the reason."""
        return MappingProxyType(self._arguments[0].unread)

    @cached_property
    def tool_bodies(self) -> tuple[str, ...]:
        """The links and carried objects that move with the last of the joints."""
        layout, robot = self._layout, self._arguments[1]
        if not self.joint_names:
            return ()
        last = self.joint_names[-1]
        bodies = {**self._arguments[0].links, **self._arguments[0].objects}
        return tuple(
            name
            for name in layout.names
            if bodies[name].link
            and any(joint.name == last for joint, _ in robot.path(robot.root, bodies[name].link))
        )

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
        self._clearances[clearance] = kept_clearances(self, self._layout, *self._ranges(), clearance)

    def enclosed(self, q: ArrayLike) -> list[Pair]:
        """Return each link or carried object, and an object that lies wholly inside its closed mesh at `q`.

        They do not touch, so no other query reports them. No checked motion leads there, so ask this of a
        start, a goal, or the arm's posture when an object is added.
        """
        return self._objects_among(self._enclosed(self._checked(q)))

    def allowing(self, pairs: Iterable[Pair]) -> "Checker":
        """Return a checker that lets these pairs of links or objects touch too. It is quick to make."""
        contents, layout = self._arguments[0].copy(), self._layout
        number = {name: index for index, name in enumerate(layout.names)}
        may_touch = np.zeros((len(number), len(number)), dtype=bool)
        for a, b in pairs:
            for name in (a, b):
                check_known(name, number, "link with shapes, or object")
            contents.exceptions[ordered(a, b)] = True
            may_touch[number[a], number[b]] = may_touch[number[b], number[a]] = True
        body, own = layout.parts["body"], len(layout.part_sweeps)
        kept = ~may_touch[body[layout.pairs[:, 0]], body[layout.pairs[:, 1]]]
        allowed = layout.allowed | may_touch[np.ix_(body[: len(layout.allowed)], body[own:])]
        tests = np.r_[kept, np.ones(len(layout.sweeps) - len(kept), dtype=bool)]
        layout = replace(layout, pairs=layout.pairs[kept], allowed=allowed, sweeps=layout.sweeps[tests])
        other = Checker.__new__(Checker)
        CheckerKernel.__init__(other, layout)
        vars(other).update(
            joint_names=self.joint_names,
            fixed_pairs=self.fixed_pairs,
            _arguments=(contents, *self._arguments[1:]),
            _layout=layout,
            _fixed_kernel=self._fixed_kernel,
            _clearances={key: values[tests] for key, values in list(self._clearances.items())},
        )
        return other

    def is_free(self, q0: ArrayLike, q1: ArrayLike) -> bool:
        """Return whether the straight line from `q0` to `q1` is proved free.

        For a line that collides, this is quicker than `first_collision`.
        """
        return self._is_free(self._checked(q0), self._checked(q1))

    def first_collision(self, q0: ArrayLike, q1: ArrayLike) -> float | None:
        """Return how far, from 0 to 1, the straight line from `q0` to `q1` is free; None if all of it is.

        The answer is proved, not sampled. Bodies that come within 0.01 mm count as touching.
        """
        return contact[0] if (contact := self.first_contact(q0, q1)) else None

    def first_contact(self, q0: ArrayLike, q1: ArrayLike) -> tuple[float, Pair] | None:
        """Return the fraction of `first_collision` together with the pair that touches there, or None."""
        return self._first_contact(self._checked(q0), self._checked(q1))

    def first_contact_along(
        self,
        rows: ArrayLike,
        *,
        deviation: ArrayLike | None = None,
        leaving: bool = True,
        stop: Event | None = None,
    ) -> tuple[float, Pair] | None:
        """Return None if the straight lines through `rows`, (N, n), are proved free.

        Otherwise return how far they are, as a row's index plus a fraction of the next line, and the pair
        that touches there.

        Args:
            rows: The postures, in order.
            deviation: (N - 1, n): how far each joint may stray from each line. This proves a curve.
            leaving: Whether the start may be in contacts up to 2 mm deep. Each must then get no deeper, and
                be clear before any joint has moved by 0.05 rad or m.
            stop: Once it is set, the proof ends as at a contact, naming the pair that it was measuring.
        """
        rows = self._checked(rows, True)
        if rows.ndim != 2 or not len(rows):
            raise InputError(f"rows must have shape (N, {len(self.joint_names)}), with N at least 1")
        if deviation is not None:
            deviation = as_array(deviation, (len(rows) - 1, rows.shape[1]), "deviation")
            if (deviation < 0).any():
                raise InputError("deviation holds a negative value; pass how far each joint may stray")
            deviation = np.ascontiguousarray(deviation)
        if stop is not None and not callable(getattr(stop, "is_set", None)):
            raise InputError(f"stop must be a threading.Event, not {type(stop).__name__}")
        return self._first_contact_along(rows, deviation, bool(leaving), stop)

    def way_out(self, q: ArrayLike) -> Array | None:
        """Return a free posture next to `q`, such that `first_contact_along` accepts the line to it.

        That is `q` itself if it is free. None means that the contact is too deep, or that no way was found.
        """
        q = self._checked(q)
        if self._first_contact(q, q) is None:
            return q.copy()
        joints = [self._arguments[1].joints[name] for name in self.joint_names]
        low, high = np.array([(joint.lower, joint.upper) for joint in joints]).reshape(-1, 2).T
        for gap in _WAY_OUT_GAPS:
            clear = step_clear(self.contacts, q, low, high, gap)
            if clear is not None and self.first_contact_along([q, clear]) is None:
                return clear
        return None

    def _objects_among(self, pairs: list[Pair]) -> list[Pair]:
        """Leave out a link inside a link: that is the arm's design."""
        return sorted({pair for pair in pairs if pair[1] in self._arguments[0].objects})

    @cached_property
    def _test_names(self) -> list[Pair]:
        """The bodies in each test of the robot against itself."""
        layout = self._layout
        return [(layout.names[a], layout.names[b]) for a, b in layout.parts["body"][layout.pairs].tolist()]

    def _ranges(self) -> tuple[Array, Array]:
        """The joints' limits, or a turn for a joint that has none."""
        joints = [self._arguments[1].joints[name] for name in self.joint_names]
        low = [joint.lower if joint.lower > -inf else joint.rest - np.pi for joint in joints]
        high = [joint.upper if joint.upper < inf else joint.rest + np.pi for joint in joints]
        return np.array(low, dtype=float), np.array(high, dtype=float)

    def _postures(self, count: int) -> Array:
        """Seeded postures from all over the joints' ranges."""
        return np.random.default_rng(0).uniform(*self._ranges(), (count, len(self.joint_names)))


def _by_pair(found: list[tuple[Any, ...]]) -> list[Proximity]:
    """Keep the nearest of the contacts between the shapes of each two bodies."""
    nearest: dict[Pair, Proximity] = {}
    for fields in sorted(found, key=lambda fields: fields[0]):
        nearest.setdefault(fields[1], Proximity(*fields))
    return list(nearest.values())
