"""The triangles of a PLY file, binary or text."""

import re
import struct
from dataclasses import dataclass, field

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.mesh_data import MAX_NUMBERS, MAX_TRIANGLES, check_limit, decimals, indices_into
from kinematics_core.formats.polygons import Triangulator
from kinematics_core.validation import Array

_OLD_TYPES = ("char", "uchar", "short", "ushort", "int", "uint", "float", "double")
_NEW_TYPES = ("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64")
_CODES = {
    name: code for names in (_OLD_TYPES, _NEW_TYPES) for name, code in zip(names, "bBhHiIfd", strict=True)
}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_NO_SURFACE = ("vertex", "face", "edge", "material", "camera", "range_grid")
_MAX_HEADER = 65536


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, ...]] = field(default_factory=list)  # a name, any list's count type, the type


def ply_triangles(content: bytes) -> Array:
    """Return the corners of each triangle, (N, 3, 3)."""
    end = re.search(rb"end_header[ \t]*\r?\n", content[:_MAX_HEADER])
    if not end or content[:3].lower() != b"ply":
        raise ModelError("it has no PLY header; export or copy it again")
    try:
        form, elements = _header(content[: end.start()].decode("latin-1"))
        body = content[end.end() :]
        if form == "ascii":  # as doubles, so that one reader serves both forms
            body = decimals(body.decode("latin-1").rstrip("\0\x1a"), "a value").tobytes()
        tables, at = {}, 0
        for element in elements:
            tables[element.name], at = _table(element, body, at, form)
        if body[at:].strip(b"\0 \r\n"):
            raise ValueError("it holds more than its header states")
        vertices = np.column_stack([tables["vertex"][axis] for axis in "xyz"]).astype(np.float64)
        if "face" not in tables:
            return np.empty((0, 3, 3))
        name = "vertex_index" if "vertex_index" in tables["face"] else "vertex_indices"
        indices, sizes = np.ravel(tables["face"][name]), np.array(tables["face"][f"{name} sizes"], int)
    except ModelError:
        raise
    except (ValueError, LookupError, OverflowError, struct.error) as error:
        raise ModelError(f"it is not sound PLY, or is cut short ({error!s:.80}); export it again") from None
    return Triangulator().faces(vertices, indices_into(indices, len(vertices)), sizes)


def _header(text: str) -> tuple[str, list[_Element]]:
    form, elements = "", []
    for kind, *words in filter(None, map(str.split, text.split("\n"))):
        if kind == "format":
            form = words[0]
        elif kind == "element":
            elements.append(_Element(words[0], int(words[1])))
            if words[0] not in _NO_SURFACE and elements[-1].count:
                raise ModelError(
                    f"it has the element {words[0]!r:.40}, which is not read; export plain faces"
                )
        elif kind == "property":
            types = [_CODES[word] for word in (words[1:3] if words[0] == "list" else words[:1])]
            elements[-1].properties.append((words[-1], *types))
    if min(x.count for x in elements) < 0 or len({x.name for x in elements}) < len(elements):
        raise ValueError("an element is repeated, or has a negative count")
    check_limit(sum(x.count * max(len(x.properties), 1) for x in elements), MAX_NUMBERS, "numbers")
    return form, elements


def _table(element: _Element, body: bytes, at: int, form: str) -> tuple[dict, int]:
    """Return the values of each property, and the place after the element."""
    order = _ORDERS[form]
    kinds = {name: ["d"] * len(codes) if form == "ascii" else codes for name, *codes in element.properties}
    if all(len(codes) == 1 for codes in kinds.values()):
        record = np.dtype([(name, order + codes[0]) for name, codes in kinds.items()])
        rows = np.frombuffer(body, record, element.count, at)
        return {name: rows[name] for name in kinds}, at + rows.nbytes
    check_limit(element.count, MAX_TRIANGLES, "faces")
    wanted = ("x", "y", "z", "vertex_index", "vertex_indices")
    table: dict = {key: [] for name in kinds if name in wanted for key in (name, f"{name} sizes")}
    for _ in range(element.count):
        for name, codes in kinds.items():
            size = 1
            if len(codes) == 2:
                size = int(struct.unpack_from(order + codes[0], body, at)[0])
                at += struct.calcsize(order + codes[0])
            layout = f"{order}{size}{codes[-1]}"
            if name in table:
                check_limit(len(table[name]) + size, 3 * MAX_TRIANGLES, "corners")
                table[name] += struct.unpack_from(layout, body, at)
                table[f"{name} sizes"].append(size)
            at += struct.calcsize(layout)
    if at > len(body):
        raise ValueError("its last element is not whole")
    return table, at
