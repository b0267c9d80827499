"""Drives an arm from twists, poses or jogs. It is a shell round the core's Supervisor."""

from kinematics_nodes.velocity_controller.node import VelocityControllerNode, main

__all__ = ["VelocityControllerNode", "main"]
