"""Stands in for move_group: IK, planning, the scene and execution. It also lists a pose's IK branches."""

from kinematics_nodes.ik_server.node import IKServer, main

__all__ = ["IKServer", "main"]
