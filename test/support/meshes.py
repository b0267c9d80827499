"""Meshes made in code, and robots that have them."""

import tempfile
import warnings
import xml.etree.ElementTree as ET
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

import kinematics_core as kc


def convex(points):
    """The vertices and triangles of a convex hull, with every face turned outwards."""
    hull = ConvexHull(points)
    corners = hull.points[hull.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    inwards = np.einsum("ij,ij->i", normals, hull.equations[:, :3]) < 0
    return hull.points, np.where(inwards[:, None], hull.simplices[:, ::-1], hull.simplices)


def block(size, centre=(0, 0, 0)):
    return convex(np.array(list(product((-0.5, 0.5), repeat=3))) * size + centre)


def joined(*meshes):
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    return np.vstack([x[0] for x in meshes]), np.vstack([x[1] + starts[i] for i, x in enumerate(meshes)])


def subdivided(mesh, times):
    corners = mesh[0][mesh[1]]
    for _ in range(times):
        points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
        corners = points[:, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]].reshape(-1, 3, 3)
    return corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)


def open_bin(width, height, wall=0.005):
    """A square bin whose floor's top is z = 0, and whose inside is `width` across."""
    sides = [
        block([*np.roll([wall, width + 2 * wall], k), height], [*np.roll([x, 0], k), height / 2])
        for k in (0, 1)
        for x in ((width + wall) / 2, -(width + wall) / 2)
    ]
    return joined(block([width + 2 * wall, width + 2 * wall, wall], [0, 0, -wall / 2]), *sides)


def spindle(radius, length, waist=0.7, sides=16, rings=7):
    """A closed, concave mesh along z, like a cylinder that is narrower in the middle."""
    z, angle = np.meshgrid(np.linspace(-1, 1, rings), np.arange(sides) * 2 * np.pi / sides, indexing="ij")
    r = radius * (waist + (1 - waist) * z**2)
    wall = np.stack([r * np.cos(angle), r * np.sin(angle), z * length / 2], axis=-1).reshape(-1, 3)
    faces, low, high = [], len(wall), len(wall) + 1
    for k in range(sides):
        after, top = (k + 1) % sides, (rings - 1) * sides
        faces += [(low, after, k), (high, top + k, top + after)]
        for i in range(0, top, sides):
            faces += [(i + k, i + after, i + sides + after), (i + k, i + sides + after, i + sides + k)]
    return np.vstack([wall, [[0, 0, -length / 2], [0, 0, length / 2]]]), np.array(faces)


def write_obj(path, mesh):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in mesh[0].tolist()]
    Path(path).write_text("\n".join(lines + [f"f {a} {b} {c}" for a, b, c in (mesh[1] + 1).tolist()]) + "\n")
    return path


@cache
def _folder():
    return tempfile.TemporaryDirectory()


@cache
def meshed_urdf(name):
    """The text of a bundled arm, with a concave mesh for each cylinder and a convex one for each box."""
    root = ET.fromstring(kc.load_urdf(name).urdf)
    for index, geometry in enumerate(root.findall("link/collision/geometry")):
        shape = geometry[0]
        if shape.tag == "cylinder":
            mesh = spindle(float(shape.get("radius")), float(shape.get("length")))
        elif shape.tag == "box":
            mesh = subdivided(block(np.array(shape.get("size").split(), dtype=float)), 1)
        else:
            continue
        geometry.remove(shape)
        path = write_obj(Path(_folder().name) / f"{name}_{index}.obj", mesh)
        ET.SubElement(geometry, "mesh", filename=path.as_uri())
    return ET.tostring(root, encoding="unicode")


@cache
def meshed_chain(name):
    plain = kc.load_urdf(name).chain()
    return kc.load_urdf(meshed_urdf(name)).chain(plain.base, plain.tip)


@cache
def _meshed_scene(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)
        return kc.Scene(meshed_chain(name).robot)


def meshed_scene(name):
    return _meshed_scene(name).copy()


@cache
def gantry():
    """Three slides along x, y and z, whose hand carries nothing but a speck, far above."""
    speck = '<collision><origin xyz="0 0 50"/><geometry><sphere radius="0.001"/></geometry></collision>'
    joints = [
        f'<joint name="{name}" type="prismatic"><parent link="{parent}"/><child link="{child}"/>'
        f'<axis xyz="{axis}"/><limit lower="-2" upper="2" velocity="1" effort="1"/></joint>'
        for name, parent, child, axis in zip(
            "xyz", ("base", "a", "b"), ("a", "b", "hand"), ("1 0 0", "0 1 0", "0 0 1"), strict=True
        )
    ]
    links = f'<link name="base"/><link name="a"/><link name="b"/><link name="hand">{speck}</link>'
    return kc.load_urdf(f'<robot name="gantry">{links}{"".join(joints)}</robot>').chain()


def carrying(shape, T=None):
    """A scene of the gantry with `shape` in its hand, as "part"."""
    scene = kc.Scene(gantry().robot)
    scene.add("part", shape)
    scene.attach("part", "hand", np.eye(4) if T is None else T)
    return scene
