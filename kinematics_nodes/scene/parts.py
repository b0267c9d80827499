"""The shapes of a CollisionObject. One that can't be checked is an error, never a gap."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from geometry_msgs.msg import Pose

import kinematics_core as kc
from kinematics_core.collision.shapes import MAX_EXTENT, MAX_TRIANGLES
from kinematics_core.spatial.transforms import frame_along
from kinematics_core.validation import Array
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import pose_from_msg

# Each list of shapes in the message, and the list of their poses.
FIELDS = {"primitives": "primitive_poses", "meshes": "mesh_poses", "planes": "plane_poses"}
MAX_SHAPES = 10_000  # of one object

_BOX, _SPHERE, _CYLINDER, _CONE = 1, 2, 3, 4  # shape_msgs/SolidPrimitive
_DIMENSIONS = {_BOX: 3, _SPHERE: 1, _CYLINDER: 2, _CONE: 2}
# Clients send a whole scene back to change one thing in it, and a mesh's tree is slow to build.
_MESHES: WeakValueDictionary[bytes, kc.Shape] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Part:
    """One shape of an object, with the message that gave it."""

    kind: str  # a key of FIELDS
    message: Any  # None for a mesh, whose many small objects would slow every garbage collection
    pose: Array  # in the object's frame
    shape: kc.Shape
    offset: Array = field(default_factory=lambda: np.eye(4))  # of `shape` from `pose`; a plane has one


def has_shapes(message: Any) -> bool:
    return any(getattr(message, kind) for kind in FIELDS)


def read_pose(message: Any) -> Array:
    """As in MoveIt's scenes, a quaternion of all zeros is no rotation."""
    turn = message.orientation
    if not (turn.x or turn.y or turn.z or turn.w):
        message = Pose(position=message.position)
    return within_reach(pose_from_msg(message))


def within_reach(T: Array) -> Array:
    if np.abs(T[:3, 3]).max() > MAX_EXTENT:
        raise MessageError(f"a pose is over {MAX_EXTENT:g} m away; send metres")
    return T


def read_parts(message: Any, warn: Callable[[str], None]) -> tuple[Part, ...]:
    """Return the shapes of a CollisionObject. A missing pose is the identity."""
    if sum(len(getattr(message, kind)) for kind in FIELDS) > MAX_SHAPES:
        raise MessageError(f"it has over {MAX_SHAPES:,} shapes; send fewer, or a mesh")
    parts = []
    for kind, pose_field in FIELDS.items():
        shapes, poses = getattr(message, kind), getattr(message, pose_field)
        if len(poses) > len(shapes):
            raise MessageError(
                f"it has {len(poses)} {pose_field} for {len(shapes)} {kind}; send one for each"
            )
        for index, shape in enumerate(shapes):
            pose = read_pose(poses[index]) if index < len(poses) else np.eye(4)
            if kind == "planes":
                parts.append(Part(kind, shape, pose, kc.Shape.plane(), _plane_pose(shape, warn)))
            elif kind == "meshes":
                parts.append(Part(kind, None, pose, _mesh(shape)))
            else:
                parts.append(Part(kind, shape, pose, _primitive(shape.type, tuple(shape.dimensions))))
    return tuple(parts)


@lru_cache(maxsize=1024)
def _primitive(kind: int, sizes: tuple[float, ...]) -> kc.Shape:
    if kind not in _DIMENSIONS:
        raise MessageError(
            f"primitive type {kind} can't be checked; use a box, sphere, cylinder, cone or mesh"
        )
    if len(sizes) < _DIMENSIONS[kind]:
        raise MessageError(f"primitive type {kind} has {len(sizes)} dimensions; send {_DIMENSIONS[kind]}")
    if kind == _BOX:
        return kc.Shape.box(sizes[:3])
    if kind == _SPHERE:
        return kc.Shape.sphere(sizes[0])
    height, radius = sizes[:2]
    return kc.Shape.cylinder(radius, height) if kind == _CYLINDER else kc.Shape.cone(radius, height)


def _mesh(message: Any) -> kc.Shape:
    if (count := len(message.triangles)) > MAX_TRIANGLES:
        raise MessageError(f"a mesh has {count:,} triangles; simplify it to {MAX_TRIANGLES:,} or fewer")
    # From generators, which let other threads run: np.array of a long list does not.
    vertices = np.fromiter((x for p in message.vertices for x in (p.x, p.y, p.z)), float).reshape(-1, 3)
    indices = (index for triangle in message.triangles for index in triangle.vertex_indices.tolist())
    triangles = np.fromiter(indices, np.int64).reshape(-1, 3)
    key = hashlib.sha256(b"%d " % count + triangles.tobytes() + vertices.tobytes()).digest()
    if (shape := _MESHES.get(key)) is None:
        shape = _MESHES[key] = kc.Shape.mesh(vertices, triangles)
    return shape


def _plane_pose(message: Any, warn: Callable[[str], None]) -> Array:
    """Return a pose whose xy plane is ax + by + cz + d = 0."""
    normal, d = np.array(message.coef[:3], dtype=float), float(message.coef[3])
    length = float(np.linalg.norm(normal))
    if not (0 < length < np.inf and abs(d) <= MAX_EXTENT * length):
        raise MessageError("a plane needs finite coefficients, of which a, b and c are not all 0")
    if d:
        warn(
            "a plane's d is not 0: it is read as ax + by + cz + d = 0, but MoveIt gives d the opposite sign; "
            "place the plane by its pose instead"
        )
    T = np.array(frame_along(normal / length))
    T[:3, 3] = -d * normal / length**2
    return T
