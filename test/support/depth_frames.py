"""A depth camera that casts rays at the triangles of a scene's shapes."""

import numpy as np

from support.meshes import block, convex, spindle


def looking(eye, target):
    """The pose of a camera at `eye` whose z axis points at `target`."""
    z = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
    x = np.cross(z, [0, 0.01, 1]) / np.linalg.norm(np.cross(z, [0, 0.01, 1]))
    return np.vstack([np.c_[x, np.cross(z, x), z, eye], [0, 0, 0, 1]])


def _mesh(shape):
    if shape.kind == "sphere":
        directions = np.random.default_rng(0).normal(size=(200, 3))
        return convex(shape.arguments[0] * directions / np.linalg.norm(directions, axis=1, keepdims=True))
    if shape.kind == "cylinder":
        return spindle(*shape.arguments, waist=1, sides=24, rings=2)
    return block(shape.arguments[0]) if shape.kind == "box" else shape.arguments


def _ranges(rays, corners):
    """How far each ray from the origin goes to the nearest of the triangles, (M, 3, 3)."""
    across = np.cross(corners, np.roll(corners, -1, axis=1))
    volumes = np.einsum("ij,ij->i", across[:, 0], corners[:, 2])
    across, ranges = across * np.sign(volumes)[:, None, None], np.full(len(rays), np.inf)
    for some in np.array_split(np.arange(len(rays)), 1 + len(rays) * len(corners) // 500_000):
        sides = [rays[some] @ across[:, k].T for k in range(3)]
        ray, triangle = np.nonzero((sides[0] > 0) & (sides[1] > 0) & (sides[2] > 0))
        np.minimum.at(ranges, some[ray], np.abs(volumes[triangle]) / sum(x[ray, triangle] for x in sides))
    return ranges


def depth_frame(scene, positions, camera, width=160, noise=0.0):
    """(H, W, 3) float32 points in the camera's frame, NaN where it sees nothing, and each pixel's body."""
    v, u = np.mgrid[: width * 3 // 4, :width]
    rays = np.stack([u / width - 0.5, v / width - 0.375, np.full(u.shape, 0.8)], axis=-1).reshape(-1, 3)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    ranges, names = np.full(len(rays), np.inf), np.full(len(rays), "", dtype=object)
    T_links = scene.robot.link_poses(scene.robot.joint_positions(positions))
    for body in (*scene.links.values(), *scene.bodies.values()):
        for shape, T_shape in body.shapes:
            T = np.linalg.inv(camera) @ T_links[body.link or scene.robot.root] @ body.pose @ T_shape
            vertices, triangles = _mesh(shape)
            vertices = vertices @ T[:3, :3].T + T[:3, 3]
            centre = vertices.mean(axis=0)
            squared_radius = ((vertices - centre) ** 2).sum(axis=1).max()
            aimed = np.flatnonzero(centre @ centre - (rays @ centre) ** 2 <= squared_radius)
            found = _ranges(rays[aimed], vertices[triangles])
            hit = found < ranges[aimed]
            ranges[aimed[hit]], names[aimed[hit]] = found[hit], body.name
    ranges = np.where(np.isinf(ranges), np.nan, ranges) + np.random.default_rng(0).normal(0, noise, len(rays))
    return (rays * ranges[:, None]).astype(np.float32).reshape(*u.shape, 3), names.reshape(u.shape)
