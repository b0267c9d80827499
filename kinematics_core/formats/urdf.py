"""Build a Robot from URDF text."""

from dataclasses import replace
from math import hypot
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from kinematics_core.formats.drake_filters import filtered_pairs
from kinematics_core.formats.packages import PackageFinder
from kinematics_core.formats.urdf_export import TIP_TAG
from kinematics_core.formats.urdf_limits import joint_limits
from kinematics_core.formats.urdf_screen import named_links, screen
from kinematics_core.formats.urdf_shapes import ShapeReader
from kinematics_core.formats.xml_tree import plain_xml
from kinematics_core.model.checks import mimic_faults
from kinematics_core.model.elements import (
    MOVING_KINDS,
    CollisionRules,
    Inertial,
    Joint,
    Link,
    Mimic,
    fixed_joint,
)
from kinematics_core.model.robot import Robot
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array


def read_urdf(root: Element, text: str, finder: PackageFinder, notes: list[str]) -> Robot:
    """Return the robot of the element `root`, which was parsed from `text`."""
    from urdf_parser_py.urdf import URDF

    parsed = URDF.from_xml_string(tostring(screen(root, notes)))
    joints = [_joint(*both, notes) for both in zip(parsed.joints, root.findall("joint"), strict=True)]
    joints = _without_fixed_leaders(joints, notes)
    faults = mimic_faults(joints)
    joints = [replace(j, mimic=None, fault=faults[j.name]) if j.name in faults else j for j in joints]
    shapes = ShapeReader(root, finder, notes)
    links = [_link(*both, shapes) for both in zip(parsed.links, named_links(root), strict=True)]
    if joints:
        joined = {name for joint in joints for name in (joint.parent, joint.child)}
        notes += [
            f"link {x.name!r} is joined to nothing, and is ignored" for x in links if x.name not in joined
        ]
        links = [link for link in links if link.name in joined]
    source, text = text, plain_xml(text.replace("\r\n", "\n").replace("\r", "\n")).strip() + "\n"
    if "name" not in root.attrib:  # robot_state_publisher insists on one
        text = text.replace("<robot", f'<robot name="{parsed.name}"', 1)
    stated = [tip.get("link") for tip in root.findall(TIP_TAG)]
    tip = next((link.name for link in links if link.name in stated), None)
    rules = CollisionRules(filtered=filtered_pairs(root, {link.name for link in links}, notes))
    if any(x.path and x.path.suffix.lower() in (".gltf", ".glb") for link in links for x in link.collisions):
        notes.append(
            "the glTF collision meshes are turned from y up to z up, as in Drake and newer RViz; "
            "MoveIt does not turn them, so see that they fit their links"
        )
    return Robot(
        parsed.name, links, joints, (), (), notes, text, tip, collision_rules=rules, source_text=source
    )


def _pose(origin: Any) -> Array:
    return pose(origin.xyz, rpy=origin.rpy) if any(origin.rpy) else pose(origin.xyz)


def _link(link: Any, element: Element, shapes: ShapeReader) -> Link:
    inertial = None
    if link.inertial is not None:
        T = _pose(link.inertial.origin)
        inertia = T[:3, :3] @ np.array(link.inertial.inertia.to_matrix()) @ T[:3, :3].T
        inertial = Inertial(float(link.inertial.mass), T[:3, 3], inertia)
    has_geometry = any(child.tag in ("visual", "collision") for child in element)
    return Link(link.name, inertial, shapes.visuals(element), has_geometry, shapes.collisions(element))


def _joint(joint: Any, element: Element, notes: list[str]) -> Joint:
    origin, mimic = _pose(joint.origin), joint.mimic
    if joint.type not in MOVING_KINDS:
        return replace(fixed_joint(joint.name, joint.parent, joint.child, origin), kind=joint.type)
    axis = np.array(joint.axis) / (hypot(*joint.axis) or 1.0)
    limits: dict[str, Any] = joint_limits(element, f"joint {joint.name!r}", notes)
    coupling = mimic and Mimic(mimic.joint, mimic.multiplier, mimic.offset)
    return Joint(joint.name, joint.type, joint.parent, joint.child, origin, axis, mimic=coupling, **limits)


def _without_fixed_leaders(joints: list[Joint], notes: list[str]) -> list[Joint]:
    """Fix each joint that mimics a fixed one, as happens when a gripper is frozen by editing its leader."""
    held = {joint.name: 0.0 for joint in joints if joint.kind == "fixed"}
    while followers := [j for j in joints if j.mimic and j.mimic.leader in held and j.name not in held]:
        for joint in followers:
            assert joint.mimic
            held[joint.name] = joint.mimic.multiplier * held[joint.mimic.leader] + joint.mimic.offset
            notes.append(f"joint {joint.name!r} mimics a fixed joint, so it is fixed too")
    return [j.locked_at(held[j.name]) if j.mimic and j.name in held and j.axis.any() else j for j in joints]
