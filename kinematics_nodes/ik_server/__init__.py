"""move_group's services that need no motion planner, and every IK branch of a pose on a topic."""

from kinematics_nodes.ik_server.node import IKServer, main

__all__ = ["IKServer", "main"]
