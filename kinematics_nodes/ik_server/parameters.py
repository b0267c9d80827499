"""ik_server's parameters."""

from functools import partial

from kinematics_nodes.base import ArmNode
from kinematics_nodes.ik_server.groups import declare_group_parameters
from kinematics_nodes.ik_server.scene_parameters import declare_scene_parameters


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
    fixed("use_tf", True, "Look up frames that are no links through tf2_ros, where it is installed.")
    fixed("best_effort", False, "Whether ~/target is subscribed to best-effort from the start.")

    fixed("scene_source", "own", "Keep a scene, or mirror move_group's.", choices=("own", "move_group"))
    live("refuse_collision_requests", False, "If the robot has no shapes, refuse to avoid collisions.")

    fixed(
        "trajectory_controller", "joint_trajectory_controller", "The controller that executes trajectories."
    )
    for name, default, description in (
        ("allowed_start_tolerance", 0.01, "How far (rad, m) from the arm a trajectory may start. 0: any."),
        ("allowed_execution_duration_scaling", 1.1, "How many times its duration a trajectory may take."),
        ("allowed_goal_duration_margin", 0.5, "How much longer (s) it may take than that."),
    ):
        live(f"trajectory_execution.{name}", default, description, minimum=0.0)
    live("trajectory_execution.check_collisions", True, "Whether a trajectory that collides is refused.")
