"""Measurements of the nodes, in real processes on a private ROS domain."""
