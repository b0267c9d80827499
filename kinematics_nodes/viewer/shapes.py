"""What each link looks like: its own visuals, or else its collision shapes or a skeleton of its joints."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import trimesh

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.formats.gltf import T_Z_UP_Y_UP
from kinematics_core.model.elements import Joint, Visual
from kinematics_core.spatial.transforms import frame_along
from kinematics_core.validation import Array

_PLAIN = (0.78, 0.8, 0.83, 1.0)
_HOUSING = (0.3, 0.56, 0.85, 1.0)
_DARKEST = 0.25  # a darker part would be lost against the background
_PLACEHOLDER = 2  # pixels: the texture that trimesh makes up where a material file is missing
_SECTIONS = 24
_CREASE = 0.6  # faces that meet at a sharper angle (rad) keep their edge
_SKELETON_RADIUS = 0.024  # at the base, in arm lengths


class Part(NamedTuple):
    mesh: trimesh.Trimesh  # in the link's frame
    rgba: tuple[float, ...] | None  # None: the mesh has colours of its own


def link_parts(chain: kc.Chain, warn: Callable[[str], None]) -> dict[str, list[Part]]:
    """Return the parts of every link that is drawn. `warn` hears of the visuals that can't be."""
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    robot, parts, faults = chain.robot, {}, {}
    for name, link in robot.links.items():
        try:
            parts[name] = [part for visual in link.visuals for part in _visual_parts(visual)]
        except Exception as error:  # each mesh format fails in its own ways
            faults[name] = str(error)[:300] or type(error).__name__
    if faults:
        name, fault = next(iter(faults.items()))
        drawn = "are drawn as a skeleton, or by their collision shapes"
        warn(f"{len(faults)} of {len(robot.links)} links {drawn}; for {name!r}, {fault}")
    described = any(parts.get(joint.child) for joint in chain.joints)
    bones_of = skeleton(chain)
    for name, link in robot.links.items():
        if name in faults or not (parts[name] or name in bones_of):
            with suppress(Exception):  # the scene reports a faulty collision shape
                shapes = (
                    Visual(x.shape, x.size, x.origin, None, x.filename, x.path) for x in link.collisions
                )
                parts[name] = [part for shape in shapes for part in _visual_parts(shape)]
    for name, bones in bones_of.items():
        if not parts.get(name) and (robot.links[name].has_geometry or not described):
            parts[name] = bones
    return {name: found for name, found in parts.items() if found}


def skeleton(chain: kc.Chain, thickness: float = 1.0) -> dict[str, list[Part]]:
    """Return a housing on each joint's axis and tubes between them, thinner towards the ends of the tree."""
    robot, size = chain.robot, arm_length(chain)
    joints = _bearing_joints(chain)
    beyond = dict.fromkeys(robot.links, 0.0)  # how far the tree goes on from each link
    for joint in reversed(joints):
        reach = beyond[joint.child] + float(np.linalg.norm(joint.origin[:3, 3]))
        beyond[joint.parent] = max(beyond[joint.parent], reach)

    def radius(link: str) -> float:
        return thickness * _SKELETON_RADIUS * size * (0.3 + 0.7 * min(1.0, beyond[link] / size) ** 0.5)

    axes = {joint.child: joint.axis for joint in joints if joint.kind in ("revolute", "continuous")}
    parts: dict[str, list[Part]] = {name: [] for name in robot.links}
    for joint in joints:
        end, thin = joint.origin[:3, 3], radius(joint.child)
        axis = axes.get(joint.parent, np.zeros(3))
        corner = axis * (axis @ end)  # along the axis first and then across it, as links are built
        if min(np.linalg.norm(corner), np.linalg.norm(end - corner)) < 2 * thin:
            corner = end
        parts[joint.parent] += _tubes([np.zeros(3), corner, end], (radius(joint.parent) + thin) / 2)
        if joint.kind == "prismatic":
            # The rod reaches back to its housing however far it slides.
            ends = np.clip([joint.lower, joint.upper, 0.0], -2 * size, 2 * size)
            parts[joint.child] += _tubes([-ends.max() * joint.axis, -ends.min() * joint.axis], 0.7 * thin)
            sleeve = trimesh.creation.box((2.6 * thin,) * 3, joint.origin @ frame_along(joint.axis))
            parts[joint.parent].append(Part(_smooth(sleeve), _HOUSING))
        elif joint.moves:
            housing = _cylinder(1.5 * thin, 3.6 * thin, frame_along(joint.axis))
            parts[joint.child].append(Part(housing, _HOUSING))
    return {name: found for name, found in parts.items() if found}


