"""The arm behind the `sim_arm` node: ideal joints that obey ros2_control's commands."""
