"""Find the position and the orientation among the columns of a pose table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from kinematics_core.errors import InputError
from kinematics_core.formats.headings import ANGLE_UNITS, Heading

POSITION, QUATERNION, RPY = ("x", "y", "z"), ("qx", "qy", "qz", "qw"), ("roll", "pitch", "yaw")
ROTATION_VECTOR = ("rx", "ry", "rz")
# What --orientation can say of the columns whose names leave it open, taken from left to right.
CONVENTIONS = {
    "rpy": RPY,
    "ypr": RPY[::-1],
    "rotvec": ROTATION_VECTOR,
    "xyzw": QUATERNION,
    "wxyz": ("qw", "qx", "qy", "qz"),
}
# A ROS field's path, or a word for the tool, may stand before the name proper.
_OWNER = r"(?:(?:field|poses?|transform|target|goal|tcp|tool|tip|ee|eef)_?)*"
_NAMES = (
    (re.compile(rf"{_OWNER}(?:(?:position|pos|point|translation|trans|p|t)_?)?([xyz])"), "{}"),
    (re.compile(rf"{_OWNER}(?:orientation|rotation|quaternion|quat|ori|q|o)_?([xyzw])"), "q{}"),
    (re.compile(rf"{_OWNER}(?:(?:orientation|rotation|rpy)_?)?(roll|pitch|yaw)"), "{}"),
)
# Names that suggest an orientation, in a convention that they do not fix.
_UNCLEAR = re.compile(
    rf"{_OWNER}(?:[abcijkprw]|[rn]_?[xyzw]|q_?[0-4]|[rm]_?[0-3]_?[0-3]|phi|theta|psi|alpha|beta|gamma|heading"
    r"|(?:q_?[xyzw]|roll|pitch|yaw|quat|rot|ori(?:ent)?(?!g)|euler|rpy|angle|normal)\w*)"
)
_NO_ORIENTATION = re.compile(
    r"(?:\w+_)?(?:id|index|no|n|num|number|seq|name|label|pose|point|t|time|stamp|n?secs?|nanosec|duration"
    r"|dwell|wait|delay|speed|velocity|feed|feedrate|accel\w*|zone|blend|radius|force|grip\w*|tool|layer"
    r"|weight|mass|payload|qty|count|priority|(?:joint|j|axis)_?\d+)(?:_\w+)?"
)


@dataclass(frozen=True)
class PoseColumns:
    """Places in a row, by what they hold."""

    position: tuple[int, ...]
    orientations: dict[tuple[str, ...], tuple[int, ...]]  # by QUATERNION, RPY or ROTATION_VECTOR
    others: tuple[int, ...]


def _meaning(heading: Heading) -> str | None:
    return next((form.format(m[1]) for names, form in _NAMES if (m := names.fullmatch(heading.name))), None)


def is_header(headings: Sequence[Heading]) -> bool:
    return set(POSITION) <= set(map(_meaning, headings))


def pose_columns(
    headings: Sequence[Heading],
    numeric: Sequence[bool],
    convention: str | None,
    position_only: bool,
    known: Collection[int] = (),
) -> PoseColumns:
    """Sort the columns. Unless only positions are wanted, refuse any orientation that is not understood."""
    places: dict[str, int] = {}
    for place, heading in sorted(enumerate(headings), key=lambda item: len(item[1].name)):
        name = _meaning(heading)
        if name in places and (name != headings[places[name]].name or heading.name == name):
            first = headings[places[name]].text
            raise InputError(f"the columns {first!r} and {heading.text!r} both give {name}; rename one")
        if name:
            places.setdefault(name, place)
    position = tuple(places[name] for name in POSITION)
    found: dict[tuple[str, ...], tuple[int, ...]] = {
        kind: tuple(map(places.__getitem__, kind)) for kind in (QUATERNION, RPY) if set(kind) <= {*places}
    }
    spare = [place for place in range(len(headings)) if place not in sum(found.values(), position)]
    if found and convention:
        raise InputError("the columns' names give the orientation; leave out --orientation")
    unknown = [place for place in spare if place not in known]
    unclear = [] if found else _unclear(headings, numeric, unknown, places.values())
    if convention:
        found = _as_stated(headings, unclear or [place for place in unknown if numeric[place]], convention)
    elif unclear and not position_only:
        raise InputError(
            f"the column{'s' * (len(unclear) > 1)} {_listed(headings, unclear)} may give an orientation, "
            "but not a whole one in a known convention; use the names qx qy qz qw or roll pitch yaw, state "
            f"the convention with --orientation {'|'.join(CONVENTIONS)}, or add --task position "
            "(in Python, these are `convention` and `position_only`)"
        )
    used = sum(found.values(), position)
    return PoseColumns(position, found, tuple(p for p in spare if p not in used and headings[p].text))


def _unclear(
    headings: Sequence[Heading], numeric: Sequence[bool], spare: list[int], named: Collection[int]
) -> list[int]:
    """Return the columns that are named like parts of an orientation, or else that could hold one."""
    suspects = [p for p in spare if p in named or _UNCLEAR.fullmatch(headings[p].name)]
    if [headings[place].name for place in suspects] == ["i"]:  # a row's number
        suspects = []
    unknown = [p for p in spare if numeric[p] and headings[p].text]
    unknown = [p for p in unknown if not _NO_ORIENTATION.fullmatch(headings[p].name)]
    angles = [p for p in unknown if headings[p].unit in ANGLE_UNITS]
    return sorted({*suspects, *angles}) or (unknown if len(unknown) >= len(RPY) else [])


def _as_stated(
    headings: Sequence[Heading], places: list[int], convention: str
) -> dict[tuple[str, ...], tuple[int, ...]]:
    order = CONVENTIONS[convention]
    if len(places) != len(order):
        raise InputError(
            f"--orientation {convention} needs {len(order)} columns, but there are {len(places)} that could "
            f"hold it: {_listed(headings, places) or 'none'}"
        )
    kind = next(kind for kind in (QUATERNION, RPY, ROTATION_VECTOR) if set(kind) == set(order))
    return {kind: tuple(places[order.index(name)] for name in kind)}


def _listed(headings: Sequence[Heading], places: list[int]) -> str:
    return ", ".join(f"{headings[place].text!r:.40}" for place in places[:9])
