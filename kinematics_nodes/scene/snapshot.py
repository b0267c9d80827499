"""A scene's contents as a `kc.Scene`, and checkers of it that are kept for the next request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

import kinematics_core as kc
from kinematics_core.collision.bodies import Body
from kinematics_core.validation import Array
from kinematics_nodes.scene.contents import Contents, SceneObject
from kinematics_nodes.scene.matrix import Matrix

# A checker serves while the joints that it holds still are within this (rad or m) of where they were.
_SAME_POSITION = 1e-4
_KEPT_CHECKERS = 4  # for each list of joints: clients with different grips may take turns
_SCALED, _ATTACHED = " (scaled)", " (attached)"


class Snapshot:
    """One version of the scene. It never changes, so a request that keeps to it sees no half of an edit.

    Attributes:
        unchecked: Empty, or why the robot has no shapes, so that nothing can be checked.
        problem: Empty, or what a followed scene holds that is missing here.
    """

    def __init__(
        self, robot: kc.Robot, bare: kc.Scene | None, unchecked: str, contents: Contents, problem: str = ""
    ) -> None:
        self.robot, self.unchecked, self.contents, self.problem = robot, unchecked, contents, problem
        self._bare, self._bare_pairs = bare, contents.matrix.allowed
        self._checkers: dict[tuple[str, ...], tuple[list[str], list[tuple[list[float], kc.Checker]]]] = {}

    @staticmethod
    def empty(robot: kc.Robot) -> Snapshot:
        """Read the robot's meshes, and return its scene with no objects."""
        try:
            bare, unchecked = kc.Scene(robot, partial=True), ""
        except kc.ModelError as error:
            bare, unchecked = None, str(error)
        return Snapshot(robot, bare, unchecked, Contents(Matrix.of(robot, bare)))

    def holding(self, contents: Contents, problem: str = "") -> Snapshot:
        """Return the same robot's scene with other contents."""
        if (contents, problem) == (self.contents, self.problem):
            return self
        other = Snapshot(self.robot, self._bare, self.unchecked, contents, problem)
        other._bare_pairs = self._bare_pairs
        return other

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each thing that is not checked, though the rest is."""
        unread = self._bare.unread if self._bare else {}
        links = f"not checked, as their shapes could not be read: {', '.join(unread):.200}"
        return (links, *self.contents.notes) if unread else self.contents.notes

    @cached_property
    def unloaded(self) -> Snapshot:
        """This scene, less what the robot carries."""
        return self.holding(replace(self.contents, attached={}), self.problem)

    @cached_property
    def bodies(self) -> dict[str, Body]:
        """The objects by name. One that is carried, and has a namesake in the world, gets a suffix."""
        world = {name: self._body(name, each) for name, each in self.contents.world.items()}
        names = {name + _ATTACHED * (name in world): each for name, each in self.contents.attached.items()}
        return {**world, **{name: self._body(name, each) for name, each in names.items()}}

    @cached_property
    def scene(self) -> kc.Scene | None:
        """The scene for the library; None if the robot has no shapes. Copy it before changing it."""
        if self._bare is None:
            return None
        scene, matrix = self._bare.copy(), self.contents.matrix
        for body in self.bodies.values():
            _add(scene, body)
        carried = [*scene.links.values(), *(body for body in self.bodies.values() if body.link)]
        for a, b in combinations([body.name for body in carried], 2):
            allowed = matrix.allows(self.id_of(a), self.id_of(b))
            if allowed != (frozenset((a, b)) in self._bare_pairs):
                scene.allow(a, b, allowed)
        for body in carried:
            if (scale := self.contents.scale.get(body.link or "")) is not None:
                body = self._stand_in(scene, body, scale)
            for name in self.contents.world:
                if matrix.allows(self.id_of(body.name), name):
                    scene.allow(body.name, name)
        for link, padding in self.contents.padding.items():
            scene.pad(link, padding)
        return scene

    def id_of(self, name: str) -> str:
        """Return the link or the object that a body of `scene` stands for."""
        if name in self.contents.world or name in self.contents.attached:
            return name
        return name.removesuffix(_SCALED).removesuffix(_ATTACHED)

    def checker(self, joints: tuple[str, ...], positions: Mapping[str, float]) -> kc.Checker | None:
        """Return a checker for `joints`, with the others at `positions` or else at rest."""
        if self.scene is None:
            return None
        if joints not in self._checkers:
            self._checkers[joints] = held_joints(self.robot, joints), []
        others, kept = self._checkers[joints]
        held = [positions[name] if name in positions else self.robot.joints[name].rest for name in others]
        for old, checker in kept.copy():
            if old == held or all(abs(a - b) <= _SAME_POSITION for a, b in zip(old, held, strict=True)):
                return checker
        checker = self.scene.checker(joints, dict(zip(others, held, strict=True)))
        kept[:] = [(held, checker), *kept[: _KEPT_CHECKERS - 1]]
        return checker

    def _body(self, name: str, each: SceneObject) -> Body:
        shapes = tuple((part.shape, part.pose @ part.offset) for part in each.parts)
        return Body(name, shapes, each.pose, each.link, frozenset(self.robot.links.keys() & each.touch_links))

    def _stand_in(self, scene: kc.Scene, body: Body, scale: float) -> Body:
        """A scale counts against the world only, so a scaled twin meets the world, and nothing else."""
        shapes = tuple((_scaled(shape, scale), T) for shape, T in body.shapes)
        twin = Body(body.name + _SCALED, shapes, body.pose, body.link, frozenset(self.robot.links))
        _add(scene, twin)
        for other in [name for name, each in scene.bodies.items() if each.link and name != twin.name]:
            scene.allow(twin.name, other)
        for name in self.contents.world:
            scene.allow(body.name, name)
        return twin


def held_joints(robot: kc.Robot, joints: Iterable[str]) -> list[str]:
    """Return the robot's independent joints other than `joints`."""
    return [j.name for j in robot.joints.values() if j.moves and not j.mimic and j.name not in joints]


def _add(scene: kc.Scene, body: Body) -> None:
    scene.add(body.name, body.shapes, body.pose)
    if body.link:
        scene.attach(body.name, body.link, body.pose, body.touch_links)


def _scaled(shape: kc.Shape, scale: float) -> kc.Shape:
    """As in MoveIt, a shape grows about its own centre, which for a mesh is the mean of its vertices."""
    if shape.kind == "mesh":
        vertices, triangles = shape.arguments
        centre: Array = np.unique(vertices, axis=0).mean(axis=0)
        return kc.Shape.mesh(centre + scale * (vertices - centre), triangles)
    scaled: kc.Shape = getattr(kc.Shape, shape.kind)(*(scale * np.array(size) for size in shape.arguments))
    return scaled
