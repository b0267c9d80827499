"""Thin rclpy nodes: each converts messages, calls `kinematics_core`, and converts back."""

from importlib.util import find_spec

if find_spec("rclpy") is None:
    raise ModuleNotFoundError(
        "the nodes need ROS 2, and this Python has no rclpy. Source a ROS installation, "
        "or run scripts/demo in a checkout and use its .venv/bin/python.",
        name="rclpy",
    )
