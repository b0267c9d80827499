"""MoveIt's .scene text, which RViz exports and imports. Its poses are in the frame of the robot's root."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NoReturn

import numpy as np

from kinematics_core.collision.bodies import Body
from kinematics_core.collision.cell_model import Cell
from kinematics_core.collision.cell_reading import MAX_OBJECTS
from kinematics_core.collision.cell_units import MILLIMETRE_LIKE, QUATERNION_SLACK
from kinematics_core.collision.shapes import MAX_TRIANGLES, Shape
from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.sources import Document, number_remedy
from kinematics_core.spatial.transforms import frame_along, pose, position_and_quaternion
from kinematics_core.validation import LARGEST, Array, frozen

MAX_SHAPES = 5 * MAX_OBJECTS
_SIZES = {"box": 3, "sphere": 1, "cylinder": 2, "cone": 2}
_WORD, _REST_OF_LINE = re.compile(r"\S+"), re.compile(r"[^\n]*")


def is_scene_text(text: str) -> bool:
    """Whether text has the form of a .scene file: a name, then an object's star or the closing dot."""
    return bool(re.match(r"[^\n]*\n\s*(?:\* |\.\s*$)", text))


def parse_scene_text(document: Document) -> Cell:
    """Return the objects of a .scene file, in MoveIt's present form or its older one, without poses."""
    return _Reader(document).read()


class _Reader:
    def __init__(self, document: Document) -> None:
        self.text, self.label, self.cell = document.text, document.label, Cell()
        self.at = self.start = self.shapes = 0
        self._counted = (0, 1)  # a place in the text, and its line

    def read(self) -> Cell:
        self._rest_of_line()  # the scene's name
        posed, objects = None, 0
        while (marker := self._word("the closing dot")) != ".":
            if marker != "*" or not (name := self._rest_of_line()):
                self._refuse(f"expected `* NAME` or the closing dot, but found {marker!r:.40}")
            if name in self.cell.bodies:
                self._refuse(f"object {name!r:.80} is given twice; rename one")
            if (objects := objects + 1) > MAX_OBJECTS:
                self._refuse(f"there are over {MAX_OBJECTS:,} objects; join some into a mesh")
            if posed is None:
                posed = len(self.text[self.at : self.at + 1000].lstrip().partition("\n")[0].split()) > 1
            self._object(name, posed)
        if self.text[self.at :].strip("\0 \t\n"):
            self._word("")
            self._refuse("there is more after the closing dot; remove one or the other")
        return self.cell

    def _object(self, name: str, posed: bool) -> None:
        T = self._pose() if posed else np.eye(4)
        parts = [self._part() for _ in range(self._count("the number of shapes", MAX_SHAPES))]
        count = self._count("the number of subframes", MAX_OBJECTS) if posed else 0
        frames = {self._word("a subframe's name"): self._pose() for _ in range(count)}
        if not parts:
            self.cell.warnings.append(self._said(f"object {name!r:.80} has no shape, and is left out"))
            return
        self.cell.bodies[name] = Body(name, tuple(parts), T)
        if frames:
            self.cell.subframes[name] = frames

    def _part(self) -> tuple[Shape, Array]:
        kind, T_part_shape = self._word("a shape"), np.eye(4)
        self.shapes += 1
        if self.shapes > MAX_SHAPES:
            self._refuse(f"there are over {MAX_SHAPES:,} shapes; join some into a mesh")
        try:
            if kind in _SIZES:
                sizes = self._lengths(_SIZES[kind], f"the size of a {kind}").tolist()
                shape = Shape.box(sizes) if kind == "box" else getattr(Shape, kind)(*sizes)
            elif kind == "plane":
                *normal, offset = self._numbers(4, "a plane's coefficients")
                if (length := float(np.linalg.norm(normal))) < 1e-9:
                    self._refuse("a plane has no normal; mend its first three coefficients")
                if offset:
                    doubt = "a plane is read as ax + by + cz + d = 0, where MoveIt checks it with -d"
                    self.cell.warnings.append(self._said(doubt))
                shape, T_part_shape = Shape.plane(), frame_along(np.array(normal) / length)
                T_part_shape[:3, 3] = -offset * np.array(normal) / length**2
            elif kind == "mesh":
                points = self._count("a mesh's vertex count", 3 * MAX_TRIANGLES)
                faces = self._count("a mesh's triangle count", MAX_TRIANGLES)
                vertices = self._lengths(3 * points, "a mesh's vertices").reshape(-1, 3)
                shape = Shape.mesh(vertices, self._numbers(3 * faces, "a mesh's triangles").reshape(-1, 3))
            else:
                self._refuse(f"{kind!r:.40} is no shape; write one of {', '.join(_SIZES)}, plane, mesh")
        except InputError as error:
            self._refuse(str(error))
        T = self._pose() @ T_part_shape
        self._numbers(4, "a colour")
        return shape, frozen(T)

    def _pose(self) -> Array:
        position, quaternion = self._lengths(3, "a position"), self._numbers(4, "a quaternion")
        if abs((length := float(np.linalg.norm(quaternion))) - 1) > QUATERNION_SLACK:
            self._refuse(f"a quaternion has the length {length:.3g}; give x y z w, of length 1")
        return pose(position, quaternion)

    def _lengths(self, count: int, what: str) -> Array:
        values = self._numbers(count, what)
        if (far := float(np.abs(values).max(initial=0))) > MILLIMETRE_LIKE:
            self.cell.warnings.append(self._said(f"{what} reaches {far:g} m, which looks like millimetres"))
        return values

    def _count(self, what: str, most: int) -> int:
        if not re.fullmatch("[0-9]{1,9}", word := self._word(what)) or int(word) > most:
            self._refuse(f"{what} is {word!r:.40}; write a whole number, up to {most:,}")
        return int(word)

    def _numbers(self, count: int, what: str) -> Array:
        values = []
        for match in islice(_WORD.finditer(self.text, self.at), count):
            self.start, self.at = match.span()
            try:
                values.append(float(match[0]))
            except ValueError:
                values.append(np.nan)
            if not abs(values[-1]) <= LARGEST:
                self._refuse(f"{what} holds {match[0]!r:.40}, not a usable number; {number_remedy(match[0])}")
        if len(values) < count:
            self._refuse(f"the file ends within {what}; export or copy it again")
        return np.array(values)

    def _word(self, what: str) -> str:
        if not (match := _WORD.search(self.text, self.at)):
            self._refuse(f"the file ends before {what}; export or copy it again")
        self.start, self.at = match.span()
        return match[0]

    def _rest_of_line(self) -> str:
        match = _REST_OF_LINE.match(self.text, self.at)
        assert match
        self.at = match.end()
        return match[0].strip()

    def _said(self, message: str) -> str:
        place, line = self._counted
        self._counted = (self.start, line + self.text.count("\n", place, self.start))
        return f"{self.label}, line {self._counted[1]}: {message}"

    def _refuse(self, message: str) -> NoReturn:
        raise ModelError(self._said(message)) from None


