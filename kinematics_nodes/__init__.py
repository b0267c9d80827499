"""Thin rclpy nodes: each converts messages, calls `kinematics_core`, and converts back."""
