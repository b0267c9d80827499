"""The triangles of a COLLADA (.dae) file, in metres, with its nodes' transforms applied.

The up axis is not applied, as in ROS. Every element that could shape a surface is either read or refused.
"""

from typing import NoReturn
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.mesh_data import (
    MAX_ITEMS,
    MAX_TRIANGLES,
    Assembly,
    check_limit,
    decimals,
    fan,
    indices_into,
    strip,
)
from kinematics_core.formats.polygons import Triangulator
from kinematics_core.formats.sources import decode, number
from kinematics_core.formats.xml_tree import plain_xml
from kinematics_core.spatial.rotations import rotation_from_axis_angle, unit
from kinematics_core.validation import Array

_TRANSFORMS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9, "skew": 7}
_SURFACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
_NO_SURFACE = ("source", "vertices", "lines", "linestrips", "extra", "asset")
_NO_SHAPE = ("asset", "extra", "instance_camera", "instance_light", "evaluate_scene")


def collada_triangles(content: bytes) -> Array:
    """Return the corners of each triangle, (N, 3, 3)."""
    text = plain_xml(decode(content).lstrip("\ufeff").rstrip("\0\x1a")).strip()
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise ModelError("it defines XML entities, which are never expanded; export it again")
    check_limit(text.count("<") // 2 + text.count("/>") // 2 + text.count("="), MAX_ITEMS, "XML elements")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise ModelError(f"it is not valid XML ({error}); export or copy it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "COLLADA":
        _unsound(f"it holds <{root.tag:.40}>")
    return _Document(root).triangles()


def _unsound(reason: str) -> NoReturn:
    raise ModelError(f"it is not sound COLLADA ({reason:.200}); export it again") from None


def _unread(tag: str) -> NoReturn:
    raise ModelError(f"it has a <{tag:.40}>, which is not read; export it as plain triangles")


def _whole(element: Element, name: str, default: int | None = None) -> int:
    text = element.get(name, str(default)).strip()
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        _unsound(f"a <{element.tag}> has no whole `{name}`")
    return int(text)


def _metres(owner: Element, default: float) -> float:
    stated = owner.find("asset/unit")
    metres = default if stated is None else number(stated.get("meter", "1"), "its <unit meter>")
    if metres <= 0:
        raise ModelError(f"its <unit meter> is {metres:g}; make it positive")
    return metres


class _Document:
    def __init__(self, root: Element) -> None:
        self.root, self.metres = root, _metres(root, 1.0)
        self.assembly, self.triangulator = Assembly(), Triangulator()
        # By tag, id and parent; None stands for any parent.
        self.named: dict[tuple[str, str, Element | None], list[Element]] = {}
        for parent in root.iter():
            for element in (x for x in parent if "id" in x.attrib):
                for scope in (parent, None):
                    self.named.setdefault((element.tag, element.attrib["id"], scope), []).append(element)
        self._numbers: dict[Element, Array] = {}
        self._points: dict[Element, Array] = {}
        self._surfaces: dict[Element, Array] = {}
        self._check_assets()

    def triangles(self) -> Array:
        chosen = self.root.findall("scene/instance_visual_scene")
        scenes = [self._target(x, "url", "visual_scene") for x in chosen]
        scenes = scenes or self.root.findall("library_visual_scenes/visual_scene")[:1]
        for geometry in () if scenes else self.root.iterfind("library_geometries/geometry"):
            self.assembly.place(self._surface(geometry), np.eye(4))
        pending = [(scene, np.eye(4)) for scene in scenes]
        while pending:
            node, T = pending.pop()
            for child in node:
                self.assembly.visit()
                T = T @ self._transform(child) if child.tag in _TRANSFORMS else T
            for child in node:
                if child.tag == "node":
                    pending.append((child, T))
                elif child.tag == "instance_node":
                    pending.append((self._target(child, "url", "node", "visual_scene"), T))
                elif child.tag == "instance_geometry":
                    self.assembly.place(self._surface(self._target(child, "url", "geometry")), T)
                elif child.tag == "instance_controller":
                    controller = self._target(child, "url", "controller")
                    _unread(next((x.tag for x in controller if x.tag != "asset"), "controller"))
                elif child.tag not in _TRANSFORMS and child.tag not in _NO_SHAPE:
                    _unread(child.tag)
        corners = self.assembly.corners()
        if not len(corners) and self.root.find("library_physics_models/physics_model") is not None:
            _unread("physics_model")
        return self.metres * corners

    def _check_assets(self) -> None:
        """The standard lets a part have its own unit and up axis, which ROS's readers pass over."""
        up = self.root.findtext("asset/up_axis", "Y_UP").strip()
        owners = ("library_geometries", "library_nodes", "library_visual_scenes", "visual_scene", "node")
        for owner in (x for tag in (*owners, "geometry", "source") for x in self.root.iter(tag)):
            if (
                _metres(owner, self.metres) != self.metres
                or owner.findtext("asset/up_axis", up).strip() != up
            ):
                raise ModelError(
                    f"a <{owner.tag}> has its own <unit> or <up_axis>; export it with one of each"
                )

    def _target(self, element: Element, attribute: str, *tags: str, within: Element | None = None) -> Element:
        """Return what an address names. Exporters repeat ids, so a mesh's own elements come first."""
        address = element.get(attribute, "")
        if "#" in address[1:] and address[0] != "#":
            raise ModelError(f"an <{element.tag}> names another file, {address:.100}; export it as one file")
        names = dict.fromkeys([address.removeprefix("#"), unquote(address.removeprefix("#"))])
        for scope in (within, None):
            if found := [x for name in names for tag in tags for x in self.named.get((tag, name, scope), ())]:
                break
        if len(found) != 1:
            _unsound(f"an <{element.tag}> names {address!r}, and {len(found)} <{tags[0]}>s have that id")
        return found[0]

    def _values(self, element: Element) -> Array:
        if element not in self._numbers:
            self._numbers[element] = decimals(element.text or "", f"a <{element.tag}>")
            self.assembly.count_numbers(len(self._numbers[element]))
        return self._numbers[element]

    def _transform(self, element: Element) -> Array:
        values, T = self._values(element), np.eye(4)
        if len(values) != _TRANSFORMS[element.tag] or not np.isfinite(values).all():
            _unsound(f"a <{element.tag}> does not hold {_TRANSFORMS[element.tag]} finite numbers")
        try:
            if element.tag == "matrix":
                T = values.reshape(4, 4)
            elif element.tag == "translate":
                T[:3, 3] = values
            elif element.tag == "scale":
                T[:3, :3] = np.diag(values)
            elif element.tag == "rotate" and values[3]:
                T[:3, :3] = rotation_from_axis_angle(values[:3], np.radians(values[3]))
            elif element.tag == "lookat":  # from the eye, -z points at the target and y is up
                z = unit(values[:3] - values[3:6], 3, "its direction")
                x = unit(np.cross(values[6:], z), 3, "its side")
                T[:3] = np.column_stack([x, np.cross(z, x), z, values[:3]])
            elif element.tag == "skew" and values[0]:
                _unread("skew")
        except InputError:
            _unsound(f"a <{element.tag}> has no direction")
        return T

    def _surface(self, geometry: Element) -> Array:
        if geometry not in self._surfaces:
            parts = [np.empty((0, 3, 3))]
            for mesh in (x for x in geometry if x.tag not in _NO_SHAPE):
                if mesh.tag not in ("mesh", "convex_mesh") or "convex_hull_of" in mesh.attrib:
                    _unread(mesh.tag)
                primitives = [x for x in mesh if x.tag not in _NO_SURFACE]
                if mesh.tag == "convex_mesh" and not primitives:  # its points alone mean their hull
                    _unread(mesh.tag)
                parts += [self._primitive(primitive, mesh) for primitive in primitives]
            self._surfaces[geometry] = np.concatenate(parts)
        return self._surfaces[geometry]

    def _vertices(self, entry: Element, mesh: Element) -> Array:
        holder = self._target(entry, "source", "vertices", within=mesh)
        if holder not in self._points:
            position = holder.find("input[@semantic='POSITION']")
            if position is None:
                _unsound("a <vertices> has no POSITION")
            source = self._target(position, "source", "source", within=mesh)
            if (accessor := source.find("technique_common/accessor")) is None:
                _unsound("a <source> has no <accessor>")
            values = self._values(self._target(accessor, "source", "float_array", "int_array", within=source))
            # A <param> with no name is a value to skip.
            params = accessor.findall("param")
            slots = [i for i, x in enumerate(params) if x.get("name")] if len(params) != 3 else [0, 1, 2]
            if len(slots) != 3:
                _unsound(f"a position has {len(slots)} named <param>s, not 3")
            count, offset = _whole(accessor, "count"), _whole(accessor, "offset", 0)
            stride = _whole(accessor, "stride", 1)
            if stride < len(params) or (count and offset + (count - 1) * stride + slots[-1] >= len(values)):
                _unsound("an <accessor> does not fit its array")
            self.assembly.count_numbers(3 * count)
            self._points[holder] = values[offset + stride * np.arange(count)[:, None] + slots]
        return self._points[holder]

    def _primitive(self, primitive: Element, mesh: Element) -> Array:
        self.assembly.visit()
        if (tag := primitive.tag) not in _SURFACES:
            _unread(tag)
        for stray in (x for x in primitive if x.tag not in ("input", "p", "ph", "vcount", "extra")):
            _unread(stray.tag)
        count = _whole(primitive, "count", 0)
        if not count and not any((x.text or "").strip() for x in primitive.iter() if x.tag in ("p", "h")):
            return np.empty((0, 3, 3))
        if (entry := primitive.find("input[@semantic='VERTEX']")) is None:
            _unsound(f"a <{tag}> has no VERTEX input")
        vertices, offset = self._vertices(entry, mesh), _whole(entry, "offset", 0)
        stride = 1 + max(_whole(x, "offset", 0) for x in primitive.findall("input"))

        def corners(element: Element) -> np.ndarray:
            if len(values := self._values(element)) % stride:
                _unsound(f"a <{element.tag}> of a <{tag}> does not fit its inputs")
            return indices_into(values[offset::stride], len(vertices))

        lists, holed = [corners(p) for p in primitive.findall("p")], primitive.findall("ph")
        if tag in ("tristrips", "trifans"):
            found = len(lists)
            check_limit(sum(map(len, lists)) - 2 * found, MAX_TRIANGLES, "triangles")
            lists = [(strip if tag == "tristrips" else fan)(x).ravel() for x in lists]
        indices = np.concatenate([np.empty(0, np.intp), *lists])
        if tag == "polygons":
            sizes = np.array([len(x) for x in lists], int)
        elif tag == "polylist":
            stated = [self._values(x) for x in primitive.findall("vcount")]
            sizes = indices_into(np.concatenate([np.empty(0), *stated]), len(indices) + 1)
        else:
            sizes = np.full(len(indices) // 3, 3)
        if tag not in ("tristrips", "trifans"):
            found = len(sizes) + len(holed)
        if sizes.sum() != len(indices) or found < count:
            _unsound(f"a <{tag}> does not hold the faces that it counts")
        parts = [self.triangulator.faces(vertices, indices, sizes)]
        for face in holed:
            if len(edge := face.findall("p")) != 1:
                _unsound("a <ph> has no one <p>")
            parts.append(self.triangulator.rings([vertices[corners(x)] for x in edge + face.findall("h")]))
        return np.concatenate(parts)
