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
    # Y on an Xbox pad: it switches between the base's axes and the tool's.
    axes_button: 3
    # A: it opens and closes the gripper.
    gripper_button: 0

# Optional: by itself it drives only x and yaw. Axis numbers differ between pads; check them on /joy.
/**/teleop_twist_joy_node:
  ros__parameters:
    enable_button: 4
    axis_linear: {x: 1, 'y': 0, z: 4}
    scale_linear: {x: 0.5, 'y': 0.5, z: 0.5}
    # The right bumper, in place of the left, gives 5 mm/s for lining things up.
    enable_turbo_button: 5
    scale_linear_turbo: {x: 0.025, 'y': 0.025, z: 0.025}
    scale_angular_turbo: {yaw: 0.05, pitch: 0.05, roll: 0.05}
    axis_angular: {yaw: 3, pitch: 7, roll: 6}
    scale_angular: {yaw: 0.5, pitch: 0.5, roll: 0.5}
