"""Read the <visual> and <collision> shapes of a URDF's links. No mesh file is opened.

A faulty visual is dropped, with a note. A faulty collision shape is kept with its fault, because a link
that silently lost it could pass through anything.
"""

from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from kinematics_core.errors import KinematicsError, ModelError
from kinematics_core.formats import urdf_numbers
from kinematics_core.formats.packages import PackageFinder
from kinematics_core.model.elements import Collision, Visual
from kinematics_core.spatial.transforms import pose

SHAPES: dict[str, urdf_numbers.Defaults] = {
    "box": {"size": (None, None, None)},
    "cylinder": {"radius": (None,), "length": (None,)},
    "capsule": {"radius": (None,), "length": (None,)},
    "drake:capsule": {"radius": (None,), "length": (None,)},
    "sphere": {"radius": (None,)},
    "mesh": {"scale": (1, 1, 1)},
}


class ShapeReader:
    def __init__(self, robot: Element, finder: PackageFinder, notes: list[str]) -> None:
        self.finder, self.notes = finder, notes
        self.colours = {
            material.get("name"): colour
            for material in [*robot.findall("link/visual/material"), *robot.findall("material")]
            if material.get("name") and (colour := material.find("color")) is not None
        }

    def visuals(self, link: Element) -> tuple[Visual, ...]:
        where, visuals = f"link {link.get('name')!r}", []
        for element in link.findall("visual"):
            try:
                fields = _placed_shape(element, where)
            except KinematicsError as error:
                self.notes.append(f"one <visual> is ignored: {error}")
                continue
            path = fields["filename"] and self.finder.existing(fields["filename"])
            visuals += [
                Visual(**part, rgba=self._colour(element, where), path=path) for part in _parts(fields)
            ]
        return tuple(visuals)

    def collisions(self, link: Element) -> tuple[Collision, ...]:
        where = f"link {link.get('name')!r}"
        return tuple(part for x in link.findall("collision") for part in self._collision(x, where))

    def _collision(self, element: Element, where: str) -> list[Collision]:
        name = element.get("name", "")
        try:
            fields = _placed_shape(element, where)
            _check_solid(element, fields["shape"], fields["size"], where)
        except KinematicsError as error:
            fault = f"a <collision> cannot be used: {error}"
            return [Collision("unknown", (), np.eye(4), name=name, fault=fault)]
        try:
            path = fields["filename"] and self.finder.file(fields["filename"])
        except ModelError as error:
            fault = f"the collision mesh {fields['filename']!r} of {where} is not found: {error}"
            return [Collision(**fields, name=name, fault=fault)]
        return [Collision(**part, name=name, path=path) for part in _parts(fields)]

    def _colour(self, visual: Element, where: str) -> tuple[float, ...] | None:
        if (material := visual.find("material")) is not None:
            colour = material.find("color")
            colour = self.colours.get(material.get("name")) if colour is None else colour
            if colour is not None:
                with suppress(ModelError):
                    return tuple(
                        min(max(x, 0.0), 1.0) for x in urdf_numbers.numbers(colour, "rgba", 4, where)
                    )
        return None


def _placed_shape(element: Element, where: str) -> dict[str, Any]:
    """Return the fields that a Visual and a Collision share."""
    origin = urdf_numbers.origin(element, where)
    geometry = element.find("geometry")
    shape = None if geometry is None else next((x for x in geometry if x.tag in SHAPES), None)
    if geometry is None or shape is None:
        found = "an empty geometry" if geometry is None or not len(geometry) else f"a <{geometry[0].tag}>"
        raise ModelError(f"{where} has {found}; give it a box, a cylinder, a capsule, a sphere or a mesh")
    if len(scale := shape.get("scale", "").split()) == 1:
        shape.set("scale", " ".join(scale * 3))
    sizes = urdf_numbers.attributes(geometry, shape.tag, SHAPES[shape.tag], where)
    is_mesh = shape.tag == "mesh"
    return {
        "shape": shape.tag,
        "size": tuple(x for values in sizes.values() for x in values),
        "origin": pose(origin["xyz"], rpy=origin["rpy"]) if any(origin["rpy"]) else pose(origin["xyz"]),
        "filename": urdf_numbers.required_text(shape, "filename", f"the <mesh> of {where}")
        if is_mesh
        else None,
    }


def _parts(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """A capsule is exactly a cylinder and two spheres, which every reader of an exported URDF knows."""
    if not fields["shape"].endswith("capsule"):
        return [fields]
    radius, length = fields["size"]
    ends = [fields["origin"] @ pose((0, 0, side * length / 2)) for side in (-1, 1)]
    spheres = [{**fields, "shape": "sphere", "size": (radius,), "origin": end} for end in ends]
    return [{**fields, "shape": "cylinder"}, *spheres]


def _check_solid(element: Element, shape: str, size: tuple[float, ...], where: str) -> None:
    if len(element.findall("geometry/*")) > 1:
        raise ModelError(f"{where} has several shapes in one <collision>; give each a <collision> of its own")
    if shape == "mesh" and 0 in size:
        raise ModelError(f"{where} has a mesh with a scale of 0; give each axis a scale, such as 1")
    if shape != "mesh" and min(size) < 0:
        raise ModelError(f"{where} has a {shape} of the negative size {min(size):g}; make it positive")
