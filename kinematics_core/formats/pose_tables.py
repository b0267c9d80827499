"""Read a CSV of target poses."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.formats.headings import ANGLE_UNITS, LENGTH_UNITS, Heading, read_heading, with_units_row
from kinematics_core.formats.pose_columns import CONVENTIONS, QUATERNION, RPY, is_header, pose_columns
from kinematics_core.formats.sources import number, read
from kinematics_core.formats.spreadsheet import Sheet, read_sheet
from kinematics_core.formats.unit_doubts import question_angles, question_lengths
from kinematics_core.model.chain import Chain
from kinematics_core.spatial import pose, rotation_from_axis_angle
from kinematics_core.validation import ROTATION_SLACK, Array, check_choice, check_known

MOST_TITLE_ROWS = 100
_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[\d.,]+(?:[eE][-+]?\d+)?")
_SUMMARIES = ("total", "sum", "average", "mean")


@dataclass(frozen=True, eq=False)
class PoseTable:
    """A table's poses. It serves as an array: (N, 4, 4), or (N, 3) if the table has no orientations.

    Attributes:
        poses: (N, 4, 4) in m, with no rotation if the table gives none.
        oriented: Whether the table gives orientations.
        other_headings: The headings of its other columns, as written.
        other_cells: For each pose, the text in those columns.
    """

    poses: Array
    oriented: bool
    other_headings: list[str]
    other_cells: list[list[str]]
    _cells: "Cells | None" = field(default=None, repr=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._values, dtype=dtype)

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, index: Any) -> Array:
        return self._values[index]

    def __iter__(self) -> Iterator[Array]:
        return iter(self._values)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array that it serves as."""
        return self._values.shape

    @property
    def _values(self) -> Array:
        return self.poses if self.oriented else self.poses[:, :3, 3]

    def has_column(self, name: str) -> bool:
        """Return whether a heading has this name, whatever its capitals and its unit."""
        return self._cells is not None and bool(self._cells.named(name))

    def column(self, name: str, kind: str = "number", *, degrees: bool = False) -> Array:
        """Return the numbers under a heading, (N,).

        Args:
            name: The heading, whatever its capitals and its unit.
            kind: A "length" comes in m and an "angle" in rad, by the heading's unit; a "number" as written.
            degrees: Whether an angle whose heading gives no unit is in degrees.
        """
        check_choice(kind, ("number", "length", "angle"), "kind")
        if self._cells is None or not (places := self._cells.named(name)):
            check_known(name, self.other_headings, "column")
        assert self._cells is not None
        if len(places) > 1:
            raise InputError(f"{len(places)} columns of {self._cells.sheet.label} are {name!r}; rename one")
        values = self._cells.numbers(places)[:, 0]
        if kind == "number":
            return values
        units, default = (
            (LENGTH_UNITS, "m") if kind == "length" else (ANGLE_UNITS, "deg" if degrees else "rad")
        )
        return values * self._cells.scales(places, units, units[default])


@dataclass(frozen=True)
class Cells:
    """The rows under a header, each with its line number and one cell for each heading."""

    sheet: Sheet
    headings: list[Heading]
    rows: list[tuple[int, list[str]]]

    def named(self, name: str) -> tuple[int, ...]:
        wanted = read_heading(str(name)).name
        return tuple(place for place, heading in enumerate(self.headings) if heading.name == wanted)

    def numbers(self, places: tuple[int, ...]) -> Array:
        def value(place: int, line: int, cell: str) -> float:
            where = f"{self.headings[place].text} on line {line} of {self.sheet.label}"
            return number(self.sheet.decimal(cell, line), where)

        return np.array([[value(place, line, cells[place]) for place in places] for line, cells in self.rows])

    def scales(self, places: tuple[int, ...], units: dict[str, float], default: float) -> Array:
        """Return each column's unit in metres or radians."""
        headings = [self.headings[place] for place in places]
        for heading in headings:
            if heading.unit and heading.unit not in units:
                remedy = f"use {', '.join(units)}" if units else "a quaternion has none"
                raise InputError(
                    f"the column {heading.text!r} of {self.sheet.label} has a wrong unit; {remedy}"
                )
        scales = np.array([units.get(heading.unit, default) for heading in headings])
        if (bare := [heading.text for heading in headings if not heading.unit]) and (scales != default).any():
            raise InputError(
                f"the column {bare[0]!r} of {self.sheet.label} has no unit, unlike others; give it one"
            )
        return scales


