"""A robot's collision shapes, and the objects around it."""

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import inf
from os import PathLike
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision import self_pairs
from kinematics_core.collision.bodies import Body, link_bodies
from kinematics_core.collision.cell_doubts import robot_doubts
from kinematics_core.collision.cell_file import read_cell, write_cell
from kinematics_core.collision.cell_model import Cell
from kinematics_core.collision.checker import Checker, Pair
from kinematics_core.collision.clouds import cloud_of_frame
from kinematics_core.collision.contents import Contents, ordered
from kinematics_core.collision.objects import mesh_at, mesh_of, payload_of, with_mass
from kinematics_core.collision.shapes import MAX_EXTENT, EmptyShapeError, Shape
from kinematics_core.errors import InputError, ModelWarning
from kinematics_core.formats.packages import Packages
from kinematics_core.formats.sources import Source
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import CollisionRules
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, as_array, as_pose, as_positive, check_known, frozen


class Scene:
    """A robot's <collision> geometry, less the pairs that its SRDF disables, and the objects around it.

    Making a scene reads the robot's meshes. If no SRDF names any pair, neighbouring links and links that
    always touch are skipped. Poses are 4x4, by default in the frame of the robot's root, and lengths are in
    metres. Adding an object replaces any of the same name. A call that raises changes nothing.

    A shape that cannot be read raises ModelError. With `partial`, the scene holds all the others, and names
    the links that lack one in `unread` and in a warning.

    Attributes:
        warnings: A sentence for each link that cannot collide, and each fault that makes the arm useless.
        poses, postures: Named 4x4 poses, and named joint positions by joint, which are saved with the scene.
        mount: The pose of the robot's root in the cell's own frame. Only files and pictures use that frame.
    """

    def __init__(self, robot: Robot, *, partial: bool = False) -> None:
        if not isinstance(robot, Robot):
            raise InputError(f"Scene takes a Robot, not {type(robot).__name__}; pass chain.robot")
        self._robot, (links, unread, empty) = robot, link_bodies(robot, partial)
        self.poses: dict[str, Array] = {}
        self.postures: dict[str, dict[str, float]] = {}
        self.mount = frozen(np.eye(4))
        self._contents = Contents(links, robot.collision_rules, unread=unread)
        self._reasons: dict[Pair, str] = {}
        notes = [f"link {name!r} is not fully checked for collisions: {why}" for name, why in unread.items()]
        notes += [
            f"the collision mesh {path} of link {name!r} is empty, so it cannot collide"
            for name, path in empty
        ]
        if bare := [name for name, link in robot.links.items() if link.has_geometry and not link.collisions]:
            notes.append(f"these links cannot collide, as they have no <collision>: {', '.join(bare)}")
        always: list[Pair] = []
        if robot.collision_rules == CollisionRules():
            self._skip(self_pairs.neighbours(robot, {*links, *unread}), "Adjacent")
            self._skip(set.union(*self_pairs.always_touching(robot, self._contents)), "Always")
        elif always := sorted(self_pairs.always_touching(robot, self._contents)[0]):
            lines = " ".join(self_pairs.srdf_line(pair, "Always") for pair in always)
            notes.append(f"some links touch in nearly every posture; if they may, add to the SRDF: {lines}")
        notes += robot_doubts(robot, self._contents, explained=bool(always))
        self.warnings = tuple(notes)
        for note in notes:
            warnings.warn(note, ModelWarning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<Scene of {self._robot.name!r}, {len(self._contents.objects)} objects>"

    @property
    def robot(self) -> Robot:
        """The robot whose links the scene holds."""
        return self._robot

    @property
    def bodies(self) -> Mapping[str, Body]:
        """The objects by name, both those that stand in the world and those that a link carries."""
        return MappingProxyType(self._contents.objects)

    @property
    def links(self) -> Mapping[str, Body]:
        """The links that have collision shapes, by name."""
        return MappingProxyType(self._contents.links)

    @property
    def allowed(self) -> Mapping[Pair, bool]:
        """What `allow` has said of each pair."""
        return MappingProxyType(self._contents.exceptions)

    @property
    def padding(self) -> Mapping[str, float]:
        """The padding of each link that `pad` was called for."""
        return MappingProxyType(self._contents.padding)

    @property
    def scales(self) -> Mapping[str, float]:
        """The scale of each link that has one."""
        return MappingProxyType(self._contents.scales)

    @property
    def unread(self) -> Mapping[str, str]:
        """The links with a shape that could not be read, and so is not checked, each with the reason."""
        return MappingProxyType(self._contents.unread)

    def copy(self) -> "Scene":
        """Return a scene that can be changed without changing this one. They share their shapes."""
        other = copy.copy(self)
        other._contents = self._contents.copy()
        other.poses = dict(self.poses)
        other.postures = {name: dict(positions) for name, positions in self.postures.items()}
        return other

    @classmethod
    def load(cls, source: Source, robot: Robot, packages: Packages | None = None) -> "Scene":
        """Return the robot's scene with all that a cell file holds: our YAML, or MoveIt's .scene text.

        `source` is a path, a package:// address or the text. A fault raises ModelError, with the line.
        """
        cell, scene = read_cell(source, robot, packages), cls(robot)
        cell.add_to(scene)
        return scene

    def save(self, path: "str | PathLike[str]") -> None:
        """Write all but the robot to a cell file, whole or not at all: YAML, or text if named .scene."""
        write_cell(Cell.of(self), path)

    def add(
        self, name: str, shapes: Shape | Iterable[tuple[Shape, ArrayLike]], pose: ArrayLike | None = None
    ) -> None:
        """Add an object that is one Shape, or several, each with its pose in the object's frame."""
        self._check_name(name)
        try:
            placed = [(shapes, None)] if isinstance(shapes, Shape) else [(shape, T) for shape, T in shapes]
        except (TypeError, ValueError):
            placed = []
        if not placed or not all(isinstance(shape, Shape) for shape, _ in placed):
            raise InputError(f"object {name!r} needs a Shape, or a list of (Shape, pose)")
        parts = tuple((shape, _as_place(T, f"the pose of a shape of {name!r}")) for shape, T in placed)
        self._contents.objects[name] = Body(name, parts, _as_place(pose, f"the pose of {name!r}"))

    def add_box(self, name: str, size: ArrayLike, pose: ArrayLike | None = None) -> None:
        """Add a box with the full lengths `size`, (3,), centred on `pose`."""
        self.add(name, Shape.box(size), pose)

    def add_sphere(self, name: str, radius: float, pose: ArrayLike | None = None) -> None:
        """Add a sphere, centred on `pose`."""
        self.add(name, Shape.sphere(radius), pose)

    def add_cylinder(self, name: str, radius: float, length: float, pose: ArrayLike | None = None) -> None:
        """Add a cylinder along the z axis of `pose`, and centred on it."""
        self.add(name, Shape.cylinder(radius, length), pose)

    def add_mesh(
        self,
        name: str,
        vertices: "ArrayLike | str | PathLike[str]",
        triangles: ArrayLike | None = None,
        pose: ArrayLike | None = None,
        *,
        scale: ArrayLike = 1.0,
    ) -> None:
        """Add a surface whose `triangles`, (M, 3), index `vertices`, (N, 3). Its inside is free.

        `add_mesh(name, path, pose)` reads it from a file, which may have a package:// address. `scale` is one
        factor, or one each for x, y and z.
        """
        if isinstance(vertices, str | PathLike):
            if triangles is not None and pose is not None:
                raise InputError("a mesh file holds its own triangles; call add_mesh(name, path, pose)")
            self.add(name, mesh_at(vertices, scale), pose if triangles is None else triangles)
        else:
            self.add(name, mesh_of(vertices, triangles, scale), pose)

    def add_points(self, name: str, points: ArrayLike, radius: float) -> None:
        """Add a point cloud: a sphere of `radius` at each of `points`, (N, 3)."""
        self.add(name, Shape.cloud(points, radius))

    def set_cloud(
        self,
        name: str,
        points: ArrayLike,
        resolution: float,
        robot_at: Mapping[str, float] | None = None,
        *,
        pose: ArrayLike | None = None,
        max_range: float = inf,
        padding: float = 0.01,
    ) -> None:
        """Make a depth camera's frame the object `name`, in place of its last frame.

        Points on the robot or on the scene's other objects are dropped, and so are lone strays. Spheres
        cover all the rest, one for each voxel. Those of the last frame stay for as long as the robot hides
        them. A frame with no reading changes nothing.

        Args:
            name: The object.
            points: (N, 3) or (H, W, 3). NaN, infinity and (0, 0, 0) mean no reading.
            resolution: The side of a voxel.
            robot_at: The joints' positions when the frame was taken, by name; those left out are at 0, or
                their nearest limit. Without it, the robot's own points are obstacles.
            pose: The camera's, if the points are in its frame. Without it, only what is beside the robot
                counts as hidden.
            max_range: Points further from their frame's origin are no readings.
            padding: How far beyond the spheres' radius the robot's points may stray. Keep it under the
                controller's clearance.
        """
        self._check_name(name)
        camera = None if pose is None else _as_place(pose, "the camera's pose")
        try:
            shape = cloud_of_frame(
                self._robot, self._contents, name, points, resolution, robot_at, camera, max_range, padding
            )
        except EmptyShapeError:
            return
        self._put(name, shape)

    def set_octomap(
        self, name: str, data: Any, resolution: float, binary: bool, pose: ArrayLike | None = None
    ) -> None:
        """Make an OcTree the object `name`, from the fields of an octomap_msgs/Octomap.

        Its occupied leaves are solid boxes, and unknown space is free. A tree with none removes the object.
        """
        self._check_name(name)
        place = _as_place(pose, f"the pose of {name!r}")
        try:
            self._put(name, Shape.octomap(data, resolution, binary), place)
        except EmptyShapeError:
            self._put(name, None)

    def move(self, name: str, pose: ArrayLike) -> None:
        """Give an object a new pose, in the frame of the link that carries it, or else of the root."""
        self._contents.objects[name] = replace(
            self._object(name), pose=_as_place(pose, f"the pose of {name!r}")
        )

    def attach(
        self, name: str, link: str, pose: ArrayLike | None = None, touch_links: Iterable[str] = ()
    ) -> None:
        """Fix an object of the scene to `link`, at `pose` in that link's frame.

        It then collides with the world, and with every link outside `touch_links`, its own included.
        """
        touched = frozenset([touch_links] if isinstance(touch_links, str) else touch_links)
        for each in (link, *touched):
            check_known(each, self._robot.links, "link")
        place = _as_place(pose, f"the pose of {name!r}")
        self._contents.objects[name] = replace(self._object(name), pose=place, link=link, touch_links=touched)
        if pose is None:
            message = (
                f"{name!r} has moved to the origin of {link!r}; pass a pose, or use grasp to keep its place"
            )
            warnings.warn(message, ModelWarning, stacklevel=2)

    def grasp(
        self,
        name: str,
        chain: Chain,
        q: ArrayLike,
        touch_links: Iterable[str] = (),
        others: Mapping[str, float] | None = None,
    ) -> None:
        """Fix an object to the chain's tip, where it is now with the chain at `q`, (n,).

        `touch_links` is as for `attach`, and `others` as for `checker`.
        """
        body, link = self._object(name), self._holding_link(chain)
        values = as_array(q, (chain.dof,), "q").tolist()
        positions = {**(others or {}), **dict(zip(chain.joint_names, values, strict=True))}
        holder = body.link or chain.robot.root
        T = chain.robot.link_poses(chain.robot.joint_positions(positions), [link, holder])
        self.attach(name, link, np.linalg.inv(T[link]) @ T[holder] @ body.pose, touch_links)

    def set_mass(
        self, name: str, mass: float, centre: ArrayLike | None = None, inertia: ArrayLike | None = None
    ) -> None:
        """Give an object a mass in kg, which it keeps when it is moved, grasped or let go.

        Args:
            name: The object.
            mass: In kg.
            centre: Its centre of mass, (3,), in the object's frame. The default is the middle of its shapes.
            inertia: About that centre, (3, 3), in the object's axes and kg m^2.
        """
        self._contents.objects[name] = with_mass(self._object(name), mass, centre, inertia)

    def payload(self, chain: Chain, others: Mapping[str, float] | None = None) -> tuple[float, Array]:
        """Return the mass of the objects that move with the chain's tip, and their centre in its frame.

        These are the `payload` and `payload_centre` of the torque and timing functions.
        """
        self._holding_link(chain)
        return payload_of(self._contents.objects.values(), chain, others or {})

    def detach(self, name: str, positions: Mapping[str, float]) -> None:
        """Leave a carried object in the world, where it is with the joints at `positions`, by name."""
        body = self._object(name)
        if body.link is None:
            raise InputError(f"object {name!r} is attached to no link, so it cannot be detached")
        T_root_link = self._robot.link_poses(positions, [body.link])[body.link]
        self._contents.objects[name] = replace(
            body, pose=frozen(T_root_link @ body.pose), link=None, touch_links=frozenset()
        )

    def remove(self, name: str) -> None:
        """Remove an object, carried or not, and whatever `allow` has said of it."""
        self._object(name)
        del self._contents.objects[name]
        self._contents.exceptions = {k: v for k, v in self._contents.exceptions.items() if name not in k}

    def allow(self, a: str, b: str, allowed: bool = True) -> None:
        """Let two links or objects touch. With `allowed` false, check them even if the SRDF does not."""
        for name in (a, b):
            if not isinstance(name, str) or name not in self._contents.objects:
                check_known(name, [*self._robot.links, *self._contents.objects], "link or object")
        self._contents.exceptions[ordered(a, b)] = bool(allowed)

    def pad(self, link: str, padding: float) -> None:
        """Grow a link, and what it carries, by `padding` against the objects that stand in the world."""
        check_known(link, self._robot.links, "link")
        self._contents.padding[link] = as_positive(padding, "padding", zero=True)

    def scale(self, link: str, scale: float) -> None:
        """Scale each shape of a link, and of what it carries, about its centre, against the world only."""
        check_known(link, self._robot.links, "link")
        if (scale := as_positive(scale, "scale")) == 1:
            self._contents.scales.pop(link, None)
        else:
            self._contents.scales[link] = scale

    def disabled_pairs(self) -> dict[Pair, str]:
        """Return each pair of links that is not checked, with the reason: "Adjacent", "Always" or "User"."""
        pairs = combinations(self._contents.links.values(), 2)
        skipped = sorted(ordered(a.name, b.name) for a, b in pairs if self._contents.may_touch(a, b))
        return {pair: self._reasons.get(pair, "User") for pair in skipped}

    def to_srdf(self) -> str:
        """Return the text of an SRDF that holds `disabled_pairs`."""
        return self_pairs.srdf_text(self._robot, self.disabled_pairs())

    def checker(
        self, chain: Chain | Sequence[str], others: Mapping[str, float] | None = None, padding: float = 0.0
    ) -> Checker:
        """Return an immutable snapshot of the scene, for the joints of `chain`.

        Args:
            chain: A chain of this robot, or the names of some of its joints.
            others: Positions of the other joints, by name. The default is 0, or the nearest limit.
            padding: In m. It grows the robot against the objects in the world, but not against itself.
        """
        robot, names = (chain.robot, chain.joint_names) if isinstance(chain, Chain) else (self._robot, chain)
        leaders = [name for name, joint in robot.joints.items() if joint.moves and not joint.mimic]
        if isinstance(names, str) or not isinstance(names, Sequence) or len(names) > MAX_CHAIN_JOINTS:
            raise InputError(
                f"checker takes a Chain, or up to {MAX_CHAIN_JOINTS} joint names; pass robot.chain()"
            )
        if robot.name != self._robot.name or not self._robot.links.keys() <= robot.links.keys():
            raise InputError(f"the chain is not one of robot {self._robot.name!r}; use scene.robot.chain()")
        for name in names:
            check_known(name, leaders, "independent joint")
        for name in others if isinstance(others, Mapping) else ():
            check_known(name, robot.joints, "joint")
        held = robot.joint_positions({} if others is None else others)
        checker = Checker(
            self._contents.copy(), robot, tuple(names), held, as_positive(padding, "padding", zero=True)
        )
        if stuck := [pair for pair in checker.fixed_pairs if set(pair) <= self._contents.links.keys()]:
            listed = "; ".join(" and ".join(pair) for pair in stuck)
            message = f"these links touch, and are passed over as the chain cannot part them: {listed}"
            warnings.warn(message, ModelWarning, stacklevel=2)
        if inside := checker._objects_among(checker._fixed_kernel._enclosed(np.zeros(len(names)))):
            listed = "; ".join(f"{name!r} is in {link!r}" for link, name in inside)
            warnings.warn(f"an object lies wholly inside a mesh: {listed}", ModelWarning, stacklevel=2)
        return checker

    def _holding_link(self, chain: Chain) -> str:
        """The chain's tip; or, for a tool frame that the scene's robot lacks, the link that holds it."""
        if not isinstance(chain, Chain):
            raise InputError(f"expected a Chain, not {type(chain).__name__}; pass robot.chain()")
        link, above = chain.tip, {joint.child: joint for joint in chain.robot.joints.values()}
        while link not in self._robot.links and link in above and not above[link].moves:
            link = above[link].parent
        if link not in self._robot.links or chain.robot.name != self._robot.name:
            raise InputError(f"the chain is not one of robot {self._robot.name!r}; use scene.robot.chain()")
        return link

    def _check_name(self, name: str) -> None:
        if not isinstance(name, str) or not name or name in self._robot.links:
            raise InputError(f"an object cannot be named {name!r:.80}; give it a name that no link has")

    def _put(self, name: str, shape: Shape | None, pose: Array | None = None) -> None:
        if shape is not None:
            self.add(name, shape, pose)
        elif name in self._contents.objects:
            self.remove(name)

    def _object(self, name: str) -> Body:
        check_known(name, self._contents.objects, "object")
        return self._contents.objects[name]

    def _skip(self, pairs: set[Pair], reason: str) -> None:
        self._reasons.update(dict.fromkeys(pairs, reason))
        self._contents.rules = replace(self._contents.rules, disabled=frozenset(self._reasons))


def _as_place(pose: ArrayLike | None, name: str) -> Array:
    T = np.eye(4) if pose is None else as_pose(pose, name)
    if np.abs(T[:3, 3]).max() > MAX_EXTENT:
        raise InputError(f"{name} is over {MAX_EXTENT:g} m away; pass metres")
    return frozen(T)
