"""Change joint origins in a URDF's text, and leave every other character as it is."""

import re
from collections.abc import Mapping
from xml.parsers import expat

from kinematics_core.errors import ModelError
from kinematics_core.spatial.euler import rpy_from_rotation
from kinematics_core.validation import Array

_TAG = re.compile(rb"""<[^\s/>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*(\s*/?>)""")
_PLACING = re.compile(rb"""\s+(?:xyz|rpy|quat_xyzw)\s*=\s*(?:"[^"]*"|'[^']*')""")
_DECIMALS = 12  # far below any measurement, and no digits of rounding


def with_origins(urdf: str, origins: Mapping[str, Array]) -> str:
    """Return the text with these joints' <origin> set to these 4x4 poses."""
    text = urdf.encode()
    joints, placed = _find(text)
    if missing := [name for name in origins if name not in joints]:
        raise ModelError(f"the URDF has no <joint> named {missing[0]!r}, so its origin can't be written")
    for name in sorted(origins, key=joints.__getitem__, reverse=True):
        T = origins[name]
        attributes = f' xyz="{_numbers(T[:3, 3])}" rpy="{_numbers(rpy_from_rotation(T[:3, :3]))}"'.encode()
        tag = _TAG.match(text, placed.get(name, joints[name]))
        assert tag is not None  # the parser has found one here
        if name in placed:
            new = _PLACING.sub(b"", text[tag.start() : tag.start(1)]) + attributes + tag[1]
        else:
            indent = text[tag.end() : text.index(b"<", tag.end())]
            new = tag[0] + (indent if indent.isspace() else b"") + b"<origin" + attributes + b"/>"
        text = text[: tag.start()] + new + text[tag.end() :]
    return text.decode()


def _find(text: bytes) -> tuple[dict[str, int], dict[str, int]]:
    """Return where each joint's tag begins, and where its origin's does.

    A <joint> deeper down, as in <ros2_control> or <transmission>, only refers to one.
    """
    parser, start_of_xml = expat.ParserCreate("utf-8"), text.index(b"<")
    joints: dict[str, int] = {}
    origins: dict[str, int] = {}
    within: list[str | None] = []  # for each open element, its name if it is one of the robot's joints

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = attributes.get("name", "") if tag == "joint" and len(within) == 1 else None
        if name is not None:
            joints[name] = start_of_xml + parser.CurrentByteIndex
        elif tag == "origin" and len(within) == 2 and within[1] is not None:
            origins.setdefault(within[1], start_of_xml + parser.CurrentByteIndex)
        within.append(name)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: within.pop()
    try:
        parser.Parse(text[start_of_xml:], True)
    except expat.ExpatError as error:
        raise ModelError(f"the URDF can't be edited, as it is not well-formed XML: {error}") from None
    return joints, origins


def _numbers(values: Array) -> str:
    return " ".join(f"{round(value, _DECIMALS) + 0.0:.15g}" for value in values.tolist())
