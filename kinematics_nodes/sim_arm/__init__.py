"""A simulated arm that speaks ros2_control's topics, so that a real arm is a drop-in swap."""

from kinematics_nodes.sim_arm.node import SimArm, main

__all__ = ["SimArm", "main"]
