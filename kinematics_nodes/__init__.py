"""Thin rclpy nodes: each converts messages, calls `kinematics_core`, and converts back."""

from importlib.util import find_spec

from kinematics_core.moved import keep_importable

if find_spec("rclpy") is None:
    raise ModuleNotFoundError(
        "the nodes need ROS 2, and this Python has no rclpy. Source a ROS installation, "
        "or run scripts/demo in a checkout and use its .venv/bin/python.",
        name="rclpy",
    )

_MOVED = {
    "loads": "statics",
    "moveit": "ik_server",
    "servo": "velocity_controller",
    "simulation": "sim_arm",
    "view": "viewer",
}
keep_importable(__name__, _MOVED)
