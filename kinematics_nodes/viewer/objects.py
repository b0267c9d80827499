"""The planning scene's objects, drawn where they are."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import trimesh

import kinematics_core as kc
from kinematics_core.collision.bodies import Body
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.viewer.scene import HIT, place
from kinematics_nodes.viewer.server import LocalServer

_WORLD, _CARRIED = (0.45, 0.62, 0.55, 0.85), (0.62, 0.5, 0.85, 0.9)
_SENSED = (0.85, 0.7, 0.4, 1.0)
_CLOUD_PERIOD = 0.5  # s between drawings of a cloud that a camera keeps replacing
_MOST_BOXES = 20_000  # an octomap with more leaves is drawn as points
_FAINTEST = 0.3  # an obstacle is never invisible, whatever colour it was given
_MOST_POINTS = 100_000  # drawn of one cloud
_PLANE_SIZE = 3.0  # arm lengths
_SECTIONS = 32


@dataclass
class _Drawn:
    body: Body
    frame: Any
    mesh: Any  # None if it has only points
    clouds: list[Any]
    since: float
    pose: Array | None = None
    rgba: tuple[float, ...] = ()


class Objects:
    """`on_click` gets the name of an object that is clicked, and viser's event."""

    def __init__(self, server: LocalServer, chain: kc.Chain, on_click: Callable[[str, Any], None]) -> None:
        self._server, self._robot, self._size = server, chain.robot, arm_length(chain)
        self._drawn: dict[str, _Drawn] = {}
        self._numbers = count()
        self._on_click = on_click

    def show(
        self,
        bodies: Mapping[str, Body],
        colours: Mapping[str, tuple[float, ...]],
        positions: dict[str, float],
        hit: Collection[str],
    ) -> None:
        for name, drawn in list(self._drawn.items()):
            if name in bodies and _is_sensed(drawn.body) and time.monotonic() - drawn.since < _CLOUD_PERIOD:
                continue
            if name not in bodies or not _have_same_shapes(bodies[name], drawn.body):
                self._drawn.pop(name).frame.remove()
        carriers = {body.link for body in bodies.values() if body.link}
        links = self._robot.link_poses(positions, carriers, missing="rest") if carriers else {}
        for name, body in bodies.items():
            drawn = self._drawn[name] = self._drawn.get(name) or self._draw(name, body)
            pose = links[body.link] @ body.pose if body.link else body.pose
            if drawn.pose is None or not np.array_equal(pose, drawn.pose):
                place(drawn.frame, pose)
                drawn.pose = pose
            rgba = colours.get(name) or _usual_colour(body)
            _paint(drawn, (*HIT, rgba[3]) if name in hit else rgba)

    def _draw(self, name: str, body: Body) -> _Drawn:
        scene = self._server.scene
        frame = scene.add_frame(f"/object{next(self._numbers)}", show_axes=False)
        solids = [
            self._surface(shape).apply_transform(T) for shape, T in body.shapes if _points(shape) is None
        ]
        mesh = None
        clouds: list[Any] = []
        if solids:
            vertices, faces = trimesh.util.append_faces(
                [s.vertices for s in solids], [s.faces for s in solids]
            )
            mesh = scene.add_mesh_simple(
                f"{frame.name}/mesh", vertices, faces, flat_shading=True, side="double"
            )
            mesh.on_click(self._server.deferred(lambda event: self._on_click(name, event)))
        for shape, T in body.shapes:
            if (spheres := _points(shape)) is not None:
                points, radius = spheres
                points = points[:: 1 + len(points) // _MOST_POINTS] @ T[:3, :3].T + T[:3, 3]
                options: dict[str, Any] = {
                    "point_size": 2 * radius,
                    "point_shape": "circle",
                    "precision": "float32",
                }
                clouds.append(
                    scene.add_point_cloud(f"{frame.name}/{len(clouds)}", points, _WORLD[:3], **options)
                )
        return _Drawn(body, frame, mesh, clouds, time.monotonic())

    def _surface(self, shape: kc.Shape) -> trimesh.Trimesh:
        if shape.kind == "mesh":
            vertices, triangles = shape.arguments
            return trimesh.Trimesh(vertices.copy(), triangles.copy(), process=False)
        if shape.boxes is not None:
            cube, (low, high) = trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]]), np.hsplit(shape.boxes, 2)
            faces = cube.faces + len(cube.vertices) * np.arange(len(low))[:, None, None]
            vertices = low + (high - low) * cube.vertices
            return trimesh.Trimesh(vertices.reshape(-1, 3), faces.reshape(-1, 3), process=False)
        if shape.kind == "sphere":
            return trimesh.creation.icosphere(3, *shape.arguments)
        if shape.kind == "cylinder":
            radius, length = shape.arguments
            return trimesh.creation.cylinder(radius, length, _SECTIONS)
        if shape.kind == "cone":
            radius, length = shape.arguments
            return trimesh.creation.cone(radius, length, _SECTIONS).apply_translation((0, 0, -length / 2))
        side = _PLANE_SIZE * self._size
        return trimesh.creation.box(shape.arguments[0] if shape.kind == "box" else (side, side, 0.0))


def _points(shape: kc.Shape) -> tuple[Array, float] | None:
    """Return the centres and the radius of the points by which a shape is drawn, if it is."""
    if shape.boxes is not None and len(shape.boxes) > _MOST_BOXES:
        return shape.boxes.mean(axis=1), 0.7 * shape.arguments[1]
    return (shape.arguments[0], shape.arguments[1]) if shape.kind == "cloud" else None


def _usual_colour(body: Body) -> tuple[float, ...]:
    if body.link:
        return _CARRIED
    return _SENSED if _is_sensed(body) else _WORLD


def _is_sensed(body: Body) -> bool:
    return body.shapes[0][0].kind in ("cloud", "octomap")


def _have_same_shapes(first: Body, second: Body) -> bool:
    return first.shapes is second.shapes or (
        len(first.shapes) == len(second.shapes)
        and all(
            (a is b or a == b) and np.array_equal(T_a, T_b)
            for (a, T_a), (b, T_b) in zip(first.shapes, second.shapes, strict=True)
        )
    )


def _paint(drawn: _Drawn, rgba: tuple[float, ...]) -> None:
    if rgba == drawn.rgba:
        return
    drawn.rgba = rgba
    *colour, alpha = np.clip(np.nan_to_num(rgba), 0.0, 1.0).tolist()
    rgb = tuple(round(255 * part) for part in colour)
    if drawn.mesh is not None:
        drawn.mesh.color, drawn.mesh.opacity = rgb, max(alpha, _FAINTEST)
    for cloud in drawn.clouds:
        cloud.colors = np.array(rgb, dtype=np.uint8)
