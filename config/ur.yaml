# A Universal Robots arm under ur_robot_driver, with no tf_prefix. Not run on hardware.
#
#   ros2 launch ur_robot_driver ur_control.launch.py ur_type:=ur5e robot_ip:=... \
#       initial_joint_controller:=forward_velocity_controller
#   ros2 launch arm_kinematics arm.launch.py params_file:=ur
#
# Give the driver your arm's calibration (ur_calibration): the nodes read the robot from the driver.
/**:
  ros__parameters:
    # The pendant's axes are those of the link `base`, which is base_link turned by pi about z.
    base_link: base_link
    tip_link: tool0

/**/velocity_controller:
  ros__parameters:
    # The driver also has forward_position_controller and joint_trajectory_controller.
    command_type: velocity
    # The order in the driver's ur_controllers.yaml. A forward controller can't check it.
    joints:
      - shoulder_pan_joint
      - shoulder_lift_joint
      - elbow_joint
      - wrist_1_joint
      - wrist_2_joint
      - wrist_3_joint
    # A CB3 arm reports at 125 Hz, and an e-Series at 500 Hz.
    rate: 125.0

# Before you trust statics/estimated_wrench, check that your driver's efforts are torques, not motor currents.
