"""A tree of spheres for each shape that the robot has or carries. It is made once, and then remembered."""

import math
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinematics_core.collision.shapes import Shape
from kinematics_core.planning._cover import cover_triangles
from kinematics_core.validation import Array

# The struct Ball.
BALL = np.dtype([("centre", "f4", 3), ("radius", "f4"), ("inner", "f4"), ("first", "i4"), ("count", "i4")])

_EXCESS = 0.01  # m by which a sphere stands out, on a shape of ordinary size
_FINEST, _COARSEST = 0.07, 0.3  # the same, as shares of the shape's half diagonal
_MOST_SPHERES = 25  # more make the search slower, though they leave less in doubt
_CELLS = (15_000, 1_000)  # in the grid of centres, for a careful fit and a quick one
_GROUP = 6
_SIDES = 32  # of the polygon that stands for a circle
_NO_INNER = -1e6
_CUBE = np.array(list(product((-1.0, 1.0), repeat=3)))
_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def sphere_tree(shape: Shape, quick: bool = False) -> NDArray[Any]:
    """Return BALL records in the frame of the shape's bounding box: the root, its groups, and their leaves.

    The leaves hold the shape's whole surface. A leaf's inner sphere lies inside the shape. A `quick` fit, for
    an object that is picked up, takes milliseconds and is looser.
    """
    if shape.kind in ("box", "cylinder", "cone"):
        return _primitive_tree(shape.kind, tuple(shape._half.tolist()), quick)
    trees = vars(shape).setdefault("_sphere_trees", {})
    if quick not in trees:
        if shape.kind == "mesh":
            vertices, faces = shape.arguments
            T = shape._T_shape_box
            spheres = _cover(((vertices - T[:3, 3]) @ T[:3, :3])[faces], quick)
        elif shape.kind == "sphere":
            spheres = np.array([[0, 0, 0, *shape.arguments * 2]])
        else:
            spheres = np.array([[0, 0, 0, np.linalg.norm(shape._half), _NO_INNER]])
        trees[quick] = _tree(spheres)
    return np.asarray(trees[quick])


@lru_cache(maxsize=1024)
def _primitive_tree(kind: str, half: tuple[float, float, float], quick: bool) -> NDArray[Any]:
    if kind == "box":
        return _tree(_cover((_CUBE * half)[_FACES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)], quick))
    angles = np.arange(_SIDES) * math.tau / _SIDES
    rim, axis = np.c_[np.cos(angles), np.sin(angles), np.zeros(_SIDES)], np.tile([0, 0, 1.0], (_SIDES, 1))
    rings = [-axis, rim - axis, axis if kind == "cone" else rim + axis, axis]
    triangles = []
    for low, high in pairwise(rings):
        next_low, next_high = np.roll(low, -1, axis=0), np.roll(high, -1, axis=0)
        triangles += [np.stack([low, next_low, next_high], 1), np.stack([low, next_high, high], 1)]
    spheres = _cover(np.vstack(triangles) * half, quick)
    spheres[:, 3] += half[0] * (1 - math.cos(math.pi / _SIDES))  # the circle bulges beyond the polygon
    return _tree(spheres)


def _cover(triangles: Array, quick: bool) -> Array:
    size = max(float(np.linalg.norm(np.abs(triangles).max(axis=(0, 1)))), 1e-6)
    excess = min(max(_EXCESS, _FINEST * size), _COARSEST * size)
    while (spheres := cover_triangles(triangles, excess, _MOST_SPHERES, _CELLS[quick])) is None:
        excess *= 1.5 if quick else 1.25
    return spheres


def _tree(spheres: Array) -> NDArray[Any]:
    groups = _groups(spheres)
    leaves = np.vstack(groups)
    bounds = np.array([_bound(group) for group in groups])
    root = _bound(np.vstack([leaves[:, :4], bounds * [1, 1, 1, 0]]))
    counts = [len(groups), *map(len, groups)]
    tree = np.zeros(len(counts) + len(leaves), dtype=BALL)
    every = np.vstack([root, bounds, leaves[:, :4]])
    tree["centre"], tree["radius"] = every[:, :3], every[:, 3]
    tree["inner"][len(counts) :] = np.maximum(leaves[:, 4], _NO_INNER)
    tree["count"][: len(counts)], tree["first"][: len(counts)] = counts, np.cumsum([1, *counts[:-1]])
    return tree


def _groups(spheres: Array) -> list[Array]:
    if len(spheres) <= _GROUP:
        return [spheres]
    ordered = spheres[np.argsort(spheres[:, np.ptp(spheres[:, :3], axis=0).argmax()], kind="stable")]
    return _groups(ordered[: len(ordered) // 2]) + _groups(ordered[len(ordered) // 2 :])


def _bound(spheres: Array) -> Array:
    """A sphere round these."""
    centres, radii = spheres[:, :3], spheres[:, 3:4]
    centre = ((centres - radii).min(axis=0) + (centres + radii).max(axis=0)) / 2
    return np.append(centre, (np.linalg.norm(centres - centre, axis=1) + radii[:, 0]).max())
