"""Read the lengths, angles and poses of a cell file, in the units that it states."""

import re
from math import pi

import numpy as np

from kinematics_core.collision.shapes import MAX_EXTENT
from kinematics_core.formats.marked_yaml import Marked
from kinematics_core.formats.sources import multiple_of_pi, number
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import LARGEST, Array

POSE_KEYS = ("xyz", "rpy", "quat_xyzw")
MILLIMETRE_LIKE = 20.0  # m: more than any arm's cell measures
DEGREE_LIKE = 2 * pi + 0.01  # rad
QUATERNION_SLACK = 0.02  # of its length: one typed to two decimals
UNITS = {
    "length": {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254},
    "angle": {"rad": 1.0, "deg": pi / 180},
    "mass": {"kg": 1.0, "g": 0.001},
}
_SPELLINGS = {
    **{f"{p}met{end}": f"{p[:1]}m" for p in ("", "centi", "milli") for end in ("re", "er", "res", "ers")},
    "inch": "in",
    "inches": "in",
    "radian": "rad",
    "radians": "rad",
    "degree": "deg",
    "degrees": "deg",
    "°": "deg",
}
_SUFFIX = re.compile(r"(.{0,60}[0-9.]) ?([a-zA-Z°]+)")


class Units:
    """The file's units. A number that belies its unit is refused, unless that unit was stated."""

    def __init__(self, entry: Marked | None, warnings: list[str]) -> None:
        self.warnings = warnings
        self.sizes = dict.fromkeys(UNITS, 1.0)
        stated = entry.entries("`units`", UNITS) if entry else {}
        for kind, node in stated.items():
            self.sizes[kind] = self.size_of(node.text(f"the unit of {kind}"), kind, node)
        self.stated = set(stated)

    def size_of(self, unit: str, kind: str, node: Marked) -> float:
        """Return one `unit` in SI."""
        if (size := UNITS[kind].get(_SPELLINGS.get(unit.lower(), unit.lower()))) is None:
            node.refuse(f"{unit!r:.40} is no unit of {kind}; write one of {', '.join(UNITS[kind])}")
        return size

    def value(self, node: Marked, what: str, kind: str = "", *, question: bool = True) -> float:
        """Return a number in SI. `kind` is a key of UNITS, or empty for a plain number."""
        text, size, own = node.text(what).strip(), self.sizes.get(kind, 1.0), False
        if kind and (match := _SUFFIX.fullmatch(text)) and match[2].lower() not in ("pi", "inf", "nan"):
            text, size, own = match[1], self.size_of(match[2], kind, node), True
        with node.blamed():
            turn = multiple_of_pi(text, what) if kind == "angle" and not own else None
            result = number(text, what) * size if turn is None else turn
        if not abs(result) <= (MAX_EXTENT if kind == "length" else LARGEST):
            node.refuse(f"{what} is {text:.40}, which is too large; check its unit")
        if question and not own:
            if kind == "length" and size == 1 and abs(result) > MILLIMETRE_LIKE:
                self._belied(node, kind, f"{what} is {result:g} m, which looks like millimetres", "mm")
            elif kind == "angle" and size == 1 and abs(result) > DEGREE_LIKE:
                self._belied(node, kind, f"{what} is {result:g} rad, which looks like degrees", "deg")
            elif kind == "angle" and size != 1 and turn is None and _is_quarter_turns(result / size):
                self.doubt(node, f"{what} is {text} degrees, which looks like radians")
        return result

    def size(self, node: Marked, what: str, kind: str = "length", *, zero: bool = False) -> float:
        """Return a number that must be positive, or may be 0 too."""
        if (value := self.value(node, what, kind)) < 0 or (value == 0 and not zero):
            node.refuse(f"{what} is {node.value:.40}; make it positive")
        return value

    def values(self, node: Marked, what: str, count: int, kind: str = "") -> list[float]:
        """Return a list of `count` numbers."""
        return [self.value(item, f"a value of {what}", kind) for item in node.items(what, count)]

    def pose(self, entries: dict[str, Marked], what: str) -> Array:
        """Return the pose that the POSE_KEYS among `entries` give."""
        xyz, rpy, quaternion = (entries.get(key) for key in POSE_KEYS)
        position = self.values(xyz, f"`xyz` of {what}", 3, "length") if xyz else (0, 0, 0)
        if quaternion is None:
            return pose(position, rpy=self.values(rpy, f"`rpy` of {what}", 3, "angle") if rpy else None)
        if rpy:
            rpy.refuse(f"{what} has both `rpy` and `quat_xyzw`; keep one")
        parts = self.values(quaternion, f"`quat_xyzw` of {what}", 4)
        if abs((length := float(np.linalg.norm(parts))) - 1) > QUATERNION_SLACK:
            quaternion.refuse(f"`quat_xyzw` of {what} has the length {length:.3g}; give one of length 1")
        return pose(position, parts)

    def doubt(self, node: Marked, message: str) -> None:
        """Note a warning, unless its line has one."""
        if not (self.warnings and self.warnings[-1].startswith(node.said(""))):
            self.warnings.append(node.said(message))

    def _belied(self, node: Marked, kind: str, message: str, likely: str) -> None:
        if kind not in self.stated:
            own = next(iter(UNITS[kind]))
            node.refuse(f"{message}; add `units: {{{kind}: {likely}}}`, or `{own}` if it is meant")
        self.doubt(node, f"{message}; check `units`")


def _is_quarter_turns(value: float) -> bool:
    """Whether a number is pi/2 or pi, as typed to two or more decimals."""
    return min(abs(abs(value) - pi / 2), abs(abs(value) - pi)) < 0.005
