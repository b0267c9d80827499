"""Change joint origins in a URDF's text, and leave every other character as it is."""

import html
import re
from collections.abc import Mapping

from kinematics_core.errors import ModelError
from kinematics_core.spatial.euler import rpy_from_rotation
from kinematics_core.validation import Array

# An XML parser would refuse what makers' files hold and ROS accepts, such as two dashes in a comment.
_ATTRIBUTE = re.compile(r"""\s*([^\s=<>/]+)\s*=\s*("[^"]*"|'[^']*')""")
_MARKUP = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<[?!][^>]*>"
    r"""|<(?P<closes>/?)(?P<tag>[^\s/>]+)(?P<attributes>(?:"[^"]*"|'[^']*'|[^"'>])*?)(?P<end>\s*/?>)""",
    re.S,
)
_PLACING = ("xyz", "rpy", "quat_xyzw")
_DECLARED_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*encoding\s*=\s*["'])(?!utf-8)[^"']*""", re.I)
_DECIMALS = 12  # far below any measurement, and no digits of rounding


def with_origins(urdf: str, origins: Mapping[str, Array]) -> str:
    """Return the text with these joints' <origin> set to these 4x4 poses. Save it as UTF-8."""
    tags = _find(urdf)
    if missing := [name for name in origins if name not in tags]:
        raise ModelError(f"the URDF has no <joint> named {missing[0]!r}, so its origin can't be written")
    for name in sorted(origins, key=lambda name: -tags[name].start()):
        T, tag = origins[name], tags[name]
        placing = f' xyz="{_numbers(T[:3, 3])}" rpy="{_numbers(rpy_from_rotation(T[:3, :3]))}"'
        if tag["tag"] == "origin":
            others = _ATTRIBUTE.sub(lambda found: found[0] * (found[1] not in _PLACING), tag["attributes"])
            new = f"<origin{others}{placing}{tag['end']}"
        else:
            indent = urdf[tag.end() : urdf.index("<", tag.end())]
            new = f"{tag[0]}{indent * indent.isspace()}<origin{placing}/>"
        urdf = urdf[: tag.start()] + new + urdf[tag.end() :]
    return urdf if urdf.isascii() else _DECLARED_ENCODING.sub(r"\1UTF-8", urdf)


def _find(urdf: str) -> dict[str, re.Match[str]]:
    """Return the tag of each joint's first origin, or else the joint's own.

    A <joint> deeper down, as in <ros2_control> or <transmission>, only refers to one.
    """
    found: dict[str, re.Match[str]] = {}
    within: list[str | None] = []  # for each open element, its name if it is one of the robot's joints
    for tag in _MARKUP.finditer(urdf):
        name = None
        if tag["tag"] == "joint" and len(within) == 1 and not tag["closes"]:
            name = html.unescape(dict(_ATTRIBUTE.findall(tag["attributes"])).get("name", "")[1:-1])
            found[name] = tag
        elif tag["tag"] == "origin" and len(within) == 2 and (joint := within[1]) is not None:
            found[joint] = tag if found[joint]["tag"] == "joint" else found[joint]
        if tag["closes"]:
            del within[-1:]
        elif tag["tag"] and not tag["end"].endswith("/>"):
            within.append(name)
    return found


def _numbers(values: Array) -> str:
    return " ".join(f"{round(value, _DECIMALS) + 0.0:.15g}" for value in values.tolist())
