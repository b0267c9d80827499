"""move_group's parameters for the padding and the scale that the robot's links start with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import kinematics_core as kc
from kinematics_core.collision.shapes import MAX_EXTENT
from kinematics_core.validation import check_known
from kinematics_nodes.scene.contents import Contents

_PREFIX = "robot_description_planning.default_"


def with_defaults(contents: Contents, robot: kc.Robot, parameters: Mapping[str, Any]) -> Contents:
    """Return `contents` with the links padded and scaled as the parameters say.

    Padding the objects, or what a link carries, keeps no more room than padding each link by as much. So
    those two are added to every link's.
    """
    others = sum(_read(parameters, f"{kind}_padding", 0.0) for kind in ("object", "attached"))
    padding = {link: value + others for link, value in _by_link(parameters, robot, "padding", 0.0).items()}
    scale = _by_link(parameters, robot, "scale", 1.0)
    return replace(
        contents,
        padding={link: value for link, value in padding.items() if value},
        scale={link: value for link, value in scale.items() if value != 1},
    )


def _by_link(parameters: Mapping[str, Any], robot: kc.Robot, field: str, neutral: float) -> dict[str, float]:
    values = dict.fromkeys(robot.links, _read(parameters, f"robot_{field}", neutral))
    group = f"robot_link_{field}."
    for name in parameters:
        if name.startswith(_PREFIX + group):
            link = name.removeprefix(_PREFIX + group)
            check_known(link, robot.links, "link")
            values[link] = _read(parameters, group + link, neutral)
    return values


def _read(parameters: Mapping[str, Any], name: str, neutral: float) -> float:
    value = parameters.get(_PREFIX + name, neutral)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not (value == neutral or 0 < value <= MAX_EXTENT):
        raise kc.InputError(f"the parameter {_PREFIX}{name} is {value!r:.40}; give a positive number")
    return float(value)
