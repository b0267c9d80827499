"""A robot as a MuJoCo model, written from our own description of it, so that no mesh is needed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial.transform import Rotation

import kinematics_core as kc
from kinematics_core.model.elements import Inertial, Joint
from kinematics_core.validation import Array

TIME_STEP = 0.001  # s
# Constraints and contacts act within two steps, which is as stiff as MuJoCo's manual allows.
_STIFF = {"solref": f"{2 * TIME_STEP} 1", "solimp": "0.99 0.999 0.001"}
_FEELER_RADIUS = 0.001  # m. MuJoCo has no points, so these are spheres, and the plane lies lower by as much.
# MuJoCo refuses a moving body with no mass. These are too small to show in any torque.
_LEAST_MASS, _LEAST_INERTIA = 1e-9, 1e-12


def write_mjcf(
    chain: kc.Chain,
    commanded: Sequence[str],
    gravity: Sequence[float],
    payload: Inertial,
    floor: float,
    feelers: Collection[str],
) -> str:
    """Return MJCF with one actuator for each commanded joint, in their order, and with no gains yet.

    Mimics of those joints follow them, and every other joint is welded at rest. Bodies and joints are named
    by `body_name`. The origins of the links `feelers` meet a floor, at height `floor` in the root's frame.
    """
    robot = chain.robot
    model = Element("mujoco")
    SubElement(model, "compiler", angle="radian", inertiafromgeom="false", autolimits="true")
    SubElement(
        model,
        "option",
        timestep=str(TIME_STEP),
        integrator="implicitfast",
        gravity=_text(gravity),
        cone="elliptic",
    )
    world = SubElement(model, "worldbody")
    plane = {"type": "plane", "size": "0 0 1", "pos": _text([0, 0, floor - _FEELER_RADIUS])}
    SubElement(world, "geom", {**plane, "contype": "0", **_STIFF})
    couplings, actuators = SubElement(model, "equality"), SubElement(model, "actuator")

    bodies, rest = {robot.root: world}, robot.joint_positions({})
    for joint in sorted(robot.joints.values(), key=lambda joint: len(robot.path(robot.root, joint.child))):
        drive = robot.drive(joint.name)
        free = joint.moves and drive.leader in commanded
        T = joint.pose_at(rest[joint.name]) if joint.moves and not free else joint.origin
        name = body_name(robot, joint.name)
        body = bodies[joint.child] = SubElement(bodies[joint.parent], "body", _placed(T), name=name)
        _add_inertial(body, robot.links[joint.child].inertial)
        if free:
            _add_joint(body, joint, name)
        if free and joint.mimic:
            pair = {"joint1": name, "joint2": body_name(robot, drive.leader)}
            SubElement(
                couplings,
                "joint",
                {**pair, **_STIFF},
                polycoef=_text([drive.offset, drive.multiplier, 0, 0, 0]),
            )
        if joint.child in feelers:
            SubElement(body, "geom", _STIFF, size=str(_FEELER_RADIUS), conaffinity="0")
    _add_inertial(SubElement(bodies[chain.tip], "body"), payload)
    for name in commanded:
        SubElement(actuators, "general", joint=body_name(robot, name), biastype="affine")
    return tostring(model, encoding="unicode")


def body_name(robot: kc.Robot, joint: str) -> str:
    """Return MuJoCo's name for a joint and its child. The robot's own may be reserved, as `world` is."""
    return f"joint{list(robot.joints).index(joint)}"


def _add_joint(body: Element, joint: Joint, name: str) -> None:
    kind = "slide" if joint.kind == "prismatic" else "hinge"
    element = SubElement(body, "joint", name=name, type=kind, axis=_text(joint.axis))
    if not joint.mimic and joint.lower < joint.upper and math.isfinite(joint.upper - joint.lower):
        element.attrib.update({f"{key}limit": value for key, value in _STIFF.items()})
        element.set("range", _text([joint.lower, joint.upper]))


def _add_inertial(body: Element, inertial: Inertial | None) -> None:
    """Makers' tensors are often impossible. Raising the two lesser moments mends that and moves no weight."""
    inertial = inertial or Inertial(0.0, np.zeros(3))
    moments, axes = np.linalg.eigh(np.nan_to_num(inertial.inertia, posinf=0.0, neginf=0.0))
    moments = np.maximum(moments, _LEAST_INERTIA)
    moments[:2] += max(0.0, moments[2] - moments[0] - moments[1]) / 2 + 1e-9 * moments[2]
    T = np.eye(4)
    T[:3, :3], T[:3, 3] = axes * np.sign(np.linalg.det(axes)), inertial.centre
    mass = str(max(inertial.mass, _LEAST_MASS))
    SubElement(body, "inertial", _placed(T), mass=mass, diaginertia=_text(moments))


def _placed(T: Array) -> dict[str, str]:
    quat_xyzw = Rotation.from_matrix(T[:3, :3].copy()).as_quat()
    return {"pos": _text(T[:3, 3]), "quat": _text(np.roll(quat_xyzw, 1))}


def _text(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
