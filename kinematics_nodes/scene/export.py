"""A scene's contents as MoveIt's messages."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Point, Transform, TransformStamped
from moveit_msgs.msg import (
    AttachedCollisionObject,
    CollisionObject,
    LinkPadding,
    LinkScale,
    ObjectColor,
    PlanningScene,
    PlanningSceneComponents,
)
from shape_msgs.msg import Mesh, MeshTriangle

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import pose_to_msg, rotation_to_msg, vector_to_msg
from kinematics_nodes.scene.contents import Contents, SceneObject
from kinematics_nodes.scene.parts import FIELDS

EVERYTHING = 2**32 - 1


def object_to_msg(each: SceneObject, frame: str) -> CollisionObject:
    message = CollisionObject(id=each.name, type=each.object_type, pose=pose_to_msg(each.pose))
    message.header.frame_id = frame
    for part in each.parts:
        getattr(message, part.kind).append(part.message or _mesh_to_msg(*part.shape.arguments))
        getattr(message, FIELDS[part.kind]).append(pose_to_msg(part.pose))
    message.subframe_names = list(each.subframes)
    message.subframe_poses = [pose_to_msg(T) for T in each.subframes.values()]
    return message


def attached_to_msgs(objects: Iterable[SceneObject]) -> list[AttachedCollisionObject]:
    return [
        AttachedCollisionObject(
            link_name=each.link,
            object=object_to_msg(each, each.link or ""),
            touch_links=list(each.touch_links),
            weight=each.inertial[0],
            **each.grasp,
        )
        for each in objects
    ]


def scene_to_msg(contents: Contents, robot: kc.Robot, frame: str, components: int) -> PlanningScene:
    """Return the parts that the bit mask asks for, less the joint positions. `frame` is the root's."""
    message, parts = PlanningScene(), PlanningSceneComponents
    if components & parts.SCENE_SETTINGS:
        message.name, message.robot_model_name = contents.name, robot.name
    if components & parts.ROBOT_STATE_ATTACHED_OBJECTS:
        message.robot_state.attached_collision_objects = attached_to_msgs(contents.attached.values())
    if components & parts.WORLD_OBJECT_GEOMETRY:
        message.world.collision_objects = [object_to_msg(each, frame) for each in contents.world.values()]
    elif components & parts.WORLD_OBJECT_NAMES:
        message.world.collision_objects = [
            CollisionObject(id=each.name, type=each.object_type) for each in contents.world.values()
        ]
    if components & parts.OCTOMAP and contents.octomap is not None:
        placed, (data, resolution, binary) = message.world.octomap, contents.octomap.shape.arguments
        placed.header.frame_id, placed.origin = frame, pose_to_msg(contents.octomap.pose)
        placed.octomap.id, placed.octomap.resolution, placed.octomap.binary = "OcTree", resolution, binary
        placed.octomap.data.frombytes(data)
    if components & parts.TRANSFORMS:
        message.fixed_frame_transforms = [_transform(*item, frame) for item in contents.frames.items()]
    if components & parts.ALLOWED_COLLISION_MATRIX:
        contents.matrix.write(message.allowed_collision_matrix)
    if components & parts.LINK_PADDING_AND_SCALING:
        for name in robot.links:
            message.link_padding.append(LinkPadding(link_name=name, padding=contents.padding.get(name, 0.0)))
            message.link_scale.append(LinkScale(link_name=name, scale=contents.scale.get(name, 1.0)))
    if components & parts.OBJECT_COLORS:
        message.object_colors = [ObjectColor(id=name, color=color) for name, color in contents.colors.items()]
    return message


def world_diff(old: Contents, new: Contents, frame: str) -> PlanningScene:
    """Return the diff that takes one world to the other."""
    message = PlanningScene(is_diff=True)
    message.robot_state.is_diff = True
    message.world.collision_objects = [
        *(
            CollisionObject(id=name, operation=CollisionObject.REMOVE)
            for name in old.world.keys() - new.world
        ),
        *(object_to_msg(each, frame) for name, each in new.world.items() if each is not old.world.get(name)),
    ]
    return message


def _mesh_to_msg(vertices: Array, triangles: Array) -> Mesh:
    message = Mesh()
    message.vertices.extend(Point(x=x, y=y, z=z) for x, y, z in vertices.tolist())
    message.triangles.extend(MeshTriangle(vertex_indices=row) for row in triangles.astype(np.uint32))
    return message


def _transform(name: str, numbers: tuple[float, ...], frame: str) -> TransformStamped:
    T = np.reshape(numbers, (4, 4))
    transform = Transform(translation=vector_to_msg(T[:3, 3]), rotation=rotation_to_msg(T[:3, :3]))
    message = TransformStamped(child_frame_id=frame, transform=transform)
    message.header.frame_id = name
    return message
