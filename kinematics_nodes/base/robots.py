"""From the nodes' common parameters to a robot and its chain."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any

import kinematics_core as kc
from kinematics_nodes.base.errors import ParameterError


def load_robot(source: str | bytes, settings: Mapping[str, Any]) -> kc.Robot:
    return kc.load_urdf(
        source,
        xacro_args=_parse_xacro_args(settings["xacro_args"]) or None,
        srdf=settings.get("srdf") or settings.get("robot_description_semantic") or None,
        joint_limits=settings.get("joint_limits_file") or None,
    )


def pick_chain(robot: kc.Robot, settings: Mapping[str, Any]) -> kc.Chain:
    return robot.chain(base=settings.get("base_link") or None, tip=settings.get("tip_link") or None)


def _parse_xacro_args(text: str) -> dict[str, str]:
    try:
        return dict(word.split(":=", 1) for word in shlex.split(text))
    except ValueError:
        raise ParameterError(f"xacro_args is {text!r}; write it as name:=value name:=value") from None
