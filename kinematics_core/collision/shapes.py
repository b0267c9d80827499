"""The shapes that bodies are made of."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinematics_core.collision._cloud_tree import build_cloud_tree
from kinematics_core.collision._solid import HULL_GRID, SolidKernel, build_tree
from kinematics_core.errors import InputError
from kinematics_core.formats.octomap import as_bytes, read_octomap
from kinematics_core.model.immutable import Immutable
from kinematics_core.validation import Array, as_array, as_floats, as_positive, frozen
from kinematics_core.values import same_value

MAX_TRIANGLES = 1_000_000
MAX_POINTS = 5_000_000
MAX_EXTENT = 1e5  # m. Rounding at this size is still far below a micrometre
PLANE_SIZE = 2000.0  # m
_TRIANGLES_IN_A_LEAF, _POINTS_IN_A_LEAF, _BOXES_IN_A_LEAF = 1, 16, 4


class EmptyShapeError(InputError):
    """A shape cannot be empty."""


class Shape(Immutable):
    """A shape in its own frame, in metres. Make one with `box`, `sphere` and so on; it is immutable.

    Boxes, spheres, cylinders and cones are solid. A mesh is its triangles alone, closed or not, so a body
    wholly inside one does not touch it.

    Attributes:
        kind: The name of the method that made it: box, sphere, cylinder, cone, plane, mesh, cloud or octomap.
        arguments: What that method was given, in order.
        source: For a mesh that was read from a file, its path and its scale along x, y and z; otherwise None.
        boxes: For an octomap, the lowest and the highest corner of each occupied leaf, (N, 2, 3).
    """

    kind: str
    arguments: tuple[Any, ...]
    source: tuple[Path, tuple[float, ...]] | None = None
    boxes: Array | None = None
    _kernel: SolidKernel
    _T_shape_box: Array  # the frame of the bounding box, in which the kernels work
    _half: Array  # of that box
    _pieces: Array  # of a cloud or an octomap, in that frame, with neighbours next to each other

    def __init__(self, kind: str, arguments: tuple, kernel: SolidKernel, T_shape_box: Array, half: Array):
        vars(self).update(
            kind=kind, arguments=arguments, _kernel=kernel, _T_shape_box=T_shape_box, _half=half
        )

    @staticmethod
    def box(size: ArrayLike) -> "Shape":
        """Return a box, centred on its origin, with the full lengths `size`, (3,)."""
        lengths = tuple(_length(x, "a box's size") for x in as_array(size, (3,), "a box's size").tolist())
        return _primitive("box", (lengths,), "box", np.array(lengths) / 2)

    @staticmethod
    def sphere(radius: float) -> "Shape":
        """Return a sphere about its origin."""
        radius = _length(radius, "a sphere's radius")
        return _primitive("sphere", (radius,), "box", np.zeros(3), radius)

    @staticmethod
    def cylinder(radius: float, length: float) -> "Shape":
        """Return a cylinder along z, centred on its origin."""
        return _round("cylinder", radius, length)

    @staticmethod
    def cone(radius: float, length: float) -> "Shape":
        """Return a cone with its base at z = -length / 2 and its tip at z = length / 2."""
        return _round("cone", radius, length)

    @staticmethod
    def plane() -> "Shape":
        """Return the sheet z = 0, out to a kilometre each way. It has no thickness, and no solid side."""
        return _primitive("plane", (), "box", np.array([PLANE_SIZE / 2, PLANE_SIZE / 2, 0]))

    @staticmethod
    def mesh(vertices: ArrayLike, triangles: ArrayLike) -> "Shape":
        """Return the surface whose `triangles`, (M, 3), index `vertices`, (N, 3)."""
        indices = _rows(triangles, "a mesh's triangles", MAX_TRIANGLES, "simplify it")
        points = _points(vertices, "a mesh's vertices", 3 * MAX_TRIANGLES, "simplify it")
        if not (indices == np.clip(np.round(indices), 0, len(points) - 1)).all():
            raise InputError(f"a mesh's triangles must be whole vertex numbers from 0 to {len(points) - 1}")
        faces = indices.astype(np.int32)
        faces.flags.writeable = False
        return _mesh(points, faces)

    @staticmethod
    def cloud(points: ArrayLike, radius: float) -> "Shape":
        """Return a sphere of `radius` at each of `points`, (N, 3)."""
        radius = _length(radius, "the points' radius")
        centres = _points(points, "the points", MAX_POINTS, "thin them out")
        return _cloud("cloud", (centres, radius), centres[:, None], radius, _POINTS_IN_A_LEAF)

    @staticmethod
    def octomap(data: Any, resolution: float, binary: bool) -> "Shape":
        """Return an OcTree's occupied leaves as solid boxes; the arguments are octomap_msgs/Octomap's."""
        content = as_bytes(data)
        boxes = read_octomap(content, resolution, binary)
        if not len(boxes):
            raise EmptyShapeError("the octomap has no occupied leaf; Scene.set_octomap takes such a map")
        if np.abs(boxes).max() > MAX_EXTENT:
            raise InputError(f"the octomap reaches beyond {MAX_EXTENT:g} m; pass its resolution in metres")
        arguments = (content, float(resolution), bool(binary))
        shape = _cloud("octomap", arguments, boxes, 0.0, _BOXES_IN_A_LEAF)
        vars(shape)["boxes"] = frozen(boxes)
        return shape

    def _scaled(self, scale: float) -> "Shape":
        """Return it scaled about its centre, which for a mesh is the mean of its vertices, as in MoveIt."""
        if self.kind == "octomap":
            raise InputError("an octomap cannot be scaled; detach it, or set its link's scale to 1")
        known = vars(self).get("_last_scaled")
        if known is None or known[0] != scale:
            arguments = [np.multiply(x, scale) for x in self.arguments]
            if self.kind in ("mesh", "cloud"):
                centre = np.unique(self.arguments[0], axis=0).mean(axis=0)
                arguments[0] += (1 - scale) * centre
            if self.kind == "mesh":
                arguments[1] = self.arguments[1]
            known = vars(self)["_last_scaled"] = scale, getattr(Shape, self.kind)(*arguments)
        return known[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr(Shape, self.kind), self.arguments

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Shape)
            and self.kind == other.kind
            and same_value(self.arguments, other.arguments)
        )

    def __hash__(self) -> int:
        return hash(self.kind)

    def __repr__(self) -> str:
        shown = [f"<{len(x)} rows>" if isinstance(x, np.ndarray) else repr(x) for x in self.arguments]
        if self.kind == "octomap":
            shown[0] = f"<{len(self.arguments[0])} bytes>"
        return f"Shape.{self.kind}({', '.join(shown)})"


def _length(value: Any, name: str) -> float:
    if (length := as_positive(value, name, zero=True)) > MAX_EXTENT:
        raise InputError(f"{name} is over the limit of {MAX_EXTENT:g} m; pass metres")
    return length


def _rows(value: ArrayLike, name: str, limit: int, remedy: str) -> Array:
    if (count := len(value) if isinstance(value, list | tuple) or np.ndim(value) else 0) > limit:  # type: ignore[arg-type]
        raise InputError(f"{name} number {count:,}, over the limit of {limit:,}; {remedy}")
    rows = as_floats(value, name)
    if rows.ndim != 2 or rows.shape[1] != 3 or not len(rows):
        raise InputError(f"{name} must have shape (N, 3), with N at least 1, but have shape {rows.shape}")
    return rows


def _points(value: ArrayLike, name: str, limit: int, remedy: str) -> Array:
    points = _rows(value, name, limit, remedy)
    if not -MAX_EXTENT <= points.min() <= points.max() <= MAX_EXTENT:
        raise InputError(f"{name} hold NaN, infinity or a value beyond {MAX_EXTENT:g} m; leave those out")
    return frozen(points)


def _primitive(kind: str, arguments: tuple, convex_kind: str, half: Array, radius: float = 0.0) -> Shape:
    reach = float(np.linalg.norm(half if convex_kind == "box" else half[1:])) + radius
    return Shape(kind, arguments, SolidKernel(convex_kind, half, radius, reach), np.eye(4), half + radius)


def _round(kind: str, radius: float, length: float) -> Shape:
    radius, length = _length(radius, f"a {kind}'s radius"), _length(length, f"a {kind}'s length")
    return _primitive(kind, (radius, length), kind, np.array([radius, radius, length / 2]))


def _mesh(points: Array, faces: NDArray[np.int32]) -> Shape:
    pieces = points[faces]
    nodes, _ = build_tree(pieces, _TRIANGLES_IN_A_LEAF)
    T = np.vstack([nodes[0]["T"], [0, 0, 0, 1]])
    half, R, origin = nodes[0]["half"].copy(), T[:3, :3], T[:3, 3]
    corners = (pieces.reshape(-1, 3) - origin) @ R
    nodes["T"][:, :, 3] -= origin
    nodes["T"] = R.T @ nodes["T"]
    reach = float(np.sqrt(np.einsum("ij,ij->i", corners, corners).max()))
    hull = _hull(corners)
    kernel = SolidKernel(
        "hull" if hull else "box", half, 0, reach, hull, nodes, corners.reshape(pieces.shape)
    )
    return Shape("mesh", (points, faces), kernel, T, half)


def _cloud(kind: str, arguments: tuple, pieces: Array, radius: float, leaf: int) -> Shape:
    nodes, pieces, centre, reach = build_cloud_tree(np.ascontiguousarray(pieces), leaf)
    T, half = np.eye(4), nodes[0]["half"].copy()
    T[:3, 3] = centre
    kernel = SolidKernel("box", half, radius, reach + radius, None, nodes, pieces)
    shape = Shape(kind, arguments, kernel, T, half + radius)
    vars(shape)["_pieces"] = pieces
    return shape


def _hull(corners: Array) -> tuple[Any, ...] | None:
    """Return the arrays of a Hull, or None for a flat mesh, whose box must do."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        # Each vertex comes about six times, and Qhull is slow on repeats.
        ordered = corners[np.lexsort(corners.T)]
        points = ordered[np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]]
        hull = ConvexHull(points)
    except (QhullError, ValueError):
        return None
    used, faces = np.unique(hull.simplices, return_inverse=True)
    faces, vertices = faces.reshape(-1, 3).astype(np.int64), points[used]
    edges = np.unique(faces[:, [0, 0, 1, 1, 2, 2]] * len(used) + faces[:, [1, 2, 0, 2, 0, 1]])
    first_neighbour = np.searchsorted(edges, np.arange(len(used) + 1) * len(used))
    start = np.concatenate([(row @ vertices.T).argmax(axis=1) for row in _grid_directions()])
    return vertices, first_neighbour, edges % len(used), start


@cache
def _grid_directions() -> Array:
    """The middle of each cell of a grid on a cube, in the order of the kernels' `grid_index`."""
    steps = (np.arange(HULL_GRID) + 0.5) * 2 / HULL_GRID - 1
    faces = [
        [[np.roll([sign, u, v], axis) for v in steps] for u in steps] for axis in range(3) for sign in (1, -1)
    ]
    return np.reshape(faces, (-1, HULL_GRID, 3))