def read_poses(
    path: str | os.PathLike[str],
    chain: Chain | None = None,
    degrees: bool = False,
    convention: str | None = None,
    position_only: bool = False,
    *,
    others: Collection[str] = (),
) -> PoseTable:
    """Read a CSV with the columns x y z and, if it has orientations, qx qy qz qw or roll pitch yaw.

    Args:
        path: The file. Its headings may give units, as in `x (mm)`.
        chain: With it, poses that a `frame_id` column puts in other frames come in the chain's base frame,
            and lengths that look like millimetres are warned of.
        degrees: Whether the angles whose headings give no unit are in degrees.
        convention: How to read orientation columns with other names: "rpy", "ypr", "rotvec", "xyzw", "wxyz".
        position_only: Do not refuse columns that may be an orientation in an unknown convention.
        others: Names of columns that are known to hold no part of the pose, such as the joints' positions.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_poses takes the path of a CSV file, but got {path!r:.80}")
    if chain is not None and not isinstance(chain, Chain):
        raise InputError(f"chain must be a Chain, not {type(chain).__name__}; pass robot.chain()")
    if convention is not None:
        check_choice(convention, CONVENTIONS, "convention")
    table = read_cells(path := os.fspath(path))
    known = [place for name in others for place in table.named(name)]
    numeric = [
        all(_NUMERIC.fullmatch(cells[place]) for _, cells in table.rows)
        for place in range(len(table.headings))
    ]
    try:
        columns = pose_columns(table.headings, numeric, convention, position_only, known)
    except InputError as error:
        raise InputError(f"in {path}, {error}") from None
    poses = np.tile(np.eye(4), (len(table.rows), 1, 1))
    poses[:, :3, 3] = table.numbers(columns.position) * table.scales(columns.position, LENGTH_UNITS, 1.0)
    if chain is not None:
        question_lengths(chain, poses[:, :3, 3], f"a pose of {path}", "head the columns `x (mm)` and so on")
    rotations = [_rotations(table, kind, places, degrees) for kind, places in columns.orientations.items()]
    if rotations:
        poses[:, :3, :3] = rotations[0]
        differing = np.abs(rotations[0] - rotations[-1]).max(axis=(1, 2)) > ROTATION_SLACK
        if differing.any():
            line = table.rows[int(differing.argmax())][0]
            raise InputError(
                f"on line {line} of {path}, the quaternion and the angles differ; keep one of them"
            )
    for place in columns.others:
        if table.headings[place].name.endswith("frame_id"):
            poses = _frames(table, place, chain) @ poses
    return PoseTable(
        poses,
        bool(rotations),
        [table.headings[place].text for place in columns.others],
        [[cells[place] for place in columns.others] for _, cells in table.rows],
        table,
    )


def read_cells(
    path: str,
    is_header: Callable[[list[Heading]], bool] = is_header,
    advice: str = "name its columns x y z, then qx qy qz qw or roll pitch yaw",
) -> Cells:
    """Return the rows under the first one that `is_header` accepts; `advice` says how to write one."""
    sheet = read_sheet(read(Path(path)))
    candidates = (list(map(read_heading, cells)) for _, cells in sheet.rows[:MOST_TITLE_ROWS])
    index, headings = next((item for item in enumerate(candidates) if is_header(item[1])), (0, []))
    if not headings:
        raise InputError(f"{path} has no header row; {advice}")
    rows = sheet.rows[index + 1 :]
    if rows and (with_units := with_units_row(headings, rows[0][1])):
        headings, rows = with_units, rows[1:]
    if not rows:
        raise InputError(f"{path} has no poses; add one row for each under the header")
    for line, cells in rows:
        if cells[0].lower() in _SUMMARIES:
            raise InputError(f"line {line} of {path} is a {cells[0]!r} row, not a pose; remove it")
    return Cells(sheet, headings, [(line, sheet.under(headings, line, cells)) for line, cells in rows])


def _rotations(table: Cells, kind: tuple[str, ...], places: tuple[int, ...], degrees: bool) -> Array:
    values, path = table.numbers(places), table.sheet.label
    if kind == QUATERNION:
        table.scales(places, {"-": 1.0} if all(table.headings[p].unit == "-" for p in places) else {}, 1.0)
        lengths = np.linalg.norm(values, axis=1)
        for (line, _), length in zip(table.rows, lengths, strict=True):
            if not length:
                raise InputError(f"on line {line} of {path}, the quaternion is zero; give it a length of 1")
        if (worst := np.abs(lengths - 1)).max() > ROTATION_SLACK:
            line, length = table.rows[int(worst.argmax())][0], lengths[worst.argmax()]
            warnings.warn(
                f"the quaternion on line {line} of {path} has length {length:.3g}, not 1", stacklevel=2
            )
        return np.array([pose((0, 0, 0), row)[:3, :3] for row in values])
    scales = table.scales(places, ANGLE_UNITS, ANGLE_UNITS["deg" if degrees else "rad"])
    if not all(table.headings[place].unit for place in places):
        question_angles(values, degrees, f"the angles in {path}", refuse=True)
    if kind == RPY:
        return np.array([pose((0, 0, 0), rpy=row)[:3, :3] for row in values * scales])
    return np.array(
        [
            rotation_from_axis_angle(row, float(np.linalg.norm(row))) if row.any() else np.eye(3)
            for row in values * scales
        ]
    )


def _frames(table: Cells, place: int, chain: Chain | None) -> Array:
    """Return the pose in the chain's base of the frame that each row names."""
    if chain is None:
        if names := sorted({cells[place] for _, cells in table.rows} - {""}):
            raise InputError(
                f"{table.sheet.label} has poses in the frame {names[0]!r:.80}; "
                "pass the chain, so that they can be put in its base frame"
            )
        return np.eye(4)
    robot, frames = chain.robot, {"": np.eye(4)}
    for line, cells in table.rows:
        if (name := cells[place]) not in frames:
            if name not in robot.links or any(
                joint.kind != "fixed" for joint, _ in robot.path(chain.base, name)
            ):
                raise InputError(
                    f"line {line} of {table.sheet.label} is in the frame {name!r:.80}, which is not fixed "
                    f"to {chain.base!r}; if the poses are in {chain.base!r}, write that, or remove the column"
                )
            frames[name] = robot.link_poses({}, [name], chain.base)[name]
    return np.array([frames[cells[place]] for _, cells in table.rows])
