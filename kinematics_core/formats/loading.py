"""The one entry point for every kind of robot description."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from kinematics_core.errors import ModelError, ModelWarning
from kinematics_core.formats.bundled import bundled_arms, bundled_path
from kinematics_core.formats.dh.files import parse_dh
from kinematics_core.formats.joint_limits import with_joint_limits
from kinematics_core.formats.packages import PackageFinder, Packages
from kinematics_core.formats.sources import Document, Source, is_text, parse_yaml, read
from kinematics_core.formats.srdf import with_srdf
from kinematics_core.formats.urdf import read_urdf
from kinematics_core.formats.xacro_process import Expander, uses_xacro
from kinematics_core.formats.xml_tree import parse_robot, plain_xml
from kinematics_core.model.oddities import frozen_arm, limits_in_degrees
from kinematics_core.model.robot import Robot


def load_urdf(
    source: Source,
    *,
    xacro_args: Mapping[str, Any] | None = None,
    packages: Packages | None = None,
    srdf: Source | None = None,
    joint_limits: Source | Mapping[str, Any] | None = None,
) -> Robot:
    """Load a robot from a URDF, a xacro file or a DH table (YAML or CSV).

    Args:
        source: A path, a package:// address, the file's text or bytes, or the name of a bundled arm.
        xacro_args: Values for the <xacro:arg>s of `source` and `srdf`.
        packages: The folders of ROS packages, by name, for those that are not found unaided.
        srdf: A MoveIt SRDF, whose groups become `robot.groups`. A bundled arm's own is the default.
        joint_limits: A MoveIt joint_limits.yaml, or its content as a dict.

    Warns:
        ModelWarning: Where the robot is probably not the one meant, as after a misspelt xacro argument.
            `robot.warnings` lists these, and lesser doubts too.
    """
    file = _bundled_or(source)
    if isinstance(file, str | os.PathLike) and os.path.isfile(os.path.join(file, "package.xml")):
        raise ModelError(
            f"{file} is a package's folder; give the robot's file in it, or if it is a MoveIt config, "
            "use kc.load_moveit_config, --moveit-config or the parameter moveit_config"
        )
    if srdf is None and file is not source and isinstance(file, Path) and file.with_suffix(".srdf").is_file():
        srdf = file.with_suffix(".srdf")
    document, expander = _read(file, packages), Expander.of(xacro_args)
    doubts: list[str] = []
    if document.text.lstrip().startswith("<") or _suffix(document) in (".urdf", ".xacro", ".xml"):
        robot = _from_xml(document, expander, _finder(document, packages))
    else:
        if re.search("^format: *.?arm_kinematics_cell", document.text, re.M):
            raise ModelError(f"{document.label} is a cell, which describes no robot; give the robot first")
        table = parse_dh(document)
        robot, doubts = table.to_chain().robot, list(table.notes)
    if joint_limits is not None:
        robot = apply_joint_limits(robot, joint_limits, packages)
    if srdf is not None:
        document = _read(srdf, packages)
        root = parse_robot(document)
        macros = _macros(root)
        if uses_xacro(root) or _is_declared_xacro(document, expander):
            document = expander.expand(document, _finder(document, packages))
            root = parse_robot(document)
            if not len(root):
                doubts.append(f"the SRDF {document.label} gives no group and no collision pair{macros}")
        robot = with_srdf(robot, root, plain_xml(document.text).strip() + "\n")
    doubts += expander.doubts()
    if doubts or expander.values:
        robot = robot.edited(notes=doubts, xacro_args=expander.values, keep_urdf=True)
    for message in (*limits_in_degrees(robot), *frozen_arm(robot), *doubts):
        warnings.warn(message, ModelWarning, stacklevel=2)
    return robot


def apply_joint_limits(
    robot: Robot, limits: Source | Mapping[str, Any], packages: Packages | None = None
) -> Robot:
    """Return `robot` with the limits of a MoveIt joint_limits.yaml, given as `load_urdf` takes it."""
    if isinstance(limits, Mapping):
        return with_joint_limits(robot, limits)
    document = _read(limits, packages)
    return with_joint_limits(robot, parse_yaml(document), document.path)


def _bundled_or(source: Source) -> Source:
    """Return the bundled arm's path if `source` is a bare name, and no file has that name."""
    if not isinstance(source, str) or is_text(source) or os.path.isfile(source):
        return source
    if source in bundled_arms():
        return bundled_path(source)
    if source.strip() and os.sep not in source and not os.path.exists(source):
        raise ModelError(
            f"{source!r:.100} is neither a file nor a bundled arm; those are {', '.join(bundled_arms())}"
        )
    return source


def _read(source: Source, packages: Packages | None) -> Document:
    if isinstance(source, str) and source.startswith(("package://", "file://", "$(find ")):
        source = PackageFinder(None, packages).resolve(source)
    return read(source)


def _macros(root: Element) -> str:
    """Explain why a xacro file expands to nothing."""
    names = ", ".join(repr(macro.get("name")) for macro in root.iter("xacro:macro"))
    if not names:
        return "; check its xacro arguments"
    return f", as it defines the macro {names} and never calls it; give the file that includes this one"


def _suffix(document: Document) -> str:
    return document.path.suffix.lower() if document.path else ""


def _finder(document: Document, packages: Packages | None) -> PackageFinder:
    return PackageFinder(document.path and document.path.parent, packages)


def _is_declared_xacro(document: Document, expander: Expander) -> bool:
    return _suffix(document) == ".xacro" or (bool(expander.given) and "$(arg" in document.text)


def _from_xml(document: Document, expander: Expander, finder: PackageFinder) -> Robot:
    root, declared = parse_robot(document), _is_declared_xacro(document, expander)
    if not declared and not uses_xacro(root):
        return read_urdf(root, document.verbatim, finder, [])
    try:
        expanded = expander.expand(document, finder)
    except ModelError as failure:
        if declared or root.find("joint") is None:
            raise
        # A finished URDF often keeps a stray xacro tag, which ROS passes over too.
        try:
            return read_urdf(root, document.verbatim, finder, [f"the xacro tags are ignored: {failure}"])
        except ModelError as error:
            raise ModelError(f"{failure}; and read as a plain URDF, {error}") from None
    return read_urdf(parse_robot(expanded), expanded.text, finder, [])
