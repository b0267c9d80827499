"""What the arm can touch, as a MuJoCo model that serves only to find contacts.

It is apart from the model that moves, so that another thread can compile it for each new scene.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
from scipy.spatial import ConvexHull, QhullError

import kinematics_core as kc
from kinematics_core.collision.bodies import Body
from kinematics_core.validation import Array
from kinematics_nodes.sim_arm import FLOOR
from kinematics_nodes.sim_arm.controllers import last_moving_link
from kinematics_nodes.sim_arm.mjcf import Skeleton, numbers, placed

_LEVEL = 1e-6  # m: heights that differ by less are the same
_POINT = 1e-6  # m. MuJoCo has no points, so a link's origin is a sphere of this radius.
_SHEET = 2e-5  # m: a plane, or a triangle of a hollow mesh, reaches this far to each side
_MOST_TRIANGLES = 2000  # of a hollow mesh: each is a solid of its own
_HULL_VERTICES = 256  # a finer hull only slows the search for contacts
_CONE_SIDES = 32
_MEETS_FLOOR, _MEETS_OBJECTS = 1, 2  # bits of a geom's `contype`


@dataclass(frozen=True)
class Surroundings:
    """A compiled model, whose joints and bodies are those of the model that moves."""

    model: Any
    data: Any
    names: list[str]  # for each geom: its link or its object


class Solids:
    """The arm's shapes and the floor, at height `floor`. `postures` are the first one and a survey of others.

    Attributes:
        floor: Its height, or None if the arm starts below it.
        grounded: The links that no joint can raise or lower, such as the base. They never meet the floor.
        warnings: What is left out.
    """

    def __init__(self, chain: kc.Chain, postures: list[dict[str, float]], floor: float) -> None:
        robot = chain.robot
        self._chain, self._driven = chain, list(postures[0])
        self.floor: float | None = floor
        self.warnings: list[str] = []
        poses = [robot.link_poses(posture, missing="rest") for posture in postures]
        heights = {link: np.array([pose[link][2] for pose in poses]) for link in robot.links}
        self.grounded = {link for link in robot.links if np.ptp(heights[link], axis=0).max() <= _LEVEL}
        self._rising = [link for link in robot.links if np.ptp(heights[link][:, 3]) > _LEVEL]
        if below := [link for link in self._rising if heights[link][0, 3] < floor - _LEVEL]:
            self.floor = None
            self.warnings.append(
                f"there is no floor, since {below[0]} starts below it, at {heights[below[0]][0, 3]:.3f} m; "
                "set the parameter floor lower"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", kc.ModelWarning)  # the nodes that check collisions log these
            try:
                self._links: Mapping[str, Body] = kc.Scene(robot, partial=True).links
            except kc.ModelError:
                self._links = {}

    def among(self, objects: Mapping[str, Body]) -> tuple[Surroundings, list[str]]:
        """Return the arm among a scene's objects, and a sentence for each that could not be made solid."""
        skeleton, last = Skeleton.of(self._chain, self._driven), last_moving_link(self._chain)
        assets, faults = SubElement(skeleton.model, "asset"), []
        owners: list[str] = []

        def add(name: str, link: str | None, geom: dict[str, str], bits: int) -> None:
            if "vertex" in geom:
                mesh = {"name": f"mesh{len(assets)}", "vertex": geom["vertex"], "face": geom["face"]}
                SubElement(assets, "mesh", mesh, maxhullvert=str(_HULL_VERTICES))
                geom = {"type": "mesh", "mesh": mesh["name"], "pos": geom["pos"], "quat": geom["quat"]}
            # The sensor is to feel the flange too, so the last link's shapes are the wrist's.
            body: Element = (
                skeleton.wrist if link == last else skeleton.bodies.get(link or "", skeleton.world)
            )
            masks = {"contype": str(bits if link else 0), "conaffinity": str(0 if link else bits)}
            SubElement(body, "geom", {**geom, **masks}, name=str(len(owners)))
            owners.append(name)

        if self.floor is not None:
            add(
                FLOOR,
                None,
                {"type": "plane", "size": "0 0 1", "pos": numbers([0, 0, self.floor])},
                _MEETS_FLOOR,
            )
        point = {"size": str(_POINT)}
        for link in self._rising if self._links else self._chain.robot.links:
            bits = _MEETS_FLOOR * (link in self._rising) | _MEETS_OBJECTS * (not self._links)
            add(link, link, point, bits)
        for body in (*self._links.values(), *(each for name, each in objects.items() if name != FLOOR)):
            bits = _MEETS_OBJECTS | _MEETS_FLOOR * (body.link is not None and body.link not in self.grounded)
            for shape, T in body.shapes:
                try:
                    for geom in _geoms(shape, body.pose @ T, hollow=body.link is None):
                        add(body.name, body.link, geom, bits)
                except kc.KinematicsError as error:
                    faults.append(f"the arm passes through {body.name}: {error}")
        try:
            model = skeleton.compile()
        except ValueError as error:
            raise kc.ModelError(f"MuJoCo refuses the shapes of the arm or of the scene: {error}") from None
        names = [owners[int(model.geom(index).name)] for index in range(model.ngeom)]
        return Surroundings(model, mujoco.MjData(model), names), faults


