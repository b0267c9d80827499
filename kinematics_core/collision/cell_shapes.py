"""Read the shapes of a cell file's objects."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.collision.bodies import mesh_shape
from kinematics_core.collision.cell_model import SHAPE_KEYS
from kinematics_core.collision.cell_units import MILLIMETRE_LIKE, POSE_KEYS, Units
from kinematics_core.collision.shapes import Shape
from kinematics_core.errors import KinematicsError
from kinematics_core.formats.marked_yaml import Marked
from kinematics_core.formats.mesh_data import MAX_MESH_BYTES, content_of
from kinematics_core.formats.packages import PackageFinder
from kinematics_core.validation import Array

PART_KEYS = (*SHAPE_KEYS, "scale", *POSE_KEYS)
MAX_PIECES = 20_000_000  # vertices, triangles, points and bytes of octomaps, in one cell
SPECK = 2e-3  # m: a mesh this small was in metres already, before its scale


class ShapeMaker:
    """Makes the shapes of one file, and counts their size."""

    def __init__(self, units: Units, finder: PackageFinder) -> None:
        self.units, self.finder = units, finder
        self._pieces = 0
        self._made: dict[int, Shape] = {}

    def shape(self, node: Marked, entries: dict[str, Marked], what: str) -> Shape:
        """Return the one shape among `entries`, which are those of `node`."""
        kinds = [key for key in entries if key in SHAPE_KEYS]
        if not kinds:
            node.refuse(f"{what} has no shape; give it one of {', '.join(SHAPE_KEYS)}")
        if len(kinds) > 1:
            entries[kinds[1]].refuse(f"{what} has a {kinds[0]} and a {kinds[1]}; list them under `shapes`")
        kind, entry, scale = kinds[0], entries[kinds[0]], entries.get("scale")
        with entry.blamed():
            if kind == "mesh" and not isinstance(entry.value, dict):
                shape = self._mesh_file(entry, scale, f"the mesh of {what}")
            elif scale:
                scale.refuse(f"`scale` is for a mesh file; give the {kind} its true size")
            else:
                shape = getattr(Shape, kind)(*self._arguments(kind, entry, f"the {kind} of {what}"))
        if id(shape) not in self._made:
            self._made[id(shape)] = shape
            self._pieces += sum(len(x) for x in shape.arguments if isinstance(x, np.ndarray | bytes))
        if self._pieces > MAX_PIECES:
            entry.refuse(
                f"the cell has over {MAX_PIECES:,} vertices, triangles and points; simplify its meshes"
            )
        return shape

    def _arguments(self, kind: str, node: Marked, what: str) -> list[Any]:
        keys = SHAPE_KEYS[kind]
        if len(keys) == 1 and not isinstance(node.value, dict):
            entries = {keys[0]: node}
        elif not isinstance(node.value, dict) and keys:
            node.refuse(f"write {what} as {{{', '.join(f'{key}: ...' for key in keys)}}}")
        else:
            entries = node.entries(what, keys)
        if missing := [key for key in keys if key not in entries]:
            node.refuse(f"{what} needs `{missing[0]}`")
        return [self._argument(key, entries[key], f"the {key} of {what}") for key in keys]

    def _argument(self, key: str, node: Marked, what: str) -> Any:
        if key == "size":
            return [self.units.size(item, what, zero=True) for item in node.items(what, 3)]
        if key == "binary":
            if node.text(what).lower() not in ("true", "false"):
                node.refuse(f"{what} must be true or false")
            return node.value.lower() == "true"
        if key == "data":
            return content_of(self._file(node, what))
        if key in ("vertices", "triangles", "points"):
            return self._rows(node, what, "" if key == "triangles" else "length")
        return self.units.size(node, what, zero=True)

    def _rows(self, node: Marked, what: str, kind: str) -> Array:
        """Rows are written in place, in the file's units, or kept in a .npy file, in metres."""
        if not isinstance(node.value, str):
            return np.array([self.units.values(row, what, 3, kind) for row in node.items(what)])
        path = self._file(node, what)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # Mapping it refuses objects, and a header that claims more than the file holds.
                rows = np.lib.format.open_memmap(path, "r")
            if rows.dtype.kind in "fiu" and rows.shape[1:] == (3,):
                return np.array(rows, dtype=np.float64)
        except Exception:  # numpy has no one class for a malformed header
            pass
        node.refuse(f"{path} is not a whole .npy file of rows of numbers; save the cell again")

    def _file(self, node: Marked, what: str) -> Path:
        with node.blamed():
            path = self.finder.file(node.text(what))
        if path.stat().st_size > MAX_MESH_BYTES:
            node.refuse(f"{path} is over the limit of {MAX_MESH_BYTES >> 20} MiB; simplify it")
        return path

    def _read_mesh(self, path: Path, scale: tuple[float, ...], node: Marked) -> Shape:
        try:
            return mesh_shape(path, scale)
        except KinematicsError as error:
            node.refuse(f"the mesh {path} cannot be used: {error}")

    def _mesh_file(self, node: Marked, scale: Marked | None, what: str) -> Shape:
        factors = [1.0] * 3
        if scale and isinstance(scale.value, list):
            factors = self.units.values(scale, "`scale`", 3)
        elif scale and scale.text("`scale`").isalpha():
            factors = [self.units.size_of(scale.value, "length", scale)] * 3
        elif scale:
            factors = [self.units.value(scale, "`scale`")] * 3
        if scale and 0 in factors:
            scale.refuse("`scale` is 0; give each axis a scale, such as 1")
        shape = self._read_mesh(self._file(node, what), tuple(factors), node)
        if (far := float(np.abs(shape.arguments[0]).max())) > MILLIMETRE_LIKE:
            message = f"{what} reaches {far:.4g} m, which looks like millimetres"
            if not scale:
                node.refuse(f"{message}; add `scale: mm`, or `scale: 1` if it is meant")
            self.units.doubt(node, f"{message}; check its `scale`")
        elif scale and (size := float(np.ptp(shape.arguments[0], axis=0).max())) < SPECK:
            self.units.doubt(node, f"{what} is only {1000 * size:.3g} mm across; check its `scale`")
        return shape
