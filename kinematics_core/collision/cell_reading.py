"""Read a cell from its YAML; docs/cells.md gives the format."""

from typing import Any

import numpy as np

from kinematics_core.collision.bodies import Body
from kinematics_core.collision.cell_model import FORMAT_NAME, FORMAT_VERSION, SHAPE_KEYS, Cell
from kinematics_core.collision.cell_shapes import PART_KEYS, ShapeMaker
from kinematics_core.collision.cell_units import POSE_KEYS, Units
from kinematics_core.collision.contents import ordered
from kinematics_core.formats.marked_yaml import Marked, parse_marked
from kinematics_core.formats.packages import PackageFinder, Packages
from kinematics_core.formats.sources import Document
from kinematics_core.model.robot import Robot
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array, check_known, frozen

SECTIONS = (
    *("format", "version", "units", "mount", "objects"),
    *("allow", "check", "padding", "scale", "poses", "postures"),
)
OBJECT_KEYS = (*PART_KEYS, "shapes", "carried_by", "touch_links", "mass", "centre", "inertia", "subframes")
MAX_OBJECTS = 20_000
WIDE_PADDING = 0.5  # m
LIMIT_SLACK = 1e-4  # rad or m: a limit typed to four decimals


def parse_cell(document: Document, robot: Robot, packages: Packages | None = None) -> Cell:
    """Return the cell that a YAML document describes, or raise ModelError with the line."""
    root = parse_marked(document)
    found = root.value if isinstance(root.value, dict) else {}
    if "format" not in found or found["format"].value != FORMAT_NAME or "version" not in found:
        if "objects" in found:
            root.entries("a cell", SECTIONS)
        found.get("format", root).refuse(
            f"a cell file starts with the lines `format: {FORMAT_NAME}` and `version: {FORMAT_VERSION}`; "
            "add them, or check that this is the right file"
        )
    if (version := found["version"].text("`version`")) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        found["version"].refuse(f"the version is {version:.20}, but this release reads {FORMAT_VERSION}")
    finder = PackageFinder(document.path and document.path.parent, packages)
    return _Reader(root, robot, finder).read()


