"""Velocity control and closed-loop IK."""
