"""The node's parameters, and the controller that they describe."""

from __future__ import annotations

from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.control.velocity import by_joint_kind
from kinematics_core.differential.task import ROW_NAMES, ROW_SETS, Rows
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, ParameterError
from kinematics_nodes.servo.outputs import OUTPUTS

# A prismatic joint takes each setting in radians as this many metres.
_METRES_PER_RADIAN = 0.2
_TINY = 1e-4


def declare(node: ArmNode) -> None:
    def live(
        name: str, default: float, description: str, minimum: float = 0.0, maximum: float = 100.0
    ) -> None:
        node.parameter(name, default, description, minimum=minimum, maximum=maximum, live=True)

    def fixed(name: str, default: float, description: str, minimum: float, maximum: float) -> None:
        node.parameter(name, default, description, minimum=minimum, maximum=maximum)

    node.parameter("command_type", "velocity", "Which controller to command.", choices=list(OUTPUTS))
    node.parameter("joints", [], "That controller's joints, in its order. Empty: the chain's.", items=str)
    fixed("rate", 250.0, "How often it is commanded (Hz).", 10.0, 2000.0)

    node.parameter(
        "command_frame", "", "The link meant by a twist with no frame. Empty: the base.", live=True
    )
    node.parameter("frame_aliases", ["teleop_twist_joy"], "Frames that stand for `command_frame`.", live=True)
    node.parameter(
        "twist_about", "tip", "The origin that a twist turns about.", choices=["tip", "frame"], live=True
    )
    live("linear_scale", 1.0, "Multiplies each twist's linear part.")
    live("angular_scale", 1.0, "Multiplies each twist's angular part.")
    node.parameter("feed_forward", False, "Whether a twist adds to a pose, rather than replacing it.")
    node.parameter("best_effort", False, "Whether commands are subscribed to best-effort.")
    live("command_timeout", 0.1, "How long a twist holds, from its arrival (s).", 0.001, 10.0)
    live("pose_timeout", 0.25, "How long a pose holds, from its arrival (s).", 0.001, 600.0)
    fixed("joint_state_timeout", 0.1, "When a joint state is stale, from its arrival (s).", 0.001, 10.0)

    node.parameter("rows", ["pose"], "The components to control.", choices=[*ROW_SETS, *ROW_NAMES])
    node.parameter("row_axes", "base", "The axes that `rows` refers to.", choices=["base", "tool"])
    live("gain", 10.0, "Feedback on the pose error (1/s).")
    live("max_linear_speed", 0.25, "Cap on the tool (m/s).", _TINY)
    live("max_angular_speed", 1.0, "Cap on the tool (rad/s).", _TINY)
    fixed("max_joint_velocity", 1.0, "Cap on each joint, besides the robot's own (rad/s).", _TINY, 100.0)
    fixed("max_joint_acceleration", 5.0, "Cap on each joint, besides the robot's own (rad/s^2).", 0.01, 1e6)
    fixed("joint_margin", 0.02, "How far short of its limits a joint stops (rad).", 0.0, 1.0)
    fixed("braking_time", 0.1, "Time constant of the approach to a limit (s).", 0.01, 10.0)
    fixed("singular_below", 0.02, "The singular value under which a direction is damped.", _TINY, 1.0)
    fixed("max_lead", 0.05, "How far a position command may run ahead of a blocked joint (rad).", _TINY, 1.0)

    live("joint_limit_gain", 0.0, "How hard spare joints seek the middle of their ranges.")
    live("manipulability_gain", 0.0, "How hard they seek manipulability.")
    node.parameter("posture", [], "Joint positions that they seek, in the chain's order.", live=True)
    live("posture_gain", 1.0, "How hard they seek `posture`.")
    node.parameter("obstacles", [], "Spheres that they avoid: x, y, z, radius, ... (m).", live=True)
    live("obstacle_gain", 3.0, "How hard they avoid them.")
    live("clearance", 0.2, "The distance at which they begin to (m).", _TINY)


def per_joint(chain: kc.Chain, radians: float) -> Array:
    return by_joint_kind(chain, radians, radians * _METRES_PER_RADIAN)


def commanded_joints(chain: kc.Chain, settings: dict[str, Any]) -> list[str]:
    names = settings["joints"] or list(chain.joint_names)
    for name in names:
        check_known(
            name, [joint.name for joint in chain.robot.joints.values() if joint.moves], "moving joint"
        )
    if len(set(names)) != len(names) or not set(chain.joint_names) <= set(names):
        raise ParameterError(
            f"parameter 'joints' must name each of {', '.join(chain.joint_names)} once, "
            "in the order of the receiving controller"
        )
    return names


def make_controller(chain: kc.Chain, settings: dict[str, Any]) -> kc.VelocityController:
    controller = kc.VelocityController(
        chain,
        1.0 / settings["rate"],
        rows=_rows(settings),
        row_axes=settings["row_axes"],
        max_velocity=per_joint(chain, settings["max_joint_velocity"]),
        max_acceleration=per_joint(chain, settings["max_joint_acceleration"]),
        margin=per_joint(chain, settings["joint_margin"]),
        braking_time=settings["braking_time"],
        singular_below=settings["singular_below"],
    )
    tune(controller, settings)
    return controller


def tune(controller: kc.VelocityController, settings: dict[str, Any]) -> None:
    """Apply the live parameters; all of them, or none if one is refused."""
    if settings["command_frame"]:
        check_known(settings["command_frame"], controller.chain.robot.links, "link")
    if len(settings["obstacles"]) % 4:
        raise ParameterError("parameter 'obstacles' needs four numbers for each sphere: x, y, z and radius")
    aims = ("joint_limit_gain", "manipulability_gain", "posture", "obstacles")
    objective = kc.redundancy_objective(
        controller.chain,
        joint_limit_gain=settings["joint_limit_gain"],
        manipulability_gain=settings["manipulability_gain"],
        posture=settings["posture"] or None,
        posture_gain=settings["posture_gain"],
        obstacles=np.reshape(settings["obstacles"], (-1, 4)) if settings["obstacles"] else None,
        obstacle_gain=settings["obstacle_gain"],
        clearance=settings["clearance"],
        rows=_rows(settings),
    )
    controller.objective = objective if any(settings[name] for name in aims) else None
    controller.gain = settings["gain"]
    controller.max_linear_speed = settings["max_linear_speed"]
    controller.max_angular_speed = settings["max_angular_speed"]


def _rows(settings: dict[str, Any]) -> Rows:
    return list(dict.fromkeys(row for name in settings["rows"] for row in ROW_SETS.get(name, [name])))
