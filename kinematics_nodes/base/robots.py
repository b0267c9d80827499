"""From the nodes' common parameters to a robot and its chain."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

import kinematics_core as kc
from kinematics_core.formats.loading import apply_joint_limits
from kinematics_nodes.base.errors import ParameterError

_MOVEIT_LIMITS = "robot_description_planning.joint_limits."
_LOOKS = ("visual", "material", "gazebo")  # the URDF's tags that bear on no answer


def load_config(settings: Mapping[str, Any]) -> kc.MoveItConfig | None:
    """Return the package that the parameter `moveit_config` names, if it names one."""
    if not settings.get("moveit_config"):
        return None
    return kc.MoveItConfig(
        settings["moveit_config"],
        parse_packages(settings.get("packages") or []),
        xacro_args=_parse_xacro_args(settings["xacro_args"]) or None,
    )


def load_robot(
    source: str | bytes, settings: Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> kc.Robot:
    """Load `source`, or else the URDF of `moveit_config`, which also gives the SRDF and the limits.

    `overrides` are all the parameters given, among which MoveIt's joint limits may be.
    """
    packages = parse_packages(settings.get("packages") or [])
    srdf = settings.get("srdf") or settings.get("robot_description_semantic") or None
    if config := load_config(settings):
        robot = config.robot(source or None, srdf=srdf)
    else:
        arguments = _parse_xacro_args(settings["xacro_args"]) or None
        robot = kc.load_urdf(source, xacro_args=arguments, packages=packages, srdf=srdf)
    for limits in (_moveit_limits(overrides or {}), settings.get("joint_limits_file")):  # the later wins
        if limits:
            robot = apply_joint_limits(robot, limits, packages=packages)
    return robot


def pick_chain(robot: kc.Robot, settings: Mapping[str, Any]) -> kc.Chain:
    return robot.chain(base=settings.get("base_link") or None, tip=settings.get("tip_link") or None)


def parse_packages(items: list[str]) -> dict[str, str] | None:
    """Return the parameter `packages` as {name: folder}, or None if it is empty."""
    pairs = [item.partition("=") for item in items if item]  # a launch file can't pass an empty list
    for name, sign, folder in pairs:
        if not name or not folder:
            raise ParameterError(f"packages holds {name + sign + folder!r}; write each item as name=folder")
    return {name.removesuffix(":"): folder for name, _, folder in pairs} or None


def is_same_robot(first: str, second: str) -> bool:
    """Return whether two descriptions differ in no more than layout, comments and looks."""
    try:
        return first == second or _essence(first) == _essence(second)
    except (ElementTree.ParseError, ValueError):
        return False


def _essence(description: str) -> str:
    return ElementTree.canonicalize(description.strip(), strip_text=True, exclude_tags=_LOOKS)


def _moveit_limits(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters that MoveIt's launch files make of a joint_limits.yaml, in that file's form."""
    table: dict[str, dict[str, Any]] = {}
    for name, value in overrides.items():
        if name.startswith(_MOVEIT_LIMITS):
            joint, _, key = name.removeprefix(_MOVEIT_LIMITS).rpartition(".")
            table.setdefault(joint, {})[key] = value
    return {"joint_limits": table} if table else {}


def _parse_xacro_args(text: str) -> dict[str, str]:
    try:
        return dict(word.split(":=", 1) for word in shlex.split(text))
    except ValueError:
        raise ParameterError(f"xacro_args is {text!r}; write it as name:=value name:=value") from None