class _Reader:
    def __init__(self, root: Marked, robot: Robot, finder: PackageFinder) -> None:
        self.robot, self.cell = robot, Cell()
        given = root.entries("a cell", SECTIONS)
        self.sections = {key: given.get(key, Marked("", root.label, root.line)) for key in SECTIONS}
        self.units = Units(self.sections["units"], self.cell.warnings)
        self.maker = ShapeMaker(self.units, finder)
        self.cell.mount = self._pose(self.sections["mount"], "`mount`")
        self.T_root_cell = inverse(self.cell.mount)

    def read(self) -> Cell:
        cell, sections = self.cell, self.sections
        if len(objects := sections["objects"].entries("`objects`")) > MAX_OBJECTS:
            sections["objects"].refuse(f"there are over {MAX_OBJECTS:,} objects; join some into a mesh")
        for name, node in objects.items():
            cell.bodies[name] = self._object(name, node)
        self._pairs()
        cell.padding = self._by_link(sections["padding"], "`padding`", "length")
        cell.scales = self._by_link(sections["scale"], "`scale`", "")
        if (widest := max(cell.padding.values(), default=0)) > WIDE_PADDING:
            self.units.doubt(
                sections["padding"], f"the padding is {widest:g} m, which looks like millimetres"
            )
        for name, node in sections["poses"].entries("`poses`").items():
            cell.poses[name] = self.T_root_cell @ self._pose(node, f"pose {name!r}")
        for name, node in sections["postures"].entries("`postures`").items():
            joints = node.entries(f"posture {name!r}")
            if len(joints) > 1 and self.robot.joints.keys().isdisjoint(joints):
                self.units.doubt(node, f"posture {name!r} is left out, as it is for another robot's joints")
                continue
            cell.postures[name] = {joint: self._position(joint, entry) for joint, entry in joints.items()}
        return cell

    def _pose(self, node: Marked, what: str) -> Array:
        return self.units.pose(node.entries(what, POSE_KEYS), what)

    def _link(self, node: Marked, name: str | None = None) -> str:
        with node.blamed():
            check_known(name := name or node.text("a link's name"), self.robot.links, "link")
        return name

    def _object(self, name: str, node: Marked) -> Body:
        what = f"object {name!r:.80}"
        if name in self.robot.links:
            node.refuse(f"{what} has the name of one of the robot's links; rename it")
        entries = node.entries(what, OBJECT_KEYS)
        if "shapes" not in entries:
            parts = [(self.maker.shape(node, entries, what), frozen(np.eye(4)))]
        elif stray := [key for key in entries if key in SHAPE_KEYS or key == "scale"]:
            entries[stray[0]].refuse(f"{what} has both `{stray[0]}` and `shapes`; move it into that list")
        else:
            parts = [self._part(item, f"a shape of {what}") for item in entries["shapes"].items("`shapes`")]
            if not parts:
                entries["shapes"].refuse(f"{what} has no shape; list at least one")
        pose = self.units.pose(entries, what)
        mass = self._mass(entries, what)
        if "subframes" in entries:
            frames = entries["subframes"].entries("`subframes`").items()
            self.cell.subframes[name] = {key: self._pose(x, f"subframe {key!r}") for key, x in frames}
        touched = entries.get("touch_links")
        if "carried_by" not in entries:
            if touched:
                touched.refuse(f"{what} has `touch_links` but no `carried_by`; add that, or use `allow`")
            return Body(name, tuple(parts), self.T_root_cell @ pose, **mass)
        links = frozenset(map(self._link, touched.items("`touch_links`") if touched else ()))
        return Body(name, tuple(parts), pose, self._link(entries["carried_by"]), links, **mass)

    def _mass(self, entries: dict[str, Marked], what: str) -> dict[str, Any]:
        """Return the Body's fields of that name. An inertia is always in kg m^2."""
        found: dict[str, Any] = {}
        if node := entries.get("mass"):
            found["mass"] = self.units.size(node, f"`mass` of {what}", "mass", zero=True)
        if node := entries.get("centre"):
            if "mass" not in found:
                node.refuse(f"{what} has a `centre` of mass but no `mass`; add that, or place it with `xyz`")
            found["centre"] = np.array(self.units.values(node, f"`centre` of {what}", 3, "length"))
        if node := entries.get("inertia"):
            inertia = np.array([self.units.values(row, "`inertia`", 3) for row in node.items("`inertia`", 3)])
            if not np.allclose(inertia, inertia.T) or np.linalg.eigvalsh(inertia).min() < -1e-12:
                node.refuse(
                    f"`inertia` of {what} must be symmetric, with no negative moment; check its terms"
                )
            found["inertia"] = inertia
        return found

    def _part(self, node: Marked, what: str) -> tuple:
        entries = node.entries(what, PART_KEYS)
        return self.maker.shape(node, entries, what), frozen(self.units.pose(entries, what))

    def _pairs(self) -> None:
        known = {*self.robot.links, *self.cell.bodies}
        for key, allowed in (("allow", True), ("check", False)):
            for node in self.sections[key].items(f"`{key}`"):
                a, b = (x.text("a name") for x in node.items(f"each pair under `{key}`", 2))
                with node.blamed():
                    for name in (a, b):
                        check_known(name, known, "link or object")
                if self.cell.allowed.setdefault(ordered(a, b), allowed) != allowed:
                    node.refuse(f"{a!r} and {b!r} are under both `allow` and `check`; keep one")

    def _by_link(self, node: Marked, what: str, kind: str) -> dict[str, float]:
        """One number is for every link."""
        if isinstance(node.value, str) and node.value:
            return dict.fromkeys(self.robot.links, self.units.size(node, what, kind, zero=bool(kind)))
        entries = node.entries(what).items()
        return {self._link(x, link): self.units.size(x, what, kind, zero=bool(kind)) for link, x in entries}

    def _position(self, name: str, node: Marked) -> float:
        with node.blamed():
            check_known(name, [x.name for x in self.robot.joints.values() if x.moves], "moving joint")
        joint = self.robot.joints[name]
        kind = "length" if joint.kind == "prismatic" else "angle"
        wide = max(-joint.lower, joint.upper) > 7  # it may well stand at many turns
        value = self.units.value(
            node, f"joint {name!r}", kind, question=not (wide and kind in self.units.stated)
        )
        if not joint.lower - LIMIT_SLACK <= value <= joint.upper + LIMIT_SLACK:
            self.units.doubt(node, f"joint {name!r} at {joint.label(value)} is outside its limits")
        return value
