"""The live arm in a browser: its IK branches, its obstacles, jogging, and the loads on its joints."""

from kinematics_nodes.viewer.node import Viewer, main

__all__ = ["Viewer", "main"]
