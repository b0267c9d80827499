"""Split a mesh's faces into triangles."""

from collections.abc import Iterable, Sequence

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.mesh_data import MAX_TRIANGLES, check_limit
from kinematics_core.validation import Array

MAX_SWEPT_CORNERS = 100_000  # in all of a file's faces that are concave or have holes
MAX_SWEEP_WORK = 50_000_000  # the sum of the squares of those faces' numbers of corners


class Triangulator:
    """Splits the faces of one file, and keeps the work within bounds."""

    def __init__(self) -> None:
        self._corners = self._work = self._made = 0

    def faces(self, vertices: Array, indices: np.ndarray, sizes: np.ndarray) -> Array:
        """Return the triangles, (N, 3, 3), of faces whose `indices` follow each other, `sizes` in each."""
        starts, triangles = np.cumsum(sizes) - sizes, [np.empty((0, 3, 3))]
        self._count(int(np.maximum(sizes - 2, 0).sum()))
        for size in np.unique(sizes[sizes >= 3]).tolist():
            left = vertices[indices[starts[sizes == size, None] + np.arange(size)]]
            for _ in range(2):  # one of a quadrilateral's two diagonals lies inside it
                spokes = left[:, 1:] - left[:, :1]
                areas = np.cross(spokes[:, :-1], spokes[:, 1:])
                # A fan from the first corner is right unless one of its triangles faces the other way.
                folded = (np.einsum("pki,pi->pk", areas, areas.sum(axis=1)) < 0).any(axis=1)
                steps = np.arange(1, size - 1)
                triangles.append(
                    left[~folded][:, np.stack([0 * steps, steps, steps + 1], 1)].reshape(-1, 3, 3)
                )
                left = np.roll(left[folded], 1, axis=1)
            triangles += [self.rings([polygon]) for polygon in left]
        return np.concatenate(triangles)

    def rings(self, rings: Sequence[Array]) -> Array:
        """Return the triangles of one face, given the corners of its edge and then of each hole."""
        count = sum(map(len, rings))
        self._corners, self._work = self._corners + count, self._work + count**2
        if self._corners > MAX_SWEPT_CORNERS or self._work > MAX_SWEEP_WORK:
            raise ModelError("its concave faces have too many corners; export it as triangles")
        if not all(np.isfinite(ring).all() for ring in rings):
            raise ModelError("a vertex is NaN or infinite; export it again")
        return self._swept(rings) if len(rings[0]) >= 3 else np.empty((0, 3, 3))

    def _count(self, triangles: int) -> None:
        self._made += triangles
        check_limit(self._made, MAX_TRIANGLES, "triangles")

    def _swept(self, rings: Sequence[Array]) -> Array:
        """Trapezoidal decomposition: between the heights of two corners, the edges pair up from the left."""
        outer = rings[0] - rings[0][0]
        normal = np.cross(outer, np.roll(outer, -1, axis=0)).sum(axis=0)
        u, v = np.delete(np.arange(3), np.abs(normal).argmax())
        low, high = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
        falls = (low[:, v] > high[:, v])[:, None]
        low, high = np.where(falls, high, low), np.where(falls, low, high)

        def at(edges: np.ndarray, height: Array | float) -> Array:
            share = (height - low[edges, v]) / (high[edges, v] - low[edges, v])
            return (1 - share[..., None]) * low[edges] + share[..., None] * high[edges]

        heights = np.unique(np.r_[low[:, v], high[:, v]]).tolist()
        opened: dict[tuple[int, int], float] = {}  # pairs of edges, and the height from which they are paired
        closed = []
        for bottom, top in zip(heights, [*heights[1:], np.inf], strict=True):
            edges = np.flatnonzero((low[:, v] <= bottom) & (high[:, v] > bottom))
            edges = edges[np.argsort(at(edges, (bottom + top) / 2)[:, u], kind="stable")].tolist()
            now = {pair: opened.pop(pair, bottom) for pair in zip(edges[::2], edges[1::2], strict=True)}
            closed += [(*pair, start, bottom) for pair, start in opened.items()]
            check_limit(2 * len(closed), MAX_TRIANGLES, "triangles")
            opened = now
        self._count(2 * len(closed))
        left, right, start, end = np.reshape(closed, (-1, 4)).T
        a, b, c, d = (
            at(e.astype(int), h) for e, h in ((left, start), (right, start), (right, end), (left, end))
        )
        lower, upper = np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)
        return np.concatenate([lower[(a != b).any(axis=1)], upper[(c != d).any(axis=1)]])


def triangulated(vertices: Array, faces: Iterable[Sequence[int]]) -> np.ndarray:
    """Return the vertex indices, (N, 3), of triangles that cover the faces. It is slow for many."""
    triangles = [np.empty((0, 3), dtype=np.intp)]
    for face in (np.array(face, dtype=np.intp) for face in faces if len(face) >= 3):
        corners = vertices[face] - vertices[face[0]]
        triangles.append(face[np.array(_ears(corners, np.cross(corners[1:-1], corners[2:]).sum(axis=0)))])
    return np.concatenate(triangles)


def _ears(corners: Array, normal: Array) -> list[list[int]]:
    """Ear clipping: cut off a convex corner whose triangle holds no other corner, until three are left."""
    left, ears, place, tried = list(range(len(corners))), [], 0, 0
    while len(left) > 2:
        ear = [left[(place + step) % len(left)] for step in (-1, 0, 1)]
        inwards = np.cross(normal, np.roll(corners[ear], -1, axis=0) - corners[ear])
        depth = np.einsum("kei,ei->ke", corners[left][:, None] - corners[ear], inwards)
        apart = ~(corners[left][:, None] == corners[ear]).all(axis=2).any(axis=1)
        convex = (corners[ear[2]] - corners[ear[0]]) @ inwards[0] >= 0
        # A polygon that crosses itself may have no ear.
        if (convex and not ((depth >= 0).all(axis=1) & apart).any()) or tried > len(left):
            ears.append(ear)
            left.remove(ear[1])
            tried = 0
        else:
            place, tried = place + 1, tried + 1
    return ears
