"""MoveIt's scene messages, applied to a scene's contents."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.collision.shapes import MAX_EXTENT, EmptyShapeError
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, MessageError
from kinematics_nodes.base.conversions import transform_from_msg
from kinematics_nodes.scene.contents import OCTOMAP, Contents, SceneObject, Sensed
from kinematics_nodes.scene.matrix import Matrix
from kinematics_nodes.scene.parts import FIELDS, has_shapes, read_parts, read_pose, within_reach

ADD, REMOVE, APPEND, MOVE = range(4)  # moveit_msgs/CollisionObject
MAX_OBJECTS = 10_000

# locate(frame, link, positions) returns the pose of a link or a TF frame in `link`, or raises.
Locate = Callable[[str, str, Mapping[str, float]], Array]


class AbsentError(MessageError):
    """A message names an object or a link that is not there, so there was nothing to do."""


class Editor:
    """Works on a copy of `contents`, with the robot at `positions`. An object changes whole, or not at all.

    `refusals` gathers the objects of a PlanningScene that failed, by id; the rest of it is applied.
    """

    def __init__(
        self, node: ArmNode, contents: Contents, locate: Locate, positions: Mapping[str, float]
    ) -> None:
        self.refusals: dict[str, kc.KinematicsError] = {}
        self._node, self._root = node, node.robot.root
        self._rest, self._locate, self._positions = contents, locate, dict(positions)
        self._old_octomap: Sensed | None = None
        self._world, self._attached = dict(contents.world), dict(contents.attached)

    @property
    def contents(self) -> Contents:
        return replace(self._rest, world=dict(self._world), attached=dict(self._attached))

    def apply_scene(self, message: Any) -> None:
        """Apply a PlanningScene. If this raises, the editor must be dropped."""
        self._read_frames(message)
        self._apply_state(message.robot_state)
        self._read_settings(message)
        if message.is_diff:
            self.apply_world(message.world)
        else:
            self.replace_world(message.world)

    def replace_world(self, message: Any) -> None:
        """Put a PlanningSceneWorld in place of all that stands in the world."""
        self._world.clear()
        self._old_octomap, self._rest = self._rest.octomap, replace(self._rest, octomap=None)
        self.apply_world(message)

    def apply_world(self, message: Any) -> None:
        """Apply a PlanningSceneWorld."""
        for each in message.collision_objects:
            with self._refusing(each.id):
                self.apply_object(each)
        if message.octomap.octomap.id or len(message.octomap.octomap.data):
            with self._refusing(OCTOMAP):
                self._rest = replace(self._rest, octomap=self._read_octomap(message.octomap))

    def apply_object(self, message: Any) -> None:
        """Apply a CollisionObject."""
        name, operation = message.id, _operation(message)
        if operation == REMOVE:
            gone = {self._find(name, self._world).name} if name else set(self._world)
            for each in gone:
                del self._world[each]
            colors = {key: color for key, color in self._rest.colors.items() if key not in gone}
            self._rest = replace(self._rest, matrix=self._rest.matrix.without(gone), colors=colors)
        elif operation == MOVE:
            self._world[name] = self._moved(self._find(name, self._world), message)
        else:
            old = self._world.get(name) if operation == APPEND else None
            self._world[name] = self._read_object(message, self._root, old)

    def apply_attached(self, message: Any, *, for_request: bool = False) -> None:
        """Apply an AttachedCollisionObject. A request's neither returns to the world nor hides a namesake."""
        name, operation = message.object.id, _operation(message.object)
        link = self._node.link_of(message.link_name)
        if operation == MOVE:
            raise MessageError("an attached object can't be moved; attach it again")
        if link not in self._node.robot.links and (link or operation != REMOVE):
            raise AbsentError(f"the robot has no link {link!r:.100}; name one of its links")
        if operation == REMOVE:
            self._detach(name, link, to_world=not for_request)
            return
        old = self._attached.get(name) if operation == APPEND else None
        if old is not None and old.link != link:
            raise AbsentError(f"it is attached to {old.link!r}; name that link")
        if has_shapes(message.object):
            new = self._read_object(message.object, link, old, attached=True)
        elif old is None:
            new = self._find(name, self._world)
            new = replace(new, pose=self._locate(self._root, link, self._positions) @ new.pose)
        else:
            new = old
        touch_links = dict.fromkeys([*new.touch_links, *map(self._node.link_of, message.touch_links)])
        if 0 < message.weight < np.inf and message.weight != new.inertial[0]:
            new = replace(new, inertial=(message.weight, new.inertial[1], None))
        grasp = {"detach_posture": message.detach_posture}
        self._attached[name] = replace(new, link=link, touch_links=tuple(touch_links), grasp=grasp)
        if not (for_request and has_shapes(message.object)):
            self._world.pop(name, None)

    def _detach(self, name: str, link: str, to_world: bool) -> None:
        held = [self._find(name, self._attached)] if name else list(self._attached.values())
        if name and link and held[0].link != link:
            raise AbsentError(f"it is attached to {held[0].link!r}; name that link, or none")
        held = [each for each in held if link in ("", each.link)]
        if to_world:
            poses = [self._locate(each.link or "", self._root, self._positions) @ each.pose for each in held]
            for each, pose in zip(held, poses, strict=True):
                if each.name in self._world:  # as in MoveIt
                    self._node.warn(f"{each.name!r:.100} is dropped, as the world has an object of that id")
                else:
                    self._world[each.name] = replace(each, pose=pose, link=None, touch_links=(), grasp={})
        for each in held:
            del self._attached[each.name]

    def _read_object(
        self, message: Any, link: str, old: SceneObject | None, attached: bool = False
    ) -> SceneObject:
        """Return the message's object with its pose in `link`, or else `old` with the shapes added."""
        name = message.id
        if not name or name == OCTOMAP or name in self._node.robot.links:
            raise MessageError(f"its id must not be empty, {OCTOMAP} or the name of a link")
        if len(self._world) + len(self._attached) >= MAX_OBJECTS and name not in self._world:
            raise MessageError(f"the scene has {MAX_OBJECTS:,} objects; remove some")
        if len(message.subframe_names) != len(message.subframe_poses):
            raise MessageError("it needs one subframe pose for each subframe name")
        if not (message.header.frame_id or attached):
            raise MessageError(f"its frame_id is empty; name a frame, such as {self._root!r}")
        frame, pose = self._frame(message.header.frame_id, link), read_pose(message.pose)
        subframes = dict(zip(message.subframe_names, map(read_pose, message.subframe_poses), strict=True))
        parts = read_parts(message, self._node.warn)
        if not parts:
            raise MessageError("it has no shapes; send a primitive, a mesh or a plane")
        new = SceneObject(name, parts, within_reach(frame @ pose), subframes, message.type)
        has_pose = not np.array_equal(pose, np.eye(4))
        if old is not None:
            # As in MoveIt, a pose places the whole of an attached object anew.
            new = new if attached and has_pose else new.about(old.pose)
            subframes = {**old.subframes, **new.subframes}
            return replace(old, pose=new.pose, parts=old.parts + new.parts, subframes=subframes)
        if len(parts) == 1 and not has_pose:  # MoveIt takes a lone shape's pose for the object's
            new = new.about(within_reach(new.pose @ parts[0].pose))
            return replace(new, parts=(replace(parts[0], pose=np.eye(4)),))
        return new

    def _read_octomap(self, message: Any) -> Sensed | None:
        tree, old = message.octomap, self._rest.octomap or self._old_octomap
        if not len(tree.data):
            return None
        if tree.id != "OcTree":
            raise MessageError(f"its id is {tree.id!r:.40}; send an OcTree")
        pose = within_reach(self._frame(message.header.frame_id, self._root) @ read_pose(message.origin))
        arguments = (tree.data.tobytes(), tree.resolution, tree.binary)
        if old is not None and old.shape.arguments == arguments:  # it comes again with each whole scene
            return old if np.allclose(old.pose, pose, 0, 1e-12) else Sensed(old.shape, pose)
        try:
            return Sensed(kc.Shape.octomap(*arguments), pose)
        except EmptyShapeError:
            return None

    def _moved(self, old: SceneObject, message: Any) -> SceneObject:
        pose = within_reach(self._frame(message.header.frame_id, self._root) @ read_pose(message.pose))
        poses = [read_pose(each) for field in FIELDS.values() for each in getattr(message, field)]
        if not poses:
            return replace(old, pose=pose)
        if len(poses) != len(old.parts):
            raise MessageError(f"it has {len(old.parts)} shapes; send a pose for each, or none")
        parts = sorted(old.parts, key=lambda part: list(FIELDS).index(part.kind))
        return replace(
            old, pose=pose, parts=tuple(replace(p, pose=T) for p, T in zip(parts, poses, strict=True))
        )

    def _frame(self, frame: str, link: str) -> Array:
        """Return the pose in `link` of a link, an object, an object's subframe or any other frame.

        No name means the model's frame.
        """
        name = frame.removeprefix("/")
        owner, _, subframe = name.rpartition("/")
        if self._node.link_of(frame) not in self._node.robot.links:
            for objects in (self._attached, self._world):
                if found := objects.get(name):
                    return self._locate(found.link or self._root, link, self._positions) @ found.pose
                if owner in objects and subframe in objects[owner].subframes:
                    return self._frame(owner, link) @ objects[owner].subframes[subframe]
        try:
            return self._locate(frame, link, self._positions)
        except kc.KinematicsError:
            if name not in self._rest.frames:
                raise
        # Only now a frame that a scene has listed, since it may have moved in TF since.
        return self._locate(self._root, link, self._positions) @ np.reshape(self._rest.frames[name], (4, 4))

    def _apply_state(self, state: Any) -> None:
        names, positions = state.joint_state.name, state.joint_state.position
        if len(names) != len(positions):
            raise MessageError(f"the robot state has {len(names)} names but {len(positions)} positions")
        self._positions.update(zip(names, positions, strict=True))
        if names and not state.is_diff:
            self._attached.clear()
        for each in state.attached_collision_objects:
            try:
                with self._refusing(each.object.id, but=AbsentError):
                    if not state.is_diff and _operation(each.object) != ADD:
                        raise AbsentError("only ADD is taken, unless robot_state.is_diff is true")
                    self.apply_attached(each)
            except AbsentError as error:  # as in MoveIt, the scene still succeeds
                self._node.warn(describe(each.object.id, error))

    def _read_frames(self, message: Any) -> None:
        """As in MoveIt, each transform is the pose of its header's frame in its child frame."""
        frames = dict(self._rest.frames)
        for each in message.fixed_frame_transforms:
            if (name := each.header.frame_id.removeprefix("/")) != each.child_frame_id.removeprefix("/"):
                T_root_child = self._locate(each.child_frame_id or self._root, self._root, self._positions)
                frames[name] = tuple((T_root_child @ transform_from_msg(each.transform)).ravel().tolist())
        self._rest = replace(self._rest, frames=frames)

    def _read_settings(self, message: Any) -> None:
        old, matrix = self._rest, message.allowed_collision_matrix
        colors = {each.id: each.color for each in message.object_colors}
        self._rest = replace(
            old,
            name=message.name or old.name,
            matrix=Matrix.read(matrix) if matrix.entry_names or not message.is_diff else old.matrix,
            padding=self._by_link(old.padding, message.link_padding, "padding", 0.0),
            scale=self._by_link(old.scale, message.link_scale, "scale", 1.0),
            colors={**old.colors, **colors} if message.is_diff else colors,
        )

    def _by_link(self, old: Mapping[str, float], given: Any, field: str, default: float) -> dict[str, float]:
        values = dict(old)
        for each in given:
            link, value = self._node.link_of(each.link_name), getattr(each, field)
            if value != default:
                check_known(link, self._node.robot.links, "link")
                if not 0 < value <= MAX_EXTENT:
                    raise MessageError(f"the {field} of {link!r} is {value:g}; send a positive number")
            values[link] = value
        return {link: value for link, value in values.items() if value != default}

    def _find(self, name: str, objects: Mapping[str, SceneObject]) -> SceneObject:
        if name not in objects:
            place = "in the world" if objects is self._world else "attached"
            raise AbsentError(f"no object of that id is {place}")
        return objects[name]

    @contextmanager
    def _refusing(self, name: str, but: Any = ()) -> Iterator[None]:
        try:
            yield
        except but:
            raise
        except kc.KinematicsError as error:
            self.refusals[name] = error


def describe(name: str, error: Exception) -> str:
    return f"the object {name!r:.100} is refused: {error}"


def _operation(message: Any) -> int:
    operation = ord(message.operation) if isinstance(message.operation, bytes) else message.operation
    if operation not in (ADD, REMOVE, APPEND, MOVE):
        raise MessageError(f"operation {operation} is unknown; send ADD, REMOVE, APPEND or MOVE")
    return int(operation)
