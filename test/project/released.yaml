# What releases af55eb1 and 290be1f offer. Each name has its arguments in order; * marks a keyword-only one.
names:
  Body: name shapes pose link touch_links
  Body.link: null
  Body.name: null
  Body.pose: null
  Body.shapes: null
  Body.touch_links: null
  Capacity: value joint torques overloaded
  Capacity.joint: null
  Capacity.overloaded: null
  Capacity.torques: null
  Capacity.value: null
  Chain: robot base tip tip_reason
  Chain.fk: q link *point *workers *out
  Chain.jacobian: q link *point *axes *workers *out
  Chain.kernel_for: link point
  Chain.mid_range: null
  Chain.to_urdf: null
  Chain.with_locked: positions
  Chain.with_tool: T_tip_tool name
  Checker: contents robot joint_names others padding
  Checker.collides: q *workers
  Checker.contacts: q within
  Checker.distance: q
  Checker.first_collision: q0 q1
  Checker.first_contact: q0 q1
  Checker.fixed_contacts: q
  Checker.pairs: q
  Checker.prepare: clearance
  ClosedLoopIK: chain gain *rows *orientation *secondary *max_rate
  ClosedLoopIK.step: q target twist
  ClosedLoopIK.track: q targets dt twists
  ControlStatus: limited_by joints fraction singularity_distance pair
  ControlStatus.fraction: null
  ControlStatus.joints: null
  ControlStatus.limited_by: null
  ControlStatus.pair: null
  ControlStatus.singularity_distance: null
  ControlStep: velocity status
  ControlStep.status: null
  ControlStep.velocity: null
  DHTable: a alpha d theta beta joints modified base tool joint_names multiplier lower upper max_velocity max_acceleration max_effort name base_link tip_link position_error rotation_error notes max_jerk
  DHTable.a: null
  DHTable.alpha: null
  DHTable.base: null
  DHTable.base_link: null
  DHTable.beta: null
  DHTable.d: null
  DHTable.export: format *degrees
  DHTable.joint_names: null
  DHTable.joints: null
  DHTable.lower: null
  DHTable.max_acceleration: null
  DHTable.max_effort: null
  DHTable.max_jerk: null
  DHTable.max_velocity: null
  DHTable.modified: null
  DHTable.multiplier: null
  DHTable.name: null
  DHTable.notes: null
  DHTable.position_error: null
  DHTable.rotation_error: null
  DHTable.theta: null
  DHTable.tip_link: null
  DHTable.to_chain: null
  DHTable.tool: null
  DHTable.upper: null
  Ellipsoid: centre axes radii
  Ellipsoid.axes: null
  Ellipsoid.centre: null
  Ellipsoid.radii: null
  Gearing: ratios
  Gearing.joint_torques: motor_torques
  Gearing.motor_torques: joint_torques
  Gearing.motor_velocities: joint_velocities
  Group: name joints base tip states
  Group.base: null
  Group.joints: null
  Group.name: null
  Group.states: null
  Group.tip: null
  IKBatch: q reason position_error rotation_error limit_violation pair
  IKBatch.limit_violation: null
  IKBatch.pair: null
  IKBatch.position_error: null
  IKBatch.q: null
  IKBatch.reason: null
  IKBatch.rotation_error: null
  IKBatch.success: null
  IKResult: q reason position_error rotation_error limit_violation pair
  IKResult.limit_violation: null
  IKResult.message: null
  IKResult.pair: null
  IKResult.position_error: null
  IKResult.q: null
  IKResult.reason: null
  IKResult.rotation_error: null
  IKResult.success: null
  IKSolutions: solver q complete reason singular_rows pair request
  IKSolutions.closest: null
  IKSolutions.complete: null
  IKSolutions.labels: null
  IKSolutions.pair: null
  IKSolutions.q: null
  IKSolutions.reason: null
  IKSolutions.singular: null
  IKSolutions.singular_rows: null
  IKSolutions.within_limits: null
  IKSolver: chain task *position_tolerance *rotation_tolerance *weights *preference *free_joint *checker
  IKSolver.arm_angle: q
  IKSolver.label: q
  IKSolver.options: null
  IKSolver.refine: T seed *lower *upper
  IKSolver.solve: T seed *lower *upper *accept *branch *timeout *approximate *workers
  IKSolver.solve_all: T seed limits *lower *upper *branch *turns *samples *tolerance
  IKSolver.with_options: null
  ImmutableError: null
  InputError: null
  IterationHistory: iterates errors methods reason
  IterationHistory.errors: null
  IterationHistory.iterates: null
  IterationHistory.iterations: null
  IterationHistory.methods: null
  IterationHistory.q: null
  IterationHistory.reason: null
  IterationHistory.success: null
  Joint: name kind parent child origin axis lower upper max_velocity max_acceleration max_effort mimic fault max_jerk max_deceleration soft_lower soft_upper
  Joint.axis: null
  Joint.child: null
  Joint.fault: null
  Joint.kind: null
  Joint.label: position
  Joint.leader_range: drive
  Joint.locked_at: position
  Joint.lower: null
  Joint.max_acceleration: null
  Joint.max_deceleration: null
  Joint.max_effort: null
  Joint.max_jerk: null
  Joint.max_velocity: null
  Joint.mimic: null
  Joint.moves: null
  Joint.name: null
  Joint.origin: null
  Joint.parent: null
  Joint.pose_at: position
  Joint.rest: null
  Joint.soft_lower: null
  Joint.soft_range: null
  Joint.soft_upper: null
  Joint.upper: null
  JointPath: q progress fraction reason message pair
  JointPath.complete: null
  JointPath.fraction: null
  JointPath.message: null
  JointPath.pair: null
  JointPath.progress: null
  JointPath.q: null
  JointPath.reason: null
  KinematicsError: null
  Link: name inertial visuals has_geometry collisions
  Link.collisions: null
  Link.has_geometry: null
  Link.inertial: null
  Link.name: null
  Link.visuals: null
  Load: wrench *link *axes *point *point_frame *exerted *mask *mask_axes
  Load.axes: null
  Load.exerted: null
  Load.link: null
  Load.mask: null
  Load.mask_axes: null
  Load.point: null
  Load.point_frame: null
  Load.wrench: null
  MissingInertialWarning: null
  ModelError: null
  ModelWarning: null
  MultiChainSolver: chains task *position_tolerance *rotation_tolerance *checker
  MultiChainSolver.solve: targets seed *lower *upper *accept *timeout
  NotAChainError: null
  Objective: value gradient
  Objective.gradient: null
  Objective.value: null
  Proximity: distance pair points normal gradient
  Proximity.distance: null
  Proximity.gradient: null
  Proximity.normal: null
  Proximity.pair: null
  Proximity.points: null
  RepresentationSingularityError: null
  Robot: name links joints groups virtual_joints notes original stated_tip srdf collision_rules xacro_args
  Robot.arm_tips: base
  Robot.chain: base tip *group
  Robot.drive: joint
  Robot.edited: '*links *joints *groups *virtual_joints *notes *keep_urdf *srdf *collision_rules *xacro_args'
  Robot.joint_positions: positions
  Robot.link_poses: positions links base *missing
  Robot.path: start end
  Robot.urdf: null
  Robot.warnings: null
  Robot.within_soft_limits: null
  Scene: robot
  Scene.add: name shapes pose
  Scene.add_box: name size pose
  Scene.add_cylinder: name radius length pose
  Scene.add_mesh: name vertices triangles pose
  Scene.add_points: name points radius
  Scene.add_sphere: name radius pose
  Scene.allow: a b allowed
  Scene.attach: name link pose touch_links
  Scene.bodies: null
  Scene.checker: chain others padding
  Scene.copy: null
  Scene.detach: name positions
  Scene.disabled_pairs: null
  Scene.links: null
  Scene.move: name pose
  Scene.pad: link padding
  Scene.remove: name
  Scene.robot: null
  Scene.to_srdf: null
  Setpoint: position velocity
  Setpoint.position: null
  Setpoint.velocity: null
  Shape: kind arguments kernel T_shape_box half
  Shape.box: size
  Shape.cloud: points radius
  Shape.cone: radius length
  Shape.cylinder: radius length
  Shape.mesh: vertices triangles
  Shape.plane: null
  Shape.sphere: radius
  Singularity: singular names kind rank distance lost_twists self_motions description
  Singularity.description: null
  Singularity.distance: null
  Singularity.kind: null
  Singularity.lost_twists: null
  Singularity.names: null
  Singularity.rank: null
  Singularity.self_motions: null
  Singularity.singular: null
  SingularityError: null
  Subspaces: rank feasible_twists self_motions balanced_torques free_wrenches
  Subspaces.balanced_torques: null
  Subspaces.feasible_twists: null
  Subspaces.free_wrenches: null
  Subspaces.rank: null
  Subspaces.self_motions: null
  Supervisor: controller output *command_timeout *pose_timeout *state_timeout *max_stall *max_lead *feed_forward
  Supervisor.active: null
  Supervisor.delay: null
  Supervisor.distrust: reason
  Supervisor.jog: now rates *stamp
  Supervisor.observe: now q
  Supervisor.pose: now pose *stamp
  Supervisor.release: null
  Supervisor.reset: null
  Supervisor.state: null
  Supervisor.stop: reason
  Supervisor.trajectory: setpoint
  Supervisor.twist: now twist frame *about *stamp
  Supervisor.update: now
  Supervisor.warning: null
  Trajectory: times positions velocities accelerations
  Trajectory.accelerations: null
  Trajectory.duration: null
  Trajectory.positions: null
  Trajectory.times: null
  Trajectory.velocities: null
  UnknownNameError: null
  VelocityController: chain dt *rows *row_axes *gain *max_linear_speed *max_angular_speed *max_velocity *max_acceleration *margin *braking_time *singular_below *objective *checker *clearance *max_jerk *weights
    *at_limit *workspace *feed_forward *detour
  VelocityController.at_limit: null
  VelocityController.brake: '*elapsed'
  VelocityController.braking_time: null
  VelocityController.chain: null
  VelocityController.checker: null
  VelocityController.clearance: null
  VelocityController.configure: null
  VelocityController.detour: null
  VelocityController.dt: null
  VelocityController.feed_forward: null
  VelocityController.gain: null
  VelocityController.jog: q rates *elapsed
  VelocityController.margin: null
  VelocityController.max_acceleration: null
  VelocityController.max_angular_speed: null
  VelocityController.max_jerk: null
  VelocityController.max_linear_speed: null
  VelocityController.max_velocity: null
  VelocityController.objective: null
  VelocityController.reset: velocity
  VelocityController.row_axes: null
  VelocityController.rows: null
  VelocityController.singular_below: null
  VelocityController.step: q twist frame *about *elapsed
  VelocityController.track: q pose twist frame *elapsed
  VelocityController.weights: null
  VelocityController.workspace: null
  WorkspaceMap: points reachable dexterity settled
  WorkspaceMap.dexterity: null
  WorkspaceMap.dexterous: null
  WorkspaceMap.points: null
  WorkspaceMap.reachable: null
  WorkspaceMap.settled: null
  WrenchEstimate: wrench unobservable unobservable_names residual
  WrenchEstimate.residual: null
  WrenchEstimate.unobservable: null
  WrenchEstimate.unobservable_names: null
  WrenchEstimate.wrench: null
  analytical_jacobian: chain q convention
  bundled_arms: null
  contact_wrench: chain q reading *sensor *tool_mass *tool_centre *bias *reads *gravity *axes *exerted
  dexterity: chain points *orientations *quick *workers *checker
  ellipsoid: chain q kind rows *scale
  estimate_wrench: chain q torques *rows *threshold
  euler_rate_matrix: angles convention
  follow_path: solver waypoints start *seed *max_step *jump_factor *max_jump *accept *timeout *max_points *checker
  free_wrenches: chain q *rows *threshold
  from_dh: a alpha d theta joints modified base tool lower upper *beta *max_velocity *max_acceleration *max_effort *max_jerk *joint_names *name
  gravity_torques: chain q *gravity *payload *payload_centre *others *weightless *workers
  invert_jacobian: J method *weights *damping *near *form
  iterate_ik: chain target start method *step *armijo *gain *skew *switch_error *error_bound *step_bound *singular_bound *max_iterations
  jacobian_derivative: chain q qd qdd
  joint_accelerations: chain q qd acceleration *rows *secondary
  joint_distance: chain q_from q_to
  joint_jerks: chain q qd qdd jerk *rows *secondary
  joint_limit_objective: chain q
  joint_torques: chain q wrench
  joint_velocities: chain q twist *rows *secondary
  link_velocities: chain q qd *own_axes
  load_urdf: source *xacro_args *packages *srdf *joint_limits
  manipulability: chain q rows
  manipulability_objective: chain q rows
  max_force: chain q direction *max_effort
  max_payload: chain q *max_effort
  missing_inertials: chain
  null_space_projector: J *weights
  obstacle_objective: chain q centres radii
  reachable: chain points *quick *workers *checker
  redundancy_objective: chain *joint_limit_gain *manipulability_gain *posture *posture_gain *obstacles *obstacle_gain *clearance *rows *max_rate
  singularity: chain q rows *threshold
  spatial.axis_angle_from_rotation: R
  spatial.inverse: T
  spatial.pose: position quat_xyzw *rpy *rotation
  spatial.position_and_quaternion: T
  spatial.quaternion_from_rotation: R
  spatial.rot_x: angle
  spatial.rot_y: angle
  spatial.rot_z: angle
  spatial.rotation_from_axis_angle: axis angle
  spatial.rotation_from_quaternion: quat_xyzw
  spatial.rotation_from_rpy: rpy
  spatial.rotation_from_zyz: angles
  spatial.rotation_vector: R
  spatial.rpy_from_rotation: R *both
  spatial.skew: vector
  spatial.transform_twist: T_a_b twist_in_b
  spatial.transform_wrench: T_a_b wrench_in_b
  spatial.twist_transform: T_a_b
  spatial.wrench_transform: T_a_b
  spatial.zyz_from_rotation: R *both
  subspaces: J tolerance
  time_path: chain q *velocity_scale *acceleration_scale *max_speed *link *default_velocity *default_acceleration *max_points *default_jerk *tolerance
  to_dh: chain *modified *strict
  workspace_map: chain x y z *orientations *quick *workers *checker
