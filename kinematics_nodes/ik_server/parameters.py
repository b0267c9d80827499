"""ik_server's parameters."""

from functools import partial

from kinematics_nodes.base import ArmNode, ParameterError
from kinematics_nodes.ik_server.groups import declare_group_parameters
from kinematics_nodes.ik_server.scene_parameters import declare_scene_parameters

EXECUTION = "trajectory_execution."
START_TOLERANCES = EXECUTION + "allowed_start_tolerance_joints."
CARTESIAN_LIMITS = "robot_description_planning.cartesian_limits."


def declare_parameters(node: ArmNode) -> None:
    declare_group_parameters(node)
    declare_scene_parameters(node)
    fixed, live = node.parameter, partial(node.parameter, live=True)

    live("default_timeout", 0.05, "Search time (s) of a request that gives none.", minimum=1e-4)
    live("max_timeout", 10.0, "Cap (s) on any search, and on following a path.", minimum=1e-4)
    live("default_velocity", 1.0, "Limit (rad/s, m/s) of a joint that has none.", minimum=1e-6)
    live("default_acceleration", 1.0, "Limit (rad/s², m/s²) of a joint that has none.", minimum=1e-6)
    fixed(
        "joint_state_timeout", 0.0, "Age (s) at which a joint's position is forgotten. 0: never.", minimum=0
    )
    fixed(
        "rotation_vector_axes",
        "header",
        "The axes of a constraint's rotation vector: its frame's, as since MoveIt 2.12, or its target's.",
        choices=("header", "target"),
    )
    fixed("use_tf", True, "Look up frames that are no links through tf2_ros, where it is installed.")
    fixed("best_effort", False, "Whether ~/target is subscribed to best-effort from the start.")

    fixed("scene_source", "own", "Keep a scene, or mirror move_group's.", choices=("own", "move_group"))
    live("refuse_collision_requests", False, "If the robot has no shapes, refuse to avoid collisions.")

    fixed("publish_robot_description", False, "Whether the URDF is published, as the SRDF is.")
    _declare_planning(node)
    _declare_execution(node)


def _declare_planning(node: ArmNode) -> None:
    node.parameter("default_planning_pipeline", "ompl", "The pipeline of a request that names none.")
    # The defaults are those that MoveIt's Setup Assistant writes.
    for name, default, description in (
        ("max_trans_vel", 1.0, "The tip's speed (m/s) in LIN and CIRC, at a scaling of 1."),
        ("max_trans_acc", 2.25, "Its acceleration along the path (m/s²)."),
        ("max_rot_vel", 1.57, "Its rate of turn (rad/s)."),
    ):
        node.parameter(CARTESIAN_LIMITS + name, default, description, minimum=1e-6, live=True)


def _declare_execution(node: ArmNode) -> None:
    fixed, live = node.parameter, partial(node.parameter, live=True)
    fixed(
        "trajectory_controller", "joint_trajectory_controller", "The controller of joints that have no other."
    )
    fixed("gripper_controller", "gripper_controller", "The controller of a lone finger joint, if it is up.")
    fixed("allow_trajectory_execution", True, "Whether this node may move the robot at all.")
    fixed("disable_capabilities", "", "Those of move_group's actions that are not served, by MoveIt's names.")
    for name, default, description in (
        ("allowed_start_tolerance", 0.01, "How far (rad, m) from the arm a trajectory may start. 0: any."),
        ("allowed_execution_duration_scaling", 1.1, "How many times its duration a trajectory may take."),
        ("allowed_goal_duration_margin", 0.5, "How much longer (s) it may take than that."),
    ):
        live(EXECUTION + name, default, description, minimum=0.0)
    for name, description in (
        ("execution_duration_monitoring", "Whether a trajectory that takes too long is stopped."),
        ("wait_for_trajectory_completion", "Whether a goal ends only when the arm is at rest."),
        ("check_collisions", "Whether a trajectory that collides is refused."),
    ):
        live(EXECUTION + name, True, description)
    for name in [name for name in node.overrides if name.startswith(START_TOLERANCES)]:
        live(name, 0.0, "This joint's own allowed_start_tolerance.", minimum=0.0)
    if node.overrides.get(name := EXECUTION + "execution_velocity_scaling", 1) != 1:
        raise ParameterError(
            f"parameter {name!r} is not applied; leave it out, and scale the requests instead"
        )
