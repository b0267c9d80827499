"""The node's parameters, and the controller that they describe."""

from __future__ import annotations

from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.control.settings import METRES_PER_RADIAN, by_joint_kind
from kinematics_core.control.supervision.supervisor import OUTPUTS
from kinematics_core.differential.task import ROW_NAMES, ROW_SETS, Rows, row_indices
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, ParameterError

_TINY = 1e-4
_ROWS = [*ROW_SETS, *ROW_NAMES]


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
    node.parameter("cmd_vel_topic", "", "A second topic of plain Twists to obey. Empty: none.")
    node.parameter("best_effort", False, "Whether commands are subscribed to best-effort.")
    live("command_timeout", 0.1, "How long a twist holds, from its arrival (s).", 0.001, 10.0)
    live("pose_timeout", 0.25, "How long a pose holds, from its arrival (s).", 0.001, 600.0)
    fixed("joint_state_timeout", 0.1, "When a joint state is stale, from its arrival (s).", 0.001, 10.0)

    node.parameter("rows", ["pose"], "The components to control.", choices=_ROWS)
    node.parameter("row_axes", "base", "The axes that `rows` refers to.", choices=["base", "tool"])
    live("gain", 10.0, "Feedback on the pose error (1/s).")
    live("max_linear_speed", 0.25, "Cap on the tool (m/s).", _TINY)
    live("max_angular_speed", 1.0, "Cap on the tool (rad/s).", _TINY)
    fixed("max_joint_velocity", 1.0, "Cap on each joint, besides the robot's own (rad/s).", _TINY, 100.0)
    fixed("max_joint_acceleration", 5.0, "Cap on each joint, besides the robot's own (rad/s^2).", 0.01, 1e6)
    fixed("joint_margin", 0.02, "How far short of its limits a joint stops (rad).", 0.0, 1.0)
    fixed("braking_time", 0.1, "Time constant of the approach to a limit (s).", 0.01, 10.0)
    fixed("singular_below", 0.02, "The singular value under which a direction is damped.", _TINY, 1.0)
    fixed("max_joint_jerk", 0.0, "Cap on each joint, besides the robot's own (rad/s^3). 0: none.", 0.0, 1e9)
    fixed("max_lead", 0.05, "How far a joint may be commanded while it does not follow (rad).", _TINY, 1.0)
    fixed("max_stall", 0.005, "How far the tool may be commanded while it does not follow (m).", _TINY, 10.0)
    # A ROS parameter has one type, so the given value chooses it.
    named = isinstance(node.overrides.get("weights"), str)
    node.parameter("weights", "" if named else [], "Six weights for the rows, or position_first.", live=True)
    node.parameter("at_limit", "stop", "What a blocked twist does.", choices=["stop", "slide"], live=True)
    node.parameter("detour", True, "Whether a stalled arm may go round by another posture.", live=True)
    node.parameter("workspace", [], "A box that the tip stays in: lower x, y, z, upper x, y, z.", live=True)
    node.parameter("avoid_collisions", True, "Whether it keeps clear of itself and the planning scene.")
    node.parameter("wait_for_scene", False, "Whether the arm stays still until a planning scene has arrived.")
    live("collision_clearance", 0.02, "How near two bodies may come (m).", 0.0, 1.0)
    node.parameter("servo_name", "", "The name under which to offer MoveIt Servo's interface. Empty: none.")
    node.parameter(
        "trajectory_controller",
        "joint_trajectory_controller",
        "The controller whose goals silence this node.",
    )
    node.parameter(
        "axes_button", -1, "The button of `joy` that switches between base and tool axes.", minimum=-1
    )

    live("joint_limit_gain", 0.0, "How hard spare joints seek the middle of their ranges.")
    live("manipulability_gain", 0.0, "How hard they seek manipulability.")
    node.parameter("posture", [], "Joint positions that they seek, in the chain's order.", live=True)
    live("posture_gain", 1.0, "How hard they seek `posture`.")
    node.parameter("obstacles", [], "Spheres that they avoid: x, y, z, radius, ... (m).", live=True)
    live("obstacle_gain", 3.0, "How hard they avoid them.")
    live("clearance", 0.2, "The distance at which they begin to (m).", _TINY)
    _declare_touch(node)
    _declare_hands(node)


