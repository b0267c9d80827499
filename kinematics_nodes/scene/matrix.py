"""MoveIt's allowed collision matrix: which links and objects may touch."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_nodes.base import MessageError


@dataclass(frozen=True)
class Matrix:
    """Every two of `names` are a listed pair, which may touch if `allowed` has it. Others go by defaults."""

    names: frozenset[str]
    allowed: frozenset[frozenset[str]]
    defaults: Mapping[str, bool]

    @staticmethod
    def of(robot: kc.Robot, scene: kc.Scene | None) -> Matrix:
        """Return the matrix that a scene starts with: the SRDF's pairs, or else those that `scene` skips."""
        rules = robot.collision_rules
        names = {name for name, link in robot.links.items() if link.collisions}.union(*rules.disabled)
        pairs = [pair for pair in combinations(names, 2) if rules.allows(*pair)]
        pairs += scene.disabled_pairs() if scene else ()
        return Matrix(
            frozenset(names), frozenset(map(frozenset, pairs)), dict.fromkeys(rules.disabled_links, True)
        )

    @staticmethod
    def read(message: Any) -> Matrix:
        names, rows = message.entry_names, [row.enabled for row in message.entry_values]
        if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
            raise MessageError(f"the collision matrix has {len(names)} names; send as many rows and columns")
        if len(message.default_entry_names) != len(message.default_entry_values):
            raise MessageError("the collision matrix needs one default value for each default name")
        # As in MoveIt, only the upper triangle is read.
        upper = np.argwhere(np.triu(np.array(rows, dtype=bool).reshape(len(names), len(names)), 1))
        return Matrix(
            frozenset(names),
            frozenset(frozenset((names[i], names[j])) for i, j in upper.tolist()),
            dict(zip(message.default_entry_names, message.default_entry_values, strict=True)),
        )

    def allows(self, a: str, b: str) -> bool:
        if a in self.names and b in self.names:
            return frozenset((a, b)) in self.allowed
        stated = [self.defaults[name] for name in (a, b) if name in self.defaults]
        return bool(stated) and all(stated)

    def with_pairs(self, stated: Mapping[tuple[str, str], bool]) -> Matrix:
        """Return the matrix that says this of these pairs, and what it said before of all others."""
        names, wanted = self.names.union(*stated), {frozenset(pair): may for pair, may in stated.items()}
        pairs = [pair for pair in combinations(names, 2) if wanted.get(frozenset(pair), self.allows(*pair))]
        return Matrix(names, frozenset(map(frozenset, pairs)), self.defaults) if stated else self

    def without(self, names: Collection[str]) -> Matrix:
        if self.names.isdisjoint(names) and self.defaults.keys().isdisjoint(names):
            return self
        return Matrix(
            self.names.difference(names),
            frozenset(pair for pair in self.allowed if pair.isdisjoint(names)),
            {name: value for name, value in self.defaults.items() if name not in names},
        )

    def write(self, message: Any) -> None:
        from moveit_msgs.msg import AllowedCollisionEntry

        message.entry_names = names = sorted(self.names)
        message.entry_values = [
            AllowedCollisionEntry(enabled=[self.allows(a, b) for b in names]) for a in names
        ]
        message.default_entry_names = list(self.defaults)
        message.default_entry_values = list(self.defaults.values())