modules:
- kinematics_core
- kinematics_core.cli
- kinematics_core.cli.arguments
- kinematics_core.cli.collisions
- kinematics_core.cli.describe
- kinematics_core.cli.doubts
- kinematics_core.cli.forward
- kinematics_core.cli.inverse
- kinematics_core.cli.output
- kinematics_core.cli.plots
- kinematics_core.cli.plots.arms
- kinematics_core.cli.plots.canvas
- kinematics_core.cli.plots.command
- kinematics_core.cli.plots.curves
- kinematics_core.cli.plots.subjects
- kinematics_core.cli.pose_columns
- kinematics_core.cli.pose_file
- kinematics_core.cli.program
- kinematics_core.cli.statics
- kinematics_core.cli.workspace
- kinematics_core.collision
- kinematics_core.collision.bodies
- kinematics_core.collision.checker
- kinematics_core.collision.contents
- kinematics_core.collision.layout
- kinematics_core.collision.scene
- kinematics_core.collision.self_pairs
- kinematics_core.collision.shapes
- kinematics_core.compiled
- kinematics_core.compiled.workers
- kinematics_core.control
- kinematics_core.control.closed_loop
- kinematics_core.control.limits
- kinematics_core.control.preferences
- kinematics_core.control.settings
- kinematics_core.control.status
- kinematics_core.control.supervision
- kinematics_core.control.supervision.commands
- kinematics_core.control.supervision.history
- kinematics_core.control.supervision.predictor
- kinematics_core.control.supervision.readings
- kinematics_core.control.supervision.relief
- kinematics_core.control.supervision.setpoint
- kinematics_core.control.supervision.stall
- kinematics_core.control.supervision.supervisor
- kinematics_core.control.tasks
- kinematics_core.control.velocity
- kinematics_core.differential
- kinematics_core.differential.analytical
- kinematics_core.differential.derivatives
- kinematics_core.differential.ellipsoids
- kinematics_core.differential.inverses
- kinematics_core.differential.landmarks
- kinematics_core.differential.motion
- kinematics_core.differential.objectives
- kinematics_core.differential.posture
- kinematics_core.differential.singularities
- kinematics_core.differential.task
- kinematics_core.errors
- kinematics_core.formats
- kinematics_core.formats.bundled
- kinematics_core.formats.collada
- kinematics_core.formats.dh
- kinematics_core.formats.dh.columns
- kinematics_core.formats.dh.extract
- kinematics_core.formats.dh.files
- kinematics_core.formats.dh.parameters
- kinematics_core.formats.dh.rows
- kinematics_core.formats.dh.sheet
- kinematics_core.formats.dh.table
- kinematics_core.formats.dh.writing
- kinematics_core.formats.headings
- kinematics_core.formats.joint_limits
- kinematics_core.formats.loading
- kinematics_core.formats.meshes
- kinematics_core.formats.packages
- kinematics_core.formats.polygons
- kinematics_core.formats.sources
- kinematics_core.formats.spreadsheet
- kinematics_core.formats.srdf
- kinematics_core.formats.urdf
- kinematics_core.formats.urdf_export
- kinematics_core.formats.urdf_limits
- kinematics_core.formats.urdf_numbers
- kinematics_core.formats.urdf_screen
- kinematics_core.formats.urdf_shapes
- kinematics_core.formats.xacro_child
- kinematics_core.formats.xacro_process
- kinematics_core.formats.xml_tree
- kinematics_core.ik
- kinematics_core.ik.arguments
- kinematics_core.ik.batch
- kinematics_core.ik.cuts
- kinematics_core.ik.decompositions
- kinematics_core.ik.geometry
- kinematics_core.ik.ideal
- kinematics_core.ik.kernels
- kinematics_core.ik.labels
- kinematics_core.ik.multi_chain
- kinematics_core.ik.pacing
- kinematics_core.ik.paths
- kinematics_core.ik.planning
- kinematics_core.ik.segments
- kinematics_core.ik.selection
- kinematics_core.ik.solver
- kinematics_core.ik.stacked
- kinematics_core.ik.textbook
- kinematics_core.ik.timing
- kinematics_core.ik.tracing
- kinematics_core.ik.workspace
- kinematics_core.model
- kinematics_core.model.bundled
- kinematics_core.model.chain
- kinematics_core.model.checks
- kinematics_core.model.dh
- kinematics_core.model.dh.extract
- kinematics_core.model.dh.files
- kinematics_core.model.dh.formats
- kinematics_core.model.dh.table
- kinematics_core.model.elements
- kinematics_core.model.export
- kinematics_core.model.extraction
- kinematics_core.model.immutable
- kinematics_core.model.joint_limits
- kinematics_core.model.loading
- kinematics_core.model.oddities
- kinematics_core.model.packages
- kinematics_core.model.rival_tips
- kinematics_core.model.robot
- kinematics_core.model.sources
- kinematics_core.model.spreadsheet
- kinematics_core.model.srdf
- kinematics_core.model.stages
- kinematics_core.model.tips
- kinematics_core.model.tree
- kinematics_core.model.tree_poses
- kinematics_core.model.urdf
- kinematics_core.model.urdf_export
- kinematics_core.model.urdf_screen
- kinematics_core.model.xacro_process
- kinematics_core.model.xml_tree
- kinematics_core.moved
- kinematics_core.paths
- kinematics_core.paths.curves
- kinematics_core.paths.following
- kinematics_core.paths.parameterisation
- kinematics_core.paths.redundancy
- kinematics_core.paths.search
- kinematics_core.paths.segments
- kinematics_core.paths.timing
- kinematics_core.paths.traces
- kinematics_core.paths.tracing
- kinematics_core.remedies
- kinematics_core.spatial
- kinematics_core.spatial.euler
- kinematics_core.spatial.rotations
- kinematics_core.spatial.screws
- kinematics_core.spatial.transforms
- kinematics_core.statics
- kinematics_core.statics.capacity
- kinematics_core.statics.estimation
- kinematics_core.statics.gearing
- kinematics_core.statics.masses
- kinematics_core.statics.sensor
- kinematics_core.statics.torques
- kinematics_core.validation
- kinematics_core.values
node_modules:
- kinematics_nodes
- kinematics_nodes.base
- kinematics_nodes.base.conversions
- kinematics_nodes.base.disputes
- kinematics_nodes.base.errors
- kinematics_nodes.base.execution_watch
- kinematics_nodes.base.guarded
- kinematics_nodes.base.joint_states
- kinematics_nodes.base.listening
- kinematics_nodes.base.node
- kinematics_nodes.base.parameters
- kinematics_nodes.base.private_rclpy
- kinematics_nodes.base.process
- kinematics_nodes.base.robots
- kinematics_nodes.demo
- kinematics_nodes.demo.client
- kinematics_nodes.demo.isolation
- kinematics_nodes.demo.lines
- kinematics_nodes.demo.options
- kinematics_nodes.demo.processes
- kinematics_nodes.demo.scenarios
- kinematics_nodes.demo.system
- kinematics_nodes.ik_server
- kinematics_nodes.keyboard
- kinematics_nodes.launch_typos
- kinematics_nodes.launching
- kinematics_nodes.moveit
- kinematics_nodes.moveit.arms
- kinematics_nodes.moveit.branches
- kinematics_nodes.moveit.check_state_validity
- kinematics_nodes.moveit.codes
- kinematics_nodes.moveit.compute_cartesian_path
- kinematics_nodes.moveit.compute_fk
- kinematics_nodes.moveit.compute_ik
- kinematics_nodes.moveit.constraints
- kinematics_nodes.moveit.context
- kinematics_nodes.moveit.descriptions
- kinematics_nodes.moveit.execution
- kinematics_nodes.moveit.frames
- kinematics_nodes.moveit.groups
- kinematics_nodes.moveit.inbox
- kinematics_nodes.moveit.monitor
- kinematics_nodes.moveit.motions
- kinematics_nodes.moveit.parameters
- kinematics_nodes.moveit.planning
- kinematics_nodes.moveit.regions
- kinematics_nodes.moveit.serving
- kinematics_nodes.moveit.states
- kinematics_nodes.moveit.trajectory_checks
- kinematics_nodes.parameter_files
- kinematics_nodes.scene
- kinematics_nodes.scene.contents
- kinematics_nodes.scene.editor
- kinematics_nodes.scene.export
- kinematics_nodes.scene.feed
- kinematics_nodes.scene.follower
- kinematics_nodes.scene.matrix
- kinematics_nodes.scene.parts
- kinematics_nodes.scene.snapshot
- kinematics_nodes.servo
- kinematics_nodes.servo.axes
- kinematics_nodes.servo.commands
- kinematics_nodes.servo.executor
- kinematics_nodes.servo.moveit_servo
- kinematics_nodes.servo.outputs
- kinematics_nodes.servo.report
- kinematics_nodes.servo.settings
- kinematics_nodes.servo.surroundings
- kinematics_nodes.sim_arm
- kinematics_nodes.simulation
- kinematics_nodes.simulation.action
- kinematics_nodes.simulation.joints
- kinematics_nodes.simulation.loop
- kinematics_nodes.simulation.messages
- kinematics_nodes.simulation.mjcf
- kinematics_nodes.simulation.parameters
- kinematics_nodes.simulation.physics
- kinematics_nodes.simulation.posture
- kinematics_nodes.simulation.servos
- kinematics_nodes.simulation.trajectory
- kinematics_nodes.simulation.trajectory_controller
- kinematics_nodes.statics
- kinematics_nodes.statics.effort_output
- kinematics_nodes.statics.estimates
- kinematics_nodes.statics.live_arm
- kinematics_nodes.statics.markers
- kinematics_nodes.statics.node
- kinematics_nodes.statics.parameters
- kinematics_nodes.statics.status
- kinematics_nodes.velocity_controller
- kinematics_nodes.view
- kinematics_nodes.view.boxes
- kinematics_nodes.view.branches
- kinematics_nodes.view.ghosts
- kinematics_nodes.view.jog
- kinematics_nodes.view.joints
- kinematics_nodes.view.loads
- kinematics_nodes.view.markup
- kinematics_nodes.view.moves
- kinematics_nodes.view.naming
- kinematics_nodes.view.objects
- kinematics_nodes.view.page
- kinematics_nodes.view.peers
- kinematics_nodes.view.routes
- kinematics_nodes.view.scene
- kinematics_nodes.view.server
- kinematics_nodes.view.shapes
- kinematics_nodes.view.status
- kinematics_nodes.viewer
