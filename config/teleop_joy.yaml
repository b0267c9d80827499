# For teleop_twist_joy, with its cmd_vel remapped to velocity_controller/cmd_vel. Give it to both nodes.
/**/velocity_controller:
  ros__parameters:
    # Three messages at the joy node's 20 Hz. Releasing the enable button sends a zero at once.
    command_timeout: 0.15
    # Its 0.5 m/s and 0.5 rad/s become 0.1 m/s and 0.25 rad/s.
    linear_scale: 0.2
    angular_scale: 0.5
    # The frame that it makes up for stamped twists stands for command_frame.
    frame_aliases: [teleop_twist_joy]

# Optional: by itself it drives only x and yaw. Axis numbers differ between pads; check them on /joy.
/**/teleop_twist_joy_node:
  ros__parameters:
    enable_button: 4
    axis_linear: {x: 1, 'y': 0, z: 4}
    scale_linear: {x: 0.5, 'y': 0.5, z: 0.5}
    axis_angular: {yaw: 3}
    scale_angular: {yaw: 0.5}
