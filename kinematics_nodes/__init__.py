"""Thin rclpy nodes: each converts messages, calls `kinematics_core`, and converts back."""

import sys
from importlib.util import find_spec
from pathlib import Path

from kinematics_core.moved import keep_importable

_NO_ROS = (
    "the nodes need ROS 2, and this Python has no rclpy. Source a ROS installation, "
    "or run scripts/demo in a checkout and use its .venv/bin/python."
)

if find_spec("rclpy") is None:
    _parts = {part.stem for part in Path(__file__).parent.iterdir()}
    if Path(sys.argv[0]).name in {"-m", *_parts}:  # a node was started as a command
        sys.exit(_NO_ROS)
    raise ModuleNotFoundError(_NO_ROS, name="rclpy")

_MOVED = {
    "loads": "statics",
    "moveit": "ik_server",
    "moveit.motions": "kinematics_core.trajectories.trajectory",
    "moveit.trajectory_checks": "kinematics_core.trajectories.trajectory",
    "moveit.regions": "kinematics_core.planning.constraints",
    "servo": "velocity_controller",
    "simulation": "sim_arm",
    "view": "viewer",
    "view.routes": "kinematics_core.planning.planner",
}
keep_importable(__name__, _MOVED)
