"""The triangles of a glTF 2.0 file (.gltf or .glb), with its nodes' transforms applied.

glTF's y axis is up. It is turned to z, as Drake and RViz turn it.
"""

import base64
import json
import re
import struct
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import unquote

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.mesh_data import (
    MAX_ITEMS,
    MAX_MESH_BYTES,
    MAX_TRIANGLES,
    Assembly,
    check_limit,
    content_of,
    fan,
    indices_into,
    strip,
)
from kinematics_core.formats.sources import decode
from kinematics_core.spatial.rotations import rotation_from_quaternion
from kinematics_core.validation import Array

T_Z_UP_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6  # the lower modes are points and lines
# Extensions that are read, or that change only how a surface looks.
_HARMLESS = re.compile(r"KHR_mesh_quantization|.*(?:_materials?_|_texture_|_lights?_|_xmp|_techniques_).*")


def gltf_triangles(content: bytes, folder: Path) -> Array:
    """Return the corners of each triangle, (N, 3, 3). Buffers in other files are looked for in `folder`."""
    try:
        return _Asset(content, folder).triangles()
    except ModelError:
        raise
    except KeyError as error:
        reason = f"{error!s:.60} is missing or unknown"
    except (
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        OverflowError,
        RecursionError,
        struct.error,
    ) as error:
        reason = f"{error!s:.120}"  # any value of the JSON may be of the wrong type
    raise ModelError(f"it is not sound glTF ({reason}); export or copy it again")


def _unread(what: str, remedy: str = "export it as plain triangles") -> NoReturn:
    raise ModelError(f"it uses {what:.100}, which is not read; {remedy}")


