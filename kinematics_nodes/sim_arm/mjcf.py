"""A robot as a MuJoCo model, written from our own description of it, so that no mesh is needed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

import kinematics_core as kc
from kinematics_core.model.elements import Inertial, Joint
from kinematics_core.validation import Array
from kinematics_nodes.sim_arm.controllers import last_moving_link

TIME_STEP = 0.001  # s
WRIST = "wrist"
# Limits and couplings act within two steps, which is as stiff as MuJoCo's manual allows.
_STIFF = {"solref": f"{2 * TIME_STEP} 1", "solimp": "0.99 0.999 0.001"}
# MuJoCo refuses a moving body with no mass. These are too small to show in any torque.
_LEAST_MASS, _LEAST_INERTIA = 1e-9, 1e-12


@dataclass(frozen=True)
class Skeleton:
    """MJCF with the robot's bodies, to which a caller adds what it needs.

    Mimics of the driven joints follow them, and every other joint is welded at rest. The joints come in the
    same order in every skeleton of a robot, and they and the bodies are named by `body_name`.
    """

    model: Element
    world: Element
    bodies: dict[str, Element]  # by link
    wrist: Element  # a massless body between the last moving link and all that hangs from it

    @staticmethod
    def of(chain: kc.Chain, driven: Sequence[str]) -> Skeleton:
        robot, last = chain.robot, last_moving_link(chain)
        model = Element("mujoco")
        SubElement(model, "compiler", angle="radian", inertiafromgeom="false", autolimits="true")
        world = SubElement(model, "worldbody")
        wrist = Element("body", name=WRIST)
        bodies, rest = {robot.root: world}, robot.joint_positions({})
        for joint in sorted(
            robot.joints.values(), key=lambda joint: len(robot.path(robot.root, joint.child))
        ):
            free = joint.moves and robot.drive(joint.name).leader in driven
            T = joint.pose_at(rest[joint.name]) if joint.moves and not free else joint.origin
            name = body_name(robot, joint.name)
            parent = wrist if joint.parent == last else bodies[joint.parent]
            body = bodies[joint.child] = SubElement(parent, "body", placed(T), name=name)
            _add_inertial(body, robot.links[joint.child].inertial)
            if free:
                _add_joint(body, joint, name)
        bodies[last].append(wrist)
        return Skeleton(model, world, bodies, wrist)

    def compile(self) -> Any:
        """Return the MjModel, or raise ValueError."""
        return mujoco.MjModel.from_xml_string(tostring(self.model, encoding="unicode"))


def dynamic_model(chain: kc.Chain, driven: Sequence[str], gravity: Sequence[float], payload: Inertial) -> Any:
    """Return a model with one actuator for each driven joint, in their order, and with no gains yet.

    It has no shapes. Its one site is the tip, and its sensors give the force and the moment that the last
    moving link exerts there on all that hangs from it.
    """
    robot, skeleton = chain.robot, Skeleton.of(chain, driven)
    model = skeleton.model
    SubElement(model, "option", timestep=str(TIME_STEP), integrator="implicitfast", gravity=numbers(gravity))
    couplings, actuators, sensors = (SubElement(model, tag) for tag in ("equality", "actuator", "sensor"))
    for joint in robot.joints.values():
        if joint.moves and joint.mimic and (drive := robot.drive(joint.name)).leader in driven:
            pair = {"joint1": body_name(robot, joint.name), "joint2": body_name(robot, drive.leader)}
            terms = numbers([drive.offset, drive.multiplier, 0, 0, 0])
            SubElement(couplings, "joint", {**pair, **_STIFF}, polycoef=terms)
    for name in driven:
        SubElement(actuators, "general", joint=body_name(robot, name), biastype="affine")

    poses = robot.link_poses({}, missing="rest")
    at_tip = placed(np.linalg.solve(poses[last_moving_link(chain)], poses[chain.tip]))
    _add_inertial(SubElement(skeleton.wrist, "body", at_tip), payload)
    SubElement(skeleton.wrist, "site", at_tip, name="tip")
    for kind in ("force", "torque"):
        SubElement(sensors, kind, site="tip")
    try:
        return skeleton.compile()
    except ValueError as error:
        raise kc.ModelError(f"MuJoCo refuses this robot; check its inertials: {error}") from None


def body_name(robot: kc.Robot, joint: str) -> str:
    """Return MuJoCo's name for a joint and its child. The robot's own may be reserved, as `world` is."""
    return f"joint{list(robot.joints).index(joint)}"


def _add_joint(body: Element, joint: Joint, name: str) -> None:
    kind = "slide" if joint.kind == "prismatic" else "hinge"
    element = SubElement(body, "joint", name=name, type=kind, axis=numbers(joint.axis))
    if not joint.mimic and joint.lower < joint.upper and math.isfinite(joint.upper - joint.lower):
        element.attrib.update({f"{key}limit": value for key, value in _STIFF.items()})
        element.set("range", numbers([joint.lower, joint.upper]))


def _add_inertial(body: Element, inertial: Inertial | None) -> None:
    """Makers' tensors are often impossible. Raising the two lesser moments mends that and moves no weight."""
    inertial = inertial or Inertial(0.0, np.zeros(3))
    moments, axes = np.linalg.eigh(np.nan_to_num(inertial.inertia, posinf=0.0, neginf=0.0))
    moments = np.maximum(moments, _LEAST_INERTIA)
    moments[:2] += max(0.0, moments[2] - moments[0] - moments[1]) / 2 + 1e-9 * moments[2]
    T = np.eye(4)
    T[:3, :3], T[:3, 3] = axes * np.sign(np.linalg.det(axes)), inertial.centre
    mass = str(max(inertial.mass, _LEAST_MASS))
    SubElement(body, "inertial", placed(T), mass=mass, diaginertia=numbers(moments))


def placed(T: Array) -> dict[str, str]:
    quat_xyzw = Rotation.from_matrix(T[:3, :3].copy()).as_quat()
    return {"pos": numbers(T[:3, 3]), "quat": numbers(np.roll(quat_xyzw, 1))}


def numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