def _declare_touch(node: ArmNode) -> None:
    node.parameter("wrench_topic", "~/wrench", "The sensor's topic.")
    node.parameter(
        "wrench_frame", "", "The sensor's frame, in place of each message's. Empty: the message's.", live=True
    )
    node.parameter(
        "wrench_reads",
        "on_tool",
        "Whether the sensor gives the wrench `on_tool`, or the one exerted `by_tool`.",
        choices=["on_tool", "by_tool"],
        live=True,
    )
    node.parameter(
        "wrench_about",
        "frame",
        "The origin that its moment is about: its `frame`'s, or the `tip`'s.",
        choices=["frame", "tip"],
        live=True,
    )
    node.parameter(
        "wrench_bias",
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        "Its reading with nothing mounted (N, N m). `~/zero_wrench` sets it.",
        length=6,
        live=True,
    )
    node.parameter(
        "wrench_range",
        [0.0, 0.0],
        "The force and the moment at which it saturates (N, N m). 0: unknown.",
        length=2,
        minimum=0.0,
        live=True,
    )
    node.parameter(
        "wrench_timeout",
        0.1,
        "When a wrench is stale, from its arrival (s).",
        minimum=0.001,
        maximum=10.0,
        live=True,
    )
    node.parameter(
        "tool_mass",
        0.0,
        "All that hangs from the sensor, unless its driver takes that off (kg).",
        minimum=0.0,
        maximum=1e4,
        live=True,
    )
    node.parameter(
        "tool_centre", [0.0, 0.0, 0.0], "That mass's centre, in the sensor's frame (m).", length=3, live=True
    )
    node.parameter(
        "gravity", [0.0, 0.0, -9.81], "In the axes of the robot's root link (m/s^2).", length=3, live=True
    )
    node.parameter(
        "max_force",
        0.0,
        "Beyond this force the arm may only back away (N). 0: no limit.",
        minimum=0.0,
        live=True,
    )
    node.parameter(
        "compliant_axes",
        ["pose"],
        "The components along which a guided arm yields, named as `rows` are.",
        choices=_ROWS,
        live=True,
    )
    node.parameter(
        "compliant_axes_in",
        "base",
        "The axes that those refer to: the `base`'s or the `tool`'s.",
        choices=["base", "tool"],
        live=True,
    )
    node.parameter(
        "stiffness",
        [0.0, 0.0],
        "Of the spring that brings a guided tool back (N/m, N m/rad). 0: none.",
        length=2,
        minimum=0.0,
        live=True,
    )
    node.parameter(
        "damping",
        [150.0, 6.0],
        "The push that moves a guided tool at unit speed (N s/m, N m s/rad).",
        length=2,
        minimum=0.01,
        live=True,
    )
    node.parameter(
        "dead_band", [3.2, 0.3], "A smaller push moves nothing (N, N m).", length=2, minimum=0.0, live=True
    )
    node.parameter(
        "approach_speed",
        0.0045,
        "How fast a press looks for its surface (m/s).",
        minimum=_TINY,
        maximum=1.0,
        live=True,
    )
    node.parameter("press_distance", 0.05, "How far it looks (m).", minimum=_TINY, maximum=10.0, live=True)


def _declare_hands(node: ArmNode) -> None:
    node.parameter(
        "use_clutch", False, "Whether `~/pose` is a hand's. A publisher of `~/clutch` sets it.", live=True
    )
    node.parameter(
        "clutch_scale",
        1.0,
        "How far the tool moves for each metre that the hand does.",
        minimum=_TINY,
        maximum=100.0,
        live=True,
    )
    node.parameter(
        "clutch_axes",
        ["pose"],
        "The components of the hand's motion that count, named as `rows` are.",
        choices=_ROWS,
        live=True,
    )
    node.parameter("gripper_action", "gripper_controller/gripper_cmd", "The gripper's GripperCommand action.")
    node.parameter(
        "gripper_button", -1, "The button of `joy` that opens and closes the gripper. -1: none.", minimum=-1
    )
    node.parameter(
        "gripper_positions",
        [],
        "The gripper's closed and open positions. Empty: its joint's lower and upper limits.",
        live=True,
    )
    node.parameter(
        "gripper_effort",
        0.0,
        "The `max_effort` of its goals. 0 leaves that to its controller.",
        minimum=0.0,
        live=True,
    )


def per_joint(chain: kc.Chain, radians: float) -> Array:
    return by_joint_kind(chain, radians, radians * METRES_PER_RADIAN)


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


def make_supervisor(chain: kc.Chain, settings: dict[str, Any]) -> kc.Supervisor:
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
        max_jerk=per_joint(chain, settings["max_joint_jerk"]) if settings["max_joint_jerk"] else None,
    )
    supervisor = kc.Supervisor(
        controller,
        settings["command_type"],
        state_timeout=settings["joint_state_timeout"],
        max_stall=settings["max_stall"],
        max_lead=per_joint(chain, settings["max_lead"]),
        feed_forward=settings["feed_forward"],
    )
    tune(supervisor, settings)
    return supervisor


def tune(supervisor: kc.Supervisor, settings: dict[str, Any]) -> None:
    """Apply the live parameters; all of them, or none if one is refused."""
    controller = supervisor.controller
    if len(settings["workspace"]) not in (0, 6):
        raise ParameterError("parameter 'workspace' needs six numbers: the lower x, y and z, then the upper")
    if settings["command_frame"]:
        check_known(settings["command_frame"], controller.chain.robot.links, "link")
    if len(settings["obstacles"]) % 4:
        raise ParameterError("parameter 'obstacles' needs four numbers for each sphere: x, y, z and radius")
    if len(settings["gripper_positions"]) not in (0, 2):
        raise ParameterError("parameter 'gripper_positions' needs two numbers: closed, and then open")
    row_indices(_rows(settings, "clutch_axes"))
    compliance = kc.Compliance(
        axes=_rows(settings, "compliant_axes"),
        axes_in=settings["compliant_axes_in"],
        timeout=settings["wrench_timeout"],
        **{
            name: settings[name]
            for name in ("stiffness", "damping", "dead_band", "approach_speed", "press_distance")
        },
    )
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
    controller.configure(
        **{
            name: settings[name]
            for name in ("gain", "max_linear_speed", "max_angular_speed", "at_limit", "detour")
        },
        objective=objective if any(settings[name] for name in aims) else None,
        weights=settings["weights"] or None,
        workspace=np.reshape(settings["workspace"], (2, 3)) if settings["workspace"] else None,
        clearance=settings["collision_clearance"],
    )
    supervisor.compliance, supervisor.max_force = compliance, settings["max_force"] or None
    supervisor.command_timeout, supervisor.pose_timeout = (
        settings["command_timeout"],
        settings["pose_timeout"],
    )


def tune_clutch(clutch: kc.Clutch, settings: dict[str, Any]) -> None:
    clutch.configure(scale=settings["clutch_scale"], axes=_rows(settings, "clutch_axes"))


def _rows(settings: dict[str, Any], parameter: str = "rows") -> Rows:
    return list(dict.fromkeys(row for name in settings[parameter] for row in ROW_SETS.get(name, [name])))