def _whole(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 0 or value != int(value):
        raise ValueError(f"{value!r:.40} is no count or index")
    return int(value)


def _listed(owner: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(found := owner.get(key, []), list):
        raise ValueError(f"`{key}` is not a list")
    return found


def _vector(owner: dict[str, Any], key: str, default: Any) -> Array:
    return np.array(owner.get(key, default), dtype=np.float64).reshape(len(default))


def _chunks(content: bytes) -> tuple[bytes, bytes | None]:
    """Return the JSON of a .glb file, and its binary chunk."""
    version, length, size, kind = struct.unpack_from("<III4s", content, 4)
    if version != 2:
        _unread(f"glTF version {version}", "export it as glTF 2.0")
    if kind != b"JSON" or not 20 + size <= length <= len(content):
        raise ValueError("it is cut short")
    at = 20 + size + (-size % 4 if content[24 + size : 28 + size] != b"BIN\0" else 0)
    if content[at + 4 : at + 8] != b"BIN\0":
        return content[20 : 20 + size], None
    return content[20 : 20 + size], content[at + 8 : at + 8 + struct.unpack_from("<I", content, at)[0]]


class _Asset:
    def __init__(self, content: bytes, folder: Path) -> None:
        text, self.binary = _chunks(content) if content.startswith(b"glTF") else (content, None)
        check_limit(text.count(b",") + text.count(b"[") + text.count(b"{"), MAX_ITEMS, "JSON values")
        self.data = json.loads(decode(text).lstrip("\ufeff").rstrip("\0\x1a"))
        if (version := str(self.data["asset"].get("version", "1.0"))) not in ("2", "2.0"):
            _unread(f"glTF version {version}", "export it as glTF 2.0")
        for name in _listed(self.data, "extensionsRequired"):
            if not _HARMLESS.fullmatch(name[:200]):
                _unread(f"the extension {name}", "export it without compression or that extension")
        self.folder, self.room = folder, MAX_MESH_BYTES - len(content)
        self.assembly = Assembly()
        self._buffers: dict[int, bytes] = {}
        self._accessors: dict[tuple[int, str], Array] = {}

    def triangles(self) -> Array:
        nodes = _listed(self.data, "nodes")
        if _listed(self.data, "scenes"):
            roots = _listed(self._item("scenes", self.data.get("scene", 0)), "nodes")
        else:  # a library, of which everything is taken
            children = {child for node in nodes for child in _listed(node, "children")}
            roots = [index for index in range(len(nodes)) if index not in children]
        pending = [(self._item("nodes", index), T_Z_UP_Y_UP) for index in roots]
        if not nodes:
            pending = [({"mesh": index}, T_Z_UP_Y_UP) for index in range(len(_listed(self.data, "meshes")))]
        while pending:
            node, T = pending.pop()
            self.assembly.visit()
            T = T @ _transform(node)
            for child in _listed(node, "children"):
                self.assembly.visit()
                pending.append((self._item("nodes", child), T))
            if "mesh" not in node:
                continue
            if "skin" in node:
                _unread("a skin", "apply the armature, and export it again")
            for name in (name for name in node.get("extensions", {}) if "instancing" in name):
                _unread(f"the extension {name}")
            mesh = self._item("meshes", node["mesh"])
            weights = _listed(node if "weights" in node else mesh, "weights")
            for primitive in _listed(mesh, "primitives"):
                self.assembly.place(self._primitive(primitive, weights), T)
        return self.assembly.corners()

    def _item(self, kind: str, index: Any) -> Any:
        if _whole(index) >= len(items := _listed(self.data, kind)):
            raise ValueError(f"`{kind}` has no item {index}")
        return items[int(index)]

    def _primitive(self, primitive: dict[str, Any], weights: list[float]) -> Array:
        if (mode := _whole(primitive.get("mode", _TRIANGLES))) < _TRIANGLES:
            return np.empty((0, 3, 3))
        if mode > _FAN:
            _unread(f"the primitive mode {mode}")
        points = self._accessor(primitive["attributes"]["POSITION"], "VEC3")
        for weight, target in zip(weights, _listed(primitive, "targets"), strict=False):
            self.assembly.visit()
            if weight and "POSITION" in target:
                self.assembly.count_numbers(points.size)
                points = points + float(weight) * self._accessor(target["POSITION"], "VEC3").reshape(
                    points.shape
                )
        if "indices" in primitive:
            indices = indices_into(self._accessor(primitive["indices"], "SCALAR")[:, 0], len(points))
        else:
            indices = np.arange(len(points))
        check_limit(len(indices) // (3 if mode == _TRIANGLES else 1) - 2, MAX_TRIANGLES, "triangles")
        if mode == _TRIANGLES and len(indices) % 3:
            raise ValueError("a list of triangles ends within one")
        return points[
            indices.reshape(-1, 3) if mode == _TRIANGLES else (strip if mode == _STRIP else fan)(indices)
        ]

    def _accessor(self, index: Any, kind: str) -> Array:
        if (key := (_whole(index), kind)) in self._accessors:
            return self._accessors[key]
        accessor, width = self._item("accessors", index), 3 if kind == "VEC3" else 1
        if accessor["type"] != kind:
            raise ValueError(f"accessor {index} is not of the type {kind}")
        count, component = _whole(accessor["count"]), np.dtype(_COMPONENTS[accessor["componentType"]])
        self.assembly.count_numbers(count * width)
        if "bufferView" in accessor:
            values = self._view(accessor, component, count, width)
        elif "sparse" in accessor:
            values = np.zeros((count, width))
        else:
            extensions = ", ".join(_listed(self.data, "extensionsUsed")) or "none is named"
            _unread(f"data that only an extension supplies ({extensions})", "export it without compression")
        if sparse := accessor.get("sparse"):
            self.assembly.count_numbers((changed := _whole(sparse["count"])) * (width + 1))
            places = self._view(
                sparse["indices"], _COMPONENTS[sparse["indices"]["componentType"]], changed, 1
            )
            values[indices_into(places[:, 0], count)] = self._view(
                sparse["values"], component, changed, width
            )
        if accessor.get("normalized") and component.kind != "f" and kind == "VEC3":
            values = np.maximum(values / np.iinfo(component).max, -1.0)
        self._accessors[key] = values
        return values

    def _view(self, owner: dict[str, Any], component: Any, count: int, width: int) -> Array:
        view, size = self._item("bufferViews", owner["bufferView"]), np.dtype(component).itemsize
        start, length = _whole(view.get("byteOffset", 0)), _whole(view["byteLength"])
        data = memoryview(self._buffer(view["buffer"]))[start : start + length]
        offset, stride = _whole(owner.get("byteOffset", 0)), _whole(view.get("byteStride", 0)) or size * width
        if stride < size * width or (count and offset + stride * (count - 1) + size * width > len(data)):
            raise ValueError("an accessor reaches beyond its buffer, which may be cut short")
        return np.ndarray((count, width), component, data, offset, (stride, size)).astype(np.float64)

    def _buffer(self, index: Any) -> bytes:
        if (index := _whole(index)) not in self._buffers:
            address = self._item("buffers", index).get("uri")
            if address is None:
                if index or self.binary is None:
                    raise ValueError(f"buffer {index} has no data")
                data = self.binary
            elif address.startswith("data:"):
                data = base64.b64decode(address.partition(";base64,")[2] + "==")
            elif re.match(r"[A-Za-z][\w+.-]*://", address):
                _unread(f"the address {address}", "keep the buffer in a file beside it")
            else:
                try:
                    data = content_of(self.folder / unquote(address).replace("\\", "/"), self.room)
                except ModelError as error:
                    raise ModelError(f"its buffer {address!r:.100} is needed, but {error}") from None
                self.room -= len(data)
            self._buffers[index] = data
        return self._buffers[index]


def _transform(node: dict[str, Any]) -> Array:
    T = np.eye(4)
    T[:3, :3] = rotation_from_quaternion(_vector(node, "rotation", (0, 0, 0, 1))) * _vector(
        node, "scale", (1, 1, 1)
    )
    T[:3, 3] = _vector(node, "translation", (0, 0, 0))
    if "matrix" not in node:
        return T
    if not np.array_equal(T, np.eye(4)):
        raise ValueError("a node has both a matrix and a translation, rotation or scale")
    return _vector(node, "matrix", T.ravel()).reshape(4, 4).T
