# The ik_server node. docs/nodes/ik_server.md describes every parameter.
/**/ik_server:
  ros__parameters:
    # The name that requests give for the chain from base_link to tip_link.
    group_name: arm
    # More groups come from an SRDF (the parameter srdf), or from here:
    # groups: [left, right, both]
    # left: {base_link: torso, tip_link: left_tool}
    # right: {base_link: torso, tip_link: right_tool}
    # both: {subgroups: [left, right]}

    # pose, position, or axis (tool z, with its spin free). Arms with under six joints may need the last two.
    task: pose
    # The search time of a request that gives none, and the cap on any (s).
    default_timeout: 0.05
    max_timeout: 10.0

    # own keeps a planning scene. Beside a move_group, set move_group to mirror its scene.
    scene_source: own
    # A link whose mesh can't be read is not checked. true then refuses requests to avoid collisions.
    refuse_collision_requests: false

    # Few URDFs have acceleration limits. This stands in (rad/s²) unless joint_limits_file gives them.
    default_acceleration: 1.0
