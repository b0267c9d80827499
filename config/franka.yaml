# A Franka FR3 under franka_ros2, with the trajectory controller of franka_fr3_moveit_config
# (fr3_arm_controller). Checked against the driver's source, but not run on hardware. For a Panda, change each
# fr3_ to your robot's prefix.
#
#   ros2 launch arm_kinematics arm.launch.py params_file:=franka \
#       command_topic:=fr3_arm_controller/joint_trajectory joint_states_topic:=franka/joint_states
#
# The driver's plain joint_states is a 30 Hz copy, too slow for feedback. franka/joint_states lacks the
# fingers, so collisions are checked with the hand closed.
/**:
  ros__parameters:
    base_link: fr3_link0
    # The flange. With the Franka Hand, use fr3_hand_tcp.
    tip_link: fr3_link8

/**/velocity_controller:
  ros__parameters:
    # That controller turns trajectories into torques at 1 kHz, so it smooths over our timing's jitter.
    command_type: trajectory
    # A third or less of libfranka's lowest limits, which are the Panda's: 7.5 rad/s² and 3750 rad/s³.
    max_joint_acceleration: 2.5
    max_joint_jerk: 1000.0
    # It stays silent while this controller runs a goal, from ik_server or from move_group.
    trajectory_controller: fr3_arm_controller
    # The seventh joint keeps the others away from their limits, without moving the tool.
    joint_limit_gain: 0.5
    # The robot's own estimate, less the load that it was told of. libfranka counts the forces that the robot
    # exerts as positive, and gives zeros near a singularity, which the node takes for a frozen sensor.
    wrench_topic: franka_robot_state_broadcaster/external_wrench_in_stiffness_frame
    wrench_reads: by_tool
    # An estimate from joint torques wanders by a few newtons as the arm moves.
    dead_band: [6.0, 1.0]

/**/ik_server:
  ros__parameters:
    trajectory_controller: fr3_arm_controller
    # franka_fr3_moveit_config's launch file starts a move_group too. Beside it, add this:
    # scene_source: move_group

/**/statics:
  ros__parameters:
    # The robot adds its own weight to every torque command. The efforts that it reports are measured torques,
    # weight included, so the wrench can be estimated from them.
    driver_adds_gravity: true
