# The statics node. docs/nodes/statics.md describes every parameter.
/**/statics:
  ros__parameters:
    # A wrench is what the tool exerts on its surroundings; on_tool is the opposite sign.
    exerted: by_tool
    # Where it acts, in the tip's frame. The message's frame_id gives only its axes.
    point: [0.0, 0.0, 0.0]

    # Whether ~/joint_torques also holds up the arm and its payload.
    include_gravity: false
    # In the axes of the robot's root link: [0.0, 0.0, 9.81] for an arm on the ceiling.
    gravity: [0.0, 0.0, -9.81]
    payload: 0.0
    payload_centre: [0.0, 0.0, 0.0]

    # Set false if the efforts in joint_states are no torques, such as motor currents.
    estimate: true
    # true also removes the torques of the arm's own motion, and needs velocities in joint_states.
    include_inertia: false

    # true drives a forward effort controller, and so a real arm. Read the manual's warnings first.
    command_effort: false
