# A Universal Robots arm under ur_robot_driver, with no tf_prefix. Checked against the driver's source, but
# not run on hardware. The controller starts inactive, as the checklist in docs/real-arms.md asks.
#
#   ros2 launch ur_robot_driver ur_control.launch.py ur_type:=ur5e robot_ip:=192.168.56.101 \
#       initial_joint_controller:=forward_position_controller activate_joint_controller:=false
#   ros2 launch arm_kinematics arm.launch.py params_file:=ur
#
# Start the External Control program on the pendant. When the checklist says so, activate the controller:
#
#   ros2 control switch_controllers --activate forward_position_controller
#
# Give the driver your arm's calibration (ur_calibration): the nodes read the robot from the driver.
/**:
  ros__parameters:
    # The pendant's axes are those of the link `base`, which is base_link turned by pi about z.
    base_link: base_link
    tip_link: tool0

/**/velocity_controller:
  ros__parameters:
    # If this node dies, the arm holds its last position. Under forward_velocity_controller it would run on:
    # the robot's own timeout watches only the driver.
    command_type: position
    # The order in the driver's ur_controllers.yaml. A forward controller can't check it.
    joints:
      - shoulder_pan_joint
      - shoulder_lift_joint
      - elbow_joint
      - wrist_1_joint
      - wrist_2_joint
      - wrist_3_joint
    # The driver's own rate, so that each of its cycles gets a new position. For a CB3 arm, use 125.
    rate: 500.0
    # The broadcaster's frame is tool0_controller, the pendant's TCP, which the node looks up in TF. If that TCP
    # is all zeros, `wrench_frame: tool0` saves the look-up. The robot takes off the payload that the pendant
    # knows, so tool_mass stays 0. The driver's source does not state the sign: check it as docs/compliance.md says.
    wrench_topic: force_torque_sensor_broadcaster/wrench
    wrench_reads: on_tool
    # It stays silent while this controller runs a goal.
    trajectory_controller: scaled_joint_trajectory_controller

/**/ik_server:
  ros__parameters:
    # execute_trajectory needs this controller active, in place of forward_position_controller. It obeys the
    # pendant's speed slider, so a move may take any time, and its duration is not watched.
    trajectory_controller: scaled_joint_trajectory_controller
    trajectory_execution.execution_duration_monitoring: false

/**/statics:
  ros__parameters:
    # The efforts in the driver's joint_states are motor currents, not torques. The driver publishes the
    # tool's wrench itself, on force_torque_sensor_broadcaster/wrench.
    estimate: false
    # Under forward_effort_controller the robot holds up its own weight. Sending that too would lift the arm.
    driver_adds_gravity: true
