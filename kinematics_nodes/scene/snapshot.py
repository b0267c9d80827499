"""A scene's contents as a `kc.Scene`, and checkers of it that are kept for the next request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

import kinematics_core as kc
from kinematics_core.collision.bodies import Body
from kinematics_nodes.scene.contents import OCTOMAP, Contents, SceneObject, Sensed, cloud_name
from kinematics_nodes.scene.matrix import Matrix

# A checker serves while the joints that it holds still are within this (rad or m) of where they were.
_SAME_POSITION = 1e-4
_KEPT_CHECKERS = 4  # for each list of joints: clients with different grips may take turns
_ATTACHED = " (attached)"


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
        if "_without_clouds" in vars(self) and contents.has_same_messages(self.contents):
            other._without_clouds = self._without_clouds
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
        return {**self._without_clouds[0], **self._clouds}

    @cached_property
    def scene(self) -> kc.Scene | None:
        """The scene for the library; None if the robot has no shapes. Copy it before changing it."""
        if (scene := self._without_clouds[1]) is not None and self._clouds:
            self._add_all(scene := scene.copy(), self._clouds.values())
        return scene

    def id_of(self, name: str) -> str:
        """Return the link or the object that a body of `scene` stands for."""
        if name in self.contents.world or name in self.contents.attached:
            return name
        return OCTOMAP if name in self._clouds else name.removesuffix(_ATTACHED)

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

    @cached_property
    def _clouds(self) -> dict[str, Body]:
        clouds = {cloud_name(number): each for number, each in self.contents.clouds.items() if each}
        return {name: _sensed_body(name, each) for name, each in clouds.items()}

    @cached_property
    def _without_clouds(self) -> tuple[dict[str, Body], kc.Scene | None]:
        """The bodies and the scene. `holding` hands them on from one camera frame to the next."""
        contents = self.contents
        names = {
            name + _ATTACHED * (name in contents.world): each for name, each in contents.attached.items()
        }
        bodies = {name: self._body(name, each) for name, each in {**contents.world, **names}.items()}
        if contents.octomap is not None:
            bodies[OCTOMAP] = _sensed_body(OCTOMAP, contents.octomap)
        if self._bare is None:
            return bodies, None
        scene = self._bare.copy()
        self._add_all(scene, sorted(bodies.values(), key=lambda body: body.link is None))
        for a, b in combinations(_carried(scene), 2):
            allowed = contents.matrix.allows(self.id_of(a), self.id_of(b))
            if allowed != (frozenset((a, b)) in self._bare_pairs):
                scene.allow(a, b, allowed)
        for link, padding in contents.padding.items():
            scene.pad(link, padding)
        for link, scale in contents.scale.items():
            scene.scale(link, scale)
        return bodies, scene

    def _add_all(self, scene: kc.Scene, bodies: Iterable[Body]) -> None:
        standing = []
        for body in bodies:
            scene.add(body.name, body.shapes, body.pose)
            if body.mass:
                scene.set_mass(body.name, body.mass, body.centre, body.inertia)
            if body.link:
                scene.attach(body.name, body.link, body.pose, body.touch_links)
            else:
                standing.append(body.name)
        for a, b in product(_carried(scene), standing):
            if self.contents.matrix.allows(self.id_of(a), self.id_of(b)):
                scene.allow(a, b)

    def _body(self, name: str, each: SceneObject) -> Body:
        shapes = tuple((part.shape, part.pose @ part.offset) for part in each.parts)
        touched = frozenset(self.robot.links.keys() & each.touch_links)
        return Body(name, shapes, each.pose, each.link, touched, *each.inertial)


def held_joints(robot: kc.Robot, joints: Iterable[str]) -> list[str]:
    """Return the robot's independent joints other than `joints`."""
    return [j.name for j in robot.joints.values() if j.moves and not j.mimic and j.name not in joints]


def _carried(scene: kc.Scene) -> list[str]:
    return [*scene.links, *(name for name, body in scene.bodies.items() if body.link)]


def _sensed_body(name: str, each: Sensed) -> Body:
    return Body(name, ((each.shape, np.eye(4)),), each.pose)