def _bearing_joints(chain: kc.Chain) -> list[Joint]:
    """Return, parents first, the joints that lead to a moving joint or the tip, and not to a mere frame."""
    robot = chain.robot
    ends = [chain.tip, *(joint.child for joint in robot.joints.values() if joint.moves)]
    return list({joint.name: joint for end in ends for joint, _ in robot.path(robot.root, end)}.values())


def _tubes(points: list[Array], radius: float) -> list[Part]:
    meshes = []
    for start, end in pairwise(points):
        if (length := float(np.linalg.norm(end - start))) > 1e-6:
            T = frame_along((end - start) / length).copy()
            T[:3, 3] = (start + end) / 2
            ball = trimesh.creation.icosphere(2, radius).apply_translation(start)
            meshes += [_cylinder(radius, length, T), ball]
    return [Part(mesh, _PLAIN) for mesh in meshes]


def _cylinder(radius: float, length: float, T: Array | None = None) -> trimesh.Trimesh:
    return _smooth(trimesh.creation.cylinder(radius, length, _SECTIONS, transform=T))


def _smooth(mesh: trimesh.Trimesh) -> trimesh.Trimesh:
    return trimesh.graph.smooth_shade(mesh, _CREASE, facet_minarea=None)


def _visual_parts(visual: Visual) -> list[Part]:
    if visual.shape == "mesh":
        meshes = _load_meshes(visual)
    elif min(visual.size) <= 0:
        return []
    elif visual.shape == "box":
        meshes = [_smooth(trimesh.creation.box(visual.size))]
    elif visual.shape == "cylinder":
        meshes = [_cylinder(visual.size[0], visual.size[1])]
    else:
        meshes = [trimesh.creation.icosphere(3, visual.size[0])]
    parts = []
    for mesh in meshes:
        rgba: tuple[float, ...] | None = visual.rgba or _PLAIN
        if visual.shape == "mesh":
            mesh, rgba = _coloured(mesh, visual.rgba or _PLAIN)
        if rgba is not None:
            rgba = (*(np.array(rgba[:3]) + max(0.0, _DARKEST - max(rgba[:3]))).tolist(), rgba[3])
        parts.append(Part(mesh.apply_transform(visual.origin), rgba))
    return parts


def _coloured(
    mesh: trimesh.Trimesh, described: tuple[float, ...]
) -> tuple[trimesh.Trimesh, tuple[float, ...] | None]:
    """As in RViz, a mesh's own colours come before the description's. None: it keeps its own."""
    look: Any = mesh.visual
    if look is not None and look.defined and look.kind != "texture":
        return mesh, None
    material = getattr(look, "material", None)
    if material is not None:
        material = material.to_pbr() if hasattr(material, "to_pbr") else material
        texture = material.baseColorTexture
        if texture is not None and max(texture.size) > _PLACEHOLDER:
            material.metallicFactor = 0.0  # a metal only mirrors its surroundings, and here there are none
            look.material = material
            return mesh, None
        if texture is None and material.baseColorFactor is not None:
            described = tuple((material.baseColorFactor / 255).tolist())
    return _smooth(trimesh.Trimesh(mesh.vertices, mesh.faces)), described


def _load_meshes(visual: Visual) -> list[trimesh.Trimesh]:
    if visual.path is None:
        raise FileNotFoundError(f"{visual.filename!r} is not found; source the workspace that holds it")
    try:
        scene = trimesh.load(visual.path, force="scene")
    except ImportError as error:
        remedy = "pip install pycollada" if visual.path.suffix.lower() == ".dae" else str(error)
        raise ImportError(f"{visual.path.name!r} needs another package: {remedy}") from None
    meshes = [mesh for mesh in scene.dump() if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces)]  # type: ignore[attr-defined]
    if not meshes or not all(np.isfinite(mesh.vertices).all() for mesh in meshes):
        raise ValueError(f"{visual.path.name!r} holds no usable triangles")
    for mesh in meshes:
        if mesh.units:  # COLLADA states its unit
            mesh.convert_units("meters")
        if visual.path.suffix.lower() in (".gltf", ".glb"):
            mesh.apply_transform(T_Z_UP_Y_UP)
        mesh.apply_transform(np.diag([*visual.size, 1.0]))
    return meshes