def scene_text(cell: Cell, name: str = "cell") -> str:
    """Return the cell's standing objects as .scene text; `beyond_scene_text` names the rest.

    Raises:
        InputError: For a cloud or an octomap, which the format has no words for.
    """
    lines = [" ".join(name.split())]
    for body in cell.bodies.values():
        if body.link is not None:
            continue
        frames = cell.subframes.get(body.name, {})
        if (
            not body.name.isprintable()
            or body.name != body.name.strip()
            or any(len(x.split()) != 1 for x in frames)
        ):
            raise InputError(
                f"a .scene file cannot hold the names in object {body.name!r:.80}; remove the spaces"
            )
        parts = [part for shape, T in body.shapes for part in _parts(shape, T, body.name)]
        lines += [f"* {body.name}", _pose_text(body.pose), str(len(parts))]
        lines += [f"{text}\n{_pose_text(T)}\n0 0 0 0" for text, T in parts]
        lines += [str(len(frames)), *(f"{key}\n{_pose_text(T)}" for key, T in frames.items())]
    return "\n".join([*lines, ".\n"])


def beyond_scene_text(cell: Cell) -> list[str]:
    """Return what the cell holds that `scene_text` leaves out."""
    held = {
        "masses": any(body.mass for body in cell.bodies.values()),
        "the allowed pairs": cell.allowed,
        "the padding": any(cell.padding.values()),
        "the links' scales": any(scale != 1 for scale in cell.scales.values()),
        "the named poses and postures": cell.poses or cell.postures,
        "the mount": not np.array_equal(cell.mount, np.eye(4)),
    }
    carried = [f"the carried object {body.name!r}" for body in cell.bodies.values() if body.link]
    return [*carried, *(what for what in held if held[what])]


def _parts(shape: Shape, T: Array, owner: str) -> Iterator[tuple[str, Array]]:
    if shape.kind in _SIZES:
        yield f"{shape.kind}\n{_row(np.ravel(shape.arguments))}", T
    elif shape.kind == "plane":
        yield "plane\n0 0 1 0", T
    elif shape.kind == "mesh":
        vertices, triangles = shape.arguments
        points, places = np.unique(vertices, axis=0, return_inverse=True)
        faces = places.ravel()[triangles]
        yield "\n".join(["mesh", f"{len(points)} {len(faces)}", *map(_row, points), *map(_row, faces)]), T
    else:
        raise InputError(f"a .scene file cannot hold the {shape.kind} {owner!r}; save as .yaml, or remove it")


def _pose_text(T: Array) -> str:
    return "\n".join(map(_row, position_and_quaternion(T)))


def _row(values: Array | tuple) -> str:
    return " ".join(map(repr, np.asarray(values).tolist()))
