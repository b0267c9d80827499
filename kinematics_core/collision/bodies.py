"""What a scene holds, and the robot's own bodies as its description gives them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from kinematics_core.collision.shapes import Shape
from kinematics_core.errors import KinematicsError, ModelError
from kinematics_core.formats.meshes import read_mesh
from kinematics_core.model.elements import Collision, Link
from kinematics_core.model.immutable import Record
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, frozen
from kinematics_core.values import EqualByValue

# Two arms of one kind, and two scenes of one robot, share their meshes.
_MESHES: "WeakValueDictionary[tuple, Shape]" = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Body(Record, EqualByValue):
    """A link or an object. It is immutable.

    Attributes:
        shapes: Each shape, with its 4x4 pose in the body's frame.
        pose: The body's frame, 4x4, in that of `link`, or else of the robot's root.
        link: The link that carries it; None for an object that stands in the world.
        touch_links: The links that a carried object may touch.
        mass: In kg; 0 if it was not given.
        centre: Its centre of mass, (3,), in the body's frame; None if it has no mass.
        inertia: About that centre, (3, 3), in the body's axes and kg m^2; None if it was not given.
    """

    name: str
    shapes: tuple[tuple[Shape, Array], ...]
    pose: Array
    link: str | None = None
    touch_links: frozenset[str] = frozenset()
    mass: float = 0.0
    centre: Array | None = None
    inertia: Array | None = None

    @cached_property
    def _boxes(self) -> Array:
        """The pose of each shape's bounding box, in the same frame as `pose`."""
        return np.array([self.pose @ T @ shape._T_shape_box for shape, T in self.shapes])


def scaled_body(body: Body, scale: float) -> Body:
    return replace(body, shapes=tuple((shape._scaled(scale), T) for shape, T in body.shapes))


class _EmptyMeshError(ModelError):
    """An STL states that it has no facet."""


def link_bodies(
    robot: Robot, partial: bool = False
) -> tuple[dict[str, Body], dict[str, str], list[tuple[str, Path | None]]]:
    """Return the links' bodies; for each link that lacks a shape, why; and each link with an empty mesh file.

    A shape that is unusable raises ModelError, unless the robot may be `partial` and has others.
    """
    bodies, unread, empty = {}, {}, []
    for name, link in robot.links.items():
        shapes, faults = [], []
        for collision in link.collisions:
            try:
                shapes.append((_shape(link, collision), frozen(collision.origin)))
            except _EmptyMeshError:
                empty.append((name, collision.path))
            except ModelError as error:
                if not partial:
                    raise
                faults.append(str(error))
        if shapes:
            bodies[name] = Body(name, tuple(shapes), np.eye(4), name)
        if faults:
            unread[name] = "; ".join(faults)
    if unread and not bodies:
        raise ModelError(next(iter(unread.values())))
    if empty and not bodies:
        raise ModelError(
            f"the collision mesh {empty[0][1]} of link {empty[0][0]!r} holds no triangles, "
            "and the robot has no other shape; export it again, with its faces"
        )
    if not bodies:
        raise ModelError(
            f"robot {robot.name!r} has no <collision> shapes, so nothing could ever collide; "
            "give its links some, or load a description that has them"
        )
    return bodies, unread, empty


def _shape(link: Link, collision: Collision) -> Shape:
    if collision.fault:
        raise ModelError(collision.fault)
    try:
        if collision.path is not None:
            return mesh_shape(collision.path, collision.size)
        make = getattr(Shape, collision.shape)
        return make(collision.size) if collision.shape == "box" else make(*collision.size)
    except _EmptyMeshError:
        raise
    except KinematicsError as error:
        what = f"mesh {collision.path}" if collision.path else collision.shape
        raise ModelError(f"the collision {what} of link {link.name!r} cannot be used: {error}") from None


def mesh_shape(path: Path, scale: tuple[float, ...]) -> Shape:
    """Return the mesh in a file, scaled along x, y and z. It remembers both as its `source`."""
    try:
        status = path.stat()
    except OSError as error:
        raise ModelError(f"it cannot be opened: {error.strerror}; restore it") from None
    key = (path, status.st_mtime_ns, status.st_size, scale)
    if (shape := _MESHES.get(key)) is None:
        corners = read_mesh(path).reshape(-1, 3) * scale
        if not len(corners):
            raise _EmptyMeshError("it holds no triangles; export it again, with its faces")
        shape = _MESHES[key] = Shape.mesh(corners, np.arange(len(corners)).reshape(-1, 3))
        vars(shape)["source"] = path, scale
    return shape
