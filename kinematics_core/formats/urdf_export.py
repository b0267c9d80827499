"""Write links and joints as a URDF."""

from collections.abc import Iterable
from math import isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Collision, Joint, Link, Visual
from kinematics_core.model.export import urdf_of
from kinematics_core.model.extraction import chain_alone
from kinematics_core.model.robot import Robot
from kinematics_core.spatial.euler import rpy_from_rotation
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array

NO_BOUND = 1e16  # URDF requires finite bounds; SDFormat writes this for none
RATES_FROM_1_2 = ("acceleration", "deceleration", "jerk")
RATES = ("velocity", "effort", *RATES_FROM_1_2)  # the attributes of <limit>
TIP_TAG = "kinematic_tip"  # our own; ROS passes over the tags that it does not know
ROUNDING = 1e-15  # what products of rotations leave in place of 0


def write_urdf(name: str, links: Iterable[Link], joints: Iterable[Joint], tip: str | None = None) -> str:
    robot = Element("robot", name=name)
    colours: dict[tuple[float, ...], str] = {}
    robot.extend([_link(link, colours) for link in links])
    robot.extend([_joint(joint) for joint in joints])
    if tip is not None:
        SubElement(robot, TIP_TAG, link=tip)
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'


@urdf_of.register
def robot_urdf(robot: Robot) -> str:
    return write_urdf(robot.name, robot.links.values(), robot.joints.values())


@urdf_of.register
def chain_urdf(chain: Chain) -> str:
    """Return the URDF of the chain alone. It names its tip where a reader would choose another."""
    alone = chain_alone(chain)
    tip = None if list(alone.arm_tips()) == [chain.tip] else chain.tip
    return write_urdf(alone.name, alone.links.values(), alone.joints.values(), tip)


def _numbers(*values: float) -> str:
    return " ".join(repr(float(x) if abs(x) > ROUNDING else 0.0).removesuffix(".0") for x in values)


def _add_origin(parent: Element, T: Array) -> None:
    attributes = {"xyz": _numbers(*T[:3, 3]), "rpy": _numbers(*rpy_from_rotation(T[:3, :3]))}
    if stated := {name: text for name, text in attributes.items() if text != "0 0 0"}:
        SubElement(parent, "origin", stated)


def _link(link: Link, colours: dict[tuple[float, ...], str]) -> Element:
    element = Element("link", name=link.name)
    if body := link.inertial:
        inertial = SubElement(element, "inertial")
        _add_origin(inertial, pose(body.centre))
        SubElement(inertial, "mass", value=_numbers(body.mass))
        entries = {
            f"i{'xyz'[i]}{'xyz'[j]}": _numbers(body.inertia[i, j]) for i in range(3) for j in range(i, 3)
        }
        SubElement(inertial, "inertia", entries)
    for visual in link.visuals:
        drawn = _add_shape(element, "visual", visual)
        if visual.rgba:
            name = colours.setdefault(visual.rgba, f"colour_{len(colours) + 1}")
            SubElement(SubElement(drawn, "material", name=name), "color", rgba=_numbers(*visual.rgba))
    for collision in link.collisions:
        solid = _add_shape(element, "collision", collision)
        if collision.name:
            solid.set("name", collision.name)
    return element


def _add_shape(link: Element, tag: str, shape: Visual | Collision) -> Element:
    element = SubElement(link, tag)
    _add_origin(element, shape.origin)
    SubElement(SubElement(element, "geometry"), shape.shape, _dimensions(shape))
    return element


def _dimensions(shape: Visual | Collision) -> dict[str, str]:
    if shape.shape == "mesh":
        filename = shape.filename or ""
        if shape.path and not filename.startswith("package://"):  # the text has no folder to be relative to
            filename = f"file://{shape.path}"
        return {"filename": filename, "scale": _numbers(*shape.size)}
    if shape.shape == "box":
        return {"size": _numbers(*shape.size)}
    return {name: _numbers(value) for name, value in zip(("radius", "length"), shape.size, strict=False)}


def _joint(joint: Joint) -> Element:
    endless = joint.kind in ("revolute", "continuous") and not any(map(isfinite, joint.soft_range))
    kind = "continuous" if endless else "revolute" if joint.kind == "continuous" else joint.kind
    element = Element("joint", name=joint.name, type=kind)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _add_origin(element, joint.origin)
    if joint.moves:
        if joint.damping or joint.friction:
            SubElement(
                element, "dynamics", damping=_numbers(joint.damping), friction=_numbers(joint.friction)
            )
        SubElement(element, "axis", xyz=_numbers(*joint.axis))
        limits = (
            {} if endless else {"lower": max(joint.lower, -NO_BOUND), "upper": min(joint.upper, NO_BOUND)}
        )
        for name, value in (("velocity", joint.max_velocity), ("effort", joint.max_effort)):
            limits[name] = value if isfinite(value) else 0
        # No version="1.2" is stated: releases of urdfdom before 6 refuse it, but pass over these attributes.
        limits |= {name: value for name in RATES_FROM_1_2 if isfinite(value := getattr(joint, f"max_{name}"))}
        SubElement(element, "limit", {name: _numbers(value) for name, value in limits.items()})
        if isfinite(joint.soft_lower) or isfinite(joint.soft_upper):
            SubElement(
                element,
                "safety_controller",
                soft_lower_limit=_numbers(max(joint.soft_lower, -NO_BOUND)),
                soft_upper_limit=_numbers(min(joint.soft_upper, NO_BOUND)),
                k_velocity="0",  # URDF requires it
            )
    if mimic := joint.mimic:
        coupling = {"multiplier": _numbers(mimic.multiplier), "offset": _numbers(mimic.offset)}
        SubElement(element, "mimic", {"joint": mimic.leader, **coupling})
    return element