def _geoms(shape: kc.Shape, T: Array, hollow: bool) -> Iterator[dict[str, str]]:
    """A mesh is its convex hull, unless it may be `hollow`, as a bin is."""
    if shape.kind in ("box", "sphere", "cylinder", "capsule"):
        sizes = np.hstack(shape.arguments)
        halves = sizes * {"box": 0.5, "sphere": 1.0}.get(shape.kind, np.array([1.0, 0.5]))
        yield {"type": shape.kind, "size": numbers(np.maximum(halves, _POINT)), **placed(T)}
    elif shape.kind == "plane":
        yield {"type": "box", "size": f"100 100 {_SHEET}", **placed(T)}
    elif shape.kind in ("mesh", "cone"):
        place = placed(T)
        for piece in _convex_pieces(shape, hollow):
            yield {**piece, **place}
    else:
        raise kc.InputError(f"the simulator can't make a {shape.kind} solid; use boxes or meshes")


@lru_cache(maxsize=256)
def _convex_pieces(shape: kc.Shape, hollow: bool) -> list[dict[str, str]]:
    if shape.kind == "cone":
        radius, length = shape.arguments
        angles = np.linspace(0.0, 2 * np.pi, _CONE_SIDES, endpoint=False)
        rim = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles - length / 2])
        return _hulls([np.vstack([rim, [0.0, 0.0, length / 2]])])
    vertices, triangles = shape.arguments
    corners = vertices[triangles]
    if (not hollow or _is_convex(corners)) and (whole := _hulls([vertices])):
        return whole
    if len(corners) > _MOST_TRIANGLES:
        raise kc.InputError(f"its mesh is not convex, and has over {_MOST_TRIANGLES} triangles; simplify it")
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lift = _SHEET * normals[:, None] / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)[:, None, None]
    return _hulls(list(np.concatenate([corners + lift, corners - lift], axis=1)))


def _is_convex(corners: Array) -> bool:
    """Whether a surface has the area and the volume of its hull."""
    try:
        hull = ConvexHull(corners.reshape(-1, 3))
    except (QhullError, ValueError):
        return False
    a, b, c = np.moveaxis(corners - corners.mean(axis=(0, 1)), 1, 0)
    area, volume = (
        np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2,
        abs(np.sum(a * np.cross(b, c))) / 6,
    )
    return bool(np.allclose([area, volume], [hull.area, hull.volume], rtol=1e-3, atol=0.0))


def _hulls(point_sets: list[Array]) -> list[dict[str, str]]:
    """Return a MuJoCo mesh for each set of points that has a volume."""
    meshes = []
    for points in point_sets:
        try:
            hull = ConvexHull(points)
        except (QhullError, ValueError):
            continue
        if hull.volume < 1e-14:  # MuJoCo would refuse it
            continue
        faces = hull.simplices.copy()
        a, b, c = np.moveaxis(points[faces], 1, 0)
        inward = np.einsum("ij,ij->i", np.cross(b - a, c - a), hull.equations[:, :3]) < 0
        faces[inward] = faces[inward, ::-1]
        used, renumbered = np.unique(faces, return_inverse=True)
        meshes.append(
            {"vertex": numbers(points[used].ravel()), "face": " ".join(map(str, renumbered.ravel()))}
        )
    return meshes
